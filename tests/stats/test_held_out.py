import numpy as np
import pytest

from nfval.stats.held_out import held_out_deviations
from nfval.stats.mixed import mixed_effects
from tests.stats.made_up_records import PHI, TAU, draw


def test_each_is_the_reml_fit_of_the_others_where_earthquakes_are_of_one_size():
    random, event = np.random.default_rng(0), np.repeat(np.arange(12), 9)
    residual = 0.7 + 0.5 * random.normal(size=12)[event] + 0.4 * random.normal(size=event.size)
    found = held_out_deviations(residual, event)
    for left_out in (0, 5, 11):
        fit = mixed_effects(residual[event != left_out], event[event != left_out])
        own = [each[left_out] for each in found]
        assert own == pytest.approx([fit.sigma, fit.tau, fit.phi], rel=1e-3)


def test_an_earthquake_has_no_say_in_its_own_deviations():
    event, residual = draw(np.random.default_rng(1), 400)
    found, spoiled = (
        held_out_deviations(r, event) for r in (residual, residual + 9 * (event == 7))
    )
    assert spoiled.sigma[7] == pytest.approx(found.sigma[7])
    assert (np.delete(spoiled.sigma, 7) > np.delete(found.sigma, 7)).all()


def test_the_variances_are_unbiased_where_earthquakes_differ_in_size():
    random = np.random.default_rng(3)
    found = np.array([held_out_deviations(*draw(random, 40)[::-1]) for _ in range(200)])[..., 0]
    variances = np.nanmean(found**2, axis=0)
    assert variances == pytest.approx([TAU**2 + PHI**2, TAU**2, PHI**2], rel=0.08)


@pytest.mark.parametrize(("n_events", "known"), [(2, [0, 0]), (3, [1, 0]), (6, [1, 1])])
def test_too_few_earthquakes_give_none(n_events, known):
    event = np.repeat(np.arange(n_events), 6)
    found = held_out_deviations(event + np.random.default_rng(2).normal(size=event.size), event)
    assert [np.isfinite(each).all() for each in found[:2]] == known

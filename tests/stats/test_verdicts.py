import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from nfval.stats.verdicts import Factor, event_terms_tau, headline_verdicts, verdicts_of
from tests.render.made_up import made_up_part

residuals = st.lists(st.floats(-3, 3), min_size=3, max_size=30)


def test_the_interval_is_that_of_a_t_test():
    values = np.random.default_rng(0).normal(0.3, 0.5, 7)
    expected = np.exp(stats.ttest_1samp(values, 0).confidence_interval(0.90))
    factor = Factor.of(values)
    assert (factor.low, factor.high) == pytest.approx(expected)
    assert factor.value == pytest.approx(stats.gmean(np.exp(values)))


@pytest.mark.parametrize(
    ("factors", "outcome"),
    [
        ([], "no verdict"),
        ([1.0, 1.0], "no verdict"),
        ([0.9, 1.0, 1.1], "fits"),
        ([0.3, 1.0, 3.0], "inconclusive"),
        ([0.5, 2.0, 8.0], "inconclusive"),
        ([1.3, 1.45, 1.6], "inconclusive"),
        ([1.8, 2.0, 2.2], "under-predicts"),
        ([0.45, 0.5, 0.55], "over-predicts"),
    ],
)
def test_the_rule(factors, outcome):
    assert Factor.of(np.log(factors)).outcome == outcome


@given(residuals)
def test_the_rule_is_even_handed(values):
    opposite = {"under-predicts": "over-predicts", "over-predicts": "under-predicts"}
    outcome = Factor.of(values).outcome
    assert Factor.of(np.negative(values)).outcome == opposite.get(outcome, outcome)


def test_out_of_range_records_have_no_say():
    part = made_up_part([1, 1, 1, 8, 2], in_range=[True] * 3 + [False] * 2)
    (verdict,) = headline_verdicts(part.shown, ["law"])
    assert (verdict.in_range.n, verdict.in_range.outcome) == (3, "fits")
    assert (verdict.out_of_range.n, verdict.out_of_range.value) == (2, pytest.approx(4))


def test_a_record_predicted_on_two_components_counts_once():
    part = made_up_part([1, 2])
    part.residuals = pd.concat([part.residuals, part.residuals.assign(component="rotd50")])
    assert [
        (each.component, each.in_range.n) for each in headline_verdicts(part.shown, ["law"])
    ] == [("rotd50", 2)]


def test_the_event_term_is_the_mean_of_its_posterior_with_deviations_that_vary():
    random = np.random.default_rng(4)
    residual, tau, phi = random.normal(size=7), *random.uniform(0.2, 0.7, (2, 7))
    expected = tau @ np.linalg.solve(np.diag(phi**2) + np.outer(tau, tau), residual)
    assert event_terms_tau(residual, tau, phi, np.zeros(7, int)) == pytest.approx([expected])


def test_a_sound_model_often_misses_an_earthquake_and_is_seldom_condemned():
    random, event = np.random.default_rng(5), np.repeat(np.arange(1000), 40)
    residual = 0.35 * random.normal(size=1000)[event] + 0.55 * random.normal(size=event.size)
    rows = pd.DataFrame({"model": event, "residual": residual, "tau": 0.35, "phi": 0.55})
    rows = rows.assign(measure="pga", period_s=0.0, component="rotd50", in_range=True)
    verdicts = verdicts_of(rows.assign(is_envelope=False, is_fitted_on=False))
    misses = [each for each in verdicts if "predicts" in each.in_range.outcome]
    assert len(misses) > 200
    assert 20 < sum(not each.is_ordinary_miss for each in misses) <= 50

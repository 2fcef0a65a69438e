from dataclasses import replace

import numpy as np
import pytest

from nfval.errors import InputError
from nfval.models.simulated.emp.table import COLUMNS, FREQUENCIES_HZ
from nfval.papers.sugito_kameda.multifilter import Envelopes, fit_envelopes
from nfval.papers.sugito_kameda.regression import as_table, fit
from tests.papers.sugito_kameda.known import (
    DISTANCES_KM,
    DT_S,
    KNOWN,
    MAGNITUDES,
    exact,
    observation,
    record_gal,
)


def usable_above(hz, observations):
    mask = np.where(hz < FREQUENCIES_HZ, 1, np.nan)
    return [
        replace(o, envelopes=Envelopes(*(mask * v for v in vars(o.envelopes).values())))
        for o in observations
    ]


def test_exact_envelopes_give_back_the_coefficients():
    table = as_table(fit(exact()), exact())
    for name in COLUMNS:
        assert getattr(table, name) == pytest.approx(getattr(KNOWN, name), abs=1e-9)
    assert (table.magnitude_range, table.distance_range_km) == ((5, 7), (25, 200))


def test_n_g_is_the_mean_magnification_over_log_frequency():
    fitted = fit(exact())
    assert fitted.n_g[:5] == pytest.approx(1)
    # At M 7, c(f) = 10^(2 (b1 + p1)) = 10^1.3 f^-0.2.
    mean = 10**1.3 * (0.55**-0.2 - 2.59**-0.2) / 0.2 / np.log(2.59 / 0.55)
    assert fitted.n_g[-5:] == pytest.approx(mean, rel=1e-3)
    assert fitted.ng_exponent == pytest.approx(np.log10(mean) / 3, abs=1e-3)
    assert fitted.ng_coefficient * 10 ** (23.55 * fitted.ng_exponent) == pytest.approx(1, abs=0.01)


def test_known_coefficients_are_recovered_from_synthetic_records():
    rng = np.random.default_rng(0)
    observations = [
        observation(m, km, fit_envelopes(record_gal(*KNOWN.parameters(m, km), rng), DT_S))
        for m in MAGNITUDES
        for km in DISTANCES_KM * 2
    ]
    table = as_table(fit(observations), observations)
    above = FREQUENCIES_HZ > 0.5
    for name, limit in {"b1": 0.05, "b2": 0.15, "p1": 0.05, "p2": 0.15, "s1": 0.01}.items():
        assert getattr(table, name)[above] == pytest.approx(getattr(KNOWN, name)[above], abs=limit)
    for found, true in zip(table.parameters(6, 70)[:2], KNOWN.parameters(6, 70), strict=False):
        assert found[above] == pytest.approx(true[above], rel=0.15)
        assert found == pytest.approx(true, rel=0.35)


def test_a_well_recorded_earthquake_does_not_set_the_magnitude_scaling():
    def b1_with(copies):
        strong = [
            replace(o, event="strong", envelopes=replace(o.envelopes, alpha=2 * o.envelopes.alpha))
            for o in exact([7.0])
        ]
        return fit(exact() + strong * copies).coefficients[:, 1]

    # With a hundred records, it counts for no more than two earthquakes of five.
    twins = [
        replace(o, event=name, envelopes=replace(o.envelopes, alpha=2 * o.envelopes.alpha))
        for name in "ab"
        for o in exact([7.0])
    ]
    assert (b1_with(1) > KNOWN.b1).all()
    assert (b1_with(20) < fit(exact() + twins).coefficients[:, 1]).all()


def test_frequencies_without_data_are_extended_and_labelled():
    observations = usable_above(0.3, exact())
    table = as_table(fit(observations), observations)
    assert "from 0.31 to 10.03 Hz and extended" in table.data
    alpha = table.parameters(6, 50)[0]
    assert alpha[0] / alpha[3] == pytest.approx((0.13 / 0.31) ** 2)


@pytest.mark.parametrize(
    ("observations", "reason"),
    [
        ([], "has 0 records of 0"),
        (exact((5, 6, 7), DISTANCES_KM * 3), "has 45 records of 3"),
        (exact((5, 5.2, 5.4, 5.6)), "must span 1"),
        (exact((6, 6.5, 7, 7.5)), "unit event"),
        (exact(distances_km=(50, 51, 52, 53)), "one distance"),
        (usable_above(1, exact()), "at 0.55 Hz"),
    ],
)
def test_too_little_data_is_refused(observations, reason):
    with pytest.raises(InputError, match=reason):
        fit(observations)

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from nfval.errors import InputError
from nfval.motion.motion import Motion
from nfval.papers.shteinberg.boundary import find_boundary
from nfval.papers.shteinberg.method import (
    FREQUENCIES_HZ,
    Scaling,
    band_peaks,
    displacement_spectrum_cm_s,
)
from nfval.papers.shteinberg.slopes import fit_slopes

LG_HZ = np.log10(FREQUENCIES_HZ)
ONE_HZ, TEN_HZ = 13, 23


def crossover_km(m):
    return 10 ** ((0.43 * m - 0.66) / (2.09 - 0.1 * m))


def test_above_both_corners_the_gain_is_eq_17_and_distance_does_not_count():
    gain = Scaling().gain(5.5, 3.0, 6.5, 25.0)
    assert np.log10(gain[[ONE_HZ, TEN_HZ]]) == pytest.approx([0.64, 0.18])


def test_the_corner_moves_between_the_magnitudes():
    # Below both corners beta is linear in magnitude, since the corner falls as M0^(-1/3).
    corner_hz = 4.9e6 * 3.5 * (30 / 10 ** (1.5 * 5.0 + 16.05)) ** (1 / 3)
    expected = 2 * (0.64 - 0.46 * np.log10(corner_hz))
    assert np.log10(Scaling().gain(4.0, 1.0, 6.0, 1.0)[0]) == pytest.approx(expected)


@pytest.mark.parametrize(("zone", "n"), [("gazli", -2.25), ("san-fernando", -2.38)])
def test_distance_counts_from_each_earthquakes_own_boundary(zone, n):
    gain = Scaling(zone).gain(4.0, 10 * crossover_km(4.0), 6.0, 2 * crossover_km(6.0))
    assert np.log10(gain[TEN_HZ]) == pytest.approx(2 * 0.18 - n + n * np.log10(2))


@settings(max_examples=10, derandomize=True, deadline=None)
@given(st.lists(st.tuples(st.floats(3, 7.5), st.floats(1, 200)), min_size=3, max_size=3))
def test_two_steps_make_one(places):
    a, b, c = places
    gain = Scaling().gain
    assert gain(*a, *b) * gain(*b, *c) == pytest.approx(gain(*a, *c), rel=1e-3)


def test_displacement_by_the_papers_laws():
    assert Scaling().pgd_gain(5.5, 5, 6.5, 5) == pytest.approx(10**0.53)
    assert Scaling("san-fernando").pgd_gain(5.5, 5, 6.5, 5) == pytest.approx(10**0.48)
    assert np.isnan(Scaling("san-fernando").pgd_gain(5.5, 50, 6.5, 5))


def test_an_impulse_has_a_spectrum_that_falls_as_the_square_within_its_band():
    impulse = np.array([0.0, 100 / 980.665, 0.0])
    spectrum = displacement_spectrum_cm_s(Motion(0.01, impulse, impulse), (0.9, 11.0))
    inside = slice(ONE_HZ, TEN_HZ + 1)
    assert spectrum[inside] == pytest.approx((2 * np.pi * FREQUENCIES_HZ[inside]) ** -2)
    assert np.isfinite(spectrum).sum() == 11


def test_peaks_of_a_sine():
    times_s = np.arange(0, 60, 0.005)
    motion = Motion(0.005, 0.1 * np.sin(2 * np.pi * times_s) * np.hanning(times_s.size))
    peaks = band_peaks(motion, (0.1, 20), gain=3 * FREQUENCIES_HZ**0)
    expected = [0.3, 294.2 / (2 * np.pi), 294.2 / (2 * np.pi) ** 2]
    assert list(peaks.values()) == pytest.approx(expected, rel=0.01)


def test_the_same_energy_over_four_times_the_duration_halves_the_peak():
    noise = np.random.default_rng(0).normal(size=4000)
    motion = Motion(0.01, noise)
    longer = band_peaks(motion, (0.5, 20), added_duration_s=3 * 36.0)
    assert longer["pga"] / band_peaks(motion, (0.5, 20))["pga"] == pytest.approx(0.5, rel=0.02)


def zone(n_events=30, distances_km=(5, 150), noise=0.1):
    """Made-up spectra with beta 0.9 - 0.3 lg f and n -1.1 - 0.4 lg f, and a term per sensor."""
    random = np.random.default_rng(1)
    magnitudes = np.repeat(np.linspace(4.5, 6.0, n_events), 5)
    km = np.exp(random.uniform(*np.log(distances_km), magnitudes.size))
    sensors = np.tile(np.arange(5), n_events)
    beyond = np.log10(np.maximum(km / crossover_km(magnitudes), 1))
    lg = np.outer(magnitudes, 0.9 - 0.3 * LG_HZ) + np.outer(beyond, -1.1 - 0.4 * LG_HZ)
    lg += random.normal(size=(5, LG_HZ.size))[sensors] + random.normal(0, noise, lg.shape)
    columns = {"event": magnitudes, "sensor": sensors, "magnitude": magnitudes, "focal_km": km}
    return pd.DataFrame(columns), 10**lg


def test_the_fit_recovers_known_slopes_and_predicts_a_larger_earthquake():
    fit = fit_slopes(*zone(), Scaling())
    above = slice(ONE_HZ + 2, None)
    table, lg_hz = fit.table[above], LG_HZ[above]
    assert table.beta_is_fitted.all()
    assert table.n_is_fitted.all()
    assert table.beta.to_numpy() == pytest.approx(0.9 - 0.3 * lg_hz, abs=0.06)
    assert table.n.to_numpy() == pytest.approx(-1.1 - 0.4 * lg_hz, abs=0.08)
    lg_gain = np.log10(fit.scaling.gain(5.0, 5.0, 7.0, 5.0))[above]
    assert lg_gain == pytest.approx(2 * (0.9 - 0.3 * lg_hz), abs=0.12)


def test_near_field_records_cannot_fix_n_nor_two_earthquakes_anything():
    near = fit_slopes(*zone(distances_km=(1, 5)), Scaling()).table
    assert near.beta_is_fitted.all()
    assert not near.n_is_fitted.any()
    assert near.n.equals(near.n_paper)
    two = fit_slopes(*zone(n_events=2), Scaling()).table
    assert not (two.beta_is_fitted | two.n_is_fitted).any()


def made_up_peaks(seed, boundary_km, exponent=1.7):
    random = np.random.default_rng(seed)
    km = np.exp(random.uniform(np.log(2), np.log(150), 60))
    return km, np.maximum(km / boundary_km, 1) ** -exponent * 10 ** random.normal(0, 0.2, 60)


def test_a_known_boundary_is_recovered_and_its_interval_covers_it():
    found = [find_boundary(*made_up_peaks(seed, 20.0)) for seed in range(200)]
    assert np.median([each.boundary_km for each in found]) == pytest.approx(20, rel=0.05)
    assert np.median([each.exponent for each in found]) == pytest.approx(1.7, rel=0.05)
    assert 0.9 <= np.mean([each.low_km <= 20 <= each.high_km for each in found]) <= 0.99


@pytest.mark.parametrize(("boundary_km", "outcome"), [(0.5, "no bend"), (500, "no decay")])
def test_no_boundary_is_claimed_outside_the_records(boundary_km, outcome):
    found = [find_boundary(*made_up_peaks(seed, boundary_km)) for seed in range(200)]
    assert np.mean([each.outcome == outcome for each in found]) >= 0.95
    assert all(each.boundary_km is None for each in found if each.outcome != "bend")


def test_too_few_and_bad_input():
    assert find_boundary([], []).outcome == "too few"
    assert find_boundary([5.0] * 20, np.arange(1, 21)).outcome == "too few"
    with pytest.raises(InputError, match="positive peaks"):
        find_boundary([1, 2], [1, 0])
    with pytest.raises(InputError, match="stress drop"):
        Scaling(stress_drop_mpa=np.nan)

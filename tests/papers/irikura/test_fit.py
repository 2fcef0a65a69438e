import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import butter, sosfilt

from nfval.errors import InputError
from nfval.models.simulated.recipe.summation import SmallEvent, transfer
from nfval.papers.irikura.fit_source.fit import Horizontals, Station, fit_source
from nfval.papers.irikura.fit_source.misfit import Grid, Target
from nfval.papers.irikura.fit_source.search import Space, TrialAsperity, are_apart, search
from nfval.source.earthquake import Earthquake
from nfval.source.geometry import plane_from_hypocentre
from nfval.source.recipe.model import CharacterizedSource, Region

EARTHQUAKE = Earthquake(
    latitude=35, longitude=135, depth_km=12,
    planes=(plane_from_hypocentre(35, 135, 12, 0, 60, 24, 14, 12, 11),),
)  # fmt: skip
SMALL = SmallEvent(1e16, 10.0, (0.0, 0.0, 10.0))
SITES_KM = [(8, 16), (-14, -12), (14, -6), (-12, 14)]
DT_S, BAND_HZ = 0.05, (0.2, 2.0)
ONE = (TrialAsperity(0, 15, 2, 6, 6, 20),)
TWO = (TrialAsperity(0, 15, 2, 6, 6, 20), TrialAsperity(0, 2, 6, 5, 5, 14))


def build(patches):
    """Asperities as Eshelby's cracks, each breaking from its nearest point to the hypocentre."""
    regions = []
    for plane, along, down, length, width, stress in patches:
        area = length * width
        moment = 16 / 7 * stress * 1e6 * (1e6 * area / math.pi) ** 1.5
        x, y = min(max(12, along), along + length), min(max(11, down), down + width)
        time_s = math.hypot(x - 12, y - 11) / 2.5
        regions.append(
            Region("asperity", True, plane, along, down, length, width, area, moment,
                   moment / area / 3.3e16, stress, width / 5, x, y, time_s)
        )  # fmt: skip
    return CharacterizedSource(EARTHQUAKE, tuple(regions), 3.5, 2.7, 2.5, 6.0)


def wavelets(rng, count=2):
    time_s = np.arange(800) * DT_S
    window = np.maximum(time_s - 8, 0) * np.exp(-np.maximum(time_s - 8, 0) / 0.6)
    noise = rng.standard_normal((count, 800)) * window
    return sosfilt(butter(2, (0.8, 6), "bandpass", fs=1 / DT_S, output="sos"), noise)


def stations_of(patches, noise=0.0, has_clock=True, has_phase=True):
    rng, source, stations = np.random.default_rng(7), build(patches), []
    for east, north in SITES_KM:
        site, green = np.array([east, north, 0.0]), wavelets(rng)
        frequencies = np.fft.rfftfreq(800, DT_S)
        total = sum(transfer(source, each, SMALL, site, frequencies) for each in source.regions)
        observed = np.fft.irfft(np.fft.rfft(green) * total)
        strong = observed[:, abs(observed).max(axis=0) > 0.1 * abs(observed).max()]
        observed += noise * strong.std() * rng.standard_normal(observed.shape)
        late = int(rng.integers(60))
        stations.append(
            Station(
                f"{east},{north}",
                site,
                Horizontals(observed[:, late:], DT_S, late * DT_S if has_clock else None),
                SMALL,
                Horizontals(green if has_phase else wavelets(rng, 8), DT_S, 0.0),
                BAND_HZ,
                has_phase,
            )
        )
    return stations


def fitted(stations, start, trials, seed=0):
    rng = np.random.default_rng(seed)
    return fit_source(build(start), build, stations[:3], stations[3:], rng, trials)


WRONG = (TrialAsperity(0, 1, 1, 9, 9, 6),)


@pytest.mark.parametrize(("noise", "has_clock", "within"), [(0, False, 0.1), (0.05, True, 0.1)])
def test_a_known_asperity_is_recovered_from_a_wrong_start(noise, has_clock, within):
    fit = fitted(stations_of(ONE, noise, has_clock), WRONG, 1000)
    along, down, area, stress = (each.value for each in fit.found.parameters)
    assert (along, down) == pytest.approx((18, 5), abs=1.0)
    assert (area, stress) == pytest.approx((36, 20), rel=within)
    start, end = fit.mean_misfits(is_fitted=False)
    assert end < start / 3


def test_heavy_noise_widens_the_range_of_the_centre_around_the_truth():
    along, down, _, _ = fitted(stations_of(ONE, noise=0.2), WRONG, 700).found.parameters
    assert 12 < along.low < 18 < along.high < 22
    assert down.low < 5 < down.high < 9


def test_left_out_stations_do_not_steer_the_search_and_a_seed_repeats_it():
    stations = stations_of(ONE)
    other = [*stations[:3], replace(stations[3], observed=stations[0].observed)]
    first = fitted(stations, WRONG, 40).found
    assert fitted(other, WRONG, 40).found == first
    assert fitted(stations, WRONG, 40, seed=1).found != first


def test_a_parameter_that_the_misfit_ignores_is_called_poorly_constrained():
    space = Space([(24, 14)], 2)
    truth = space.points(TWO)

    def objective(patches):
        points = space.points(tuple(sorted(patches, reverse=True, key=lambda p: p.along_km)))
        return 0.1 + 30 * float(((points - truth)[:, [0, 2, 3]] ** 2).sum())

    start = (TrialAsperity(0, 8, 0, 4, 4, 5), TrialAsperity(0, 8, 9, 4, 4, 5))
    found = search(lambda _: objective, space, start, 2500, np.random.default_rng(0))
    for each in found.parameters:
        assert each.constraint == ("poor" if each.name == "down_km" else "good")
    assert sorted(each.stress_mpa for each in found.patches) == pytest.approx([14, 20], rel=0.05)


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.lists(st.tuples(st.floats(2, 80), st.floats(2, 30)), min_size=1, max_size=3))
def test_every_trial_is_on_the_fault_and_apart(sizes_km):
    length, width = sizes_km[0]
    start = tuple(TrialAsperity(0, x * length, 0, length / 3, width / 2, 10) for x in (0, 0.5))

    def objective(patches):
        assert are_apart(patches)
        for each in patches:
            assert 0 <= each.along_km <= sizes_km[each.plane][0] - each.length_km + 1e-9
            assert 0 <= each.down_km <= sizes_km[each.plane][1] - each.width_km + 1e-9
        return sum(1 / (each.length_km * each.width_km) for each in patches)

    search(lambda _: objective, Space(sizes_km, 2), start, 60, np.random.default_rng(0))


@pytest.mark.parametrize(("has_phase", "shape"), [(True, 0.5), (False, math.log(2) ** 2)])
def test_the_misfit_of_a_halved_and_early_copy_has_its_closed_form(has_phase, shape):
    grid, rows = Grid.holding(BAND_HZ, 50), wavelets(np.random.default_rng(0))
    target = Target(grid, grid.spectra(rows, DT_S), has_phase)
    misfit = target.misfit(grid.spectra(rows[:, 50:] / 2, DT_S))
    assert tuple(misfit) == pytest.approx((0.5, shape, 2.5, 2.0), rel=0.01)


def test_clocks_forbid_a_delay_of_seconds():
    grid, rows = Grid.holding(BAND_HZ, 50), wavelets(np.random.default_rng(0))
    observed, early = grid.spectra(rows, DT_S), grid.spectra(rows[:, 100:], DT_S)
    assert Target(grid, observed, True, 4.5).misfit(early).total < 0.01
    assert Target(grid, observed, True, 0.0).misfit(early).total > 1


def test_a_dead_record_is_refused_by_name():
    stations = stations_of(ONE)
    stations[0] = replace(stations[0], observed=Horizontals(np.zeros((2, 800)), DT_S))
    with pytest.raises(InputError, match="8,16: its record has no motion"):
        fitted(stations, WRONG, 40)

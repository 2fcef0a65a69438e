from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from nfval.errors import InputError
from nfval.models.base import Run
from nfval.models.simulated.recipe.egf import NOT_BLIND, RecipeEgf
from nfval.models.simulated.recipe.egf_options import SmallEventOptions
from nfval.models.simulated.recipe.egf_ratio import spectral_ratio
from nfval.models.simulated.recipe.egf_records import (
    GreenRecord,
    SiteRecords,
    green_record,
    small_moment,
)
from nfval.motion.keys import MeasureKey
from nfval.motion.motion import Motion
from nfval.motion.timed import TimedMotion
from nfval.source.earthquake import Earthquake, FaultPlane

DT_S = 0.02
PLANE = FaultPlane(
    latitude=35, longitude=139, top_depth_km=3, strike_deg=0, dip_deg=90, length_km=20, width_km=12
)
QUAKE = Earthquake(moment_nm=4e18, latitude=35, longitude=139, depth_km=9, planes=(PLANE,))
# Far off, so that every subfault is about as distant as the small event.
SITE = {"name": "far", "latitude": 35.0, "longitude": 141.0}
SOURCE = RecipeEgf().source(QUAKE, np.random.default_rng(1))


def timed(row, s_arrival_s=20.0, band_hz=(0.02, 20.0), dt_s=DT_S):
    return TimedMotion(Motion(dt_s, row, -2 * row, 0.5 * row, 0.0, 90.0), band_hz, s_arrival_s)


def pulse(at_s=20.0, dt_s=DT_S):
    times_s = np.arange(0, 40, dt_s)
    return timed(np.exp(-(((times_s - at_s) / 0.15) ** 2)), at_s, dt_s=dt_s)


def omega_square(level, corner_hz):
    frequencies_hz = np.fft.rfftfreq(2**14, DT_S)
    spectrum = level * frequencies_hz**2 / (1 + (frequencies_hz / corner_hz) ** 2)
    return timed(np.roll(np.fft.irfft(spectrum), 4000), 80.0)


def green(record=None, moment_nm=4e15, **fields):
    return GreenRecord("small", record or pulse(), 35.0, 139.0, 9.0, moment_nm, **fields)


def model_with(*greens, target=None):
    return RecipeEgf().with_records({"far": SiteRecords(greens, target)})


def synthesis(*greens, target=None):
    return model_with(*greens, target=target).synthesize(SOURCE, SITE)


def on_clock(made, times_s):
    own_s = np.arange(len(made.motion.h1)) * made.motion.dt_s + made.motion.start_s
    return np.interp(times_s, own_s, made.motion.h1)


@settings(max_examples=10)
@given(st.floats(14.5, 17.5), st.floats(2, 30))
def test_the_area_grows_as_the_moment_on_all_three_components(log_moment, stress_mpa):
    motion = synthesis(green(moment_nm=10**log_moment, stress_mpa=stress_mpa)).motion
    gain = motion.h1.sum() / pulse().motion.h1.sum()
    assert gain == pytest.approx(4e18 / 10**log_moment, rel=0.005)
    np.testing.assert_allclose([motion.h2 / -2, motion.vertical * 2], [motion.h1] * 2, atol=1e-8)


def test_nothing_comes_before_the_s_wave_or_wraps_round():
    made = synthesis(green())
    first_s = np.hypot(182.6, 9) / 3.5
    peak = made.motion.h1.max()
    assert abs(on_clock(made, np.arange(0, first_s - 0.6, DT_S))).max() < 1e-3 * peak
    assert on_clock(made, np.arange(first_s, first_s + 2, DT_S)).max() > 0.02 * peak
    assert abs(made.motion.h1[-200:]).max() < 1e-3 * peak


def test_records_of_other_steps_and_starts_share_one_clock():
    times_s = np.arange(45, 70, 0.05)
    alone = on_clock(synthesis(green()), times_s)
    mixed = synthesis(green(pulse(7.3, dt_s=0.01), asperities=(2,)), green())
    assert [term.green.asperities for term in mixed.terms] == [(), (2,), ()]
    np.testing.assert_allclose(on_clock(mixed, times_s), alone, atol=0.01 * alone.max())


def test_small_events_that_do_not_go_together_are_refused():
    with pytest.raises(InputError, match="asperity 3, which the source lacks"):
        synthesis(green(asperities=(3,)), green())
    turned = replace(pulse(), motion=replace(pulse().motion, h1_azimuth_deg=30.0))
    with pytest.raises(InputError, match="different azimuths"):
        synthesis(green(turned, asperities=(1,)), green())


def test_a_band_is_filtered_to_and_gets_no_values_outside():
    narrowed = green_record(green(), SmallEventOptions(key="small", band_hz=(0.5, 8)), True)
    motion = synthesis(narrowed).motion
    assert abs(motion.h1.sum()) < 1e-6 * abs(motion.h1).sum()
    result = model_with(narrowed).predict(QUAKE, pd.DataFrame([SITE]), Run(realizations=1))
    served = [key for key, v in zip(result.keys, result.median[0], strict=True) if v > 0]
    assert {key.measure for key in served} == {"psa"}
    assert (min(key.period_s for key in served), max(key.period_s for key in served)) == (0.15, 2)


def test_a_user_cannot_widen_a_known_band_and_an_unknown_one_is_noted():
    wide = SmallEventOptions(key="small", band_hz=(0.001, 99))
    assert green_record(green(), wide, True).record.band_hz == (0.02, 20.0)
    unknown = green_record(green(), None, False)
    assert unknown.needs_filter
    assert "states no band" in unknown.assumptions[0]
    stiff = [MeasureKey("psa", 0.01, "rotd50")]
    assert model_with(green()).held(QUAKE, SITE, stiff) == stiff


@pytest.mark.parametrize(("n", "c"), [(4, 1.0), (10, 0.5), (6, 3.0)])
def test_the_spectral_ratio_finds_n_and_c(n, c):
    ratio = spectral_ratio(omega_square(c * n**3, 2.0 / n), omega_square(1, 2.0))
    assert (ratio.n, ratio.c) == pytest.approx((n, c), rel=0.08)


def test_the_spectral_ratio_replaces_a_wrong_moment_and_is_flagged():
    small, large = green(omega_square(1, 2.0), moment_nm=1e17), omega_square(1000, 0.2)
    terms = synthesis(small, target=large).terms
    assert terms[0].small.moment_nm == pytest.approx(4e15, rel=0.05)
    # Regions add in power, to C N = 10.
    cells = [t.region.area_km2 / (t.region.length_km * t.region.width_km) for t in terms]
    powers = [t.division.c**2 * t.division.n_along * t.division.n_down for t in terms]
    assert np.sqrt(np.dot(cells, powers)) == pytest.approx(10, rel=0.08)
    model = model_with(small, target=large).with_options({"scaling": "spectral-ratio"})
    assert model.checked_inputs(QUAKE, pd.DataFrame([SITE])).out_of_range.per_site() == [NOT_BLIND]


def test_only_mw_passes_without_a_note():
    assert small_moment({"Mw": 4.0, "Mj": 5.0}) == (pytest.approx(1.12e15, rel=0.01), ())
    assert "Takemura" in small_moment({"Mj": 5.0})[1][0]
    for magnitudes in ({"ML": 4.5}, {"Mj": 3.0}, {}):
        with pytest.raises(InputError, match="has no moment"):
            small_moment(magnitudes)
    large = QUAKE.model_copy(update={"moment_nm": None, "magnitudes": {"Mj": 6.8}})
    assert RecipeEgf().fault(large)[1] == small_moment({"Mj": 6.8})[0]


def test_sites_that_cannot_be_served_are_told_why():
    def refusal(model, earthquake=QUAKE, **site):
        return model.predict(earthquake, pd.DataFrame([SITE | site]), Run()).refusals[0]

    assert refusal(RecipeEgf()).startswith("no small event")
    assert refusal(model_with(green()), latitude=np.nan) == "no station position"
    assert refusal(model_with(green(moment_nm=5e18))) == "the small event is not the smaller"
    assert "neither an epicentre" in refusal(model_with(green()), Earthquake(moment_nm=4e18))


@pytest.mark.parametrize(
    ("small_events", "message"),
    [
        ([{}], "needs a key"),
        ([{"key": "a"}, {"key": "b"}], "two list no asperities"),
        ([{"key": "a", "magnitude": 4}], "goes with files"),
        ([{"key": "a", "band_hz": (5, 1)}], "lowest frequency"),
        ([{"files": {"x": ["a"]}, "depth_km": 5, "latitude": 1, "north_km": 1}], "needs depth_km"),
        ([{"files": {"x": ["a"]}, "depth_km": 5, "east_km": 1, "north_km": 1}], "or magnitude"),
    ],
)
def test_bad_options_name_their_fault(small_events, message):
    with pytest.raises(InputError, match=message):
        RecipeEgf().with_options({"small_events": small_events})

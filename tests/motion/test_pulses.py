from dataclasses import replace

import numpy as np
import pytest
import pywt
from hypothesis import given, settings
from hypothesis import strategies as st

from nfval.formats.tables.peer_search import parse_peer_search
from nfval.motion.keys import GRAVITY_CM_S2
from nfval.motion.measures import measure
from nfval.motion.motion import Motion
from nfval.motion.pulses import could_be_pulse, find_pulse, pulse_indicator
from nfval.motion.settings import MeasureSettings
from tests.motion.records import peer_files, peer_motion


def wavelet(period_s, centre_s, dt_s=0.01, pgv_cm_s=80):
    _, psi, x = pywt.Wavelet("db4").wavefun(level=10)
    scales = (np.arange(0, 70, dt_s) - centre_s) / period_s / pywt.central_frequency("db4")
    return pgv_cm_s / np.abs(psi).max() * np.interp(scales + 3.5, x, psi)


def recorded(velocity, azimuth_deg=0, axes_deg=(0, 90), dt_s=0.01):
    acceleration = np.gradient(velocity, dt_s) / GRAVITY_CM_S2
    h1, h2 = (acceleration * np.cos(np.radians(azimuth_deg - axis)) for axis in axes_deg)
    return Motion(dt_s, h1 + 1e-9, h2 + 1e-9, None, *axes_deg)


@settings(max_examples=20)
@given(
    st.floats(0.4, 12),
    st.floats(0, 360),
    st.sampled_from([(0, 90), (230, 140), (10, 70), (350, 80)]),
    st.sampled_from([0.005, 0.02]),
)
def test_a_planted_pulse_is_recovered(period_s, azimuth_deg, axes_deg, dt_s):
    pulse = find_pulse(recorded(wavelet(period_s, 32, dt_s), azimuth_deg, axes_deg, dt_s))
    assert pulse.is_pulse
    assert pulse.period_s == pytest.approx(period_s, rel=0.06)
    assert abs((pulse.azimuth_deg - azimuth_deg + 90) % 180 - 90) < 0.1
    assert 65 < pulse.pgv_cm_s < 80.1


def test_a_late_pulse_and_a_weak_one_do_not_count():
    time_s = np.arange(0, 70, 0.01)
    shaking = 35 * np.sin(2 * np.pi * 3 * time_s) * np.exp(-(((time_s - 25) / 5) ** 2))
    assert find_pulse(recorded(shaking + wavelet(3, 10, pgv_cm_s=100))).is_pulse
    assert not find_pulse(recorded(shaking + wavelet(3, 50, pgv_cm_s=100))).is_pulse
    assert not find_pulse(recorded(wavelet(3, 10, pgv_cm_s=15))).is_pulse


def test_what_is_unknown_is_not_guessed():
    motion = recorded(wavelet(2, 10), 30)
    assert find_pulse(replace(motion, h2=None)) is None
    assert find_pulse(replace(motion, h2=0 * motion.h2)) is None
    assert find_pulse(replace(motion, h2_azimuth_deg=10)) is None
    pulse = find_pulse(replace(motion, h2_azimuth_deg=None))
    assert pulse.is_pulse
    assert pulse.azimuth_deg is None


@pytest.mark.parametrize("count", [1, 2, 5, 50])
def test_a_very_short_record_is_classified(count):
    assert find_pulse(Motion(0.01, np.full(count, 9.0), np.ones(count))) is not None


@given(st.floats(0, 3), st.floats(0, 3), st.floats(0, 60))
def test_the_shortcut_never_hides_a_pulse(pgv_ratio, energy_ratio, pgv_cm_s):
    if pulse_indicator(pgv_ratio, energy_ratio, pgv_cm_s) > 0:
        assert could_be_pulse(pgv_cm_s)
    assert could_be_pulse(22) and not could_be_pulse(21)


@pytest.fixture(scope="module")
def searched(corpus):
    rows = {
        int(row.external_id): row
        for path in sorted(corpus.glob("flatfiles/peer-search/*.csv"))
        for row in parse_peer_search(path.read_bytes(), path.name).rows
    }
    return {rsn: (rows[rsn], peer_motion(corpus, rsn)) for rsn in rows.keys() & peer_files(corpus)}


def test_pulses_are_those_that_peer_marks(searched):
    found = {rsn: find_pulse(motion).period_s for rsn, (_, motion) in searched.items()}
    marked = {rsn: row.pulse_period_s for rsn, (row, _) in searched.items() if row.pulse_period_s}
    assert (len(found), len(marked)) == (213, 19)
    assert {rsn: found[rsn] for rsn in marked} == pytest.approx(marked, rel=0.05)
    further = {rsn for rsn, period_s in found.items() if period_s} - marked.keys()
    assert further == {126, 158, 174, 183, 1003}


def test_arias_intensity_and_durations_are_peers(searched):
    misses = {"arias": {}, "d5_75": {}, "d5_95": {}}
    for rsn, (row, motion) in searched.items():
        published = {key: value for key, value in row.values if key.measure in misses}
        for key, value in measure(motion, MeasureSettings(), published).items():
            misses[key.measure][rsn] = abs(value - published[key])
    assert [len(each) for each in misses.values()] == [49, 213, 213]
    # PEER rounds to 0.1, and its durations may count whole steps of up to 0.02 s at either end.
    assert max(misses["arias"].values()) <= 0.05
    assert max(misses["d5_95"].values()) < 0.09
    # PEER's 20.2 s against 20.09 s is not explained.
    assert [rsn for rsn, miss in misses["d5_75"].items() if miss >= 0.09] == [67]

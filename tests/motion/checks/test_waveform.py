from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from nfval.motion.align import Accelerogram, Shaking, align
from nfval.motion.checks.finding import quality_of
from nfval.motion.checks.waveform import check_waveforms
from tests.motion.checks.faults import (
    FAULTS,
    findings_of,
    kiknet_channels,
    peer_channels,
    raw_records,
    read_channels,
    severities,
)
from tests.motion.records import peer_files

DT_S = 0.01


def made_up(seconds=60, seed=0):
    """A burst at 20 s over faint noise. As a difference, its velocity comes to rest."""
    rng, time_s = np.random.default_rng(seed), np.arange(0, seconds, DT_S)
    envelope = np.exp(-(((time_s - 20) / 4) ** 2)) + 1e-3
    channels = {}
    for name in ("h1", "h2", "vertical"):
        velocity = np.convolve(rng.normal(size=len(time_s)), np.hanning(15), "same") * envelope
        channels[name] = Accelerogram(0.1 * np.diff(velocity, prepend=0), DT_S)
    return channels


def said(channels, motion=None, shaking=Shaking(), snr=None, has_usable_band=True):  # noqa: B008
    found = check_waveforms(channels, motion or align(channels), shaking, snr, has_usable_band)
    return {finding.check_name: finding.severity for finding in found}


def test_few_peer_records_fail_or_warn(corpus):
    records = [peer_channels(corpus, rsn) for rsn in peer_files(corpus)]
    counts = Counter(quality_of(findings_of(channels)) for channels in records)
    assert len(records) == 237
    assert counts["fail"] < 0.02 * 237
    assert counts["warn"] < 0.15 * 237


@pytest.mark.parametrize("rsn", [181, 77, 1087], ids=["El Centro 6", "Pacoima Dam", "Tarzana"])
def test_real_extremes_pass(corpus, rsn):
    channels = peer_channels(corpus, rsn)
    assert max(np.abs(series.samples_g).max() for series in channels.values()) > 1.2
    assert findings_of(channels) == []


def test_kmmh16_does_not_fail(corpus):
    channels = kiknet_channels(corpus, "kumamoto-2016-0416-0125", "KMMH16", "2")
    assert quality_of(findings_of(channels)) != "fail"


@pytest.mark.parametrize("check_name", sorted(FAULTS.keys() - {"low_snr"}))
def test_faults_in_peer_records_are_caught(corpus, check_name):
    records = [peer_channels(corpus, rsn) for rsn in list(peer_files(corpus))[::8]]
    caught = severities(check_name, [channels for channels in records if len(channels) == 3])
    assert caught.count(None) <= 0.1 * len(caught)


@pytest.mark.parametrize("check_name", sorted(FAULTS))
def test_faults_in_raw_records_are_caught(corpus, check_name):
    caught = severities(check_name, raw_records(corpus)[::4])
    assert len(caught) == 5 and caught.count(None) <= 1


def test_a_coarse_recorders_repeated_samples_do_not_fail(corpus):
    channels = read_channels(corpus.glob("formats/renadic/*/copiapo*.v1"))
    assert {"clipping", "gap"}.isdisjoint(f.check_name for f in findings_of(channels))


def test_a_sound_record_passes_with_any_offset():
    channels = made_up()
    shifted = {name: replace(s, samples_g=s.samples_g + 1.0) for name, s in channels.items()}
    assert said(channels) == said(shifted, align(channels)) == {}


def test_a_fault_outside_the_measured_window_is_passed_over():
    channels = made_up(seconds=200)
    cut = align({n: replace(s, samples_g=s.samples_g[500:5000]) for n, s in channels.items()})
    channels["h1"].samples_g[15000] = 3.0
    assert said(channels, cut) == {}
    assert said(channels)["spike"] == "fail"


def test_a_spike_is_named_with_its_channel_size_and_time():
    channels = made_up()
    channels["h2"].samples_g[4000] = 3.0
    found = check_waveforms(channels, align(channels), Shaking(), None, True)
    assert any(f.message.startswith("h2 has a spike of 3 g at 40.00 s") for f in found)


def test_a_bridged_gap_fails_only_in_the_shaking():
    for first, severity in ((2000, "fail"), (5000, "warn")):
        channels = made_up()
        samples = channels["h1"].samples_g
        samples[first : first + 100] = np.linspace(samples[first], samples[first + 99], 100)
        assert said(channels | {"h1": replace(channels["h1"], gap_s=1.0)})["gap"] == severity


def test_coarse_counts_are_neither_clipping_nor_gaps():
    channels = made_up()
    coarse = {n: replace(s, samples_g=s.samples_g.round(2)) for n, s in channels.items()}
    assert said(coarse, align(channels)) == {}


def test_clipping_shows_through_a_filter():
    channels = made_up()
    samples = channels["h1"].samples_g
    limit = 0.35 * np.abs(samples).max()
    samples[:] = np.convolve(np.clip(samples, -limit, limit), [-0.1, 0.3, 0.6, 0.3, -0.1], "same")
    assert "clipping" in said(channels)


def test_a_second_earthquake_fails_where_the_magnitude_rules_out_one_rupture():
    channels = FAULTS["multiple_events"](made_up(), np.random.default_rng(0))
    assert said(channels, shaking=Shaking(5.5, 20.0)) == {"multiple_events": "fail"}
    assert said(channels) == {"multiple_events": "warn"}
    assert said(channels, shaking=Shaking(9.0, 150.0)) == {}


@pytest.mark.parametrize(
    ("snr", "has_usable_band", "severity"),
    [(50, True, None), (4, True, "warn"), (2, True, "fail"), (50, False, "fail")],
)
def test_low_snr(snr, has_usable_band, severity):
    assert said(made_up(), snr=snr, has_usable_band=has_usable_band).get("low_snr") == severity


def test_samples_that_are_not_numbers_fail():
    channels = made_up()
    channels["vertical"].samples_g[7] = np.nan
    assert said(channels) == {"gap": "fail"}


@given(
    st.dictionaries(
        st.sampled_from(["h1", "h2", "vertical"]),
        arrays(float, st.integers(2, 300), elements=st.floats(-5, 5, width=32)),
        min_size=1,
    ),
    st.sampled_from([0.001, 0.02, 1.0]),
)
def test_degenerate_channels_give_findings_and_no_error(samples, dt_s):
    channels = {name: Accelerogram(values, dt_s) for name, values in samples.items()}
    with np.errstate(divide="raise", invalid="raise"):
        found = said(channels)
    assert ("missing_channel" in found) == (len(channels) < 3)
    if any(np.ptp(values) == 0 for values in samples.values()):
        assert found["dead_channel"] == "fail"

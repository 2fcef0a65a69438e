"""Made-up records, whose true motion is known."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError

from nfval.errors import InputError
from nfval.motion.align import Accelerogram, Shaking
from nfval.motion.integration import displacement_cm, velocity_cm_s
from nfval.motion.processing.filtering import bandpass, kept_pad, usable_margin
from nfval.motion.processing.pipeline import process
from nfval.motion.processing.settings import ProcessingSettings

DT = 0.01
TIME = np.arange(12000) * DT
DEFAULTS = ProcessingSettings()
NEAR = Shaking(6.0, 18.0, 27.0)


def quake(onset_s=30.0, peak_g=0.3, seed=0, band_hz=(0.5, 15.0)):
    """P waves, then S waves 3 s later; the ground ends at rest where it began."""
    frequencies = np.fft.rfftfreq(len(TIME), DT)
    spectrum = np.fft.rfft(np.random.default_rng(seed).normal(size=len(TIME)))
    inside = (frequencies > band_hz[0]) & (frequencies < band_hz[1])
    carrier = np.fft.irfft(spectrum * inside / np.maximum(frequencies, 0.01) ** 2)
    p, s = np.maximum(TIME - onset_s, 0), np.maximum(TIME - onset_s - 3, 0)
    shape = 0.1 * np.tanh(3 * p) ** 3 * np.exp(-p / 5) + s**2 * np.exp(-s)
    acceleration = np.gradient(np.gradient(carrier * shape))
    return acceleration * peak_g / peak(acceleration)


def noise(level_g=1e-5, seed=9):
    return np.random.default_rng(seed).normal(0, level_g, len(TIME))


def peak(values):
    return np.abs(values).max()


def run(samples, shaking=NEAR, header=None, **settings):
    series = Accelerogram(samples, DT, **(header or {}))
    return process({"h1": series}, shaking, ProcessingSettings(**settings))


def peaks(samples):
    return peak(samples), peak(velocity_cm_s(samples, DT)), peak(displacement_cm(samples, DT))


@pytest.mark.parametrize("shaking", [NEAR, Shaking(6.0), Shaking(), Shaking(6.0, 18.0, 3600.0)])
def test_onset_and_true_peaks_are_recovered(shaking):
    result = run(quake() + noise() + 0.02, shaking)
    assert result.start_s + result.onset_s == pytest.approx(30.0, abs=0.5)
    assert result.corner_source == "snr"
    assert 25 < result.noise_s < 30
    assert peaks(result.motion.h1) == pytest.approx(peaks(quake()), rel=0.02)


@pytest.mark.parametrize("frequency_hz", [0.25, 0.5, 0.625, 3.0, 10.0, 15.0])
def test_filter_has_butterworths_gain_and_no_phase(frequency_hz):
    wave = np.sin(2 * np.pi * frequency_hz * TIME)
    filtered = bandpass(wave, DT, 0.5, 10.0, 4)[kept_pad(0.5, DT) :]
    gain = ((1 + (0.5 / frequency_hz) ** 8) * (1 + (frequency_hz / 10) ** 8)) ** -0.5
    assert filtered[4000:8000] == pytest.approx(gain * wave[4000:8000], abs=1e-4)


@pytest.mark.parametrize("order", range(2, 11))
def test_filter_takes_at_most_half_a_decibel_in_the_usable_band(order):
    wave = np.sin(2 * np.pi * 0.5 * usable_margin(order) * TIME)
    assert peak(bandpass(wave, DT, 0.5, 40.0, order)[4000:8000]) > 0.943


def test_trimmed_pads_leave_the_displacement_of_endless_ones():
    samples = noise(0.1)[:2000]
    pad = kept_pad(0.2, DT)
    endless = bandpass(np.pad(samples, 20000), DT, 0.2, 20.0, 5)
    expected = displacement_cm(endless, DT)[pad + 20000 :][:2000]
    found = displacement_cm(bandpass(samples, DT, 0.2, 20.0, 5), DT)[pad:-pad]
    assert found == pytest.approx(expected, abs=0.002 * peak(expected))


def test_corners_close_in_as_the_noise_grows():
    results = [run(quake(band_hz=(1, 8)) + noise(level)) for level in (1e-8, 1e-4, 3e-3)]
    assert results[0].highpass_hz < results[1].highpass_hz < results[2].highpass_hz < 1
    assert results[0].lowpass_hz > results[2].lowpass_hz > 8
    assert results[1].snr / results[2].snr == pytest.approx(30, rel=0.15)


def test_the_noisier_horizontal_sets_the_corners_and_the_vertical_does_not():
    clean, noisy = (
        Accelerogram(quake() + noise(), DT),
        Accelerogram(quake(seed=1) + noise(3e-3), DT),
    )
    mixed = process({"h1": clean, "h2": noisy}, NEAR, DEFAULTS)
    assert mixed.highpass_hz == pytest.approx(run(noisy.samples_g).highpass_hz, rel=0.2)
    assert process({"h1": clean, "vertical": noisy}, NEAR, DEFAULTS).highpass_hz < mixed.highpass_hz


@pytest.mark.parametrize("shaking", [NEAR, Shaking(6.0)])
def test_a_foreshock_is_not_noise(shaking):
    result = run(quake() + quake(15.0, 0.003, 1) + noise(), shaking)
    assert result.start_s + result.onset_s == pytest.approx(30.0, abs=0.5)
    assert result.snr == pytest.approx(run(quake() + noise()).snr, rel=0.2)


@pytest.mark.parametrize("other_s", [5.0, 55.0, 90.0])
def test_a_larger_earthquake_in_the_window_does_not_set_the_peak(other_s):
    samples = quake() + quake(other_s, 0.9, 1) + noise()
    assert peak(run(samples).motion.h1) == pytest.approx(0.3, rel=0.01)
    assert peak(run(samples, cut_to_event=False).motion.h1) == pytest.approx(0.9, rel=0.01)


def test_a_great_earthquake_keeps_both_its_bursts():
    samples = quake(30.0, 0.2) + quake(70.0, 0.3, 1) + noise()
    result = run(samples, Shaking(8.5, 18.0, 27.0))
    assert (result.motion.h1**2).sum() == pytest.approx((samples**2).sum(), rel=0.01)


@pytest.mark.parametrize("trigger_s", [31.0, 34.0, 34.8])
@pytest.mark.parametrize(("magnitude", "highpass_hz"), [(7.0, 0.1), (5.5, 0.2)])
def test_a_late_trigger_keeps_its_start_and_falls_back(trigger_s, magnitude, highpass_hz):
    samples = (quake() + noise(1e-4))[round(trigger_s / DT) : 7000]
    result = run(samples, Shaking(magnitude), drift_limit=1)
    assert (result.onset_s, result.snr, result.noise_s) == (None, None, 0)
    assert (result.corner_source, result.has_usable_band) == ("fallback", True)
    assert result.highpass_hz == pytest.approx(highpass_hz)
    assert result.motion.h1[round(-result.start_s / DT) :][10:300] == pytest.approx(
        samples[10:300], abs=0.006
    )


def test_a_weak_record_is_judged_by_its_noise_even_with_no_origin():
    busy = noise(0.01) * np.where(TIME < 60, 1, 0.3)
    result = run(quake() + busy, Shaking(4.0, 18.0))
    assert result.corner_source == "snr"
    assert result.snr < 10


def test_a_tilt_does_not_reach_the_velocity():
    samples = quake() + noise() + 0.004 * (TIME > 35)
    assert peaks(run(samples).motion.h1) == pytest.approx(peaks(quake()), rel=0.05)
    uncorrected = run(samples, correct_baseline_step=False, highpass_hz=0.05)
    assert peaks(uncorrected.motion.h1)[2] > 3 * peaks(quake())[2]


def test_a_baseline_that_shifts_twice_is_not_trusted_at_long_periods():
    samples = quake() + noise() + 0.012 * (TIME > 34) - 0.008 * (TIME > 36)
    result = run(samples, drift_limit=1)
    assert result.highpass_hz > 2 * run(quake() + noise(1e-7)).highpass_hz


def test_a_wandering_baseline_raises_the_corner():
    samples = quake() + noise() + 3e-4 * np.sin(0.3 * TIME) * (TIME > 35)
    guarded, unguarded = run(samples), run(samples, drift_limit=1)
    assert guarded.highpass_hz > unguarded.highpass_hz
    errors_cm = [abs(peaks(r.motion.h1)[2] - peaks(quake())[2]) for r in (guarded, unguarded)]
    assert errors_cm[0] < errors_cm[1]

    def left_over(result):
        displacement = displacement_cm(result.motion.h1, DT)
        pad = kept_pad(result.highpass_hz, DT)
        return peak(np.array_split(displacement[pad:-pad], 10)[-1]) / peak(displacement)

    assert left_over(guarded) <= DEFAULTS.drift_limit < left_over(unguarded)


def test_transducer_correction_undoes_a_pendulum():
    from scipy.signal import lsim, resample

    omega = 2 * np.pi * 15
    ground = resample(quake()[:6000], 30000)
    pendulum = ([omega**2], [1, 2 * 0.6 * omega, omega**2])
    traced = lsim(pendulum, ground, np.arange(30000) * DT / 5)[1][::5] + noise()[:6000]
    header = {"natural_frequency_hz": 15.0, "damping": 0.6}

    def error_g(**settings):
        result = run(traced, header=header, **settings)
        return peak(
            result.motion.h1[round((30 - result.start_s) / DT) :][:999] - ground[15000::5][:999]
        )

    assert error_g() < 0.006
    assert error_g(correct_transducer=False) > 0.1


def test_fixed_corners_are_used_as_given():
    result = run(quake() + noise(), highpass_hz=0.3, lowpass_hz=20)
    assert (result.highpass_hz, result.lowpass_hz, result.corner_source) == (0.3, 20, "fixed")
    assert (result.lowest_usable_hz, result.highest_usable_hz) == pytest.approx((0.375, 16))


@pytest.mark.parametrize("samples", [noise(), np.full(5000, 0.01)], ids=["noise", "dead"])
def test_a_record_with_no_earthquake_has_no_usable_band(samples):
    assert not run(samples).has_usable_band


def test_a_dead_channel_comes_back_as_zeros_and_spoils_nothing():
    live, dead = Accelerogram(quake() + noise(), DT), Accelerogram(np.full(6000, 0.3), 2 * DT)
    result = process({"h1": live, "h2": dead}, NEAR, DEFAULTS)
    assert not result.motion.h2.any()
    assert result.motion.vertical is None
    assert result.motion.h1 == pytest.approx(run(live.samples_g).motion.h1)


@pytest.mark.parametrize(
    ("attempt", "cause"),
    [
        (lambda: process({}, NEAR, DEFAULTS), "no channel"),
        (lambda: run(np.arange(20.0)), "too short"),
        (lambda: run(np.r_[noise(), np.nan]), "not a number"),
        (
            lambda: run(quake(), header={"was_uneven": True}, highpass_hz=20, nyquist_fraction=0.2),
            "no band",
        ),
    ],
)
def test_what_cannot_be_processed_is_refused(attempt, cause):
    with pytest.raises(InputError, match=cause):
        attempt()


@pytest.mark.parametrize("table", [{"snr": 3}, {"highpass_hz": 5, "lowpass_hz": 2}])
def test_bad_settings_are_refused(table):
    with pytest.raises(ValidationError):
        ProcessingSettings(**table)


@given(st.integers(0, 99), st.floats(-1, 1), st.sampled_from([-4.0, 0.125]))
def test_scale_and_offset_change_nothing_else(seed, offset_g, scale):
    samples = quake(seed=seed) + noise()
    plain, changed = run(samples), run(scale * samples + offset_g)
    assert changed.highpass_hz == pytest.approx(plain.highpass_hz)
    assert peak(changed.motion.h1 - scale * plain.motion.h1) < 1e-8


@given(
    st.integers(0, 5000),
    st.lists(st.integers(2, 7000), min_size=2, max_size=2),
    st.sampled_from([0.002, 0.01, 0.05]),
    st.builds(
        Shaking,
        st.none() | st.floats(1, 9.5),
        st.none() | st.floats(0, 500),
        st.none() | st.floats(-60, 90),
    ),
)
def test_any_piece_of_a_record_ends_at_rest(start, lengths, dt_s, shaking):
    samples = (quake() + noise())[start:]
    sizes = dict(zip(("vertical", "h1", "h2"), [600, *lengths], strict=True))
    channels = {name: Accelerogram(samples[:size], dt_s) for name, size in sizes.items()}
    motion = process(channels, shaking, DEFAULTS).motion
    for channel in (motion.h1, motion.h2, motion.vertical):
        for series in (velocity_cm_s(channel, dt_s), displacement_cm(channel, dt_s)):
            assert abs(series[-1]) <= 1e-6 * peak(series)

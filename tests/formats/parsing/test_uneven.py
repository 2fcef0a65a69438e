import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nfval.errors import InputError
from nfval.formats.parsing.uneven import resample_pairs


def jittered(seed, step_s, length_s=4.0):
    steps = np.random.default_rng(seed).uniform(0.3, 1.7, int(length_s / step_s)) * step_s
    return np.cumsum(steps) - steps[0]


@pytest.mark.parametrize("rate_hz", [100, 200, 128])
def test_even_points_are_kept_despite_rounded_times(rate_hz):
    values = np.random.default_rng(0).normal(size=500)
    even = resample_pairs(np.round(np.arange(500) / rate_hz, 3), values)
    assert (even.dt_s, even.was_uneven) == (1 / rate_hz, False)
    assert np.array_equal(even.samples, values)


@given(st.integers(0, 999), st.floats(0.5, 20))
def test_a_sine_keeps_its_amplitude_and_phase(seed, hz):
    times = jittered(seed, 0.001)
    even = resample_pairs(times, np.sin(2 * np.pi * hz * times))
    expected = np.sin(2 * np.pi * hz * np.arange(even.samples.size) * even.dt_s)
    assert even.was_uneven
    assert even.samples[20:-20] == pytest.approx(expected[20:-20], abs=0.005)


def test_what_lies_above_the_nyquist_frequency_does_not_fold_back():
    times = jittered(1, 0.0002)
    slow = np.sin(2 * np.pi * 2 * times)
    # Taken every 0.005 s, 190 Hz would pass for 10 Hz.
    even = resample_pairs(times, slow + 0.005 * np.sin(2 * np.pi * 190 * times))
    expected = np.sin(2 * np.pi * 2 * np.arange(even.samples.size) * 0.005)
    assert even.dt_s == 0.005
    assert even.samples[20:-20] == pytest.approx(expected[20:-20], abs=2e-4)


def test_a_sharp_peak_between_samples_keeps_its_height_and_area():
    times = np.array([0, 0.1, 0.1826, 0.2026, 0.2226, 0.3, 0.4])
    even = resample_pairs(times, np.array([0, 0, 0, 1.0, 0, 0, 0]))
    assert even.dt_s < 0.005
    assert even.samples.max() == pytest.approx(1, rel=0.01)
    assert even.samples.sum() * even.dt_s == pytest.approx(0.02, rel=1e-3)


def test_repeated_and_swapped_times_are_put_in_order():
    times = np.array([0, 0.011, 0.011, 0.03, 0.029, 0.05, 0.1])
    assert resample_pairs(times, np.full(7, 2.0)).samples == pytest.approx(np.full(21, 2.0))


@pytest.mark.parametrize(
    ("times", "cause"),
    [
        ([0, 0.01, 0.92, 0.03, 0.04], "runs backwards at pair 4"),
        ([0, 0.01, 0.02, 0.03, 900.04], "apart"),
        ([0, 0, 0, 0, 0], "no time"),
    ],
)
def test_impossible_times_are_refused(times, cause):
    with pytest.raises(InputError, match=cause):
        resample_pairs(np.array(times, dtype=float), np.ones(5))

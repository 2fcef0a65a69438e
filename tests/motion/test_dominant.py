import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nfval.formats.parsing.measure_titles import read_title, title_of
from nfval.motion.dominant import period_at_peak_s, response_maximum
from nfval.motion.keys import NGA_PERIODS_S, SPECTRAL_MEASURES, UNITS, MeasureKey
from nfval.motion.measures import measure
from nfval.motion.motion import Motion
from nfval.motion.settings import MeasureSettings

TIME_S = np.arange(-2000, 2000) * 0.005
NAMES = [name for name in UNITS if "period" in name or "peak" in name]


def measured(h1, h2, names=NAMES):
    wanted = [MeasureKey(name, 0, "geomean") for name in names]
    values = measure(Motion(0.005, h1, h2), MeasureSettings(), wanted)
    return {key.measure: value for key, value in values.items()}


@given(st.floats(0.05, 2), st.floats(0, 6.3))
def test_a_wave_packet_has_its_carriers_period(period_s, phase):
    wave = np.cos(2 * np.pi * TIME_S / period_s + phase) * np.exp(-(TIME_S**2) / 8)
    assert period_at_peak_s(wave, 0.005) == pytest.approx(period_s, rel=0.005)


@pytest.mark.parametrize("series", [[0.0, 1, 2], [0.0, 2, 1], [2.0, 1, -1], [0.0, 0], [1.0]])
def test_a_swing_that_is_not_closed_has_no_period(series):
    assert np.isnan(period_at_peak_s(np.array(series), 0.01))


def test_displacement_has_its_own_period():
    displacement = np.cos(np.pi * TIME_S) * np.exp(-(TIME_S**2) / 4)
    slow = np.gradient(np.gradient(displacement, 0.005), 0.005)
    wave = slow + 500 * np.cos(20 * np.pi * TIME_S) * np.exp(-(TIME_S**2))
    found = measured(wave, -wave, ["pga_period", "pgd_period"])
    assert found == pytest.approx({"pga_period": 0.1, "pgd_period": 2}, rel=0.04)


@pytest.mark.parametrize("frequency_hz", [0.7, 2.3, 9.0])
def test_a_ricker_wavelets_fourier_maximum(frequency_hz):
    squared = (np.pi * frequency_hz * TIME_S) ** 2
    wave = (1 - 2 * squared) * np.exp(-squared)
    found = measured(2 * wave, wave / 2)
    level = 980.665 * 2 / (np.sqrt(np.pi) * np.e * frequency_hz)
    assert found["fas_peak_frequency"] == pytest.approx(frequency_hz, rel=0.03)
    assert found["fas_peak"] == pytest.approx(level, rel=0.03)
    everything = measure(Motion(0.005, 2 * wave, wave / 2), MeasureSettings())
    assert found == pytest.approx(
        {k.measure: v for k, v in everything.items() if k.measure in NAMES}
    )


def test_no_maximum_outside_the_search_or_on_a_dead_channel():
    wave = np.cos(2 * np.pi * 25 * TIME_S) * np.exp(-((TIME_S * 20) ** 2))
    assert "fas_peak" not in measured(wave, wave)
    assert measured(wave, 0 * wave) == {}


@given(st.floats(0.1, 1.5))
def test_the_response_maximum_lies_between_the_datasets_periods(peak_s):
    spectrum = np.exp(-(np.log(np.array(NGA_PERIODS_S) / peak_s) ** 2) / 2)
    # The mean of a parabola over one octave.
    level = np.exp(-(np.log(2) ** 2) / 24)
    assert response_maximum(NGA_PERIODS_S, spectrum) == pytest.approx((peak_s, level), rel=0.04)


@pytest.mark.parametrize("periods_s", [[], [0.1, 0.2, 0.3, 0.5], [0.03, 0.3, 3]])
def test_too_few_periods_give_no_maximum(periods_s):
    assert response_maximum(periods_s, np.exp(-(np.log(np.array(periods_s) / 0.25) ** 2))) is None


@pytest.mark.parametrize("name", UNITS)
def test_an_exported_title_is_read_again(name):
    key = MeasureKey(name, 0.2 if name in SPECTRAL_MEASURES else 0.0, "geomean")
    assert read_title(title_of(key)) == (*key, 1.0)

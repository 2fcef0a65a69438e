import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal

from nfval.errors import InputError
from nfval.models.simulated.emp.table import FREQUENCIES_HZ
from nfval.papers.sugito_kameda.multifilter import energy_received, fit_envelopes
from tests.papers.sugito_kameda.known import DT_S, record_gal

ONES = np.ones(166)


def noise(seed=0):
    return record_gal(ONES, 2 * ONES, 0 * ONES, np.random.default_rng(seed))


def test_energy_is_the_integral_of_the_multifilter_spectrum():
    gal = np.pad(noise()[0], (0, 2000))
    omega, h = 2 * np.pi, 0.05
    times_s = np.arange(len(gal)) * DT_S
    oscillator = ([[0, 1], [-(omega**2), -2 * h * omega]], [[0], [-1]], np.eye(2), [[0], [0]])
    y, rate = signal.lsim(oscillator, gal, times_s)[1].T
    spectrum = 2 * h * omega**3 / np.pi * (y**2 + rate**2 / omega**2)
    received = energy_received(gal[None], DT_S, 1.0)[-1]
    assert received == pytest.approx(spectrum.sum() * DT_S, rel=0.03)


def test_an_impulse_is_received_at_once_however_long_the_filter_rings():
    gal = np.zeros((1, 2000))
    gal[0, 100] = 1 / DT_S
    received = energy_received(gal, DT_S, 0.13)
    assert not received[:100].any()
    assert received[100:] == pytest.approx(1 / np.pi)


def test_the_envelopes_hold_the_power_of_the_record():
    components = noise()
    found = fit_envelopes(components, DT_S)
    power = (found.alpha**2 * found.t_p * np.e**2 / 4).sum() * 2 * np.pi * 0.06
    assert power == pytest.approx(np.square(components).sum() / 2 * DT_S, rel=0.1)


@settings(max_examples=5, deadline=None, derandomize=True)
@given(st.floats(1e-3, 1e3), st.integers(0, 400), st.integers(1, 5))
def test_gain_delay_and_sampling_rate_change_only_what_they_should(gain, delay, faster):
    components = noise()
    plain = fit_envelopes(components, DT_S)
    padded = [np.pad(gain * gal, (delay, 0)) for gal in components]
    other = fit_envelopes(
        [signal.resample(gal, faster * len(gal)) for gal in padded], DT_S / faster
    )
    assert other.alpha == pytest.approx(gain * plain.alpha, rel=0.03)
    assert other.t_p == pytest.approx(plain.t_p, rel=0.03)
    assert other.t_s == pytest.approx(plain.t_s + delay * DT_S, abs=0.1)


def test_nothing_is_given_outside_the_usable_band():
    found = fit_envelopes(noise(), DT_S, 0.5, 6.0)
    assert (np.isfinite(found.alpha) == ((FREQUENCIES_HZ > 0.5) & (FREQUENCIES_HZ < 6))).all()


def test_refusals():
    with pytest.raises(InputError, match="usable band"):
        fit_envelopes(noise(), DT_S, 11.0)
    with pytest.raises(InputError, match="no motion"):
        fit_envelopes([np.zeros(500)], DT_S)

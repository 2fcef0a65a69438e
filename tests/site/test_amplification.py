import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import ValidationError

from nfval.site.amplification import (
    minimum_phase,
    profile_amplification,
    quarter_wavelength,
    sh_transfer,
    vs30_amplification,
)
from nfval.site.profiles import Layer, Profile, generic_velocities

F = np.linspace(0, 50, 501)
ROCK = Layer(vs_m_s=1500, density_g_cm3=2.4)


def soil(thickness_m, vs_m_s=200, damping=0.03):
    return Layer(thickness_m=thickness_m, vs_m_s=vs_m_s, density_g_cm3=1.8, damping=damping)


@settings(max_examples=20, deadline=None, derandomize=True)
@given(st.floats(2, 200), st.floats(100, 900), st.floats(0.001, 0.1), st.integers(1, 7))
def test_one_layer_in_any_slices_matches_the_closed_forms(depth_m, vs, damping, slices):
    profile = Profile(layers=(*[soil(depth_m / slices, vs, damping)] * slices, ROCK))
    speed = vs * np.sqrt(1 + 2j * damping)
    kh = 2 * np.pi * F * depth_m / speed
    outcrop = 1 / (np.cos(kh) + 1j * 1.8 * speed / (2.4 * 1500) * np.sin(kh))
    assert sh_transfer(profile, F) == pytest.approx(outcrop)
    assert sh_transfer(profile, F, depth_m) == pytest.approx(1 / np.cos(kh))
    buried = profile.model_copy(update={"sensor_depth_m": depth_m / 3})
    assert sh_transfer(buried, F) == pytest.approx(outcrop * np.cos(kh / 3))


def test_the_response_is_causal_and_deep_damping_does_not_overflow():
    frequencies = np.fft.rfftfreq(4096, 0.01)
    pulse = np.fft.irfft(sh_transfer(Profile(layers=(soil(40), ROCK)), frequencies))
    assert np.argmax(pulse) == 20
    assert np.isfinite(sh_transfer(Profile(layers=(soil(9000, 100, 0.3), ROCK)), F)).all()


def test_a_profile_ends_in_one_half_space():
    assert Profile(layers=(soil(10), ROCK)).vs30 == pytest.approx(30 / (10 / 200 + 20 / 1500))
    for layers in [(soil(10),), (ROCK, ROCK)]:
        with pytest.raises(ValidationError, match="half-space"):
            Profile(layers=layers)


def test_quarter_wavelength_of_one_layer():
    ground = np.array([0, 50, 1e8]), np.array([200.0, 1000]), np.array([2.0, 2.5])
    expected = [1, np.sqrt(2500 / ((400 + 2500) / 2)), 2.5, 2.5]
    assert quarter_wavelength(*ground, [0, 0.5, 1, 9]) == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("vs30", [120, 400, 760, 2000])
def test_generic_ground_has_its_vs30(vs30):
    edges_m, speeds = generic_velocities(vs30)
    assert 30 / np.sum(np.diff(edges_m.clip(max=30)) / speeds) == pytest.approx(vs30)


def test_generic_ground_is_near_boores_2016_table_for_760():
    frequencies = np.array([0.095, 0.423, 0.894, 1.892, 4.0, 8.459, 17.889])
    published = [1.09, 1.32, 1.51, 1.80, 2.18, 2.56, 2.95]
    gain = vs30_amplification(760, frequencies)
    assert gain == pytest.approx(published, rel=0.1)
    damped = vs30_amplification(760, frequencies, kappa_s=0.04)
    assert damped == pytest.approx(gain * np.exp(-np.pi * 0.04 * frequencies))


def test_the_crust_below_a_profile_spares_long_periods():
    gain = abs(profile_amplification(Profile(layers=(ROCK,)), [0, 40]))
    assert gain == pytest.approx([1, np.sqrt(3500 * 2.7 / (1500 * 2.4))], rel=1e-3)


def test_minimum_phase_recovers_a_decaying_exponential():
    spectrum = np.fft.rfft(0.8 ** np.arange(256))
    assert minimum_phase(abs(spectrum)) == pytest.approx(spectrum)

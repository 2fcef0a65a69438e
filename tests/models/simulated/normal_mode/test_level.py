import numpy as np
import pandas as pd
import pytest

from nfval.models.registry import get_model
from nfval.models.simulated.normal_mode import dislocation, source_fault
from nfval.models.simulated.normal_mode.source import draw_slips
from nfval.models.simulated.normal_mode.source_points import point_sources
from nfval.models.simulated.normal_mode.source_spectrum import source_spectrum
from nfval.source.earthquake import Earthquake, FaultPlane

ROCK = {"layers": [{"thickness_km": 0, "vp_km_s": 6.0, "vs_km_s": 3.5, "density_g_cm3": 2.7}]}
SITE = {"rrup_km": 20.0}


def model(**options):
    return get_model("normal-mode").with_options({"crust": ROCK} | options)


def quake(magnitude, size_km=None, slip_m=None):
    moment_nm = 10 ** (1.5 * magnitude + 9.1)
    if size_km is None:
        return Earthquake(moment_nm=moment_nm, mechanism="strike-slip", depth_km=10)
    plane = FaultPlane(
        latitude=0, longitude=0, top_depth_km=2, strike_deg=30, dip_deg=50, rake_deg=100,
        length_km=size_km[0], width_km=size_km[1], slip_m=slip_m,
    )  # fmt: skip
    return Earthquake(moment_nm=moment_nm, planes=(plane,))


def omega_squared(moment_nm, hz):
    """In acceleration, at the level of Irikura's Eq 2, which gives dyne cm/s²."""
    level = 2.46e17 * (moment_nm * 1e7) ** (1 / 3) / 1e7
    return 1 / (1 / level + 1 / (moment_nm * (2 * np.pi * hz) ** 2))


def drawn_spectrum(simulator, earthquake, hz, draws, directions=12):
    """The rms S-wave spectrum of the point sources that are simulated, in random directions."""
    rng = np.random.default_rng(1)
    options = simulator.roughness(earthquake).applied_to(simulator.options)
    rupture, _ = source_fault.rupture_and_site(earthquake, earthquake.moment_nm, SITE, options, rng)
    powers = []
    for _ in range(draws):
        sources = point_sources(rupture, draw_slips(rupture.patches, options, rng), hz.max())
        moments = np.linalg.norm(sources.tensors_nm, axis=(1, 2)) / np.sqrt(2)
        total = moments @ sources.spectra(np.zeros(1), slice(None))
        assert total == pytest.approx(earthquake.moment_nm, rel=1e-5)
        rates = sources.spectra(hz, slice(None))
        for ray in rng.normal(size=(directions, 3)):
            ray /= np.linalg.norm(ray)
            early_s = sources.points_km[:, [1, 0, 2]] @ ray / 3.5
            phases = np.outer(early_s, 2 * np.pi * hz).astype(np.float32)
            forces = np.cross(sources.tensors_nm @ ray, ray).T.astype(np.complex64)
            waves = forces @ (rates * (np.cos(phases) + 1j * np.sin(phases)))
            powers.append(np.square(np.abs(waves.astype(complex))).sum(axis=0))
    return (2 * np.pi * hz) ** 2 * np.sqrt(np.mean(powers, axis=0) / 0.4), rupture, options


def asperities():
    slip_m = np.random.default_rng(3).lognormal(0, 0.5, (6, 10))
    slip_m[1:4, 6:9] *= 4
    return tuple(map(tuple, slip_m))


@pytest.mark.parametrize(
    "earthquake",
    [quake(5.2), quake(7.6), quake(6.7, (26, 16)), quake(6.7, (26, 16), asperities())],
    ids=["5.2", "7.6", "even slip", "slip model"],
)
def test_the_drawn_sources_have_the_level(earthquake):
    roughness = model().roughness(earthquake)
    hz = np.geomspace(*roughness.band_hz, 6)
    drawn, rupture, options = drawn_spectrum(model(), earthquake, hz, draws=16)
    ratios = drawn / omega_squared(earthquake.moment_nm, hz)
    assert np.exp(np.log(ratios).mean()) == pytest.approx(1, abs=0.15)
    assert (abs(np.log(ratios)) < np.log(1.7)).all()
    expected = source_spectrum(rupture, options, hz).over_moment(*roughness[:2])
    expected *= earthquake.moment_nm * (2 * np.pi * hz) ** 2
    np.testing.assert_allclose(drawn, expected, rtol=0.3)


def test_the_expected_spectrum_is_the_moment_at_0_hz():
    earthquake, rng = quake(6.5, (20, 12), asperities()), np.random.default_rng(0)
    options = model(height_ratio=0).options
    rupture, _ = source_fault.rupture_and_site(earthquake, earthquake.moment_nm, SITE, options, rng)
    spectrum = source_spectrum(rupture, options, np.array([1e-4]))
    np.testing.assert_allclose(spectrum.over_moment(np.array([0, 1, 5]), 3), 1, rtol=0.005)


@pytest.mark.parametrize("pulses", [1, 4, 200])
def test_the_power_of_few_pulses(pulses):
    hz, rng = np.array([0, 0.3, 1, 5]), np.random.default_rng(0)
    spectra = [dislocation.draw_pulse_train(2, 0.5, pulses, rng).spectrum(hz) for _ in range(1500)]
    expected = 0.5**2 * dislocation.pulse_power(2 * hz, pulses)
    np.testing.assert_allclose(np.var(spectra, axis=0), expected, rtol=0.15)


def test_given_values_win_and_are_recorded_with_their_level():
    earthquake = quake(6.2)
    by_rule = model().roughness(earthquake)
    weak, many = model(variation=0.5).roughness(earthquake), model(pulses=40).roughness(earthquake)
    assert weak[:2] == (0.5, by_rule.pulses)
    assert weak.ratios[1] < by_rule.ratios[0]
    assert many.pulses == 40
    assert many.variation > by_rule.variation
    assert many.ratios[0] < 1 < many.ratios[1]

    def assumed(**options):
        inputs = model(**options).checked_inputs(earthquake, pd.DataFrame([SITE]))
        return inputs.assumptions.per_site()[0]

    assert f"variation {by_rule.variation:g} by rule and pulses {by_rule.pulses:g} by" in assumed()
    assert "variation 1 as given and pulses 20 as given" in assumed(variation=1, pulses=20)
    assert "variation" not in assumed(dislocation="smooth")


def test_a_site_that_lifts_an_assumed_fault_has_the_same_roughness():
    sites = pd.DataFrame({"rrup_km": [0.5, 40]})
    simulator = get_model("normal-mode")
    near, far = (
        simulator.checked_inputs(quake(5.5), sites[row : row + 1]).assumptions.per_site()[0]
        for row in range(2)
    )
    assert near[near.index("variation") :] == far[far.index("variation") :]


def test_a_fault_far_too_large_for_its_moment_is_served_and_its_shortfall_stated():
    roughness = model(segments=1).roughness(quake(5.5, (150, 20)))
    assert roughness.band_hz[1] < 2
    assert roughness.ratios[1] < 0.5

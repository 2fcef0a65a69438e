import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from nfval.errors import InputError
from nfval.models.simulated.normal_mode import dislocation
from nfval.models.simulated.normal_mode.options import NormalModeOptions
from nfval.models.simulated.normal_mode.source import Plane, Rupture, divide, draw_slips
from nfval.models.simulated.normal_mode.source_points import point_sources
from nfval.models.simulated.normal_mode.synthesis import moment_tensor
from nfval.site.crusts import Crust, CrustLayer, shipped_crusts
from nfval.source.earthquake import FaultPlane
from nfval.source.geometry import LocalFrame, Rectangle

ROCK = Crust(layers=(CrustLayer(thickness_km=0, vp_km_s=6, vs_km_s=3.5, density_g_cm3=2.7),))
LAYERED = shipped_crusts()["northern-california"].crust


def rupture(options, crust=ROCK, angles=(0, 90, 0), size_km=(10, 0.002), top_km=5, slip_m=None):
    plane = FaultPlane(
        latitude=0, longitude=0, top_depth_km=top_km, strike_deg=angles[0], dip_deg=angles[1],
        length_km=size_km[0], width_km=size_km[1],
    )  # fmt: skip
    rectangle = Rectangle.of(plane, LocalFrame(0, 0))
    patches = divide([Plane(rectangle, angles[2], slip_m)], 1.0, crust, options)
    return Rupture(patches, rectangle.points_km(0, size_km[1] / 2), 2.5, crust)


def points(options, fmax_hz=5.0, seed=0, **fault):
    source = rupture(options, **fault)
    slips = draw_slips(source.patches, options, np.random.default_rng(seed))
    return point_sources(source, slips, fmax_hz)


def far_sh(sources, azimuth_deg, hz):
    """The SH spectrum at a distant site in uniform rock, from the tensors alone."""
    cos, sin = np.cos(np.radians(azimuth_deg)), np.sin(np.radians(azimuth_deg))
    pattern = sources.tensors_nm @ [cos, sin, 0] @ [-sin, cos, 0]
    early_s = sources.points_km @ [sin, cos, 0] / 3.5
    return pattern @ (sources.spectra(hz, slice(None)) * np.exp(2j * np.pi * np.outer(early_s, hz)))


@pytest.mark.parametrize("azimuth_deg", [0, 70, 180])
@pytest.mark.parametrize("segments", [1, 8])
def test_the_points_make_no_false_frequency(azimuth_deg, segments):
    options = NormalModeOptions(dislocation="smooth", segments=segments, rise_time_s=0.01)
    hz, line = np.linspace(0, 5.5, 200), dislocation.LineSource(10, 2.5, 3.5, azimuth_deg)
    haskell = dislocation.dislocation_filter(hz, 0.01, 0, 1, line, [dislocation.FLAT])
    ripple = 1 / (np.pi * 5 * 10 * line.slowness_s_km)
    summed = abs(far_sh(points(options), azimuth_deg, hz))
    assert abs(summed - haskell).max() < 0.1 * ripple


def test_a_realization_has_eq_6_with_the_radiation_pattern_once():
    options = NormalModeOptions(
        segments=1, variation=1, pulses=20, rise_time_s=2.5, wavelengths_km=(2,), height_ratio=0.01
    )
    hz, line = np.linspace(0, 5, 60), dislocation.LineSource(10, 2.5, 3.5, 30)
    spectra = [far_sh(points(options, seed=seed), 30, hz) for seed in range(200)]
    rms = np.sqrt(np.mean(np.abs(spectra) ** 2, axis=0))
    expected = dislocation.dislocation_filter(
        hz, 2.5, 1, 20, line, [dislocation.Undulation(2, 0.02)]
    )
    assert rms[0] == pytest.approx(np.cos(np.radians(60)), rel=0.01)
    strong = expected > 1e-3
    np.testing.assert_allclose(rms[strong], expected[strong], rtol=0.2)
    assert np.median(rms / expected) == pytest.approx(1, abs=0.07)


@settings(max_examples=20)
@given(st.floats(0, 360), st.floats(5, 90), st.floats(-180, 180), st.floats(0, 10))
def test_the_points_add_up_to_the_earthquake(strike, dip, rake, top_km):
    fault = {"crust": LAYERED, "angles": (strike, dip, rake), "size_km": (9, 5), "top_km": top_km}
    smooth = points(NormalModeOptions(dislocation="smooth", segments=3), 0.5, **fault)
    expected = moment_tensor(strike, dip, rake, 1.0)
    np.testing.assert_allclose(smooth.tensors_nm.sum(axis=0), expected, atol=1e-9)
    rough = points(NormalModeOptions(segments=3, variation=3, pulses=10), 0.5, **fault)
    moments = np.linalg.norm(rough.tensors_nm, axis=(1, 2)) / np.sqrt(2)
    assert moments @ rough.spectra(np.zeros(1), slice(None)) == pytest.approx(1)
    np.testing.assert_allclose(
        np.linalg.det(rough.tensors_nm / moments[:, None, None]), 0, atol=1e-9
    )


def test_a_slip_model_places_the_moment_and_lengthens_the_rise():
    slip_m = np.zeros((8, 8))
    slip_m[5, 1], slip_m[5, 6] = 1, 3
    options, fault = NormalModeOptions(dislocation="smooth"), {"size_km": (8, 8), "slip_m": slip_m}
    sources = points(options, 1.0, **fault)
    centroid_km = sources.tensors_nm[:, 0, 1] @ sources.points_km
    np.testing.assert_allclose(centroid_km, [0, (-2.5 + 3 * 2.5) / 4, 10.5], atol=0.02)
    patches = sorted(rupture(options, **fault).patches, key=lambda patch: patch.moment_nm)
    assert patches[-1].rise_time_s > 2 * patches[0].rise_time_s
    with pytest.raises(InputError, match="no slip"):
        rupture(options, slip_m=np.zeros((2, 2)))


def test_patches_take_their_stated_moment_rise_and_delay():
    options = NormalModeOptions(
        segments=2, patches=2, moments=((1, 0), (3, 4)), rise_times_s=((1, 2),),
        delays_s=((0, 0), (5, 0)),
    )  # fmt: skip
    found = [
        (p.along_km[0], p.down_km[0], *p[4:]) for p in rupture(options, size_km=(8, 4)).patches
    ]
    assert found == [(0, 0, 1 / 8, 1, 0), (0, 2, 3 / 8, 1, 5), (4, 2, 1 / 2, 2, 0)]


def test_the_front_slows_in_soft_layers():
    source = rupture(NormalModeOptions(), LAYERED, top_km=2.999)
    rising_s = 1.5 / 2.5 + 0.5 / (0.9 * 2.5) + 1 / (0.9 * 1.9)
    times_s = source.front_times_s(source.start_km + np.array([[0, 0, -3], [0, 5, 0]]))
    np.testing.assert_allclose(times_s, [rising_s, 2], rtol=1e-4)

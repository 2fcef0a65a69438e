import numpy as np
import pandas as pd
import pytest

from nfval.models.registry import get_model
from nfval.models.simulated.recipe import sgf_waves
from nfval.models.simulated.recipe.sag import sag_gain
from nfval.models.simulated.recipe.summation import division, subfaults, transfer
from nfval.motion.measures import measure
from nfval.site.amplification import sh_transfer
from nfval.source.geometry import LocalFrame, Rectangle, plane_from_hypocentre
from nfval.source.recipe.build import characterize
from tests.models.cases import PLANE, predict, quake, run
from tests.models.simulated.recipe.test_summation import SMALL, crack

NAME = "recipe-sgf"
SITE = {"name": "a", "rrup_km": 10.0, "vs30": 500.0}
ROCK = {"vs_m_s": 3500, "density_g_cm3": 2.7}
SOIL = {"thickness_m": 30, "vs_m_s": 240, "density_g_cm3": 1.8, "damping": 0.04}


def spectrum_m_s(motion):
    return np.fft.rfftfreq(len(motion.h1), motion.dt_s), (
        np.fft.rfft([motion.h1, motion.h2]) * motion.dt_s * 9.80665
    )


def test_the_far_field_has_the_moment_and_the_acceleration_level():
    """Across a vertical strike-slip fault, the SH coefficient is 1."""
    plane = plane_from_hypocentre(0, 0, 6, 0, 90, 10, 10, 5, 5, 0)
    earthquake = quake(6, latitude=0, longitude=0, depth_km=6, planes=(plane,), moment_nm=1e18)
    model = get_model(NAME).with_options(
        {"q0": 1e6, "profile": {"layers": [ROCK]}, "high_cut": "kappa", "kappa_s": 0}
    )
    site = {"latitude": 0.0, "longitude": 300 / 111.32}
    per_moment = 2 / (4 * np.pi * 2700 * 3500**3 * 300e3)
    motions = [model.realization(earthquake, site, run(), index) for index in range(4)]
    powers = []
    for motion in motions:
        f, (north, east) = spectrum_m_s(motion)
        moment_nm = abs(north[1]) / (2 * np.pi * f[1]) ** 2 / per_moment
        assert moment_nm == pytest.approx(1e18, rel=0.02)
        assert abs(east[1]) < 0.03 * abs(north[1])
        powers.append(np.mean(abs(np.array([north, east])[:, f > 10]) ** 2))
    regions = characterize(earthquake, model.options, np.random.default_rng(0)).regions
    levels = [4e9 * np.sqrt(np.pi * r.area_km2) * r.stress_mpa * 3500**2 for r in regions]
    level = np.sqrt(np.mean(powers)) / (0.445 * per_moment)
    assert level == pytest.approx(np.linalg.norm(levels), rel=0.1)


def test_first_motions_follow_the_double_couple():
    def pattern(dip_deg, rake_deg, ray):
        plane = plane_from_hypocentre(0, 0, 9, 0, dip_deg, 2, 2, 1, 1)
        rectangle = Rectangle.of(plane, LocalFrame(0, 0))
        return sgf_waves.radiation(rectangle, rake_deg, np.array([ray], float))[:, 0]

    # Left-lateral: the east side goes north. A flat thrust's hanging wall goes up dip, to the west.
    assert pattern(90, 0, (1, 0, 0)) == pytest.approx([0, 1], abs=1e-3)
    assert pattern(0.01, 90, (0, 0, -1)) == pytest.approx([-1, 0], abs=1e-3)
    rays = np.random.default_rng(0).normal(size=(20_000, 3))
    coefficients = sgf_waves.radiation(Rectangle.of(PLANE, LocalFrame(35, 139)), 40, rays)
    assert np.mean(np.sum(coefficients**2, axis=0)) == pytest.approx(2 / 5, rel=0.02)


def test_the_sag_is_there_and_the_gain_fills_it():
    source, region = crack(10)
    f = np.geomspace(0.01, 60, 60)
    corner_hz = SMALL.corner_hz(3.5)
    omega_squared = 2e3 * (1 + (f / corner_hz) ** 2) / (1 + (10 * f / corner_hz) ** 2)
    sites = 1e4 * np.random.default_rng(0).normal(size=(150, 3))
    gains = [transfer(source, region, SMALL, site, f) for site in sites]
    plain = np.sqrt(np.mean(np.abs(gains) ** 2, axis=0)) / omega_squared
    parts = division(region, SMALL)
    filled = plain * sag_gain(source, region, SMALL, parts, subfaults(source, region, parts), f)
    assert plain.min() < 0.5
    # The gain is smooth, so it restores each octave and leaves narrow notches.
    octaves = np.sqrt(np.mean(filled.reshape(-1, 5) ** 2, axis=1))
    assert octaves == pytest.approx(np.ones(12), abs=0.15)


def test_q_takes_its_toll_along_the_path():
    earthquake, site = quake(5, depth_km=8), SITE | {"rrup_km": 80.0}
    (f, lossy), (_, lossless) = (
        spectrum_m_s(
            get_model(NAME).with_options({"q0": q}).realization(earthquake, site, run(), 0)
        )
        for q in (100, 1e6)
    )
    band = (f > 1) & (f < 10)
    path_km = -np.log(abs(lossy / lossless)[0, band]) * 100 * 3.5 / (np.pi * f[band] ** 0.31)
    assert 80 < np.median(path_km) < 84


def test_a_stations_profile_filters_its_motion_and_needs_no_vs30():
    options = {"profile": {"layers": [ROCK]}, "profiles": {"a": {"layers": [SOIL, ROCK]}}}
    layered = get_model(NAME).with_options(options)
    bare = layered.with_options({"profiles": {}})
    (f, soil), (_, rock) = (
        spectrum_m_s(model.realization(quake(6), SITE, run(), 0)) for model in (layered, bare)
    )
    expected = rock * sh_transfer(layered.options.profiles["a"], f)
    assert soil[:, :-1] == pytest.approx(expected[:, :-1], abs=1e-4 * abs(expected).max())
    sites = pd.DataFrame({"station": ["a", "b"], "rrup_km": 10.0})
    result = layered.with_options({"profile": None}).predict(quake(6), sites, run(realizations=1))
    assert result.out_of_range == [None, "no Vs30"]
    assert "no profile under this site's name" in result.assumptions[1]


def test_nonlinearity_cuts_only_strong_motion_on_soft_soil():
    linear = get_model(NAME)
    sites = pd.DataFrame({"rrup_km": [3, 3, 100], "vs30": [200, 800, 200]})
    before, after = (
        model.predict(quake(6.5), sites, run([], realizations=1))
        for model in (linear, linear.with_options({"nonlinear_soil": True}))
    )
    soft, rock, far = after.median[:, 0] / before.median[:, 0]
    assert soft < 0.75
    assert (rock, far) == pytest.approx((1, 1), abs=0.05)
    assert ["kept linear" in each for each in before.assumptions] == [True, False, False]


def test_every_site_sees_one_source_in_a_realization(monkeypatch):
    seen, divide = [], sgf_waves.divide

    def spy(*arguments):
        patches = divide(*arguments)
        seen.append(np.concatenate([patch.cells.points_km for patch in patches]).tobytes())
        return patches

    monkeypatch.setattr(sgf_waves, "divide", spy)
    model, choices = get_model(NAME), run([1.0], realizations=2)
    sites = pd.DataFrame([SITE, SITE | {"name": "b", "rrup_km": 1.0}])
    result = model.predict(quake(6, depth_km=12), sites, choices)
    assert seen[0] == seen[1] != seen[2] == seen[3]
    motions = [model.realization(quake(6, depth_km=12), SITE, choices, i) for i in range(2)]
    peaks = [measure(motion, choices.settings)[result.keys[0]] for motion in motions]
    assert result.median[0, 0] == pytest.approx(np.sqrt(np.prod(peaks)))


@pytest.mark.parametrize(("magnitude", "rrup_km"), [(4, 3.0), (7, 0.0), (7.9, 150.0)])
def test_the_motion_starts_and_ends_at_rest(magnitude, rrup_km):
    motion = get_model(NAME).realization(quake(magnitude), SITE | {"rrup_km": rrup_km}, run(), 0)
    for trace in (motion.h1, np.cumsum(motion.h1), np.cumsum(np.cumsum(motion.h1))):
        assert abs(np.r_[trace[:100], trace[-100:]]).max() < 0.02 * abs(trace).max()


def test_a_fault_needs_no_magnitude_but_must_be_possible():
    sized = quake(magnitudes={}, length_km=26, width_km=22)
    assert predict(NAME, sized, rrup_km=10, vs30=500).refusals == [None]
    crowded = get_model(NAME).with_options({"asperity_area_fraction": 0.6})
    assert crowded.predict(sized, pd.DataFrame([SITE]), run()).refusals[0]

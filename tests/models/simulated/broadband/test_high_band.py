"""Figures credited to the Platform are from the SCEC Broadband Platform 22.4."""

import numpy as np
import pytest

from nfval.models.simulated.broadband import filters, radiation, rays
from nfval.models.simulated.broadband.noise import FREQUENCIES_HZ, Arrivals, Clock, unit_noise
from nfval.models.simulated.broadband.realization import Realization
from nfval.site.crusts import Crust, whole_crusts
from nfval.source.kinematic.rupture import double_couples

CRUST = whole_crusts()["la-basin"].crust


@pytest.mark.parametrize(
    ("phase", "expected"),
    [("S", (85.74, 25.130, 0.1475)), ("reflected S", (96.40, 27.058, 0.1544))],
)
def test_rays_are_the_platforms(phase, expected):
    ray = rays.trace(CRUST, phase, 12.25, np.array([82.849]))
    assert np.ravel(ray[:3]) == pytest.approx(expected, rel=4e-4)


def test_in_a_half_space_a_ray_is_straight():
    crust = Crust(layers=[{"thickness_km": 0, "vp_km_s": 6, "vs_km_s": 3.5, "density_g_cm3": 2.7}])
    distances_km = np.array([0, 3, 10, 200.0])
    ray = rays.trace(crust, "P", 10, distances_km)
    assert ray.time_s == pytest.approx(np.hypot(10, distances_km) / 6, rel=1e-3)
    assert ray.takeoff_deg == pytest.approx(np.degrees(np.arctan2(distances_km, -10)), abs=0.05)


def test_the_impedance_gain_is_the_platforms():
    gain = rays.impedance_gain(CRUST, "S", 12.25, np.array([0.5, 1, 5, 10]))
    assert gain == pytest.approx([2.145, 2.660, 3.174, 3.384], abs=1e-3)


def test_smeared_patterns_are_the_means_of_random_draws():
    centres = np.array([280, 30, 70, 125, 110.0])
    angles = centres + np.random.default_rng(0).uniform(-45, 45, (100_000, 5))
    a, i = np.radians(angles[:, 3:].T)
    ray = np.stack([np.sin(i) * np.cos(a), np.sin(i) * np.sin(a), np.cos(i)], 1)
    traction = np.einsum("nij,nj->ni", double_couples(*angles[:, :3].T), ray)
    sv = traction[:, 0] * np.cos(i) * np.cos(a) + traction[:, 1] * np.cos(i) * np.sin(a)
    sv -= traction[:, 2] * np.sin(i)
    sh = traction[:, 1] * np.cos(a) - traction[:, 0] * np.sin(a)
    drawn = (
        sv * np.cos(a) - sh * np.sin(a),
        sv * np.sin(a) + sh * np.cos(a),
        (traction * ray).sum(1),
    )
    found = radiation.mean_squares(
        radiation.smeared_mechanisms(*centres[:3, None]), *centres[3:, None]
    )
    assert found.ravel() == pytest.approx(np.mean(np.square(drawn), axis=1), rel=0.01)


def level_cm_s(arrivals, hz):
    logs = np.interp(np.log(hz), np.log(FREQUENCIES_HZ), np.log(arrivals.power) / 2)
    return 100 * np.exp(logs - np.pi * 0.04 * np.array(hz))


def test_whittiers_subfaults_and_spectrum_are_the_platforms(whittier, monkeypatch):
    _, fault, sites_km = whittier
    # The Platform does not smear the vertical's mechanism.
    monkeypatch.setattr(radiation, "smeared_vertical_s", radiation.vertical_s)
    high = Realization(fault, 0.5, np.random.default_rng(0)).high
    found = (
        high.stress_mpa,
        high.small_moment_nm,
        len(high.weights),
        high.frankel,
        high.corner_hz[0],
    )
    assert found == pytest.approx((4.456, 4.456e15, 99, 19.20, 2.009), rel=1e-3)
    waves = high.waves(sites_km["s02"])
    assert level_cm_s(waves.north, (1, 5, 10)) == pytest.approx([22.2, 15.5, 7.7], rel=0.1)
    assert level_cm_s(waves.s, (1, 5, 10)) == pytest.approx([9.5, 6.7, 3.3], rel=0.1)
    above = high.waves(high.points_km[0] * [1, 1, 0] + [82.849, 0, 0])
    assert above.north.duration_s[0] == pytest.approx(11.79, abs=0.01)


def test_whittiers_horizontals_have_the_platforms_level_and_timing(whittier):
    folder, fault, sites_km = whittier
    rng, options = np.random.default_rng(0), fault.options.model_copy(update={"bands": "high"})
    realization, ratios = Realization(fault, 0.5, rng), []
    for name, site_km in sites_km.items():
        times_s, *velocity = np.loadtxt(folder / f"{name}-hf.bbp", usecols=(0, 1, 2)).T
        motion = realization.motion(site_km, 500, options, None, rng)
        ours, hz = 980.665 * np.array([motion.h1, motion.h2]), np.fft.rfftfreq(2**14, 0.01)
        theirs = np.fft.rfft(velocity, 2**14) * 2j * np.pi * hz * filters.high_pass(hz)
        powers = (abs(np.array([theirs, np.fft.rfft(ours, 2**14)])) ** 2).sum(axis=1)
        ratios.append([np.divide(*powers[:, (hz > f) & (hz < 2 * f)].sum(1)) for f in (1, 2, 4, 8)])
        halves_s = [
            0.01 * np.searchsorted(energy := (each**2).sum(axis=0).cumsum(), energy[-1] / 2)
            for each in (np.fft.irfft(theirs), ours)
        ]
        assert times_s[1] == 0.01 and halves_s[1] + motion.start_s == pytest.approx(
            halves_s[0], abs=1
        )
    assert abs(np.log(ratios).mean(axis=0) / 2).max() < 0.2


def test_one_noise_has_each_bands_energy_at_its_own_time():
    powers = np.array([FREQUENCIES_HZ < 3, FREQUENCIES_HZ >= 3]) + 1e-9
    arrivals = Arrivals(powers, np.ones(2), np.array([2.0, 20]), np.array([5.0, 5]))
    clock, rng = Clock(-1, 0.01, 4000), np.random.default_rng(0)
    spectra = np.array([unit_noise([arrivals], clock, rng) for _ in range(60)])
    hz = clock.frequencies_hz
    # The squared window is a gamma density, whose mean is at 0.28 of the duration.
    for low, high, centre_s in ((0.5, 1.5, 3.4), (2, 3, None), (8, 30, 21.4)):
        inside = (hz > low) & (hz < high)
        assert np.mean(abs(spectra[:, inside]) ** 2) == pytest.approx(1, rel=0.2)
        energy = (np.fft.irfft(spectra * inside) ** 2).sum(axis=0)
        found_s = np.average(0.01 * np.arange(4000) - 1, weights=energy)
        assert centre_s is None or found_s == pytest.approx(centre_s, abs=0.8)


@pytest.mark.parametrize(
    ("vs30", "peak_g", "gains"),
    [
        (250, 0.05, (1.891, 1.917, 1.422, 1.251)),
        (250, 0.5, (1.891, 1.428, 0.881, 0.807)),
        (760, 0.5, (0.681, 0.674, 0.856, 0.937)),
    ],
)
def test_the_site_gain_is_the_platforms(vs30, peak_g, gains):
    found = filters.site_gain(np.array([0.2, 1, 5, 10, 0, 0.05, 50]), vs30, 500, peak_g)
    assert found == pytest.approx([*gains, 1, 1, 1], abs=1e-3)


def test_the_vertical_site_gain_is_stewarts_linear_term():
    # Their c is -0.329 for PGA, and little different at 0.02 s; the horizontal's is -0.6.
    hz = np.array([0.3, 1, 5, 20])
    assert (filters.vertical_site_gain(hz, 250, 500) < filters.site_gain(hz, 250, 500, 0)).all()
    assert filters.vertical_site_gain(hz, 250, 500)[-1] == pytest.approx(2**0.3, rel=0.05)


def test_the_crossover_merges_the_platforms_bands_as_it_does(whittier):
    assert filters.low_pass(np.array([0.5, 1, 2])) == pytest.approx(
        [0.9984, 0.7071, 0.0093], abs=1e-4
    )
    low, high = (np.loadtxt(whittier[0] / f"s02-{band}-site.bbp")[:, 1:].T for band in ("lf", "hf"))
    hz = np.fft.rfftfreq(20_480, 0.01)
    merged = np.fft.rfft(high, 20_480) * filters.high_pass(hz)
    merged[:, :1025] += 10 * np.fft.rfft(low, 2048) * filters.low_pass(hz[:1025])
    velocity = 0.01 * np.fft.irfft(merged).cumsum(axis=1)
    assert abs(velocity).max(axis=1) == pytest.approx([6.506, 10.751, 3.227], rel=0.01)

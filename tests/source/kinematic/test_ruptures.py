"""Figures credited to the Platform are from the SCEC Broadband Platform 22.4 and its generator."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nfval.site.crusts import rock_at, whole_crusts
from nfval.source.earthquake import Earthquake
from nfval.source.geometry import LocalFrame, plane_from_hypocentre
from nfval.source.kinematic import graves_pitarka as gp
from nfval.source.kinematic.fields import modelled_slip_m, von_karman
from nfval.source.kinematic.from_recipe import recipe_rupture
from nfval.source.kinematic.grid import FaultGrid
from nfval.source.kinematic.rupture import Rock, double_couples
from nfval.source.recipe.build import characterize
from nfval.source.recipe.options import RecipeOptions

CRUST, FRAME = whole_crusts()["la-basin"].crust, LocalFrame(0, 0)


def platform_moment(magnitude):
    return 10 ** (1.5 * magnitude + 9.095)


def grid_of(length_km, width_km, along_km, down_km, top_km=2.0, dip_deg=90, slip_m=None):
    depth_km = top_km + down_km * np.sin(np.radians(dip_deg))
    plane = plane_from_hypocentre(
        0, 0, depth_km, 0, dip_deg, length_km, width_km, along_km, down_km
    )
    return FaultGrid.on(
        [plane.model_copy(update={"slip_m": slip_m})], FRAME, (0, along_km, down_km)
    )


def ruptures_on(grid, moment_nm, **fields):
    rock = rock_at(CRUST, grid.depths_km)
    return gp.RandomRuptures(grid, rock, moment_nm, np.zeros(len(grid)), **fields)


@pytest.mark.parametrize(
    ("magnitude", "dip", "rake", "expected"),
    [
        (5.89, 30, 90, (2.786, 2.906, 0.9091, 0.427, 0.202)),
        (6.73, 40, 105, (7.328, 5.538, 0.9231, 1.140, 0.369)),
    ],
)
def test_the_scales_are_the_platforms(magnitude, dip, rake, expected):
    moment, alpha = platform_moment(magnitude), float(gp.mechanism_factor(dip, rake))
    found = *gp.correlation_lengths_km(moment), alpha, gp.mean_rise_time_s(moment, alpha)
    assert (*found, gp.time_perturbation_s(moment)) == pytest.approx(expected, abs=6e-4)


@pytest.mark.parametrize(("peak", "height"), [(0.13, 4.060), (0.5, 1.921)])
def test_the_slip_rate_peaks_as_the_platforms(peak, height):
    times = np.linspace(0, 1, 10_001)
    slipped = gp.slip_share(times, peak)
    assert slipped[[0, -1]] == pytest.approx([0, 1])
    assert np.gradient(slipped, times).max() == pytest.approx(height, abs=1e-3)


def source_acceleration(rupture, frequencies_hz, rng):
    """The rms over directions, in N m/s², for S waves at the speed of the crust at 10 to 18 km."""
    directions = rng.standard_normal((200, 3))
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    delays_s = rupture.start_s[:, None] - rupture.grid.points_km @ directions.T / 3.6
    rates = rupture.slip_rates_m_s[0] * rupture.dt_s
    weights = rupture.rock.rigidity_pa * rupture.grid.areas_km2 * 1e6
    for omega in 2 * np.pi * np.array(frequencies_hz):
        cells = weights * (rates @ np.exp(-1j * omega * rupture.dt_s * np.arange(rates.shape[1])))
        yield omega**2 * np.sqrt(np.mean(abs(cells @ np.exp(-1j * omega * delays_s)) ** 2))


def test_a_magnitude_6_6_rupture_is_like_those_of_the_platforms_generator():
    ruptures, rng = (
        ruptures_on(grid_of(24, 16, 6, 11), platform_moment(6.6)),
        np.random.default_rng(0),
    )
    drawn = [ruptures.draw(0.775, rng) for _ in range(12)]
    slips = np.array([each.slip_m for each in drawn])
    assert slips.mean() == pytest.approx(0.79, rel=0.03)
    assert np.mean(slips.std(axis=1) / slips.mean(axis=1)) == pytest.approx(0.68, rel=0.05)
    assert np.mean(slips == 0) == pytest.approx(0.10, abs=0.02)
    rise_s = np.mean([each.rise_time_s[each.slip_m > 0].mean() for each in drawn])
    assert rise_s == pytest.approx(1.07, rel=0.03)
    assert np.mean([each.start_s.max() for each in drawn]) == pytest.approx(10.3, rel=0.1)
    spectra = [list(source_acceleration(each, (0.1, 0.2, 0.33, 0.5, 1), rng)) for each in drawn]
    # The Platform's are of four seeds, whose mean scatters by 6%, on a rough fault.
    assert np.sqrt(np.mean(np.square(spectra), axis=0)) == pytest.approx(
        1e18 * np.array([1.8, 3.4, 4.2, 5.8, 8.5]), rel=0.2
    )


def test_a_field_falls_with_von_karmans_slope():
    grid, rng = grid_of(40, 16, 6, 11), np.random.default_rng(1)
    fields = [grid.by_plane(von_karman(grid, (20, 20), rng))[0] for _ in range(10)]
    window = np.outer(np.hanning(64), np.hanning(160))
    power = np.mean(abs(np.fft.fft2(np.array(fields) * window)) ** 2, axis=0)
    k = np.hypot(np.fft.fftfreq(64, 0.25)[:, None], np.fft.fftfreq(160, 0.25))
    inside = (k > 0.3) & (k < 1)
    assert np.polyfit(np.log(k[inside]), np.log(power[inside]), 1)[0] == pytest.approx(
        -3.5, abs=0.2
    )


def test_first_arrivals_follow_the_curved_rays_of_a_gradient():
    grid = grid_of(30, 15, 5, 8, top_km=0)
    speeds, start = 1.5 + 0.1 * grid.depths_km, grid.hypocentre_km
    apart_km = np.linalg.norm(grid.points_km - start, axis=1)
    exact_s = np.arccosh(1 + (0.1 * apart_km) ** 2 / (2 * speeds * 2.3)) / 0.1
    # Rays to the far bottom corner would dive below the fault.
    upper = grid.depths_km < 10
    assert grid.first_arrivals_s(speeds)[upper] == pytest.approx(
        exact_s[upper], rel=0.015, abs=0.02
    )


def test_a_front_jumps_to_a_plane_that_it_does_not_touch():
    planes = [
        plane_from_hypocentre(latitude, 0, 5, 0, 90, 10, 8, 0, 4)
        for latitude in (0, float(FRAME.to_degrees(0, 13)[0]))
    ]
    grid = FaultGrid.on(planes, FRAME, (0, 0, 4))
    straight_s = np.linalg.norm(grid.points_km - grid.hypocentre_km, axis=1) / 2.5
    found_s = grid.first_arrivals_s(np.full(len(grid), 2.5))
    assert found_s == pytest.approx(straight_s, rel=0.03, abs=0.02)


@given(
    st.floats(0.3, 12), st.floats(0.3, 8), st.floats(0, 1), st.floats(0, 1), st.floats(0.05, 1),
    st.floats(10, 90), st.integers(0, 99),
)  # fmt: skip
def test_any_rupture_keeps_its_moment_in_a_part_that_holds_the_hypocentre(
    length_km, width_km, along, down, share, dip_deg, seed
):
    grid = grid_of(length_km, width_km, along * length_km, down * width_km, 0.0, dip_deg)
    rupture = ruptures_on(grid, 1e17, slipping_share=share).draw(0.8, np.random.default_rng(seed))
    assert rupture.moment_nm == pytest.approx(1e17, rel=1e-5)
    assert (rupture.slip_rates_m_s >= 0).all() and (rupture.start_s >= 0).all()
    rows, columns = np.nonzero(grid.by_plane(rupture.slip_m)[0])
    for cells, count, at in zip((rows, columns), grid.shapes[0], (down, along), strict=True):
        assert np.ptp([*(cells + 0.5) / count, at]) <= share**0.5 + 1 / count


def test_a_slip_model_keeps_its_pattern_and_takes_the_earthquakes_moment():
    grid = grid_of(8, 4, 1, 3, top_km=10, slip_m=((0, 1, 2, 3),) * 2)
    rupture = ruptures_on(grid, 2e18, slip_m=modelled_slip_m(grid)).draw(
        0.8, np.random.default_rng(0)
    )
    expected = np.clip((grid.points_km[:, 1] + 1) / 2 - 0.5, 0, 3)
    assert rupture.slip_m / rupture.slip_m.max() == pytest.approx(expected / 3, abs=1e-4)
    assert rupture.moment_nm == pytest.approx(2e18)


def test_the_recipes_asperities_slip_twice_the_mean_behind_one_front():
    plane = grid_of(24, 14, 6, 10).planes[0]
    earthquake = Earthquake(moment_nm=8e18, latitude=0, longitude=0, depth_km=12, planes=(plane,))
    options = RecipeOptions(asperity_start="hypocentre", asperity_area_ratios=(1,))
    source = characterize(earthquake, options, np.random.default_rng(0))
    grid = FaultGrid.on([plane], FRAME, (0, 6, 10))
    rock = Rock(np.full(len(grid), 3.5), np.full(len(grid), 2.7))
    rupture = recipe_rupture(source, grid, rock, np.zeros(len(grid)))
    assert rupture.moment_nm == pytest.approx(8e18)
    assert rupture.slip_m.max() / rupture.slip_m.mean() == pytest.approx(2, rel=0.05)
    apart_km = np.linalg.norm(grid.points_km - grid.hypocentre_km, axis=1)
    assert rupture.start_s == pytest.approx(apart_km / (0.72 * 3.5), abs=1e-3)


def test_a_thrust_shortens_across_its_strike_and_lengthens_upward():
    assert double_couples(0, 45, 90) == pytest.approx(np.diag([0, -1, 1]))

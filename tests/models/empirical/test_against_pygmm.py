"""The laws on arrays, against pygmm a site at a time."""

from itertools import cycle, islice

import numpy as np
import pandas as pd
import pygmm
import pytest
from numpy.testing import assert_allclose

from nfval.models.empirical import tables
from nfval.models.empirical.nga_west2 import bssa14, cb14, cy14
from nfval.models.empirical.nga_west2.predictors import Predictors
from nfval.models.registry import get_model
from nfval.motion.keys import NGA_PERIODS_S
from tests.models.cases import predict, quake, run
from tests.models.empirical import pygmm_oracle

RATIO = "gulerce-abrahamson-2011"
ORACLES = {
    "ask14": pygmm_oracle.Ask14,
    "bssa14": pygmm_oracle.Bssa14,
    "cb14": pygmm_oracle.Cb14,
    "cy14": pygmm_oracle.Cy14,
    RATIO: pygmm_oracle.Ga11,
}
# One between each two hinges of any law, and the hinges themselves.
MAGNITUDES = (3.2, 4, 4.3, 4.5, 4.8, 5, 5.3, 5.5, 5.6, 5.9, 6.2, 6.4, 6.5, 6.75, 6.9, 7.2, 7.8, 8.5)
STYLES = {
    "strike-slip": "SS", "normal": "NS", "reverse": "RS",
    None: "SS", "normal-oblique": "NS", "reverse-oblique": "RS",
}  # fmt: skip
# Some between the tables' rows, on both sides of where a rule changes.
PERIODS_S = tuple(sorted({*NGA_PERIODS_S, 0.013, 0.22, 0.33, 0.63, 1.7, 2.45, 6.0, 8.2}))
N_SITES = 6


def random_sites(rng, earthquake):
    """Beside a dipping rectangle; the first is on its trace, and the second above it."""
    breadth_km = earthquake.width_km * np.cos(np.radians(earthquake.dip_deg))
    rx_km = rng.choice([-1, 1, 1], N_SITES) * 10 ** rng.uniform(0, 2.6, N_SITES)
    rx_km[:4] = breadth_km * np.array([0, rng.random(), rng.uniform(1, 3), rng.uniform(0, 4)])
    ry0_km = rng.uniform(0, 15, N_SITES)
    ry0_km[:3] = 0
    rjb_km = np.hypot(rx_km - np.clip(rx_km, 0, breadth_km), ry0_km)
    rrup_km = np.hypot(rjb_km, earthquake.top_depth_km + rng.uniform(0, 5, N_SITES))
    rrup_km[0] = earthquake.top_depth_km
    known = np.where(rng.random((2, N_SITES)) < 0.6, 1, np.nan)
    columns = {
        "rx_km": rx_km,
        "ry0_km": ry0_km,
        "rjb_km": rjb_km,
        "rrup_km": rrup_km,
        "vs30": 10 ** rng.uniform(2.1, 3.3, N_SITES),
        "vs30_measured": rng.integers(2, size=N_SITES),
        "z1_m": known[0] * 10 ** rng.uniform(0, 3.4, N_SITES),
        "z2p5_m": known[1] * 10 ** rng.uniform(2, 4, N_SITES),
    }
    return pd.DataFrame(columns)


def scenarios():
    rng = np.random.default_rng(2014)
    styles = cycle(STYLES)
    for magnitude in MAGNITUDES:
        for style in islice(styles, 3):
            top_km = rng.choice([0.0, rng.uniform(0, 10), rng.uniform(10, 25)], p=[0.3, 0.5, 0.2])
            earthquake = quake(
                magnitude,
                mechanism=style,
                dip_deg=min(rng.uniform(10, 100), 90),
                width_km=rng.uniform(2, 30),
                top_depth_km=top_km,
                depth_km=top_km + rng.uniform(0, 12),
            )
            yield earthquake, random_sites(rng, earthquake)


def for_pygmm(name, earthquake, site):
    mechanism = STYLES[earthquake.mechanism]
    if name == "bssa14" and earthquake.mechanism is None:
        mechanism = "U"
    if name == "cy14" and earthquake.mechanism == "normal-oblique":
        mechanism = "SS"
    numbers = {
        "mag": earthquake.magnitudes["Mw"],
        "dip": earthquake.dip_deg,
        "width": earthquake.width_km,
        "depth_tor": earthquake.top_depth_km,
        "depth_hyp": earthquake.depth_km,
        "dist_rup": site.rrup_km,
        "dist_jb": site.rjb_km,
        "dist_x": site.rx_km,
        "dist_y0": site.ry0_km,
        "v_s30": site.vs30,
        "depth_1_0": site.z1_m / 1e3,
        "depth_2_5": site.z2p5_m / 1e3,
    }
    return {name: value for name, value in numbers.items() if not np.isnan(value)} | {
        "mechanism": mechanism,
        "on_hanging_wall": site.rx_km >= 0,
        "vs_source": "measured" if site.vs30_measured else "inferred",
    }


def assert_agrees(found, expected):
    ours = np.array([found.median, found.sigma, found.tau, found.phi])
    assert_allclose(ours, np.stack(expected, axis=1), rtol=1e-9, equal_nan=False)


@pytest.mark.parametrize("name", ORACLES)
def test_random_scenarios_agree(name):
    model = get_model(name)
    for earthquake, sites in scenarios():
        found = model.predict(earthquake, sites, run(PERIODS_S))
        rows = [for_pygmm(name, earthquake, site) for site in sites.itertuples()]
        if name == RATIO and earthquake.mechanism == "normal-oblique":
            expected = [ORACLES[name].evaluate(row, found.keys, mechanism="SS") for row in rows]
        else:
            expected = [ORACLES[name].evaluate(row, found.keys) for row in rows]
        assert_agrees(found, expected)


def test_ask14_tapers_by_rjb_where_rx_is_unknown():
    earthquake = quake(7, mechanism="reverse", dip_deg=30, width_km=40, top_depth_km=1, depth_km=9)
    sites = pd.DataFrame({"rjb_km": [0, 12, 35], "rrup_km": [9, 18, 41], "vs30": 300.0})
    found = get_model("ask14").predict(earthquake, sites, run(PERIODS_S))
    rx_km = Predictors(get_model("ask14").checked_inputs(earthquake, sites)).rx_km
    assert (rx_km > 0).all()
    sites = sites.assign(rx_km=rx_km, ry0_km=np.nan, z1_m=np.nan, z2p5_m=np.nan, vs30_measured=0)
    rows = [for_pygmm("ask14", earthquake, site) for site in sites.itertuples()]
    assert_agrees(found, [pygmm_oracle.Ask14.evaluate(row, found.keys) for row in rows])


def test_ask14_keeps_its_basin_term_at_the_vs30_of_its_reference_rock():
    site = {"rrup_km": 9, "rjb_km": 9, "vs30": [1180, 1180, 1180.001], "z1_m": [None, 300, 300]}
    no_basin, at, beside = predict("ask14", quake(), run([3]), **site).median[:, 2]
    assert at == pytest.approx(beside, rel=1e-5)
    assert at > 1.1 * no_basin


@pytest.mark.parametrize("magnitude", [3.5, 5.2, 6.3, 7.0, 8.4])
def test_estimated_depths_agree(magnitude):
    for mechanism in ("SS", "NS", "RS"):
        expected_km = pygmm.ChiouYoungs2014.calc_depth_tor(magnitude, mechanism)
        assert_allclose(cy14.mean_top_depth_km(magnitude, mechanism), expected_km, rtol=1e-9)
    for dip_deg, height_km in [(20, 15), (70, 15), (70, 2)]:
        expected_km = pygmm.CampbellBozorgnia2014.calc_depth_hyp(magnitude, dip_deg, 0, height_km)
        found_km = cb14.hypocentre_below_top_km(magnitude, dip_deg, height_km)
        assert_allclose(found_km, expected_km, rtol=1e-9)


def test_the_site_term_alone_agrees_at_every_period():
    for vs30, pga_g in [(160, 0.8), (400, 0.1), (1600, 0.5), (250, 0.0)]:
        expected = pygmm.BooreStewartSeyhanAtkinson2014.calc_site_term(pga_g, vs30, None)
        assert_allclose(bssa14.site_term(tables.table(bssa14.TABLE), vs30, pga_g), expected, 1e-9)

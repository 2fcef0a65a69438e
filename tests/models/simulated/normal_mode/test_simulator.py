import csv

import numpy as np
import pandas as pd
import pytest

from nfval.errors import InputError
from nfval.jobs.simulate import simulate_scenario
from nfval.models.base import Run
from nfval.models.registry import get_model
from nfval.models.simulated.normal_mode import source_fault
from nfval.motion.keys import MeasureKey
from nfval.progress import on_wait
from nfval.resources import shipped_folder
from nfval.site.crusts import CrustLayer, regional_crust
from nfval.site.profiles import Layer, Profile
from nfval.site.soil import through_soil
from nfval.source.earthquake import Earthquake
from nfval.source.scenario import ScenarioEarthquake, read_scenario
from tests.models.cases import run

ROCK = {"thickness_km": 0, "vp_km_s": 6.0, "vs_km_s": 3.5, "density_g_cm3": 2.7}
TINY = {"crust": {"layers": [ROCK]}, "fmax_hz": 0.5, "dt_s": 0.02, "segments": 2}
QUAKE = ScenarioEarthquake(
    magnitude=6, strike_deg=0, dip_deg=90, rake_deg=0, length_km=10, width_km=8, top_depth_km=2
).to_earthquake()
SITE = {"name": "a", "latitude": 0.0, "longitude": 0.1, "vs30": 500.0}


@pytest.fixture(autouse=True)
def cache(tmp_path_factory, monkeypatch):
    monkeypatch.setenv("NFVAL_CACHE", str(tmp_path_factory.getbasetemp() / "simulator-modes"))


def model(**options):
    return get_model("normal-mode").with_options(TINY | options)


def traces(simulator, site=SITE, index=0):
    motion = simulator.realization(QUAKE, site, Run(), index)
    return np.array([motion.h1, motion.h2, motion.vertical])


def test_the_lasting_offset_is_that_of_a_long_fault():
    """Against the screw dislocation, which also fixes the sense of slip and the units."""
    quake = ScenarioEarthquake(
        magnitude=7, moment_nm=2.7 * 3.5**2 * 1e9 * 40e3 * 3e3, strike_deg=0, dip_deg=90,
        rake_deg=0, length_km=40, width_km=3, top_depth_km=1,
    ).to_earthquake()  # fmt: skip
    site = SITE | {"longitude": 2 / 111.32}
    motion = model(dislocation="smooth", soil_filter=False).realization(quake, site, Run(), 0)
    velocity = np.cumsum(motion.h1) * 9.80665 * motion.dt_s
    # The motion starts a little before the origin time, as the band's taper is not causal.
    north_m = np.cumsum(velocity - velocity[-500:].mean()) * motion.dt_s
    assert north_m[-1] == pytest.approx((np.arctan(2 / 1) - np.arctan(2 / 4)) / np.pi, rel=0.05)


def test_one_realization_has_one_source_at_every_site():
    first = traces(model())
    np.testing.assert_array_equal(traces(model(), SITE | {"name": "b"}), first)
    assert abs(traces(model(), index=1) - first).max() > 0.05 * abs(first).max()
    smooth = model(dislocation="smooth")
    np.testing.assert_array_equal(traces(smooth), traces(smooth, index=1))


def test_only_measures_inside_the_band_are_predicted():
    result = model().predict(QUAKE, pd.DataFrame([SITE]), run([1.0, 2.0]))
    served = {key for key, value in zip(result.keys, result.median[0], strict=True) if value > 0}
    assert served == {MeasureKey("psa", 2.0, component) for component in ("rotd50", "vertical")}
    assert "resolves 0.025-0.5 Hz" in result.assumptions[0]
    assert "band" in model().predict(QUAKE, pd.DataFrame([SITE]), run([1.0])).refusals[0]
    peaks = [MeasureKey(name, 0.0, "rotd50") for name in ("pga", "pgv")]
    assert model(fmax_hz=None).held(QUAKE, SITE, peaks) == peaks[1:]
    assert model(fmax_hz=10).held(QUAKE, SITE, peaks) == peaks


def test_modes_are_computed_once_before_the_workers_start():
    shares, simulator = [], model(fmax_hz=0.25)
    token = on_wait.set(lambda label, share: shares.append(share))
    simulator.for_case(None, QUAKE, pd.DataFrame([SITE, {"name": "nowhere"}]))
    reported = len(shares)
    traces(simulator)
    on_wait.reset(token)
    assert (shares[-1], len(shares)) == (1, reported)


@pytest.mark.parametrize(
    ("name", "fmax_hz", "rrup_km"),
    [("loma-prieta", 5, (3, 5)), ("borrego-mountain", 5, (44, 47)), ("michoacan", 1, (200, 300))],
)
def test_the_papers_scenarios(name, fmax_hz, rrup_km):
    scenario = read_scenario(shipped_folder("ingest") / "scenarios" / f"suzuki-{name}.toml")
    simulator = get_model("normal-mode").with_options(scenario.options)
    site = scenario.site_table().iloc[0].to_dict()
    assert simulator.band_hz(scenario.earthquake.to_earthquake(), site)[1] == fmax_hz
    assert rrup_km[0] < site["rrup_km"] < rrup_km[1]


@pytest.mark.parametrize("column", ["rrup_km", "rjb_km", "repi_km"])
@pytest.mark.parametrize("km", [5.0, 35.0, 60.0, 150.0])
def test_the_reach_holds_a_site_in_any_direction(column, km):
    simulator, site = get_model("normal-mode"), {column: km}
    quake = Earthquake(magnitudes={"Mw": 6.7}, mechanism="reverse")
    reach, rng = simulator.reach(quake, site), np.random.default_rng(5)
    assert reach.fmax_hz == (5 if km <= 60 else 2)
    for _ in range(4):
        rupture, site_km = source_fault.rupture_and_site(
            quake, 1.26e19, site, simulator.options, rng
        )
        assert np.hypot(*(rupture.corners()[0] - site_km).T[:2]).max() < reach.distance_km


def test_what_cannot_be_reached_is_refused():
    inputs = model().checked_inputs(QUAKE, pd.DataFrame({"rrup_km": [900, -1, np.nan, 10]}))
    far, negative, unknown, near = inputs.refusals.per_site()
    assert "beyond 538 km" in far
    assert (bool(negative), bool(unknown), near) == (True, True, None)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"crust": "mars"}, "one of central-japan"),
        ({"moments": [[1, 2, 3]]}, "a column for each"),
        ({"moments": [[0, 0]]}, "all 0"),
        ({"delays_s": [[1, 2], [1, 2]]}, "a row for each"),
        ({"dislocation": "rough"}, "smooth"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(InputError, match=message):
        model(**options)


def test_crusts_by_region():
    places = [(37.5, 138.6), (34.2, 241.5), (18.2, -102.6), (44.8, 11.1), (None, None)]
    names = [regional_crust(Earthquake(latitude=lat, longitude=lon)) for lat, lon in places]
    assert names[:3] == ["central-japan", "southern-california", "michoacan"]
    assert names[3:] == ["northern-california"] * 2


def test_a_soft_layer_rings_at_its_quarter_wave_and_rock_changes_nothing():
    rock, pulse = CrustLayer(**ROCK), np.zeros((3, 2000))
    pulse[:, 10] = 1
    base = Layer(vs_m_s=3500, density_g_cm3=2.7)
    soil = Layer(thickness_m=50, vs_m_s=200, density_g_cm3=1.8, damping=0.02)
    out = through_soil(pulse, 0.01, rock, Profile(layers=(soil, base)), 0.0)
    peaks_hz = np.fft.rfftfreq(out.shape[1], 0.01)[abs(np.fft.rfft(out)).argmax(axis=1)]
    np.testing.assert_allclose(peaks_hz, [1, 1, 1329 / 200], rtol=0.03)
    bare = through_soil(pulse, 0.01, rock, Profile(layers=(base,)), 0.0)
    np.testing.assert_allclose(bare[:, :2000], pulse, atol=1e-6)


def test_simulate_writes_three_components_and_no_pga(tmp_path):
    path = tmp_path / "scenario.toml"
    path.write_text(
        '[earthquake]\nmagnitude = 6\n[[sites]]\nname = "a"\nrrup_km = 10\n'
        "[options]\nfmax_hz = 0.5\ndt_s = 0.02\nsegments = 2\n[[options.crust.layers]]\n"
        + "".join(f"{name} = {value}\n" for name, value in ROCK.items())
    )
    motion, _, measures = simulate_scenario(path, "normal-mode", tmp_path, 1)
    assert motion.read_text().startswith("time_s,h1_g,h2_g,vertical_g")
    rows = list(csv.DictReader(measures.read_text().splitlines()))
    assert min(float(row["period_s"]) for row in rows) == 2

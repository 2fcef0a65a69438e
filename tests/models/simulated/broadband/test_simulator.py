import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import nfval
from nfval.errors import InputError, UsageError
from nfval.formats.parsing.srf import read_srf
from nfval.formats.writers.srf import write_srf
from nfval.jobs.archive import for_case
from nfval.jobs.simulate import simulate_scenario
from nfval.models.base import Run
from nfval.models.registry import get_model
from nfval.models.simulated.broadband import simulator
from nfval.models.simulated.broadband.options import MATCHED_PERIODS_S
from nfval.models.simulated.broadband.placing import site_point_km
from nfval.models.simulated.broadband.realization import Realization
from nfval.motion.settings import MeasureSettings
from nfval.source.distances import distances
from nfval.source.earthquake import Earthquake
from nfval.source.geometry import Rectangle, frame_of
from nfval.source.scaling import with_rupture
from nfval.store.cases import load_cases
from nfval.store.database import Store
from tests.made_up import flatfile_row, scalar, write_flatfile, write_record
from tests.models.simulated.broadband.cases import CRUST, QUICK, broadband, earthquake

RUN = Run(MeasureSettings(periods_s=(0.1, 1.0)), realizations=2)
SITE = {"name": "a", "latitude": 0.05, "longitude": 0.1, "vs30": 400.0}


def notes(quake, site=SITE, **options):
    inputs = (
        get_model("broadband").with_options(options).checked_inputs(quake, pd.DataFrame([site]))
    )
    return [
        each.per_site()[0] or ""
        for each in (inputs.assumptions, inputs.out_of_range, inputs.refusals)
    ]


def test_stations_share_one_rupture_whatever_their_order(monkeypatch):
    made, make = [], Realization.__init__
    monkeypatch.setattr(Realization, "__init__", lambda *given: made.append(1) or make(*given))
    sites = pd.DataFrame([SITE | {"name": name} for name in "abc"])
    together = broadband().predict(earthquake(key="shared"), sites, RUN)
    assert len(made) == 2
    simulator._realizations.clear()
    alone = broadband().predict(earthquake(key="shared"), sites[2:], RUN)
    np.testing.assert_array_equal(alone.median[0], together.median[2])
    assert not np.array_equal(together.median[0], together.median[1])
    lows = broadband(bands="low").predict(earthquake(key="shared"), sites, RUN).median
    np.testing.assert_array_equal(lows[0], lows[1])


def test_rupture_speeds_spread_evenly_over_their_range():
    model, quake = broadband(), earthquake(2, 3)
    generators = (model._rng({}, Run(seed=3), index) for index in range(8))
    ratios = sorted(
        model._shared(quake, model._fault(quake), rng).speed_ratio for rng in generators
    )
    gaps = np.diff([0.675, *ratios, 0.875])
    assert gaps.min() >= 0 and gaps.max() < 0.2 * 1.5 / 8


def test_the_matched_vertical_has_the_laws_ratio_and_leaves_the_horizontals_alone():
    quake, run = with_rupture(earthquake()), Run(MeasureSettings(periods_s=MATCHED_PERIODS_S), 3)
    sites = pd.DataFrame([SITE | {k: float(v) for k, v in distances(quake, 0.05, 0.1).items()}])
    physical, matched = (
        broadband(vertical=v).predict(quake, sites, run) for v in ("physical", "matched")
    )
    law = get_model("gulerce-abrahamson-2011").predict(quake, sites, run).median[0, 1:]
    is_up, is_level = (
        [key[::2] == ("psa", component) for key in matched.keys]
        for component in ("vertical", "rotd50")
    )
    assert matched.median[0, is_up] / matched.median[0, is_level] == pytest.approx(law, rel=0.12)
    np.testing.assert_array_equal(matched.median[0, is_level], physical.median[0, is_level])
    assert "vertical matched to" in matched.assumptions[0]


def test_the_vertical_starts_with_the_p_wave_and_the_horizontals_with_the_s():
    motion = broadband().realization(earthquake(), SITE | {"latitude": 0, "longitude": 0.7}, RUN, 0)
    for samples, speed_km_s in ((motion.vertical, 6.0), (motion.h1, 3.5)):
        energy = np.cumsum(samples**2)
        onset_s = motion.start_s + motion.dt_s * np.searchsorted(energy, 0.1 * energy[-1])
        assert onset_s == pytest.approx(78 / speed_km_s + 1, abs=1.5)


@pytest.mark.parametrize(
    ("latitude", "longitude", "crust"),
    [
        (34.21, -118.55, "la-basin"), (34.2, -116.44, "mojave"),
        (35.82, 239.63, "central-california"),
        (37.04, -121.88, "northern-california"), (37.56, 138.61, "central-japan"),
        (35.27, 133.35, "western-japan"), (18.2, -102.6, "northern-california, as none is shipped"),
    ],
)  # fmt: skip
def test_the_crust_is_the_epicentres_and_is_stated(latitude, longitude, crust):
    quake = Earthquake(magnitudes={"Mw": 6}, latitude=latitude, longitude=longitude, depth_km=9)
    stated = next(text for text in notes(quake, {"rrup_km": 9.0})[0].split("; ") if "crust" in text)
    assert stated.removesuffix(" for this region") == f"crust: {crust}"


def test_the_slip_model_is_the_default_where_there_is_one():
    modelled = earthquake(slip_m=((1, 0),))
    assert "the slip model" in notes(modelled)[0] and "random rupture" in notes(earthquake())[0]
    assert "random rupture" in notes(modelled, source="random")[0]
    assert "recipe" in notes(modelled, stress_drop_factor=1.5)[0]
    assert notes(earthquake(), source="slip-model")[2] == "the earthquake has no slip model"
    assert "has no SRF file" in notes(modelled, source="srf")[2]


@pytest.mark.parametrize(
    ("size_km", "flag"), [((6, 5), ""), ((20, 6), "over twice"), ((4, 4), "under half")]
)
def test_a_fault_far_from_the_methods_area_is_flagged(size_km, flag):
    assumptions, flags, _ = notes(earthquake(*size_km))
    assert flags == (flag and f"fault area {flag} the method's")
    assert f"{np.prod(size_km) / 10 ** (5.57 - 3.99):.2f} times the method's area" in assumptions


def test_random_slip_on_a_large_fault_is_kept_to_the_methods_area():
    kept, whole = (
        broadband(slip_area=choice).rupture(earthquake(20, 6), RUN, 0)
        for choice in ("usual", "whole")
    )
    areas_km2 = [each.grid.areas_km2[each.slip_m > 0].sum() for each in (kept, whole)]
    assert areas_km2 == pytest.approx([0.9 * 38, 0.9 * 120], rel=0.12)


@pytest.mark.parametrize(("extra_km", "is_moved"), [(2.5, False), (30, True)])
def test_a_station_keeps_its_place_unless_no_plane_explains_its_rrup(extra_km, is_moved):
    quake = earthquake()
    true_km = float(distances(quake, 0.05, 0.1)["rrup_km"])
    site = SITE | {"rrup_km": true_km + extra_km}
    point_km = site_point_km(quake, broadband()._fault(quake), site, np.random.default_rng(0))
    found_km = Rectangle.of(quake.planes[0], frame_of(quake)).distance_km(point_km)
    assert found_km == pytest.approx(true_km + extra_km * is_moved, abs=0.01)
    assert ("station moved" if is_moved else "station kept") in notes(quake, site)[0]


def test_a_station_much_nearer_than_the_assumed_fault_is_flagged():
    quake = with_rupture(Earthquake(magnitudes={"Mw": 6}, latitude=0, longitude=0, depth_km=18))
    assert "less than the depth" in notes(quake, SITE | {"rrup_km": 1.0})[1]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"crust": "mars"}, "one of western-japan"),
        ({"source": "random", "stress_drop_factor": 2}, "stress_drop_factor needs source"),
        ({"srf": "a.srf", "moment_nm": 1e18}, "has its own"),
        ({"rupture_velocity_km_s": 7}, "0.4 to 1.2 of shear"),
    ],
)
def test_options_that_disagree_are_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        broadband(**options)


def test_the_asperities_stress_sets_the_recipes_high_band():
    usual, raised = (
        broadband(source="recipe", bands="high", **given).realization(earthquake(), SITE, RUN, 0).h1
        for given in ({}, {"stress_drop_factor": 1.5})
    )
    assert raised.std() / usual.std() == pytest.approx(1.5, rel=0.12)
    assert "times" not in notes(earthquake(), source="recipe")[0].replace("times the method", "")
    assert "high band times 1.50" in notes(earthquake(), stress_drop_factor=1.5)[0]


def test_a_border_with_no_slip_is_no_part_of_the_area():
    padded = earthquake(24, 5, slip_m=((1,) * 12 + (0,) * 36,))
    assert broadband()._fault(padded).area_km2 == pytest.approx(30, rel=0.06)


def test_a_far_site_is_flagged_though_it_has_no_rrup():
    assert "Repi above 200 km" in notes(Earthquake(magnitudes={"Mw": 6}), {"repi_km": 300.0})[1]


def test_a_hypocentre_off_the_fault_gives_way_to_that_of_the_faults_file(corpus, tmp_path):
    with nfval.connect(tmp_path / "a.db") as database:
        database.ingest(corpus / "events/tottori-2000", corpus / "ruptures/tottori-2000")
    with Store(tmp_path / "a.db").reading() as connection:
        ids = connection.exec_driver_sql("SELECT id FROM events").scalars().all()
        (case,) = load_cases(connection, ids)
        model = for_case(connection, get_model("broadband"), case.earthquake, case.sites)
    assert "km off the fault" in notes(case.earthquake)[1]
    assert "own file" in model.checked_inputs(case.earthquake, case.sites).assumptions.per_site()[0]
    grid = model.rupture(case.earthquake, RUN, 0).grid
    assert 0.3 < grid.hypocentre[1] / grid.planes[0].length_km < 0.7


def write_scenario(path, fault="", options=""):
    layers = json.dumps(CRUST["layers"]).replace('":', '" =')
    path.write_text(
        f"[earthquake]\nmagnitude = 5.6\nlatitude = 35\nlongitude = -118\n{fault}\n"
        '[[sites]]\nname = "plant"\neast_km = 6\nnorth_km = 3\n'
        f"[options]\nsite_term = false\ncrust.layers = {layers}\n{options}"
    )
    return path


FAULT = "strike_deg = 0\ndip_deg = 60\nlength_km = 7\nwidth_km = 5\nrake_deg = 80\ndepth_km = 8"


@pytest.mark.parametrize("source", ["random", "recipe"])
def test_a_written_rupture_gives_the_same_low_band_again(tmp_path, source):
    first = write_scenario(tmp_path / "a.toml", FAULT, f'bands = "low"\nsource = "{source}"')
    again = write_scenario(tmp_path / "b.toml", "", 'bands = "low"\nsrf = "a/rupture_001.srf"')
    for path in (first, again):
        simulate_scenario(path, "broadband", tmp_path / path.stem, realizations=1)
    one, other = (
        np.loadtxt(tmp_path / n / "plant_001.csv", delimiter=",", skiprows=1) for n in "ab"
    )
    assert abs(one - other)[:, 1:].max() < 0.005 * abs(one[:, 1:]).max()
    assert "Mw 5.60: slip" in (tmp_path / "a/rupture_001.svg").read_text()
    again.write_text(again.read_text().replace("latitude = 35", "latitude = 36"))
    with pytest.raises(InputError, match=r"rupture_001.srf starts at latitude = 35.0000"):
        simulate_scenario(again, "broadband", tmp_path / "c")


def test_rows_and_waveforms_are_validated_with_an_ingested_srf(tmp_path):
    scenario = write_scenario(tmp_path / "a.toml", FAULT)
    simulate_scenario(scenario, "broadband", tmp_path / "out", realizations=1)
    rows = [flatfile_row(rsn, **{"Earthquake Magnitude": 5.6}) for rsn in (1, 2, 3)]
    write_flatfile(tmp_path / "in/rows.csv", rows)
    write_record(tmp_path / "in", 1)
    with nfval.connect(tmp_path / "a.db") as database:
        database.ingest(tmp_path / "in")

        def validate(**options):
            chosen = {"broadband": QUICK | options}
            database.validate(models=["broadband"], options=chosen, realizations=1)
            return database.sql("SELECT * FROM coverage WHERE model = 'broadband'")

        assert not validate(source="srf").is_served.any()
        (key,) = database.sql("SELECT DISTINCT event FROM flatfile").event
        database.ingest(path := tmp_path / "out/rupture_001.srf", event=key)
        assert validate(source="srf").assumptions.str.contains("the SRF file").sum() == 3
        ratios = database.sql("SELECT predicted FROM residuals WHERE measure = 'avs_ah'")
        assert ratios.predicted.between(0.2, 2).tolist() == [True]
        database.report(out=tmp_path / "pages", models=["broadband"])
        assert "Mw 5.60: slip" in (tmp_path / f"pages/{key}.html").read_text()

        # The same slip behind a slower front, of which no stored fact tells.
        rupture, _ = read_srf(path.read_bytes())
        write_srf(replace(rupture, start_s=1.5 * rupture.start_s), path)
        total = "SELECT sum(predicted) FROM residuals WHERE model = 'broadband' AND measure = 'pgv'"
        before = scalar(database, total)
        database.ingest(path, event=key)
        assert pd.isna(scalar(database, total))
        validate(source="srf")
        assert scalar(database, total) < 0.8 * before
        with pytest.raises(UsageError, match="nfval ingest FILE"):
            validate(srf="a.srf")

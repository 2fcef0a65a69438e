import tomllib

import numpy as np
import pandas as pd
import pytest

from nfval.errors import InputError
from nfval.models.registry import get_model
from nfval.models.simulated.emp.emp1 import Emp1
from nfval.models.simulated.emp.emp2 import Emp2
from nfval.models.simulated.emp.table import write_coefficients
from nfval.papers.sugito_kameda.attenuation import Attenuation, near_source_attenuation
from nfval.resources import shipped_folder
from nfval.source.earthquake import Earthquake
from nfval.source.scenario import read_scenario
from tests.models.cases import predict, quake, run
from tests.models.simulated.emp.tables import made_up

both = pytest.mark.parametrize("name", ["emp1", "emp2"])
SOURCES = tomllib.loads((shipped_folder("ingest") / "earthquakes.toml").read_text())["source"]
TABLE_1 = [
    Earthquake(**{name: row[name] for name in row.keys() & Earthquake.model_fields.keys()})
    for source in SOURCES
    if source["credit"] == "Sugito and Kameda, Table 1"
    for row in source["earthquake"]
]


def scenario(key):
    path = shipped_folder("ingest") / "scenarios" / f"{key}.toml"
    return read_scenario(path).earthquake.to_earthquake()


def spectrum(model, earthquake, **site):
    return model.spectrum(earthquake, site, np.random.default_rng(0))


@both
@pytest.mark.parametrize("index", range(8))
def test_the_papers_earthquakes_simulate(name, index):
    earthquake = TABLE_1[index]
    result = predict(name, earthquake, repi_km=80)
    assert result.refusals == [None]
    assert 0.005 < result.median[0, 0] < 1
    assert "Mj" not in result.assumptions[0]
    if name == "emp2":
        assert "no hypocentre" in result.assumptions[0]
        is_assumed = "rupture velocity of 3 km/s" in result.assumptions[0]
        assert is_assumed == (earthquake.rupture_velocity_km_s is None)


def test_a_tiny_fault_is_n_times_the_unit_event():
    table = made_up(ng_coefficient=6.3, ng_exponent=0.0)
    earthquake = quake(6, latitude=0, longitude=0, depth_km=5, length_km=0.003, width_km=0.002)
    unit = spectrum(Emp1(table), quake(5), repi_km=30).total_power_gal2_s
    for whole_events, number in ((False, 6.3), (True, 6)):
        model = Emp2(table).with_options({"whole_events": whole_events})
        power = spectrum(model, earthquake, repi_km=30).total_power_gal2_s
        assert power == pytest.approx(number**2 * unit, rel=1e-3)


def test_shaking_is_stronger_ahead_of_a_unilateral_rupture():
    model = Emp2(made_up()).with_options({"rupture": "unilateral", "unilateral_from": "start"})
    ahead, behind = (
        near_source_attenuation(model, scenario("miyagiken-oki-1978"), 60, bearing, 3)
        for bearing in (0, 180)
    )
    assert ahead.total_power_gal2_s > 2 * behind.total_power_gal2_s
    assert ahead.peak_gal > 1.5 * behind.peak_gal


@pytest.mark.parametrize("key", ["tokachi-oki-1968", "miyagiken-oki-1978"])
def test_motion_is_flat_over_the_fault_and_falls_beyond(key):
    earthquake, model = scenario(key), get_model("emp2").with_options({"eq8": "printed"})
    distances_km = earthquake.length_km * np.array([0, 0.25, 0.5, 1.25])
    curve = near_source_attenuation(model, earthquake, distances_km, [0], 4)
    for values in (curve.peak_gal, np.sqrt(curve.total_power_gal2_s)):
        assert (values[:3] > 0.7 * values[0]).all()
        assert values[3] < 0.5 * values[0]


def test_the_plateau_is_interpolated():
    curve = Attenuation(np.array([0, 10, 20]), np.array([10, 9, 7]), np.array([4, 4, 4]))
    np.testing.assert_allclose(curve.plateau_km(), [15, np.nan])


def test_the_refit_is_the_default_where_there_is_one():
    refitted, tokachi = Emp2(made_up(ng_coefficient=50, ng_exponent=0)), TABLE_1[0]
    assert refitted.superposition_number(tokachi) == 50
    for printed in (refitted.with_options({"eq8": "printed"}), refitted.with_table(made_up())):
        assert printed.superposition_number(tokachi) == pytest.approx(33.7, abs=0.05)
    lacking = Emp2(made_up()).with_options({"eq8": "refit"})
    assert "no refit" in lacking.predict(tokachi, pd.DataFrame({"rjb_km": [9]}), run()).refusals[0]


@both
def test_an_edited_table_changes_the_version_and_the_motion(name, tmp_path):
    path, models = tmp_path / "own.csv", []
    for shift in (0, 1):
        table = made_up(b0=made_up().b0 + shift, distance_range_km=(0, 20), fitted_on=("a",))
        write_coefficients(table, path)
        models.append(get_model(name).with_options({"table": str(path)}))
    assert len({model.info.version for model in (*models, get_model(name))}) == 3
    assert models[0].info.fitted_on == ("a",)
    weak, strong = (m.predict(quake(), pd.DataFrame({"rjb_km": [30]}), run()) for m in models)
    np.testing.assert_allclose(strong.median, 10 * weak.median, rtol=1e-4)
    assert weak.out_of_range == ["Rjb above 20 km"]
    with pytest.raises(InputError, match="cannot read"):
        get_model(name).with_options({"table": str(tmp_path / "none.csv")})


@both
def test_ground_goes_to_its_own_site_and_is_not_counted_twice(name):
    options, sites = {"grounds": {"a": {"sn": 0.5}}}, pd.DataFrame({"name": ["a", "b"]})
    sites = sites.assign(rjb_km=10, vs30=300)
    plain, soft, twice = (
        model.predict(quake(), sites, run())
        for model in (
            get_model(name),
            get_model(name).with_options(options),
            get_model(f"{name}+site").with_options(options),
        )
    )
    np.testing.assert_allclose((soft.median / plain.median)[:, 0], [2.09**0.5, 1], rtol=1e-5)
    assert "twice" in twice.refusals[0]
    assert twice.refusals[1] is None


def test_the_site_term_goes_by_the_moment_too():
    result = predict("emp2+site", Earthquake(moment_nm=1e19), rjb_km=10, vs30=300)
    assert result.refusals == [None]

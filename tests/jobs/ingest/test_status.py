from dataclasses import asdict
from datetime import datetime

import pytest

import nfval
from nfval.formats.facts import StationFacts
from nfval.jobs import correct
from nfval.models.registry import available_models
from nfval.source.earthquake import SourceParameters
from nfval.source.sites import SITE_COLUMNS
from tests.made_up import rows_of, run_nfval, scalar, write_knet, write_text


@pytest.fixture
def loaded(database, tmp_path):
    database.ingest(write_knet(tmp_path, "AAA001", datetime(2010, 1, 2, 12, 4), 35.1, 6.1))
    return scalar(database, "SELECT event FROM flatfile")


def test_what_is_missing_goes_as_it_is_corrected(database, loaded):
    status = database.status(loaded).set_index("topic")
    assert set(status.index) == {"Mw", "rupture", "Vs30", "tectonic type", "mechanism"}
    assert set(status.n_records) == {1}
    refusing = [m for m in database.validate(realizations=1, jobs=1) if not m.served]
    assert f"so {len(refusing)} of these models cannot run" in status.detail["Mw"]
    database.correct(loaded, magnitude=6.0, tectonic_type="crustal", rake_deg=90, name="Lakeside")
    database.correct(station="AAA001", vs30=300, vs30_measured=True)
    assert database.status("Lakeside").topic.tolist() == ["rupture"]
    assert scalar(database, "SELECT COUNT(*) FROM coverage WHERE NOT is_served") == 0
    shown = "SELECT event, name, mechanism FROM earthquakes WHERE n_records > 0"
    assert rows_of(database, shown) == [(loaded, "Lakeside", "reverse")]


def test_every_fact_that_a_model_uses_can_be_corrected():
    infos = [asdict(model.info) for model in available_models()]
    used = {name for info in infos for name in (*info["inputs"], *info["optional_inputs"])}
    facts = {*SourceParameters.model_fields, *StationFacts.model_fields, *SITE_COLUMNS}
    taken = {*correct._OF_EVENT, *correct._OF_STATION, *correct._OF_RECORD}
    assert (used & facts) - taken == {"planes"}
    assert "rupture" in taken


def test_a_corrected_mechanism_or_magnitude_is_not_undone_by_a_files_rake_or_moment(
    database, tmp_path
):
    titles = "event,date,Mw,rake,moment_nm,station,rjb_km,pga_rotd50_g"
    database.ingest(write_text(tmp_path / "a.csv", titles, "Dale,2010-01-02,6,90,1.1e18,A,9,0.2"))
    database.ingest(write_text(tmp_path / "b.csv", titles, "Glen,2011-01-02,7,-90,,A,9,0.2"))
    database.correct("Dale", mechanism="normal", magnitude=7)
    database.validate(models="bssa14")
    assert len(set(database.sql("SELECT predicted FROM residuals").predicted)) == 1
    assert '"moment_nm":null' in scalar(
        database, "SELECT parameters FROM events WHERE name = 'Dale'"
    )


def test_the_shipped_earthquakes_are_no_news(tmp_path):
    path = write_text(tmp_path / "ev.csv", "name,date,Mw", "Dale,2010-01-02,6")
    assert run_nfval("ingest", path, cwd=tmp_path).stderr == ""
    assert run_nfval("status", cwd=tmp_path).stdout == "Nothing is doubtful or missing.\n"
    assert (
        len(run_nfval("sql", "conflicts", "--format", "csv", cwd=tmp_path).stdout.splitlines()) == 1
    )


@pytest.mark.parametrize(("latitude", "doubts"), [(35.1, ["11.1 km apart"]), (37.0, [])])
def test_namesakes_far_apart_are_no_doubt(tmp_path, latitude, doubts):
    head, row = "event,station,lat,lon,pga_rotd50_g", "Lake,PTN,{},136,{}"
    table = write_text(tmp_path / "pk.csv", head, row.format(35, 0.1), row.format(latitude, 0.2))
    with nfval.connect(tmp_path / "x.db") as database:
        database.ingest(table)
        told = database.status().query("topic == 'not joined'").detail
    assert [detail.rpartition(", ")[2] for detail in told] == doubts

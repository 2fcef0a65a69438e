"""A ShakeMap outline, from its file to the distances, the simulators' assumptions and the map."""

from pathlib import Path

import pytest

import nfval
from nfval.jobs.correct import correct_event
from nfval.jobs.export_flatfile import export_flatfile
from nfval.store.database import Store

PEAKS = Path(__file__).parents[1] / "cases/gorkha-inside/peaks.csv"
GORKHA = "wild/ruptures/shakemap/gorkha_rupture.json"
FITTED = "rectangles fitted to the drawn outline, up to 34.1 km from it"


def assert_inside(database):
    rows = database.sql("SELECT rjb_km, rrup_km FROM flatfile ORDER BY station")
    assert rows.rjb_km.tolist() == [0, 0, 0]
    assert rows.rrup_km.tolist() == pytest.approx([19.8, 18.9, 19.3], abs=0.05)


@pytest.fixture
def gorkha(database, corpus):
    database.ingest(corpus / GORKHA)
    database.ingest(PEAKS, event="us20002926")
    return database


def test_gorkha_inside(gorkha):
    assert_inside(gorkha)
    assert gorkha.sql("SELECT wall FROM near_fault").wall.tolist() == ["hanging"] * 3


def test_a_correction_brings_its_outline(database, url, corpus, tmp_path):
    events = tmp_path / "events.csv"
    events.write_text(
        "event,date,latitude,longitude,depth_km,Mw\nKhudi,2015-04-25,28.2,84.7,8,7.8\n"
    )
    database.ingest(events)
    database.ingest(PEAKS, event="Khudi")
    correct_event(Store(url), "Khudi", rupture=corpus / GORKHA)
    assert_inside(database)


def test_an_exported_flatfile_carries_the_outline(gorkha, url, tmp_path):
    export_flatfile(Store(url), tmp_path / "out.csv")
    with nfval.connect(tmp_path / "other.db") as other:
        other.ingest(tmp_path / "out.csv")
        assert_inside(other)


def test_a_simulator_says_that_it_used_the_fitted_planes(gorkha, tmp_path):
    gorkha.validate(models=["emp2", "si-midorikawa-1999"], realizations=1)
    rows = gorkha.sql("SELECT model, assumptions FROM coverage WHERE is_served").fillna("")
    assert rows[rows.assumptions.str.contains(FITTED)].model.tolist() == ["emp2"] * 3
    page = gorkha.report(out=tmp_path, models=["emp2"])[-1].read_text(encoding="utf-8")
    assert FITTED in page
    assert "Rjb and Rrup are to this outline" in page

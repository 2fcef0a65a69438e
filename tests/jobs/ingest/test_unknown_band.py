"""A record that states no usable band loses its long periods, and its user can get them back."""

import pytest
from sqlalchemy import text

import nfval
from tests.made_up import view_rows

PEAKS = """\
event,origin_time,Mw,rake,station,vs30,rjb_km,rrup_km,vertical_lowest_usable_hz,\
pga_rotd50_g,pgv_rotd50_cm_s,psa_3.0s_rotd50_g,psa_5.0s_rotd50_g,psa_5.0s_vertical_g
dale,2010-01-02T00:00:00Z,6.5,0,LONG,400,10,11,,,,,0.01,0.005
dale,2010-01-02T00:00:00Z,6.5,0,SHORT,400,12,13,,0.2,20,0.04,,
dale,2010-01-02T00:00:00Z,6.5,0,WHOLE,400,14,15,0.1,0.2,20,0.04,0.01,0.005
"""
MODELS = ["bssa14", "stewart-2016"]
AT_5_S = "SELECT station, component FROM residuals WHERE period_s = 5 ORDER BY station, component"


@pytest.fixture
def peaks(tmp_path):
    (path := tmp_path / "peaks.csv").write_text(PEAKS)
    return path


@pytest.fixture
def validated(database, peaks):
    database.ingest(peaks)
    database.validate(models=MODELS)
    return database


def at_5_s(database):
    return database.sql(AT_5_S).to_numpy().tolist()


def of_bands(database):
    return database.status().query("topic == 'usable band'")


def test_long_periods_are_kept_but_not_compared_and_status_says_so(validated):
    assert at_5_s(validated) == [["WHOLE", "vertical"]]
    assert len(validated.sql("SELECT * FROM residuals WHERE station = 'SHORT'")) == 3
    assert len(validated.sql("SELECT * FROM measures WHERE period_s = 5")) == 4
    (item,) = of_bands(validated).itertuples()
    assert item.n_records == 2
    assert "over 3 s" in item.detail and "lowest_usable_hz" in item.detail


def test_the_command_names_another_dataset(database, peaks):
    database.ingest(peaks, dataset="old")
    assert of_bands(database).command.tolist() == ["nfval ingest TABLE --dataset old"]


def test_a_table_of_bands_brings_them_back(validated, tmp_path):
    bands = tmp_path / "bands.csv"
    bands.write_text("event,station,lowest_usable_hz\ndale,LONG,0.1\ndale,WHOLE,0.1\n")
    validated.ingest(bands)
    validated.validate(models=MODELS)
    assert len(at_5_s(validated)) == 4
    assert of_bands(validated).empty


def test_a_corrected_magnitude_moves_the_limit(validated):
    validated.correct("dale", magnitude=7.0)
    assert len(at_5_s(validated)) == 4
    validated.correct("dale", magnitude=6.9)
    assert at_5_s(validated) == [["WHOLE", "vertical"]]


def test_a_database_of_the_older_rule_becomes_as_a_new_one(
    database, peaks, new_url, monkeypatch, caplog
):
    database.ingest(peaks)
    with monkeypatch.context() as patch:
        patch.setattr("nfval.motion.usable_band.TRUSTED_PERIODS_S", (100.0,) * 4)
        database.validate(models=MODELS, jobs=1)
    assert len(at_5_s(database)) == 4
    with database._store.writing() as connection:
        connection.execute(text("UPDATE datasets SET band_rule_version = 2"))
    assert not any(model.computed for model in database.validate(models=MODELS))
    assert "3 residuals of the dataset default are outside it" in caplog.text
    with nfval.connect(new_url("sqlite")) as anew:
        anew.ingest(peaks)
        anew.validate(models=MODELS)
        for view in ("residuals", "coverage"):
            assert view_rows(database, view).to_csv() == view_rows(anew, view).to_csv()

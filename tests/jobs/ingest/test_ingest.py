import random

import pytest

import nfval
from nfval.jobs.ingest.records import saving
from nfval.jobs.remove import remove
from nfval.store.database import Store
from nfval.store.files import original_bytes
from tests.made_up import (
    QUICK_MODELS,
    assert_same_views,
    flatfile_row,
    scalar,
    write_collection,
    write_flatfile,
    write_record,
)


@pytest.fixture(scope="module")
def collection(tmp_path_factory):
    return write_collection(tmp_path_factory.mktemp("collection"))


@pytest.fixture(scope="module")
def in_one_go(collection, new_url):
    with nfval.connect(new_url("sqlite")) as database:
        database.ingest(collection)
        database.validate(models=QUICK_MODELS)
        yield database


def test_channels_are_grouped_and_joined_to_their_rows(in_one_go):
    table = in_one_go.sql("SELECT * FROM flatfile").set_index("external_id")
    assert table.event.value_counts().to_dict() == {"testville-2001": 4, "testville-02-2001": 3}
    assert table.loc["2", ["rjb_km", "rrup_km", "vs30", "magnitude"]].tolist() == [9, 10, 400, 6.5]
    assert scalar(in_one_go, "SELECT COUNT(*) FROM channels") == 18


def test_a_computed_value_is_used_and_the_published_one_kept(in_one_go):
    table = in_one_go.sql(
        "SELECT * FROM measures WHERE measure = 'pga' AND component = 'rotd50'"
    ).set_index("external_id")
    assert table.published["1"] == 0.19 != table.computed["1"] == table.value["1"]
    assert table.value["4"] == 0.19


@pytest.mark.parametrize("seed", [0, 1])
def test_any_order_gives_the_same_database(database, collection, in_one_go, seed):
    waves, flatfile = collection
    files = sorted(waves.iterdir())
    random.Random(seed).shuffle(files)
    steps = [files[:7], files[7:13], files[13:]]
    steps.insert(3 * seed, [flatfile])
    for step in steps:
        database.ingest(step)
        database.validate(models=QUICK_MODELS)
    assert_same_views(database, in_one_go)


def test_loading_twice_changes_nothing(database, collection):
    database.ingest(collection)
    database.validate(models=QUICK_MODELS)
    again = database.ingest(collection)
    assert (again.added, len(again.unchanged), again.records_updated) == ([], 19, 0)
    assert [model.computed for model in database.validate(models=QUICK_MODELS)] == [0, 0, 0]


def test_a_bad_file_is_rejected_and_forgotten_once_mended(database, tmp_path):
    *_, vertical = write_record(tmp_path, 1)
    write_record(tmp_path, 2)
    (tmp_path / "notes.txt").write_text("Downloaded on a Tuesday.")
    whole = vertical.read_bytes()
    vertical.write_bytes(whole[: -20 * 76])
    for _ in range(2):
        summary = database.ingest(tmp_path)
        assert [path for path, _ in summary.rejected] == [str(vertical)]
        assert len(summary.skipped) == 1
        assert "cut short" in database.sql("SELECT reason FROM rejections").reason.item()
    assert scalar(database, "SELECT COUNT(*) FROM vertical_ratios") == 1
    vertical.write_bytes(whole)
    database.ingest(tmp_path)
    assert scalar(database, "SELECT COUNT(*) FROM vertical_ratios") == 2
    assert database.sql("SELECT * FROM rejections").empty


def test_a_failure_while_storing_leaves_no_half_record(
    database, collection, in_one_go, monkeypatch
):
    def fail(*_):
        raise ZeroDivisionError

    with monkeypatch.context() as patch:
        patch.setattr(saving, "_save_vertical_peaks", fail)
        with pytest.raises(ZeroDivisionError):
            database.ingest(collection)
    for view in ("flatfile", "channels", "measures"):
        assert database.sql(f"SELECT * FROM {view}").empty
    database.validate(models=QUICK_MODELS)
    assert_same_views(database, in_one_go)


def test_a_changed_input_makes_stale_only_what_rests_on_it(database, tmp_path):
    write_record(tmp_path, 1)
    write_record(tmp_path, 2)
    path = tmp_path / "flatfile.csv"

    def recomputed(**changes):
        database.ingest(
            tmp_path, write_flatfile(path, [flatfile_row(1), flatfile_row(2, **changes)])
        )
        return [model.computed for model in database.validate(models=QUICK_MODELS)]

    assert recomputed() == [2, 2, 2]
    before = scalar(database, "SELECT SUM(predicted) FROM residuals")
    assert recomputed(**{"ClstD (km)": 20}) == [1, 0, 0]
    assert scalar(database, "SELECT SUM(predicted) FROM residuals") < before
    assert recomputed() == [1, 0, 0]
    assert scalar(database, "SELECT SUM(predicted) FROM residuals") == pytest.approx(before)
    assert recomputed(**{"Vs30 (m/s) selected for analysis": 900})[1:] == [1, 1]


def test_no_stale_statistic_shows_between_ingest_and_validate(database, tmp_path):
    path = tmp_path / "flatfile.csv"
    database.ingest(write_flatfile(path, [flatfile_row(1), flatfile_row(2)]))
    database.validate(models="bssa14")
    larger = {"Earthquake Magnitude": 7.0}
    database.ingest(write_flatfile(path, [flatfile_row(1, **larger), flatfile_row(2, **larger)]))
    assert database.sql("SELECT * FROM residuals").empty
    assert database.sql("SELECT * FROM residual_stats").empty


def test_new_settings_measure_again_from_the_stored_bytes(database, tmp_path):
    files = write_record(tmp_path, 1)
    database.ingest(files)
    for file in files:
        file.unlink()
    database.ingest(settings={"measures": {"avs_window": (0, 1), "periods_s": [0.7]}})
    row = database.sql("SELECT * FROM vertical_ratios").iloc[0]
    assert row.avs_g == row.av_g == pytest.approx(0.2)
    periods = database.sql("SELECT DISTINCT period_s FROM measures WHERE measure = 'psa'")
    assert periods.period_s.tolist() == [0.7]


def test_a_files_bytes_are_in_the_database(database, url, tmp_path):
    first, *_ = write_record(tmp_path, 1)
    database.ingest(first)
    with Store(url).reading() as connection:
        stored = original_bytes(connection, scalar(database, "SELECT sha256 FROM channels"))
    assert stored == first.read_bytes()


def test_distances_with_no_rupture_are_marked_estimated(database, tmp_path):
    unknown = {"Joyner-Boore Dist. (km)": -999, "ClstD (km)": -999}
    database.ingest(
        write_flatfile(tmp_path / "f.csv", [flatfile_row(1), flatfile_row(2, **unknown)])
    )
    table = database.sql("SELECT * FROM flatfile ORDER BY external_id")
    assert table.distance_source.tolist() == ["published", "estimated"]
    # The fault runs north, and the station is 9 km east of the epicentre.
    assert table.rjb_km[1] == pytest.approx(9, abs=0.05)


def test_datasets_keep_their_own_records_and_magnitudes(database, tmp_path):
    database.ingest(write_flatfile(tmp_path / "a.csv", [flatfile_row(1)]))
    other = flatfile_row(1, **{"Earthquake Magnitude": 6.8})
    database.ingest(write_flatfile(tmp_path / "b.csv", [other]), dataset="other")
    database.validate(models="bssa14")
    table = database.sql("SELECT dataset, event, magnitude FROM flatfile ORDER BY dataset")
    assert table.magnitude.tolist() == [6.5, 6.8]
    assert table.event.nunique() == 1
    assert set(database.sql("SELECT n_records FROM residual_stats").n_records) == {1}


def test_what_is_removed_comes_back_when_loaded_again(database, url, collection, in_one_go):
    database.ingest(collection)
    database.validate(models=QUICK_MODELS)
    assert remove(Store(url), ["Testville-02"]) == 3
    assert set(database.sql("SELECT event FROM flatfile").event) == {"testville-2001"}
    assert scalar(database, "SELECT COUNT(*) FROM blobs") == 11
    database.ingest(collection)
    database.validate(models=QUICK_MODELS)
    assert_same_views(database, in_one_go)
    assert remove(Store(url), files=["flatfile.csv"]) == 1
    assert database.sql("SELECT vs30 FROM flatfile").vs30.isna().all()
    assert remove(Store(url), dataset="default") == 6


def test_odd_names_stay_text(database, tmp_path):
    name = "=<b>O'Brien\"; DROP TABLE records;--"
    database.ingest(
        write_flatfile(
            tmp_path / "f.csv",
            [flatfile_row(1, **{"Station Name": name, "Earthquake Name": "../../x"})],
        )
    )
    assert database.sql("SELECT station, event FROM flatfile").iloc[0].tolist() == [name, "x-2001"]


def test_a_folder_that_holds_the_database_and_its_report_loads_as_before(tmp_path):
    write_collection(tmp_path)
    with nfval.connect(tmp_path / "nfval.db") as database:
        database.ingest(tmp_path)
        database.report("testville-2001", models="watabe", out=tmp_path)
        again = database.ingest(tmp_path)
    assert (again.added, again.rejected, again.records_updated) == ([], [], 0)


def test_records_measured_by_an_older_nfval_are_measured_again(database, url, tmp_path):
    database.ingest(write_record(tmp_path, 1))
    before = scalar(database, "SELECT COUNT(*) FROM measures")
    with Store(url).writing() as connection:
        connection.exec_driver_sql("UPDATE datasets SET settings = '{}'")
        connection.exec_driver_sql("UPDATE records SET waveform_digest = 'older'")
        connection.exec_driver_sql("DELETE FROM measure_values")
    database.validate(models="watabe")
    assert scalar(database, "SELECT COUNT(*) FROM measures") == before

"""An edited file takes the place of its earlier self, and nothing of the user's is lost."""

import numpy as np
import obspy
import pytest

import nfval
from nfval.formats.registry import READER_VERSIONS
from tests.made_up import assert_same_views, rows_of, scalar, shaking, write_record, write_text

TITLES = "event,date,Mw,station,latitude,longitude,vs30,rrup_km,pga_rotd50_g"
A, B = "Dale,2010-01-02,6.2,A,35,136,400,5,0.2", "Dale,2010-01-02,6.2,B,35.1,136,500,9,0.1"
OTHER = "Glen,2012-05-06,5.5,C,-43,172,200,15,0.05"


@pytest.mark.parametrize(
    ("slip", "mended"),
    [("6.2", "7.5"), ("35,136", "-35,136"), (",400,", ",,"), ("0.2", "0.25"), ("0.1", "0.1")],
)
def test_an_edited_table_loads_as_if_it_had_always_been_so(
    database, new_url, tmp_path, slip, mended
):
    path = write_text(tmp_path / "pk.csv", TITLES, A, B)
    database.ingest(path)
    write_text(path, TITLES, *(row.replace(slip, mended) for row in (B, A)))
    assert database.ingest(path).notes == []
    with nfval.connect(new_url("sqlite")) as fresh:
        fresh.ingest(path)
        assert_same_views(database, fresh, ("flatfile", "measures", "facts", "record_files"))
    assert scalar(database, "SELECT COUNT(*) FROM files WHERE name = 'pk.csv'") == 1


def test_what_the_user_said_outlasts_an_edit_and_new_options(database, tmp_path):
    path = write_text(tmp_path / "pk.csv", TITLES, A, B)
    database.ingest(path)
    record_id = scalar(database, "SELECT record_id FROM flatfile WHERE station = 'A'")
    database.overrule(record_id, "fail")
    database.correct(record=record_id, rrup_km=7)
    database.correct(station="A", vs30=222)
    database.ingest(write_text(path, TITLES, A.replace("6.2", "7.4").replace("0.2", "0.3")))
    database.ingest(path, event="dale-2010")
    shown = "SELECT event, magnitude, rrup_km, vs30, quality = 'fail' FROM flatfile"
    assert rows_of(database, shown) == [
        ("dale-2010", 7.4, 7, 222, 1),
        ("dale-2010", 7.4, 9, 500, 0),
    ]


def test_a_path_used_again_for_another_earthquake_loses_nothing(database, tmp_path):
    path = write_text(tmp_path / "download.csv", TITLES, A)
    database.ingest(path)
    database.ingest(write_text(path, TITLES, "Glen,2012-05-06,5.5,A,-43,172,200,15,0.05"))
    shown = "SELECT event, magnitude, latitude, vs30 FROM flatfile"
    assert rows_of(database, shown) == [("dale-2010", 6.2, 35, 400), ("glen-2012", 5.5, -43, 200)]


def test_deleting_one_earthquake_from_a_list_does_not_give_its_key_to_another(database, tmp_path):
    rows = "Dale,2010-01-02,6", "Dale,2010-06-02,6"
    path = tmp_path / "ev.csv"
    for kept in (rows[:1], rows, rows[1:]):
        database.ingest(write_text(path, "name,date,Mw", *kept), replace=True)
    with pytest.raises(nfval.UsageError, match="no earthquake is called"):
        database.status("dale-2010")


@pytest.mark.parametrize("folder", ["first", "second"])
def test_a_whole_download_clears_the_rejection_of_its_cut_copy(database, tmp_path, folder):
    *_, path = write_record(tmp_path / "first", 1)
    whole = path.read_bytes()
    path.write_bytes(whole[:-1500])
    assert len(database.ingest(tmp_path / "first").rejected) == 1
    (tmp_path / folder).mkdir(exist_ok=True)
    (tmp_path / folder / path.name).write_bytes(whole)
    database.ingest(tmp_path / folder / ".." / folder / path.name)
    assert database.sql("SELECT * FROM rejections").empty


@pytest.mark.parametrize("names", [("a", "a"), ("a", "b"), ("b", "a")])
def test_a_whole_channel_supersedes_its_cut_copy(database, tmp_path, names):
    header = {"station": "ABC", "channel": "HNE", "delta": 0.01, "starttime": "2010-01-02T03:04:05"}
    for name, count in zip(names, (1010, 3000), strict=True):
        trace = obspy.Trace(shaking(1, count=3000)[:count].astype(np.float32), header)
        trace.write(str(tmp_path / f"{name}.mseed"), format="MSEED")
        database.ingest(tmp_path / f"{name}.mseed", units="g")
    assert rows_of(database, "SELECT npts FROM channels WHERE component IS NOT NULL") == [(3000,)]
    assert scalar(database, "SELECT COUNT(*) FROM channels") == len(set(names))


def deleted_and_restored(database, path):
    database.ingest(write_text(path, TITLES, B))
    database.ingest(write_text(path, TITLES, A, B, OTHER))


def loaded_again_after_a_removal(database, path):
    database.remove("Glen")
    database.ingest(path)


def left_to_a_second_table(database, path):
    database.ingest(write_text(path.with_name("z.csv"), TITLES, A))
    database.remove(files=path)


def given_another_date(database, path):
    rows = (row.replace("2010-01-02", "2010-02-01") for row in (A, B))
    database.ingest(write_text(path, TITLES, *rows), replace=True)


def rejected_and_mended(database, path):
    database.ingest(write_text(path, TITLES, A.replace("400", "4OO"), B), replace=True)
    database.ingest(write_text(path, TITLES, A, B))


@pytest.mark.parametrize(
    "history",
    [
        deleted_and_restored,
        loaded_again_after_a_removal,
        left_to_a_second_table,
        given_another_date,
        rejected_and_mended,
    ],
)
def test_a_records_overrule_and_correction_last(database, tmp_path, history):
    database.ingest(path := write_text(tmp_path / "pk.csv", TITLES, A, B, OTHER))
    record_id = scalar(database, "SELECT record_id FROM flatfile WHERE station = 'A'")
    database.overrule(record_id, "fail")
    database.correct(record=record_id, rrup_km=7)
    history(database, path)
    shown = "SELECT event, rrup_km, quality FROM flatfile WHERE station = 'A'"
    assert rows_of(database, shown) == [("dale-2010", 7, "fail")]


def test_a_corrected_distance_is_exported_as_stated(database, new_url, tmp_path):
    database.ingest(write_text(tmp_path / "pk.csv", TITLES, A))
    database.correct(record=1, rrup_km=7)
    with nfval.connect(new_url("sqlite")) as other:
        other.ingest(database.export(out=tmp_path / "out.csv"))
        assert scalar(other, "SELECT rrup_km FROM flatfile") == 7


def test_an_edit_counts_after_the_folder_has_moved(database, tmp_path):
    database.ingest(write_text(tmp_path / "old/pk.csv", TITLES, A, B))
    moved = (tmp_path / "old").rename(tmp_path / "new")
    assert len(database.ingest(moved).unchanged) == 1
    database.ingest(write_text(moved / "pk.csv", TITLES, A.replace("0.2", "0.3")), replace=True)
    assert rows_of(database, "SELECT station, pga_g FROM flatfile") == [("A", 0.3)]


def test_an_edit_keeps_its_event_but_another_file_in_its_place_does_not(database, tmp_path):
    path, titles = tmp_path / "pk.csv", "station,pga_rotd50_g"
    database.ingest(write_text(path, titles, "A,0.1", "B,0.2", "C,0.3"), event="mine")
    summary = database.ingest(write_text(path, titles, "A,0.1", "B,0.2", "C,0.4"))
    assert summary.notes == [(str(path), "it keeps the --event mine of its earlier version")]
    database.ingest(write_text(path, titles, "A,0.5", "B,0.6", "C,0.7"))
    found = rows_of(database, "SELECT event, pga_g FROM flatfile WHERE station = 'C'")
    assert found == [("mine", 0.4), ("unidentified-pk", 0.7)]


def test_a_new_reader_brings_back_no_row_that_an_edit_replaced(database, tmp_path, monkeypatch):
    path = tmp_path / "pk.csv"
    for rows in ((A, B, OTHER), (A.replace("0.2", "0.3"), B), (B,)):
        database.ingest(write_text(path, TITLES, *rows))
    monkeypatch.setitem(READER_VERSIONS, "user-table", READER_VERSIONS["user-table"] + 1)
    assert database.status().topic.tolist().count("vanished rows") == 1
    found = rows_of(database, "SELECT station, pga_g FROM flatfile")
    assert found == [("A", 0.3), ("B", 0.1), ("C", 0.05)]

"""An edited file takes the place of its earlier self, and nothing of the user's is lost."""

import numpy as np
import obspy
import pytest

import nfval
from tests.made_up import assert_same_views, rows_of, scalar, shaking, write_record, write_text

TITLES = "event,date,Mw,station,latitude,longitude,vs30,rrup_km,pga_rotd50_g"
A, B = "Dale,2010-01-02,6.2,A,35,136,400,5,0.2", "Dale,2010-01-02,6.2,B,35.1,136,500,9,0.1"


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

"""FDSN centres and CESMD."""

import sqlite3
import zlib
from contextlib import closing
from datetime import timedelta

import pytest
from filelock import FileLock

from nfval.jobs.fetch import fdsn
from nfval.jobs.fetch.storing import DownloadFolder
from tests.jobs.fetch.made_up_replies import (
    ID,
    ORIGIN,
    asked_ids,
    cesmd_event,
    cesmd_list,
    feature,
    knet,
    miniseed,
    serve_centre,
    serve_event,
    stationxml,
    three,
    zipped,
)
from tests.jobs.fetch.stand_in import DATA, EVENTS, RECORDS, STATIONS, Answer
from tests.made_up import rows_of, scalar

EMAIL = "someone@example.org"


@pytest.fixture(autouse=True)
def earthquake(server):
    serve_event(server)


def stations_asked(centre):
    bodies = (asked for asked in centre.asked if asked.path == DATA)
    return [sorted({id_.split(".")[1] for id_ in asked_ids(asked)}) for asked in bodies]


def stations_of(database):
    return sorted(database.sql("SELECT station_key FROM flatfile").station_key)


def test_each_accelerometer_comes_once_from_a_centre_that_has_it(database, server, new_server):
    broken, empty, first, second = (new_server() for _ in range(4))
    broken.on(STATIONS, Answer(status=500))
    serve_centre(empty, [])
    unwanted = three("A", "BN", rate=40) + three("V", "HH") + three("W", "HL", unit="M/S")
    unwanted += three("FAR", latitude=37.5) + three("OLD", end="2010-01-01T00:00:00")
    serve_centre(first, three("A") + three("B") + three("C") + unwanted, without="BC")
    serve_centre(second, three("A") + three("B"))
    centres = [each.url for each in (broken, empty, first, second)]
    summary = database.fetch(ID, comcat=server.url, fdsn=centres, dataset="mine")
    assert (stations_asked(first), stations_asked(second)) == ([["A", "B", "C"]], [["B"]])
    assert len(asked_ids(first.asked[1])) == 9
    (failure,) = summary.failed
    assert broken.url[7:] in failure and "500" in failure
    assert summary.missing[-1].endswith("ZZ.C..HNE, ZZ.C..HNN, ZZ.C..HNZ.")
    records = rows_of(database, "SELECT dataset, event, station_key FROM flatfile")
    assert records == [("mine", summary.event, "ZZ.A"), ("mine", summary.event, "ZZ.B")]
    assert list(database.sql("SELECT * FROM channels").raw_peak_g) == pytest.approx([0.1] * 6, 1e-3)
    from_second = "SELECT address FROM downloads WHERE file LIKE '%ZZ.B.mseed'"
    assert scalar(database, from_second) == second.url + DATA


def test_an_interrupted_run_goes_on_where_it_stopped(database, server, monkeypatch, tmp_path):
    def keep_then_stop(self, downloads, options):
        keep(self, downloads, options)
        if downloads[-1].name.endswith(".mseed"):
            raise KeyboardInterrupt

    def while_unlocked(asked):
        with FileLock(tmp_path / "nfval.db.lock", timeout=0):
            return data(asked)

    data = serve_centre(server, three("A") + three("B", latitude=36.2))
    server.on(DATA, while_unlocked, method="POST")
    monkeypatch.setattr(fdsn, "_STATIONS_PER_REQUEST", 1)
    keep = DownloadFolder.keep
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(DownloadFolder, "keep", keep_then_stop)
        database.fetch(ID, comcat=server.url, fdsn=server.url)
    assert stations_of(database) == ["ZZ.A"]
    assert database.fetch(ID, comcat=server.url, fdsn=server.url).loaded.records_added == 1
    assert stations_asked(server) == [["A"], ["B"]]
    assert stations_of(database) == ["ZZ.A", "ZZ.B"]


def test_a_bad_reply_stores_nothing(database, server):
    whole = miniseed("ZZ.A..HNE")
    for path, reply, told in (
        (DATA, whole[:-100], "miniSEED is cut short"),
        (DATA, b"<html>Down for repairs</html>" * 40, "not miniSEED"),
        (DATA, miniseed("ZZ.A..HNE", late_s=86400) + miniseed("ZZ.Q..HNE"), "no centre gave"),
        (STATIONS, stationxml(["ZZ.A..HNE"])[:-80], "cut short"),
        (STATIONS, Answer(status=204), "no centre gave"),
    ):
        serve_centre(server, three("A"))
        server.on(path, reply, method="POST")
        summary = database.fetch(ID, comcat=server.url, fdsn=server.url)
        assert told in (summary.failed or summary.missing)[-1]
        assert scalar(database, "SELECT COUNT(*) FROM downloads") == 1
    server.on(STATIONS, b"<html>Down for repairs</html>")
    assert "not a list" in database.fetch(ID, comcat=server.url, fdsn=server.url).failed[0]


def channels_of(database):
    """Whether each reaches the end of the window, and its peak."""
    return rows_of(database, "SELECT npts >= 14200, raw_peak_g FROM channels")


def cut_after(data, channels):
    """At a boundary of records, so that the reply looks whole."""
    return lambda asked: (whole := data(asked))[: int(len(whole) * channels / 6) // 512 * 512]


@pytest.mark.parametrize("channels", [0.5, 2.1, 2.5, 5.5])
@pytest.mark.parametrize("by_next_centre", [False, True])
def test_a_station_that_came_in_part_is_completed(
    database, server, new_server, channels, by_next_centre
):
    rows = three("A") + three("B", latitude=36.2)
    data = serve_centre(server, rows)
    server.on(DATA, cut_after(data, channels), data, method="POST")
    serve_centre(second := new_server(), rows)
    servers = {"comcat": server.url, "fdsn": [server.url, second.url][: 1 + by_next_centre]}
    summary = database.fetch(ID, **servers)
    if not by_next_centre:
        assert "no centre gave" in summary.missing[-1]
        summary = database.fetch(ID, **servers)
    assert (summary.failed, summary.loaded.rejected) == ([], [])
    assert "no centre gave" not in str(summary.missing)
    assert stations_of(database) == ["ZZ.A", "ZZ.B"]
    assert channels_of(database) == [(True, pytest.approx(0.1, 1e-2))] * 6
    last = [asked for asked in (second if by_next_centre else server).asked if asked.path == DATA]
    assert len(asked_ids(last[-1])) == 6 - int(channels)

    server.asked.clear()
    again = database.fetch(ID, **servers).loaded
    assert (server.count(DATA), again.added) == (0, [])
    assert len(again.unchanged) == scalar(database, "SELECT COUNT(*) FROM downloads")


def test_of_a_short_recording_only_the_rest_is_asked_for_again(database, server, new_server):
    serve_centre(server, three("A"), npts=3000)
    serve_centre(other := new_server(), [row.replace("A||", "A|01|") for row in three("A")])
    servers = {"comcat": server.url, "fdsn": [server.url, other.url]}
    first = database.fetch(ID, **servers)
    server.asked.clear()
    again = database.fetch(ID, **servers)
    (rest,) = [asked for asked in server.asked if asked.method == "POST"]
    assert {line.split()[4][:19] for line in rest.body.splitlines()} == {"2021-03-04T05:06:36"}
    assert (other.count(DATA), again.loaded.added, again.missing) == (0, [], first.missing)
    assert sorted(again.loaded.unchanged) == sorted(first.loaded.added)


def test_a_cut_reply_with_no_length_is_asked_for_again(database, server):
    def cut(reply, at):
        return Answer(reply, headers={"Content-Length": None}, cut_at=at)

    data = serve_centre(server, three("A"))
    listing, xml = server.answer_to(STATIONS).body, stationxml([f"ZZ.A..HN{c}" for c in "ENZ"])
    detail = server.answer_to(EVENTS, eventid=ID).body
    for path, method, whole in (
        (EVENTS, "GET", detail),
        (STATIONS, "GET", listing),
        (STATIONS, "POST", xml),
    ):
        server.on(path, cut(whole, -40), cut(whole, None), method=method)
    server.on(DATA, lambda a: cut(data(a), -256), lambda a: cut(data(a), None), method="POST")
    assert database.fetch(ID, comcat=server.url, fdsn=server.url).failed == []
    assert (server.count(DATA), len(channels_of(database))) == (2, 3)


def test_cesmd_sends_processed_records_where_it_has_no_raw_ones(database, server, tmp_path):
    record = {"data_availability": {"raw": "false", "processed": "true"}}
    server.on(RECORDS, cesmd_list(cesmd_event(record=record)), rettype="metadata")
    inner = zipped({path.name: path.read_bytes() for path in knet(tmp_path / "knet")})
    archive = zipped({f"{ID}/a/p.zip": inner})
    cut = Answer(archive, headers={"Content-Length": None}, cut_at=-100)
    server.on(RECORDS, cut, archive, rettype="dataset", download="P")
    assert database.fetch(ID, comcat=server.url, cesmd=server.url, email=EMAIL).failed == []
    assert rows_of(database, "SELECT vs30, has_waveform FROM flatfile") == [(415, True)]


def test_a_request_that_is_too_large_is_halved(database, server):
    data = serve_centre(server, three("A") + three("B"))
    server.on(DATA, Answer(status=413), data, method="POST")
    assert database.fetch(ID, comcat=server.url, fdsn=server.url).failed == []
    assert stations_asked(server) == [["A", "B"], ["A"], ["B"]]


def test_an_aftershock_keeps_its_records_from_the_mainshock(database, server):
    serve_event(server, id_="us7000main", late_s=-20, magnitude=7.0)
    main = database.fetch("us7000main", comcat=server.url).event
    serve_event(server, others=[feature("us7000main", -20, 7.0)])
    serve_centre(server, three("A"))
    own = database.fetch(ID, comcat=server.url, fdsn=server.url).event
    assert scalar(database, "SELECT event FROM flatfile") == own != main


def test_cesmd_alone_learns_the_email_address(database, server, new_server, tmp_path):
    cesmd = new_server()
    events = cesmd_event("ci7654321", ORIGIN + timedelta(seconds=9), code="OTHER"), cesmd_event()
    inner = zipped({path.name: path.read_bytes() for path in knet(tmp_path / "knet")})
    members = {f"{ID}/a/r.zip": inner, "ci7654321/b/r.zip": b"not wanted"}
    archive = zipped(members | {"metadata.json": cesmd_list(*events, url=f"?email={EMAIL}")})
    cesmd.on(RECORDS, cesmd_list(*events), rettype="metadata")
    servers = {"comcat": server.url, "fdsn": server.url, "cesmd": cesmd.url}
    database.fetch(ID, **servers)
    assert cesmd.asked == []

    elsewhere = Answer(status=302, headers={"Location": f"{server.url}/?email={EMAIL}"})
    for reply, told in ((elsewhere, "not sent your e-mail"), (archive[:-200], "cut short")):
        cesmd.on(RECORDS, reply, rettype="dataset")
        (failure,) = database.fetch(ID, email=EMAIL, **servers).failed
        assert told in failure and "someone" not in failure
    cesmd.on(RECORDS, archive, rettype="dataset", email=EMAIL)
    summary = database.fetch(ID, email=EMAIL, **servers)
    assert (summary.failed, summary.loaded.rejected) == ([], [])
    assert rows_of(database, "SELECT event, vs30, site_class FROM flatfile") == [
        (summary.event, 415, "NEHRP C")
    ]
    cesmd.asked.clear()
    database.fetch(ID, email=EMAIL, **servers)
    assert [asked.query["rettype"] for asked in cesmd.asked] == ["metadata"]

    assert "someone" not in repr(server.asked)
    with closing(sqlite3.connect(tmp_path / "nfval.db")) as link:
        blobs = [zlib.decompress(row[0]) for row in link.execute("SELECT deflated FROM blobs")]
        assert "someone" not in repr([*blobs, *link.execute("SELECT * FROM files")])


def test_cesmds_other_earthquakes_are_not_taken(database, server):
    server.on(RECORDS, cesmd_list(cesmd_event("ci7654321", ORIGIN + timedelta(days=1))))
    summary = database.fetch(ID, comcat=server.url, cesmd=server.url, email=EMAIL)
    assert summary.missing[-1].startswith("CESMD has no record")
    assert server.count(RECORDS) == 1

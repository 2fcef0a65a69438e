"""Finding the earthquake, and getting its facts."""

import json
import sys
from datetime import timedelta

import pytest

import nfval
from nfval.cli import main
from nfval.formats.registry import READER_VERSIONS
from nfval.jobs.fetch.comcat import Comcat
from nfval.store.lookup import stored_earthquake
from tests.jobs.fetch.made_up_replies import (
    ID,
    ORIGIN,
    collection,
    feature,
    knet,
    product,
    rupture,
    serve_event,
    slip_model,
    station_list,
)
from tests.jobs.fetch.stand_in import EVENTS, Answer
from tests.made_up import rows_of, scalar, write_text

KEY = "eq-20210304-0506"
RUPTURE = "/product/1/download/rupture.json"
LIST = "/product/1/download/stationlist.json"
OWN = "FROM earthquakes WHERE origin_time > '2021-01-01'"


@pytest.fixture
def recorded(database, tmp_path):
    database.ingest(knet(tmp_path / "knet"))
    return database


@pytest.fixture
def command(monkeypatch, capsys, tmp_path):
    """In this process, where the network is guarded."""

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["nfval", *arguments, "--db", str(tmp_path / "new.db")])
        with pytest.raises(SystemExit) as ended:
            main()
        return ended.value.code, "".join(capsys.readouterr())

    return run


def shakemap(server, version=1, north=36.1, **vs30):
    files = {"rupture.json": rupture(north), "stationlist.json": station_list(**vs30)}
    return product(server, files, version)


def test_facts_end_on_the_earthquake_and_newer_ones_replace_them(url, server, tmp_path):
    def facts():
        columns = "event, station_key, magnitude, vs30, distance_source"
        return rows_of(database, f"SELECT {columns} FROM flatfile")

    with nfval.connect(url) as database:
        database.ingest(knet(tmp_path / "knet"))
        others = [feature("us7000late", 140, 6.3), feature("us7000tiny", 30, 4.6)]
        serve_event(server, shakemap(server, TST001=300, TST002=500), others=others)
        summary = database.fetch(KEY, comcat=server.url)
        assert (summary.event, summary.comcat_id, summary.failed) == (KEY, ID, [])
        assert summary.missing == [
            f"ComCat has no {what} for this earthquake." for what in ("moment tensor", "slip model")
        ]
        assert facts() == [
            (KEY, "BO.TST001", 6.2, 300, "rupture"),
            (KEY, "BO.TST002", 6.2, 500, "rupture"),
        ]
        assert database.corrections().empty
        before = rows_of(database, "SELECT file, address, fetched_at FROM downloads")
        assert before[1][:2] == (f"{ID}/rupture.json", server.url + RUPTURE)
        assert [row[2] is not None for row in before] == [True] * 3

        server.asked.clear()
        again = database.fetch(ID, comcat=server.url).loaded
        assert (len(server.asked), again.added, len(again.unchanged)) == (1, [], 3)
        assert rows_of(database, "SELECT file, address, fetched_at FROM downloads") == before

        # ComCat now prefers another network's id.
        newer = shakemap(server, 2, north=36.2, TST001=350)
        serve_event(server, newer, magnitude=6.3, id_="ci1234567", ids=f",ci1234567,{ID},")
        database.fetch(KEY, comcat=server.url)
        assert facts() == [(KEY, "BO.TST001", 6.3, 350, "rupture")]
        assert scalar(database, "SELECT COUNT(*) FROM downloads") == 3
        assert (
            scalar(
                database, "SELECT COUNT(*) FROM facts WHERE fact = 'planes' AND subject LIKE 'eq-%'"
            )
            == 1
        )


def test_two_shocks_in_one_minute_are_left_to_the_user(recorded, server):
    serve_event(server, others=[feature("us7000twin", 35, 6.0)])
    with pytest.raises(nfval.NfvalError, match="more than one earthquake fits") as raised:
        recorded.fetch(KEY, comcat=server.url)
    for words in (f"{ID} (2021-03-04 05:06:07", "us7000twin", f"COMCAT_ID --event {KEY}"):
        assert words in str(raised.value)
    assert recorded.sql("SELECT * FROM downloads").empty
    assert recorded.fetch(ID, event=KEY, comcat=server.url).event == KEY
    # The choice is remembered.
    assert recorded.fetch(KEY, comcat=server.url).comcat_id == ID


def test_a_shock_that_only_resembles_it_is_not_taken(recorded, server):
    for reply, reason in (
        (collection(), "no earthquake there fits"),
        (Answer(status=204), "no earthquake there fits"),
        (
            collection(feature(late_s=600), feature("us7000away", latitude=38)),
            "(?s)fits.*us7000away",
        ),
        (collection(feature(late_s=58)), "differs from it by more"),
        (collection(feature(magnitude=5.65)), "differs from it by more"),
        (b"", "not ComCat's GeoJSON"),
        (b"<html>Sign in</html>", "not ComCat's GeoJSON"),
    ):
        server.on(EVENTS, reply)
        with pytest.raises(nfval.NfvalError, match=reason):
            recorded.fetch(KEY, comcat=server.url)
    serve_event(server, late_s=86400)
    with pytest.raises(nfval.NfvalError, match=f"cannot be {KEY}.*their dates differ"):
        recorded.fetch(ID, event=KEY, comcat=server.url)
    assert recorded.sql("SELECT * FROM downloads").empty


def test_a_shock_that_fits_two_of_the_database_is_not_taken(recorded, server, tmp_path):
    recorded.ingest(knet(tmp_path / "later", minutes=1, magnitude=6.3))
    serve_event(server, late_s=51)
    with pytest.raises(nfval.NfvalError, match="fits eq-20210304-0507 too"):
        recorded.fetch(KEY, comcat=server.url)
    recorded.fetch(ID, event="eq-20210304-0507", comcat=server.url)
    with pytest.raises(nfval.NfvalError, match="already in the database as eq-20210304-0507"):
        recorded.fetch(KEY, comcat=server.url)
    assert rows_of(recorded, f"SELECT event, magnitude_type {OWN}") == [
        (KEY, "Mj"),
        ("eq-20210304-0507", "Mw"),
    ]


def test_a_name_and_a_date_are_enough_with_a_place(database, server, tmp_path):
    titles = "event,date,magnitude,latitude,longitude"
    database.ingest(write_text(tmp_path / "ev.csv", titles, "Lakeside,2021-03-04,6.2,36.0,136.2"))
    serve_event(server, others=[feature("us7000next", 7200, 5.2)])
    assert database.fetch("Lakeside", comcat=server.url).event == "lakeside-2021"
    assert rows_of(database, f"SELECT name, depth_km {OWN}") == [("Lakeside", 9)]


def test_a_bad_product_is_told_and_the_next_run_gets_only_that(recorded, server):
    serve_event(server, shakemap(server, TST001=300))
    estimated = f"SELECT rupture_estimated {OWN}"
    for reply, reason in (
        (rupture(36.3), "another length or checksum"),
        (rupture()[:200], "another length or checksum"),
        (b"", "another length or checksum"),
        (Answer(status=503), "503 Service Unavailable"),
        (rupture(36.15, ORIGIN + timedelta(hours=1)), "of another earthquake"),
    ):
        server.on(RUPTURE, reply)
        (failure,) = recorded.fetch(KEY, comcat=server.url).failed
        assert failure.startswith("The ShakeMap rupture was not loaded") and reason in failure
        assert scalar(recorded, estimated)
    server.on(RUPTURE, rupture(36.3), rupture())
    assert recorded.fetch(KEY, comcat=server.url).loaded.added == [f"{ID}/rupture.json"]
    assert not scalar(recorded, estimated)
    assert server.count("stationlist") == 1


@pytest.mark.parametrize(
    ("told", "north", "refusal"),
    [
        ({"distances": {"repi": 8}}, 36.01, None),
        ({"distances": {"repi": 60}}, 36.01, "2 of its 2 distances do not fit"),
        # To a fault that runs towards the stations.
        ({"distance": 5}, 36.45, None),
        ({"distance": 5}, 37.5, "2 of its 2 distances do not fit"),
        ({"distance": 288}, 36.01, "2 of its 2 distances do not fit"),
        ({}, 36.01, None),
        ({}, 44, "its nearest station is 88"),
    ],
)
def test_a_list_with_no_id_must_fit_the_epicentre(command, server, told, north, refusal):
    serve_event(server, product(server, {"stationlist.json": b"{}"}), latitude=north)
    server.on(LIST, station_list({}, told, TST001=300, TST002=400))
    code, said = command("fetch", ID, "--comcat", server.url)
    assert (code, f"Records: {0 if refusal else 2} added" in said) == (bool(refusal), True)
    assert (refusal or "by its place alone") in said and "again" not in said
    assert said.count("no RotD50") == (not refusal)


@pytest.mark.parametrize("south", [35.9, 33.9])
def test_an_old_shakemaps_fault_text(recorded, server, south):
    ring = [(south, 1), (south + 0.2, 1), (south + 0.2, 14), (south, 14), (south, 1)]
    text = "# lat lon depth\n" + "".join(f"{north:.1f} 136.2 {km}\n" for north, km in ring)
    serve_event(server, product(server, {"made_up_fault.txt": text.encode()}))
    summary = recorded.fetch(KEY, comcat=server.url)
    is_near = south == 35.9
    assert scalar(recorded, f"SELECT rupture_estimated {OWN}") != is_near
    assert ("its fault is over" in str(summary.failed)) != is_near
    assert not summary.is_worth_repeating


def test_an_interrupt_applies_the_rupture_that_has_come(recorded, server, monkeypatch):
    def request_or_stop(self, address):
        if "stationlist" in address:
            raise KeyboardInterrupt
        return request(self, address)

    request = Comcat.request
    monkeypatch.setattr(Comcat, "request", request_or_stop)
    serve_event(server, shakemap(server, TST001=300))
    with pytest.raises(KeyboardInterrupt):
        recorded.fetch(KEY, comcat=server.url)
    assert scalar(recorded, "SELECT distance_source FROM flatfile") == "rupture"


def test_a_file_that_the_server_lacks_comes_from_the_next_product(database, server, tmp_path):
    best = shakemap(server, TST001=300)
    (own := tmp_path / "own.json").write_bytes(station_list(TST001=300))
    best["contents"]["download/stationlist.json"]["url"] = own.as_uri()
    withdrawn = product(server, {"rupture.json": rupture(36.3)}, 3, 200) | {"status": "DELETE"}
    serve_event(server, product(server, {"rupture.json": rupture(36.2)}, 2, 50), best, withdrawn)
    server.on(RUPTURE, Answer(status=404))
    summary = database.fetch(ID, comcat=server.url)
    assert "not a plain http or https address" in summary.failed[0]
    assert "this is a lesser one" in summary.loaded.notes[0][1]
    addresses = "SELECT address FROM downloads WHERE file LIKE '%rupture%'"
    assert "/product/2/" in scalar(database, addresses)
    server.on(RUPTURE, rupture())
    database.fetch(ID, comcat=server.url)
    assert rows_of(database, addresses) == [(server.url + RUPTURE,)]


def test_an_inversions_grid_yields_to_a_drawn_rupture(recorded, server):
    def source():
        with recorded._store.reading() as connection:
            return stored_earthquake(connection, KEY)

    slip_models = [product(server, {"complete_inversion.fsp": slip_model()}, 5)]
    serve_event(server, slip_models=slip_models)
    notes = recorded.fetch(KEY, comcat=server.url).loaded.notes
    assert any("larger than the rupture" in note for _, note in notes)
    (plane,) = source().planes
    assert plane.slip_m and plane.length_km == pytest.approx(80, abs=1)
    serve_event(server, product(server, {"rupture.json": rupture()}), slip_models=slip_models)
    recorded.fetch(KEY, comcat=server.url)
    assert source().planes[0].length_km == pytest.approx(22.2, abs=0.5)
    assert source().length_km != 80


def test_records_may_come_after_the_facts(database, server, tmp_path):
    serve_event(server, shakemap(server, TST001=300))
    key = database.fetch(ID, comcat=server.url).event
    database.ingest(knet(tmp_path / "knet"))
    assert rows_of(database, "SELECT event, vs30, has_waveform FROM flatfile") == [(key, 300, True)]


def test_downloads_outlast_an_upgrade_and_can_be_removed(recorded, server, monkeypatch):
    serve_event(server, shakemap(server, TST001=300))
    recorded.fetch(KEY, comcat=server.url)
    before = rows_of(recorded, "SELECT * FROM downloads")
    monkeypatch.setitem(READER_VERSIONS, "shakemap-json", READER_VERSIONS["shakemap-json"] + 1)
    recorded.ingest()
    assert rows_of(recorded, "SELECT * FROM downloads") == before
    recorded.remove(files=ID)
    assert rows_of(recorded, "SELECT event, magnitude_type, vs30 FROM flatfile") == [
        (KEY, "Mj", None)
    ]
    assert len(recorded.fetch(KEY, comcat=server.url).loaded.added) == 3


def test_what_fails_at_once_creates_no_database(command, server, refusing, tmp_path):
    server.on(EVENTS, Answer(status=409), eventid="us7000gone")
    server.on(EVENTS, json.dumps(feature()).encode(), eventid="us7000else")
    for name, comcat, more, status, words in (
        (ID, refusing, [], 1, "no network, or ComCat is down. Nothing was changed."),
        (ID, server.url, [], 1, f"has no earthquake {ID}"),
        ("us7000gone", server.url, [], 1, "has deleted the earthquake"),
        ("us7000else", server.url, [], 1, "answers with another earthquake"),
        ("Lakeside", server.url, [], 2, "is no ComCat id"),
        (ID, server.url, ["--radius", "nan"], 2, "the radius must be"),
    ):
        code, said = command("fetch", name, "--comcat", comcat, *more)
        assert (code, words in said) == (status, True), said
    assert list(tmp_path.iterdir()) == []


def test_the_exit_status_tells_a_gap_from_a_failure(command, server, refusing):
    serve_event(server)
    arguments = ("fetch", ID, "--comcat", server.url, "--fdsn", refusing)
    code, said = command(*arguments, "--facts-only")
    assert (code, "ComCat has no ShakeMap rupture" in said) == (0, True)
    code, said = command(*arguments)
    assert (code, "cannot be reached" in said, "again to get what" in said) == (1, True, True)

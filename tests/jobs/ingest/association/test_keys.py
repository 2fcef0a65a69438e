"""A key is for ever."""

from pathlib import Path

import pytest

import nfval
from tests.made_up import rows_of, scalar, write_text

EVENTS = "name,origin_time,latitude,longitude,Mw"
APRIL = "Lakeside,2010-04-14T12:00:05Z,35,136,6.2"
SEPTEMBER = "Lakeside,2010-09-14T12:00:05Z,35,136,5.2"
PEAKS = "event,station,rrup_km,pga_rotd50_g"
LOADED = "SELECT event, magnitude, n_records FROM earthquakes WHERE event LIKE 'lakeside%'"


def test_a_removed_earthquakes_key_waits_for_it(here):
    april = write_text(Path("april.csv"), EVENTS, APRIL)
    here.ingest(april)
    here.remove("lakeside-2010")
    here.ingest(write_text(Path("september.csv"), EVENTS, SEPTEMBER))
    with pytest.raises(nfval.UsageError, match="no earthquake is called"):
        here.correct("lakeside-2010", magnitude=7)
    here.ingest(write_text(Path("pk.csv"), PEAKS, "lakeside-2010,A,5,0.2"))
    assert scalar(here, "SELECT magnitude FROM flatfile") is None
    # Another agency's account of it.
    here.ingest(write_text(Path("again.csv"), EVENTS, "Lake,2010-04-14T12:00:06Z,35.1,136,6.3"))
    assert rows_of(here, LOADED) == [("lakeside-2010", 6.3, 1), ("lakeside-2010-0914-1200", 5.2, 0)]


def test_a_key_written_first_keeps_the_earthquake_that_it_found(here):
    here.ingest(write_text(Path("pk.csv"), PEAKS, "lakeside-2010,A,5,0.2"))
    for name, row in (("april.csv", APRIL), ("september.csv", SEPTEMBER)):
        here.ingest(write_text(Path(name), EVENTS, row))
    assert rows_of(here, LOADED) == [("lakeside-2010", 6.2, 1), ("lakeside-2010-0914-1200", 5.2, 0)]


def test_a_key_does_not_outrank_a_date_that_contradicts_it(here):
    here.ingest(write_text(Path("april.csv"), EVENTS, APRIL))
    here.ingest(write_text(Path("pk.csv"), f"date,{PEAKS}", "2010-09-14,lakeside-2010,A,5,0.2"))
    assert ("lakeside-2010", 6.2, 0) in rows_of(here, LOADED)
    assert "it is called lakeside-2010, but their dates differ" in here.status().detail[0]


def test_two_that_turn_out_to_be_one_answer_to_both_keys(here):
    here.ingest(write_text(Path("pk.csv"), f"year,{PEAKS}", "2010,Lakeside,A,5,0.2"))
    here.ingest(write_text(Path("a.csv"), EVENTS, APRIL.replace("Lakeside", "")))
    here.correct("eq-20100414-1200", magnitude=6.6)
    here.ingest(write_text(Path("b.csv"), EVENTS, APRIL))
    here.correct("eq-20100414-1200", depth_km=9)
    shown = "SELECT event, magnitude, depth_km FROM earthquakes WHERE origin_time > '2010-01-01'"
    assert rows_of(here, shown) == [("lakeside-2010", 6.6, 9)]


def test_a_correction_follows_a_stand_in_to_its_earthquake(here):
    here.ingest(write_text(Path("in/pk.csv"), "station,rrup_km,pga_rotd50_g", "A,5,0.2"))
    here.correct("unidentified-pk", tectonic_type="intraslab")
    text = '{"id": "us1234", "time": "2010-04-14 12:00:05", "lat": 35, "lon": 136, "mag": 6.2}'
    here.ingest(write_text(Path("in/event.json"), text))
    used = "SELECT subject, value FROM facts WHERE source = 'correction-1'"
    assert rows_of(here, used) == [("us1234", "intraslab")]
    assert len(here.status("unidentified-pk")) > 0


def test_a_station_keeps_its_key_and_its_correction_when_a_namesake_comes(here):
    titles = "event,date,station,latitude,longitude,pga_rotd50_g"
    here.ingest(write_text(Path("z.csv"), titles, "Dale,2010-01-02,Hill,35,136,0.2"))
    here.correct(station="Hill", vs30=333, latitude=35.5, longitude=136)
    here.ingest(write_text(Path("a.csv"), titles, "Dale,2010-01-02,Hill,35.5,136,0.3"))
    shown = "SELECT station_key, vs30, pga_g FROM flatfile"
    assert set(rows_of(here, shown)) == {("Hill (2)", None, 0.3), ("Hill", 333, 0.2)}
    here.ingest(write_text(Path("sites.csv"), "station,vs30", "Hill (2),555"))
    assert set(rows_of(here, shown)) == {("Hill (2)", 555, 0.3), ("Hill", 333, 0.2)}


def test_a_removed_station_joins_no_two_that_are_loaded_later(here):
    titles = "event,date,station,vs30,pga_rotd50_g"
    here.ingest(write_text(Path("old.csv"), titles, "Dale,2010-01-02,101,,0.2"))
    here.remove(files="old.csv")
    write_text(Path("a.csv"), titles, "Dale,2010-01-02,0101,600,0.2")
    here.ingest(write_text(Path("b.csv"), titles, "Glen,2011-01-02,0101,400,0.2"), "a.csv")
    assert rows_of(here, "SELECT vs30 FROM flatfile") == [(400,), (600,)]


def test_a_new_key_for_a_known_earthquake_is_a_second_one(here):
    here.ingest(write_text(Path("april.csv"), EVENTS, APRIL))
    peaks = write_text(Path("pk.csv"), f"date,{PEAKS}", "2010-04-14,Lakeside,A,5,0.2")
    ((_, note),) = here.ingest(peaks, event="mine").notes
    assert note == "its earthquake keeps the key lakeside-2010, and mine names it too"
    here.correct("mine", magnitude=6.6)
    assert rows_of(here, LOADED) == [("lakeside-2010", 6.6, 1)]

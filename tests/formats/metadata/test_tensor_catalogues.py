import csv
import json
from datetime import datetime
from pathlib import Path

import obspy.io.ndk
import pytest
from obspy import read_events

from nfval.errors import InputError
from nfval.formats.reading import parse
from nfval.source.mechanism import mechanism_from_rake
from tests.made_up import rows_of, write_knet, write_text

NDK = Path(obspy.io.ndk.__file__).parent / "tests/data"
TITLES = "PublicID,Date,Latitude,Longitude,strike1,dip1,rake1,strike2,dip2,rake2,ML,Mw,Mo,CD"
ROW = "2020p000001,20200101030000,35.1,136.2,10,30,90,190,60,90,n/a,6.0,1.1e+25,25"


def geonet(*rows):
    return parse("\n".join([TITLES, *rows, ""]).encode(), "x")


def test_a_geonet_row_is_in_newton_metres_and_names_no_fault():
    (event,) = geonet(ROW).events
    assert (event.magnitudes, event.moment_nm) == ({"Mw": 6}, pytest.approx(1.1e18))
    assert (event.mechanism, event.dip_deg, event.time_precision_s) == ("reverse", None, 60)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("20200101030000", "2.02001E+13", "yyyymmddhhmmss"),
        ("20200101030000", "20201301000000", "yyyymmddhhmmss"),
        ("35.1", "n/a", "only one of latitude and longitude"),
        ("e+25", "e+18", "not the moment of Mw 6"),
    ],
)
def test_a_bad_geonet_row_is_rejected_alone(old, new, cause):
    contents = geonet(ROW, ROW.replace(old, new))
    assert len(contents.events) == 1
    assert cause in contents.rejected_rows[0]


def test_geonets_depth_yields_to_a_hypocentre_and_its_placeholder_joins_nothing(database, tmp_path):
    unnamed = ROW.replace("2020p000001", "9999999")
    write_text(tmp_path / "cmt.csv", TITLES, unnamed, unnamed.replace("0000,35", "0100,35"))
    write_knet(tmp_path / "records", "ABC001", datetime(2020, 1, 1, 12), 35.0, 6.0)
    database.ingest(tmp_path)
    query = "SELECT depth_km, magnitude_type, n_records FROM earthquakes WHERE longitude = 136.2"
    assert rows_of(database, query) == [(10, "Mw", 1), (25, "Mw", 0)]


def test_an_earthquake_under_geonets_older_id_is_the_same_one(database, tmp_path):
    write_text(tmp_path / "cmt.csv", TITLES, ROW.replace("2020p000001", "3695363"))
    other = {"id": "2020p000001", "time": "2020-01-01T03:00:20Z", "lat": 35.1, "lon": 136.2}
    write_text(tmp_path / "other/event.json", json.dumps(other | {"mag": 6}))
    database.ingest(tmp_path)
    query = "SELECT magnitude_type FROM earthquakes WHERE longitude = 136.2"
    assert rows_of(database, query) == [("Mw",)]


def test_geonets_catalogue_matches_its_cells(corpus):
    path = corpus / "wild/catalogues/GeoNet_CMT_solutions.csv"
    events = parse(path.read_bytes(), "x").events
    for event, row in zip(events, csv.DictReader(path.read_text().splitlines()), strict=True):
        assert (event.agency_id or "9999999") == row["PublicID"]
        assert f"{event.origin_time:%Y%m%d%H%M%S}" == row["Date"]
        stored = [event.latitude, event.longitude, event.depth_km, event.moment_nm * 1e7]
        cells = [float(row[key]) for key in ("Latitude", "Longitude", "CD", "Mo")]
        assert stored == pytest.approx(cells)
        assert event.magnitudes == {scale: float(row[scale]) for scale in ("Mw", "ML")}
        styles = {mechanism_from_rake(float(row[f"rake{n}"])) for n in (1, 2)}
        assert event.mechanism in (
            styles if len(styles) == 1 else {*styles, "reverse", "normal", "strike-slip"}
        )


def test_ndk_gives_the_hypocentre_and_the_tensors_size():
    path = NDK / "multiple_events.ndk"
    events = parse(path.read_bytes(), "x").events
    for ours, theirs in zip(events, read_events(str(path)), strict=True):
        (origin,) = (each for each in theirs.origins if each.origin_type == "hypocenter")
        assert (ours.origin_time, ours.latitude) == (origin.time.datetime, origin.latitude)
        assert (ours.longitude, ours.depth_km) == (origin.longitude, origin.depth / 1000)
        assert ours.magnitudes == {"Mw": theirs.preferred_magnitude().mag}
        assert ours.moment_nm == theirs.focal_mechanisms[0].moment_tensor.scalar_moment
    assert events[1].mechanism == "reverse"


def test_every_damaged_ndk_entry_is_named():
    contents = parse((NDK / "faulty_multiple_events.ndk").read_bytes(), "x")
    assert len(contents.events) == 1
    assert [row.split(":")[0] for row in contents.rejected_rows] == [
        f"line {n}" for n in range(6, 32, 5)
    ]
    for fault in ("invalid_date", "invalid_latitude", "infeasible_latitude"):
        with pytest.raises(InputError, match="line 1: "):
            parse((NDK / f"faulty_{fault}.ndk").read_bytes(), "x")


@pytest.mark.parametrize("lost", range(6, 10))
def test_a_lost_ndk_line_spoils_one_entry(lost):
    lines = (NDK / "multiple_events.ndk").read_bytes().splitlines()
    contents = parse(b"\n".join(lines[:lost] + lines[lost + 1 :]), "x")
    assert (len(contents.events), len(contents.rejected_rows)) == (5, 1)


def test_an_ndk_file_cut_in_its_last_rake_says_so():
    contents = parse((NDK / "multiple_events.ndk").read_bytes().rstrip()[:-1], "x")
    assert "cut short" in contents.rejected_rows[0]

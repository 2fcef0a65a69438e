import csv
import json
import re
from collections import defaultdict
from datetime import datetime

import numpy as np
import pytest

import nfval
from nfval.formats.reading import parse

G_IN = {"gal": 980.665, "cm/s^2": 980.665, "m/s2": 9.80665, "mm/s2": 9806.65}
FILES = {
    "knet": r"formats/k(ik)?net/|events/kumamoto.*/KMM",
    "jma-csv": r"events/kumamoto.*/Q",
    "esm": r"formats/esm/|events/.*\.ASC",
    **{name: f"formats/{name}" for name in ("itaca", "geonet", "unam", "cwb", "nsmn")},
}


def first(corpus, pattern):
    return nfval.read(next(corpus.glob(pattern)))[0]


@pytest.mark.parametrize("name", FILES)
def test_every_file_matches_the_reference_and_its_header(corpus, name):
    expected = defaultdict(list)
    with (corpus / "reference/channels.csv").open(encoding="utf-8") as table:
        for row in csv.DictReader(table):
            if re.match(FILES[name], row["file"]) and row["source"].startswith("file header"):
                expected[row["file"]].append(row)
    assert expected
    for file, rows in expected.items():
        contents = parse((corpus / file).read_bytes(), "x")
        assert contents.format == name
        for trace, row in zip(contents.traces, rows, strict=True):
            facts = trace.stats.nfval
            assert facts.label.replace("-", "") == row["channel"].replace("-", ""), file
            assert facts.station.code == row["station"].split(".")[-1]
            assert trace.stats.delta == pytest.approx(float(row["dt"]))
            if row["lat"]:
                place = facts.station.latitude, facts.station.longitude
                assert place == (float(row["lat"]), float(row["lon"]))
            if row["peak"]:
                assert len(trace) == int(row["npts"])
                digits = len(row["peak"].partition(".")[2])
                peak = pytest.approx(abs(float(row["peak"])), abs=0.51 * 10**-digits, rel=1e-6)
                peak_g = facts.raw_peak_g or np.abs(trace.data).max()
                assert peak_g * G_IN[row["unit"]] == peak, file
                assert facts.header_peak_g * G_IN[row["unit"]] == peak


# The event.json beside the KiK-net files describes another earthquake, 80 days earlier.
@pytest.mark.parametrize("name", ["knet", "geonet", "unam", "cwb", "nsmn"])
def test_events_agree_with_the_catalogue(corpus, name):
    described = list(corpus.glob(f"formats/{name}/*/event.json"))
    assert described
    for path in described:
        known = json.loads(path.read_text())
        record = next(file for file in path.parent.iterdir() if file != path)
        stats = nfval.read(record)[0].stats
        event = stats.nfval.event
        time = datetime.fromisoformat(known["time"]).replace(tzinfo=None)
        assert abs((event.origin_time - time).total_seconds()) < event.time_precision_s + 30
        assert abs((stats.starttime.datetime - time).total_seconds()) < 180
        assert event.latitude == pytest.approx(known["latitude"], abs=0.5)
        assert event.longitude == pytest.approx(known["longitude"], abs=0.5)


def test_kiknet_is_two_sensors_and_agrees_with_jma_on_the_earthquake(corpus):
    folder = corpus / "events/kumamoto-2016-0414-2126"
    deep, top, jma = (first(folder, p).stats.nfval for p in ("*.NS1", "*.NS2", "Q*.csv"))
    assert (deep.placement, top.placement) == ("borehole", "surface")
    assert deep.sensor != top.sensor
    assert deep.station.elevation_m is None
    assert jma.event.origin_time.replace(second=0) == top.event.origin_time
    assert jma.event.magnitudes == top.event.magnitudes == {"Mj": 6.5}


def test_geonet_times_count_from_the_end_of_the_leading_pad(corpus):
    trace = first(corpus, "formats/geonet/*/*.V2A")
    peak_time = trace.stats.starttime + np.abs(trace.data).argmax() * trace.stats.delta
    # The header has the buffer start at 21:15:17 and the peak at 43.68 s.
    assert peak_time.datetime == datetime(2018, 2, 12, 21, 16, 0, 680000)
    assert trace.stats.nfval.azimuth_deg == 196
    assert trace.stats.nfval.lowest_usable_hz == 0.25


def test_afad_dates_put_the_day_first_and_its_raw_files_are_raw(corpus):
    stats = first(corpus, "formats/esm/*/*RawAcc*").stats
    assert stats.starttime.datetime == datetime(2010, 11, 14, 23, 9, 19, 300000)
    assert not stats.nfval.is_processed
    assert (stats.nfval.event.name, stats.nfval.event.agency_id) == (None, "afad-3336")

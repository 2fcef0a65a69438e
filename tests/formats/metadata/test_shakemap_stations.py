import json
import math
from datetime import datetime

import pytest

from nfval.errors import InputError
from nfval.formats.facts import NotForIngest
from nfval.formats.reading import parse
from tests.made_up import rows_of, write_knet, write_text


def channel(name, pga, flag="0", units="%g"):
    return {
        "name": name,
        "amplitudes": [{"name": "pga", "value": pga, "units": units, "flag": flag}],
    }


def station(*channels, code="ABC001", **more):
    properties = {"code": code, "network": "BO", "station_type": "seismic", "channels": channels}
    return {"properties": properties | more, "geometry": {"coordinates": [136.25, 35.05]}}


def listed(*stations):
    return json.dumps({"features": stations, "metadata": {"eventid": "us1000abcd"}})


def read(*stations):
    return parse(listed(*stations).encode(), "x")


def peaks(row):
    return {key.component: round(100 * value, 9) for key, value in row.values}


@pytest.mark.parametrize(
    "names",
    ["HNN HNE HNZ", "--.HN1 --.HN2 --.HNZ", "01.HN2 01.HN3 01.HNZ", "H1 H2 Z", "NS2 EW2 UD2"],
)
def test_channels_become_components_in_any_order(names):
    channels = [channel(name, pga) for name, pga in zip(names.split(), (4, 9, 20), strict=True)]
    (row,) = read(station(*reversed(channels))).rows
    assert peaks(row) == {"h1": 4, "h2": 9, "vertical": 20, "geomean": 6, "larger": 9}
    assert (row.placement, row.event.agency_id) == ("surface", "us1000abcd")


def test_a_flagged_horizontal_leaves_no_mean():
    contents = read(station(channel("HNN", 4, "0,Outlier"), channel("HNE", 9, "0,0")))
    assert peaks(contents.rows[0]) == {"h2": 9}
    assert "left out 1 amplitudes that ShakeMap has flagged" in contents.notes


def test_a_station_with_nothing_usable_still_gives_its_vs30():
    contents = read(station(*(channel(f"HN{n}", n) for n in (1, 2, 3)), vs30=321))
    assert not contents.rows
    assert (contents.stations[0].vs30_from_shakemap, contents.stations[0].vs30) == (321, None)
    assert read(station(vs30=760.0)).stations[0].vs30_from_shakemap is None


def test_a_borehole_is_a_row_of_its_own():
    rows = read(station(channel("NS1", 1), channel("NS2", 4))).rows
    assert {row.placement: peaks(row)["h1"] for row in rows} == {"borehole": 1, "surface": 4}


@pytest.mark.parametrize(("rx", "rrup_km"), [(0.0, None), (-2.0, 7)])
def test_distances_to_a_point_are_not_those_to_a_fault(rx, rrup_km):
    (row,) = read(station(channel("HNN", 4), distances={"repi": 9, "rrup": 7, "rx": rx})).rows
    assert (row.repi_km, row.rrup_km) == (9, rrup_km)


def test_bad_stations_are_rejected_alone_and_a_cut_list_whole():
    bad = [station(channel("HNN", 4, units="counts")), station(channel("HNN", "4,5"))]
    contents = read(station(channel("HNN", 4)), *bad)
    assert len(contents.rows) == 1
    assert contents.rejected_rows == [
        "station 2: 'counts' is not a unit of pga",
        "station 3: the pga, '4,5', is not a number",
    ]
    with pytest.raises(InputError, match="cut short"):
        parse(listed(*bad).encode()[:-9], "x")
    with pytest.raises(NotForIngest, match="felt reports"):
        read(station(channel("Town", 4), network="XDYFI"))


@pytest.mark.parametrize("has_accelerometer", [True, False])
def test_a_clipped_seismometer_does_not_fail_the_waveform(database, tmp_path, has_accelerometer):
    files = write_knet(tmp_path, "ABC001", datetime(2020, 1, 1, 9), 35.0, 6.0)
    pga = [
        100 * parse(file.read_bytes(), "x").traces[0].stats.nfval.header_peak_g for file in files
    ]
    channels = [channel(f"HH{axis}", 1) for axis in "NEZ"]
    channels += [channel(f"HN{a}", g) for a, g in zip("NEZ", pga, strict=True) if has_accelerometer]
    event = {"id": "us1000abcd", "time": "2020-01-01T00:00:05Z", "lat": 35, "lon": 136.2, "mag": 6}
    write_text(tmp_path / "event.json", json.dumps(event))
    write_text(tmp_path / "list.json", listed(station(*channels, vs30=321)))
    database.ingest(tmp_path)
    query = "SELECT has_waveform, quality = 'fail', vs30 FROM flatfile"
    assert rows_of(database, query) == [(False, True, 321), (True, False, 321)]


@pytest.mark.parametrize(
    ("file", "count"),
    [
        ("flatfiles/shakemap/kumamoto-2016_stationlist.json", 346),
        ("flatfiles/shakemap/emilia-2012-0529_stationlist.json", 149),
        ("replies/dataframes_history-52.json", 228),
    ],
)
def test_real_lists_match_their_own_values(corpus, file, count):
    data = (corpus / "wild" / file).read_bytes()
    contents = parse(data, "x")
    assert (len(contents.rows), contents.rejected_rows) == (count, [])
    periods = {"pga": 0, "pgv": 0, "psa03": 0.3, "psa10": 1, "psa30": 3}
    periods |= {"sa(0.3)": 0.3, "sa(1.0)": 1, "sa(3.0)": 3}
    said = sorted(
        (f["id"], periods[a["name"]], c["name"][-1] == "Z", a["value"])
        for f in json.loads(data)["features"]
        for c in f["properties"]["channels"]
        for a in c["amplitudes"]
        if a["flag"] == "0" and a["value"]
    )
    stored = sorted(
        (
            f"{row.station.network}.{row.station.code}",
            key.period_s,
            key.component == "vertical",
            round(value * (1 if key.measure == "pgv" else 100), 6),
        )
        for row in contents.rows
        for key, value in row.values
        if key.component not in ("geomean", "larger")
    )
    assert stored == said


def test_lorca_keeps_no_peak_made_from_an_intensity(corpus):
    contents = parse((corpus / "wild/flatfiles/shakemap/lorca_stationlist.json").read_bytes(), "x")
    assert len(contents.rows) + len(contents.stations) == 12
    assert {key.component for row in contents.rows for key, _ in row.values} == {"h1"}


def test_a_list_joins_kik_net_records(corpus, tmp_path):
    import nfval

    with nfval.connect(tmp_path / "x.db") as database:
        database.ingest(*corpus.glob("events/kumamoto-2016-0416-0125/KMMH14*"))
        database.ingest(corpus / "wild/flatfiles/shakemap/kumamoto-2016_stationlist.json")
        database.ingest(corpus / "wild/replies/test_download_comcat_event-01.json")
        query = "SELECT placement, has_waveform, quality FROM flatfile WHERE station = 'KMMH14'"
        assert rows_of(database, query) == [("borehole", 1, "pass"), ("surface", 1, "pass")]
        ((published, computed),) = rows_of(
            database,
            "SELECT published, computed FROM measures WHERE station = 'KMMH14' AND measure = 'pga' "
            "AND component = 'geomean' AND published > 0",
        )
        assert math.isclose(published, computed, rel_tol=0.02)

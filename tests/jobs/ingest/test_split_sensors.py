"""A sensor with a location code for each channel is one record, and nothing else is joined."""

import json
from itertools import permutations

import numpy as np
import obspy
import pytest
from obspy.core import inventory as fdsn

import nfval

START = obspy.UTCDateTime(2020, 1, 2, 3, 4)
SPLIT = ["37.HNZ", "38.HNN", "39.HNE"]
WHOLE = ["00.HNZ", "00.HNN", "00.HNE"]


@pytest.fixture
def database(tmp_path):
    with nfval.connect(tmp_path / "nfval.db") as opened:
        yield opened


def write_station(folder, codes, **odd):
    """The event and StationXML, then a file a channel. `odd` gives a setting by location code."""
    folder.mkdir(exist_ok=True)
    event = {"id": "xx1000abcd", "time": str(START + 5), "lat": 10, "lon": 20, "depth": 8}
    (folder / "event.json").write_text(json.dumps(event | {"magnitude": 5.5}))
    response = fdsn.Response(
        instrument_sensitivity=fdsn.InstrumentSensitivity(4e5, 1, "M/S**2", "COUNTS")
    )
    channels, paths = [], [folder / "event.json", folder / "station.xml"]
    for seed, (location, code) in enumerate(each.split(".") for each in codes):
        stated = {"depth_m": 0, "azimuth_deg": 90 * (code[2] == "E"), "delay_s": 0, "dt_s": 0.01}
        stated |= {name: by[location] for name, by in odd.items() if location in by}
        angles = {"azimuth": stated["azimuth_deg"], "dip": -90 * (code[2] == "Z")}
        channels.append(
            fdsn.Channel(
                code, location, 10.1, 20.1, 0, stated["depth_m"], response=response, **angles
            )
        )
        counts = np.random.default_rng(seed).normal(0, 4e4, 2000) * np.hanning(2000) ** 8
        header = {"network": "XX", "station": "ALPHA", "location": location, "channel": code}
        header |= {"starttime": START + stated["delay_s"], "delta": stated["dt_s"]}
        paths.append(folder / f"{location}.{code}.mseed")
        obspy.Trace(counts.astype(np.int32), header).write(str(paths[-1]), format="MSEED")
    station = fdsn.Station("ALPHA", 10.1, 20.1, 0, channels=channels)
    fdsn.Inventory([fdsn.Network("XX", [station])]).write(str(paths[1]), format="STATIONXML")
    return paths


def record_sizes(database):
    return sorted(database.sql("SELECT count(*) AS n FROM channels GROUP BY record_id").n)


@pytest.mark.parametrize(
    ("codes", "odd", "sizes"),
    [
        (SPLIT, {}, [3]),
        (SPLIT + WHOLE, {}, [3, 3]),
        (WHOLE + [code.replace("00", "10") for code in WHOLE], {}, [3, 3]),
        (SPLIT + [code.replace("HN", "BN") for code in SPLIT], {}, [3, 3]),
        ([*SPLIT, "40.HNN"], {"depth_m": {"40": -30}}, [1, 3]),
        ([*SPLIT, "40.HNN"], {}, [1] * 4),
        ([*SPLIT, "40.HNN", "40.HNE"], {}, [1, 1, 1, 2]),
        (SPLIT[1:], {}, [1, 1]),
        (["37.HNZ", "38.HNN", "38.HNE"], {}, [1, 2]),
        (["37.HNZ", "38.HNN", "39.HNN"], {}, [1] * 3),
        (SPLIT, {"depth_m": {"37": 100}}, [1] * 3),
        (SPLIT, {"depth_m": {"37": 100, "38": 50, "39": 20}}, [1] * 3),
        (SPLIT, {"azimuth_deg": {"39": 45}}, [1] * 3),
        (SPLIT, {"dt_s": {"39": 0.005}}, [1] * 3),
        (SPLIT, {"delay_s": {"39": 25}}, [1] * 3),
    ],
)
def test_only_three_lone_axes_are_joined(database, tmp_path, codes, odd, sizes):
    database.ingest(write_station(tmp_path / "in", codes, **odd), jobs=1)
    assert record_sizes(database) == sizes


@pytest.mark.parametrize("order", list(permutations(range(3)))[::2])
def test_the_order_of_loading_makes_no_difference(database, tmp_path, order):
    event, station, *channels = write_station(tmp_path / "in", [*SPLIT, "40.HNN"])
    database.ingest([event, station], jobs=1)
    for at in order:
        database.ingest(channels[at], jobs=1)
    assert record_sizes(database) == [3]
    assert database.sql("SELECT sensor FROM flatfile").sensor.tolist() == ["37.HN"]
    database.ingest(channels[3], jobs=1)
    assert record_sizes(database) == [1] * 4

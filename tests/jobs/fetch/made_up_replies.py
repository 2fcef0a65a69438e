"""A made-up earthquake, as ComCat, an FDSN centre and CESMD would tell of it."""

import base64
import hashlib
import io
import json
import zipfile
from datetime import datetime, timedelta

import numpy as np
from obspy import Trace, UTCDateTime
from obspy.core import inventory as inv

from tests.jobs.fetch.stand_in import DATA, EVENTS, STATIONS, Answer
from tests.made_up import shaking, write_knet

ID = "us7000test"
ORIGIN = datetime(2021, 3, 4, 5, 6, 7)
COUNTS_PER_M_S2 = 4e5


def knet(folder, minutes=0, magnitude=6.4):
    origin = ORIGIN + timedelta(hours=9, minutes=minutes)
    return write_knet(folder, "TST001", origin, 36.0, magnitude, seed=3 * minutes)


def feature(id_=ID, late_s=0, magnitude=6.2, latitude=36.01, **more):
    time_ms = 1000 * ((ORIGIN - datetime(1970, 1, 1)).total_seconds() + late_s)
    stated = {"mag": magnitude, "magType": "mww", "time": int(time_ms), "place": "Testville"}
    return {
        "type": "Feature",
        "properties": stated | {"ids": f",{id_},"} | more,
        "geometry": {"type": "Point", "coordinates": [136.21, latitude, 9.0]},
        "id": id_,
    }


def collection(*features, **more):
    return json.dumps({"type": "FeatureCollection", "features": features, **more}).encode()


def rupture(north=36.1, time=ORIGIN):
    ring = [[136.2, 35.9, 1], [136.2, north, 1], [136.22, north, 14], [136.22, 35.9, 14]]
    geometry = {"type": "MultiPolygon", "coordinates": [[[*ring, ring[0]]]]}
    metadata = {"reference": "Made up", "time": f"{time.isoformat()}Z", "lat": 36.0, "lon": 136.21}
    return collection({"type": "Feature", "geometry": geometry}, metadata=metadata)


def slip_model():
    """A plane 80 km long through the epicentre."""
    lines = [
        "% ---- FINITE-SOURCE RUPTURE MODEL ----",
        "% Event : TESTVILLE 2021/03/04 [made up]",
        "% Loc : LAT = 36.0 LON = 136.21 DEP = 9.0",
        "% Size : LEN = 80 km WID = 20 km Mw = 6.2 Mo = 2.5e+018 Nm",
        "% Mech : STRK = 0 DIP = 90 RAKE = 0 Htop = 0.0 km",
        "% Invs : Nx = 4 Nz = 2",
        "% Invs : Dx = 20 km Dz = 10 km",
        "% Nsbfs = 8 subfaults",
        "% Coordinates are given for top-center of each subfault",
        "% LAT LON X==EW Y==NS Z SLIP",
    ]
    cells = ((north, down) for down in (0, 10) for north in (-30, -10, 10, 30))
    lines += [f"{36 + north / 110.96:.4f} 136.21 0 {north} {down} 0.05" for north, down in cells]
    return ("\n".join(lines) + "\n").encode()


def station_list(metadata=None, told=None, **vs30_by_code):
    def station(index, code, vs30):
        peak = {"name": "pga", "value": 9.0 + index, "units": "%g", "flag": "0", "ln_sigma": 0}
        channels = [{"name": name, "amplitudes": [peak]} for name in ("HNE", "HNN")]
        stated = {"code": code, "network": "BO", "station_type": "seismic", "vs30": vs30}
        return {
            "type": "Feature",
            "id": f"BO.{code}",
            "properties": stated
            | (told or {})
            | {"name": "", "pga": 9.0 + index, "channels": channels},
            "geometry": {"type": "Point", "coordinates": [136.25, 36.04 + int(code[-1]) / 100]},
        }

    stations = (station(i, *each) for i, each in enumerate(vs30_by_code.items()))
    return collection(*stations, metadata={"eventid": ID} if metadata is None else metadata)


def product(server, files, version=1, weight=100):
    """Serves its files, and names them under the real host as ComCat does."""
    contents = {}
    for name, data in files.items():
        path = f"/product/{version}/download/{name}"
        server.on(path, data)
        contents[name if name.endswith(".fsp") else f"download/{name}"] = {
            "url": f"https://earthquake.usgs.gov{path}",
            "length": len(data),
            "sha256": base64.b64encode(hashlib.sha256(data).digest()).decode(),
        }
    stated = {"status": "UPDATE", "preferredWeight": weight, "updateTime": version}
    return stated | {"properties": {}, "contents": contents}


def serve_event(server, *shakemaps, others=(), slip_models=(), **changes):
    """The search ignores its parameters."""
    own = feature(**changes)
    server.on(EVENTS, lambda asked: Answer(status=404) if "eventid" in asked.query else found)
    found = collection(*others, own)
    detail = feature(**changes, products={"shakemap": shakemaps, "finite-fault": slip_models})
    for id_ in detail["properties"]["ids"].strip(",").split(","):
        server.on(EVENTS, json.dumps(detail).encode(), eventid=id_)


def channel_row(seed_id, latitude=36.05, unit="M/S**2", rate=100, end=""):
    place = f"{latitude}|136.3|10|0|0|0"
    return (
        f"{seed_id.replace('.', '|')}|{place}|Made up|1|1|{unit}|{rate}|2001-01-01T00:00:00|{end}"
    )


def three(station, band="HN", **stated):
    return [channel_row(f"ZZ.{station}..{band}{axis}", **stated) for axis in "ENZ"]


def miniseed(seed_id, late_s=0, npts=3000):
    seed = sum(seed_id.encode()) + 7 * ord(seed_id[3])
    counts = shaking(seed, 0.1, 3000) * 9.80665 * COUNTS_PER_M_S2
    counts = np.concatenate([counts, np.resize(counts[-200:], npts - 3000)])
    header = dict(
        zip(("network", "station", "location", "channel"), seed_id.split("."), strict=True)
    )
    header |= {"sampling_rate": 100, "starttime": UTCDateTime(ORIGIN) + late_s}
    Trace(counts.astype(np.int32), header).write(held := io.BytesIO(), "MSEED", reclen=512)
    return held.getvalue()


def stationxml(seed_ids):
    stations = {}
    for seed_id in seed_ids:
        _, code, location, name = seed_id.split(".")
        place = 36.0 + ord(code[0]) / 1000, 136.3, 10
        gain = inv.InstrumentSensitivity(COUNTS_PER_M_S2, 1.0, "M/S**2", "COUNTS")
        azimuth, dip = {"E": (90, 0), "N": (0, 0), "Z": (0, -90)}[name[2]]
        channel = inv.Channel(name, location, *place, 0, azimuth=azimuth, dip=dip)
        channel.response = inv.Response(instrument_sensitivity=gain)
        stations.setdefault(code, inv.Station(code, *place)).channels.append(channel)
    whole = inv.Inventory([inv.Network("ZZ", list(stations.values()))])
    whole.write(held := io.BytesIO(), "STATIONXML")
    return held.getvalue()


def asked_ids(asked):
    lines = (line.split() for line in asked.body.splitlines() if "=" not in line)
    return [".".join(words[:4]).replace("--", "") for words in lines]


def serve_centre(server, rows, without=(), npts=17000):
    """It lists all its rows whatever is asked, and has no data of the stations in `without`."""
    titles = (
        "#Network|Station|Location|Channel|Latitude|Longitude|Elevation|Depth|Azimuth|Dip|"
        "SensorDescription|Scale|ScaleFreq|ScaleUnits|SampleRate|StartTime|EndTime"
    )

    def data(asked):
        kept = [id_ for id_ in asked_ids(asked) if id_.split(".")[1] not in without]
        return b"".join(miniseed(id_, npts=npts) for id_ in kept) or Answer(status=204)

    server.on(STATIONS, "\n".join([titles, *rows]).encode() if rows else Answer(status=204))
    server.on(DATA, data, method="POST")
    server.on(STATIONS, lambda asked: stationxml(asked_ids(asked)), method="POST")
    return data


def cesmd_event(id_=ID, time=ORIGIN, **station):
    stated = {"code": "TST001", "network": "BO", "latitude": 36.05, "longitude": 136.25}
    stated |= {"elevation": "null", "Vs30": 415, "siteclass": "C"} | station
    place = {"latitude": 36.0, "longitude": 136.2, "depth": 9, "mag": 6.2, "magType": "MW"}
    return {"id": id_, "cesmd_id": id_, "time": str(time), **place, "stations": [stated]}


def cesmd_list(*events, url=""):
    return json.dumps({"details": {"url": url}, "results": {"events": events}}).encode()


def zipped(members):
    with zipfile.ZipFile(held := io.BytesIO(), "w") as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return held.getvalue()

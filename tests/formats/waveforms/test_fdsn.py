"""miniSEED, SAC, StationXML, EVT and ASDF."""

import csv
import gzip
import io
import struct
import sys
from datetime import datetime

import numpy as np
import obspy
import pytest
from hypothesis import given
from hypothesis import strategies as st
from obspy.core import inventory as fdsn
from obspy.io.sac import SACTrace

from nfval.errors import InputError
from nfval.formats.facts import Hints, NotForIngest
from nfval.formats.parsing import traces
from nfval.formats.parsing.response import apply_response
from nfval.formats.reading import parse

G_M_S2 = 9.80665
START = obspy.UTCDateTime(2020, 1, 2)
COUNTS = np.random.default_rng(0).integers(-(10**5), 10**5, 3000).astype(np.int32)


def miniseed(*segments, channel="HNZ"):
    """Each segment is its start in seconds and its samples."""
    header = {"network": "AB", "station": "CDE", "channel": channel, "delta": 0.01}
    stream = obspy.Stream([obspy.Trace(d, header | {"starttime": START + t}) for t, d in segments])
    stream.write(file := io.BytesIO(), format="MSEED", reclen=512)
    return file.getvalue()


def stationxml(unit="M/S**2", gain=1e5, stated=None, poles=(), dip=-90.0, azimuth=0.0):
    stage = fdsn.PolesZerosResponseStage(
        1, gain, 0.0, unit, "COUNTS", "LAPLACE (HERTZ)", 0.0, [], list(poles)
    )
    overall = fdsn.InstrumentSensitivity(stated or gain, 0.0, unit, "COUNTS")
    response = fdsn.Response(instrument_sensitivity=overall, response_stages=[stage])
    channel = fdsn.Channel("HNZ", "", 1, 2, 3, 0, azimuth=azimuth, dip=dip, response=response)
    network = fdsn.Network("AB", [fdsn.Station("CDE", 1, 2, 3, channels=[channel])])
    fdsn.Inventory([network]).write(file := io.BytesIO(), format="STATIONXML")
    return file.getvalue()


def sac(samples, byteorder="little", **header):
    trace = SACTrace(data=np.float32(samples), **{"delta": 0.01, "kcmpnm": "HNZ"} | header)
    trace.write(file := io.BytesIO(), byteorder=byteorder)
    return file.getvalue()


def in_g(counts=COUNTS, **metadata):
    (trace,) = parse(miniseed((0, counts)), "x").traces
    return apply_response(trace, parse(stationxml(**metadata), "x").responses[0]).data


def reference(corpus, *endings):
    with (corpus / "reference/channels.csv").open(encoding="utf-8") as file:
        return [row for row in csv.DictReader(file) if row["file"].endswith(endings)]


def test_miniseed_and_sac_match_the_reference(corpus):
    rows = [r for r in reference(corpus, "mseed", ".sac", ".swap") if r["unit"] == "raw file units"]
    assert len(rows) > 50
    for row in rows:
        hints = Hints(units="g" if "CJ." in row["file"] else None)
        (trace,) = parse((corpus / row["file"]).read_bytes(), "x", hints).traces
        assert trace.stats.nfval.needs_response == (hints.units is None)
        assert (len(trace), trace.stats.delta) == (int(row["npts"]), float(row["dt"]))
        assert abs(trace.max()) == pytest.approx(abs(float(row["peak"])), rel=1e-6)


def calibrated(folder, station):
    metadata = parse((folder / f"{station}.xml").read_bytes(), "x")
    for path in sorted(folder.glob(f"{station}.*.mseed")):
        (trace,) = parse(path.read_bytes(), "x").traces
        start = trace.stats.starttime.datetime
        (response,) = (
            r
            for r in metadata.responses
            if r.seed_id == trace.id and r.start_time <= start <= (r.end_time or start)
        )
        yield path, apply_response(trace, response)


@pytest.mark.parametrize(
    ("folder", "station"), [("nc73300395", "BK.VALB"), ("nc72282711", "BK.CMB")]
)
def test_the_response_agrees_with_obspy(corpus, folder, station):
    folder = corpus / "formats/fdsn" / folder
    inventory = obspy.read_inventory(folder / f"{station}.xml", format="STATIONXML")
    # nfval leaves digital filters in, and VALB's delays the signal by 3 ms.
    for channel in inventory[0][0]:
        del channel.response.response_stages[3:]
    for path, ours in calibrated(folder, station):
        theirs = obspy.read(path, format="MSEED")[0].remove_response(inventory, output="ACC")
        for trace in (ours, theirs):
            trace.detrend("demean").taper(0.05)
            trace.filter("bandpass", freqmin=0.1, freqmax=5, zerophase=True)
            trace.trim(trace.stats.starttime + 15, trace.stats.endtime - 15)
        # What is left is the sensor's delay of under 2 ms, which scaling alone keeps.
        assert np.std(ours.data * G_M_S2 - theirs.data) < 0.03 * np.std(theirs.data)


def test_directions_come_from_the_metadata(corpus):
    found = [t.stats.nfval for _, t in calibrated(corpus / "formats/fdsn/nc73300395", "BK.VALB")]
    assert [(f.label, f.is_vertical, f.azimuth_deg, f.placement) for f in found] == [
        ("HN1", True, None, "borehole"),
        ("HN2", False, 336, "borehole"),
        ("HN3", False, 246, "borehole"),
    ]


def test_a_sensitivity_in_nanometres_outranks_impossible_stages(corpus):
    folder = corpus / "formats/fdsn/us70008dx7"
    path, east = next(calibrated(folder, "SL.KOGS"))
    counts = obspy.read(path, format="MSEED")[0].data
    assert east.data == pytest.approx(counts / 0.000428054 * 1e-9 / G_M_S2)
    assert "its stages give" in parse((folder / "SL.KOGS.xml").read_bytes(), "x").notes[0]


@pytest.mark.parametrize(
    ("unit", "m_s2"), [("m/s**2", 1), ("CM/S**2", 0.01), ("nm/s**2", 1e-9), ("g", G_M_S2)]
)
def test_units_and_polarity(unit, m_s2):
    assert in_g(unit=unit, gain=1e5 * m_s2, dip=90) == pytest.approx(-COUNTS / 1e5 / G_M_S2)


def test_a_slow_sensor_is_corrected():
    poles = 20 * np.array([-0.7 + 0.714j, -0.7 - 0.714j])
    gain = np.prod(poles) / np.prod(15j - poles)
    phase = 2 * np.pi * 15 * np.arange(3000) * 0.01
    counts = np.rint(1e5 * (gain * np.exp(1j * phase)).real).astype(np.int32)
    motion = in_g(counts, poles=poles) * G_M_S2
    assert motion[500:-500] == pytest.approx(np.cos(phase)[500:-500], abs=2e-3)


@pytest.mark.parametrize(
    ("metadata", "cause"),
    [
        ({"unit": "M/S"}, "not acceleration"),
        ({"stated": 2e5}, "its stages give"),
        ({"dip": -35}, "neither horizontal nor vertical"),
        ({"dip": 0}, "named as a vertical"),
    ],
)
def test_doubtful_metadata_are_refused(metadata, cause):
    with pytest.raises(InputError, match=cause):
        in_g(**metadata)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_stationxml_from_an_editor(encoding):
    edited = ("\n" + stationxml().decode() + "\n\n").replace("\n", " \r\n").encode(encoding)
    assert parse(edited, "x") == parse(stationxml(), "x")


def test_segments_are_joined_and_triggers_kept_apart():
    data = miniseed((0, COUNTS[:1000]), (5, COUNTS[500:1500]), (17, COUNTS[1700:]), (1e7, COUNTS))
    first, second = parse(data, "x").traces
    assert (first.stats.nfval.gap_s, second.stats.nfval.gap_s) == (2, 0)
    assert (np.delete(first.data - COUNTS, range(1500, 1700)) == 0).all()
    with pytest.raises(InputError, match="two different sets"):
        parse(miniseed((0, COUNTS), (5, COUNTS)), "x")


def test_other_instruments_are_passed_over():
    seismometer = miniseed((0, COUNTS), channel="HHZ")
    with pytest.raises(NotForIngest, match="HHZ"):
        parse(seismometer, "x")
    contents = parse(seismometer + miniseed((0, COUNTS)), "x")
    assert len(contents.traces) == 1
    assert "HHZ" in contents.notes[0]


def test_a_unit_from_the_user_never_scales_counts():
    counts, floats = (
        parse(miniseed((0, data)), "x", Hints(units="cm/s2")).traces[0]
        for data in (COUNTS, COUNTS / 1e3)
    )
    assert counts.stats.nfval.needs_response
    assert floats.data == pytest.approx(COUNTS / 1e5 / G_M_S2)


@pytest.mark.parametrize("data", [miniseed((0, COUNTS)), sac(COUNTS)], ids=["miniseed", "sac"])
class TestBadFiles:
    @given(kept=st.integers(440, 9000).filter(lambda size: size % 512))
    def test_cut_short(self, data, kept):
        with pytest.raises(InputError):
            parse(data[:kept], "x")

    def test_past_the_limit(self, data, monkeypatch):
        monkeypatch.setattr(traces, "MOST_SAMPLES_PER_CHANNEL", 2999)
        with pytest.raises(InputError, match="past the limit"):
            parse(data, "x")


@given(st.integers(0, 10), st.integers(64, 511), st.integers(1, 255))
def test_damaged_steim_frames_are_never_misread(record, byte, flipped):
    data = bytearray(miniseed((0, COUNTS)))
    data[512 * record + byte] ^= flipped
    try:
        (trace,) = parse(bytes(data), "x").traces
    except InputError:
        return
    assert (trace.data == COUNTS).all()


@pytest.mark.parametrize("byteorder", ["little", "big"])
def test_sac_header(byteorder):
    place = {"evla": 35.1, "evlo": -117.2, "evdp": 8000, "stla": 35.5, "stlo": -117, "stdp": 100}
    data = sac(
        COUNTS * 1e4, byteorder, delta=1 / 256, idep="iacc", cmpinc=180, nzyear=2020, nzjday=2,
        b=5, o=-3, mag=6.1, imagtyp="imw", **place,
    )  # fmt: skip
    (trace,) = parse(data, "x").traces
    facts = trace.stats.nfval
    assert trace.data == pytest.approx(-COUNTS * 1e-5 / G_M_S2)
    assert (trace.stats.delta, trace.stats.starttime) == (1 / 256, START + 5)
    assert facts.event.origin_time == datetime(2020, 1, 1, 23, 59, 57)
    assert (facts.event.magnitudes, facts.event.depth_km) == ({"Mw": 6.1}, 8)
    assert (facts.placement, facts.station.longitude) == ("borehole", -117)


def test_sac_refusals(corpus):
    with pytest.raises(NotForIngest, match="velocity"):
        parse(sac(COUNTS, idep="ivel"), "x")
    lying = bytearray(sac(COUNTS))
    struct.pack_into("<i", lying, 316, 10**7)
    with pytest.raises(InputError, match="promises 10000000"):
        parse(bytes(lying), "x")
    # They are in g, under a header that means nm/s².
    for path in (corpus / "formats/sac/ci38457511").glob("*.sac"):
        with pytest.raises(InputError, match="--units"):
            parse(path.read_bytes(), "x")


def test_evt_matches_the_reference_and_obspy(corpus):
    rows = reference(corpus, ".evt", ".evt.gz")
    assert len(rows) == 12
    for name in {row["file"] for row in rows}:
        data = (corpus / name).read_bytes()
        data = gzip.decompress(data) if name.endswith("gz") else data
        contents = parse(data, "x")
        assert bool(contents.notes) == ("STNA" not in name)
        for trace, row in zip(contents.traces, [r for r in rows if r["file"] == name], strict=True):
            facts = trace.stats.nfval
            assert (len(trace), trace.stats.delta) == (int(row["npts"]), float(row["dt"]))
            assert trace.max() / facts.full_scale_g * 2**23 == pytest.approx(float(row["peak"]))
            assert facts.is_vertical == (int(row["channel"]) % 3 == 2)
        if "STNA" in name:
            theirs = obspy.read(io.BytesIO(data), format="KINEMETRICS_EVT", apply_calib=True)
            assert contents.traces[0].data == pytest.approx(theirs[0].data / 9.81)


@given(at=st.integers(32, 64000), is_cut=st.booleans())
def test_damaged_evt_is_refused(corpus, at, is_cut):
    whole = (corpus / "formats/kinemetrics-evt/BI008_MEMA-04823.evt").read_bytes()
    try:
        found = parse(
            whole[:at] + (b"" if is_cut else bytes([whole[at] ^ 16]) + whole[at + 1 :]), "x"
        )
    except InputError:
        return
    # Only a tag's unused bytes lie outside the checksums.
    assert [t.data.tolist() for t in found.traces] == [
        t.data.tolist() for t in parse(whole, "x").traces
    ]


def test_asdf_gives_its_raw_waveforms_in_g(corpus):
    h5py = pytest.importorskip("h5py")
    path = corpus / "formats/asdf/nc72282711/workspace.h5"
    contents = parse(path.read_bytes(), "x")
    assert [len(trace) for trace in contents.traces] == [23800] * 3
    with h5py.File(path) as file:
        station = file["Waveforms/CE.68150"]
        peer_cm_s2 = [np.abs(station[n][()]).max() for n in station if n.endswith("default")]
    facts = [trace.stats.nfval for trace in contents.traces]
    assert [f.raw_peak_g * 980.665 for f in facts] == pytest.approx(peer_cm_s2, rel=0.05)
    assert facts[0].event.agency_id == "nc72282711"
    with pytest.raises(InputError, match="cut short"):
        parse(path.read_bytes()[:1_000_000], "x")


def test_asdf_names_its_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "h5py", None)
    with pytest.raises(InputError, match=r"nfval\[asdf\]"):
        parse(b"\x89HDF\r\n\x1a\n" + bytes(100), "x")

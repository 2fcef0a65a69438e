import re
from datetime import timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nfval.errors import InputError
from nfval.formats.facts import NotForIngest
from nfval.formats.reading import parse
from tests.formats.waveforms.national_files import DT_S, FILES, GAL, ORIGIN, START

G = 980.665
every_format = pytest.mark.parametrize("name", FILES)


def read(name, old="", new=""):
    assert old in FILES[name]
    return parse(FILES[name].replace(old, new).encode(), "x")


def facts(*change):
    return read(*change).traces[0].stats.nfval


def assert_right_motion(contents, npts=100):
    assert contents.traces
    for trace in contents.traces:
        channel = trace.stats.nfval
        assert channel.is_vertical == (channel.azimuth_deg is None)
        assert trace.stats.delta == pytest.approx(DT_S)
        np.testing.assert_allclose(trace.data * G, GAL[channel.azimuth_deg][:npts], atol=1e-6)


@every_format
def test_units_directions_and_time_zones(name):
    contents = read(name)
    assert contents.format == name
    assert not contents.notes
    assert_right_motion(contents)
    stats = contents.traces[0].stats
    event = stats.nfval.event
    assert timedelta(0) <= ORIGIN - event.origin_time < timedelta(seconds=event.time_precision_s)
    assert stats.nfval.is_processed == (name in ("esm", "itaca"))
    if name == "itaca":
        assert not stats.nfval.has_start_time
    else:
        assert stats.starttime.datetime == START
        assert event.magnitudes == {"Mj" if name in ("knet", "jma-csv") else "ML": 6.2}


@every_format
@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: text.replace("\n", "\r").encode("cp932"),
        lambda text: text.encode("utf-16"),
        lambda text: text.replace("\n", "  \n").encode(),
        lambda text: re.sub(" +\n", "\n", text).rstrip().encode(),
        lambda text: f"\n{text}\n\n\x1a".encode(),
    ],
)
def test_an_editor_changes_nothing(name, save):
    contents = parse(save(FILES[name]), "x")
    assert_right_motion(contents)
    assert [t.stats.nfval for t in contents.traces] == [t.stats.nfval for t in read(name).traces]


@every_format
@given(data=st.data())
def test_a_cut_file_is_refused_or_right(name, data):
    whole = FILES[name].encode()
    lost = data.draw(st.integers(1, 30) | st.integers(1, len(whole)))
    try:
        contents = parse(whole[:-lost], "x")
    except (InputError, NotForIngest) as error:
        assert "Error(" not in str(error)
        return
    # JMA states no length, so a cut between rows leaves a shorter record.
    npts = len(contents.traces[0]) if name == "jma-csv" else 100
    assert_right_motion(contents, npts)
    assert contents.notes or (npts % 50 == 0 and len(contents.traces) == len(read(name).traces))


@every_format
@given(data=st.data(), junk=st.sampled_from([b"x", b"\0", b"*", b"\xff", b"nan"]))
def test_junk_among_the_samples_is_refused(name, data, junk):
    whole = FILES[name].encode()
    at = data.draw(st.integers(len(whole) - 700, len(whole) - 3))
    with pytest.raises(InputError):
        parse(whole[:at] + junk + whole[at + 1 :], "x")


@pytest.mark.parametrize(
    ("name", "old", "new", "cause"),
    [
        ("knet", "(s)  2", "(s)  3", "promises 150 samples"),
        ("knet", "(s)  2", "(s)  99999999999", "may hold up to"),
        ("knet", "2000(gal)", "2000(m/s)", "Scale Factor"),
        ("knet", "2000(gal)", "2000.5(gal)", "Scale Factor"),
        ("knet", "50Hz", "0Hz", "rate"),
        ("jma-csv", "gal(cm/s/s)", "counts", "not a unit"),
        ("esm", "NDATA: 100", "NDATA: 99", "promises 99 samples"),
        ("esm", "NDATA: 100", "NDATA: 99999999999", "may hold up to"),
        ("esm", "cm/s^2", "", "no UNITS"),
        ("esm", "20210304", "20211304", "not a date"),
        ("itaca", ": 100", ": 200", "cut short"),
        ("cwb", "(Hz): 50", "(Hz): 40", "does not fit the sampling rate"),
        ("cwb", "StartTime(GMT+08)", "StartTime", "no time zone"),
        ("nsmn", ": 100", ": 101", "cut short"),
        ("unam", "/0.02/0.02/0.02", "/0.04/0.04/0.04", "do not make"),
        ("unam", "N90E        -V      N00E", "N00E        -V      N90E", "different orders"),
        ("geonet", "       0     100       0", "       099999999       0", "may hold up to"),
        ("geonet", "of 0.020 s", "of 0.005 s", "two time steps"),
    ],
)
def test_a_false_header_is_refused(name, old, new, cause):
    with pytest.raises(InputError, match=cause):
        read(name, old, new)


@pytest.mark.parametrize(
    "change",
    [
        ("esm", "ACCELERATION", "VELOCITY"),
        ("esm", "ACCELERATION", "ACCELERATION RESPONSE SPECTRUM"),
        ("itaca", "Accelaration time series in m/s/s", "Displacement time series in m"),
        ("jma-csv", "gal(cm/s/s)", "cm/s"),
    ],
)
def test_other_quantities_are_skipped(change):
    with pytest.raises(NotForIngest):
        read(*change)


@pytest.mark.parametrize(
    ("change", "placement"),
    [
        (("knet", "Dir.              4", "Dir.              1"), "borehole"),
        (("esm", "DEPTH_M: 0.0", "DEPTH_M: 30"), "borehole"),
        (("esm", "DEPTH_M: 0.0", "DEPTH_M: 1.0"), "surface"),
        (("unam", "PRUEBA", "PRUEBA POZO 30 M"), "borehole"),
        (("unam", "PRUEBA", "PRUEBA AZOTEA"), "structure"),
    ],
)
def test_placement(change, placement):
    assert facts(*change).placement == placement


def test_west_and_south_are_negative():
    mexico, chatham = facts("unam").station, facts("geonet").station
    assert (mexico.latitude, mexico.longitude) == (17.2, -99.3)
    assert (chatham.latitude, chatham.longitude) == (-44, -176.5)


def test_what_a_file_leaves_open_is_none():
    assert facts("esm", "HNE", "HN2").azimuth_deg is None
    assert facts("jma-csv", "35.2000", "0.0000").station.longitude is None
    assert facts("jma-csv", ",35.1000,137.2000, 11,6.2,44260.3748843", "").event is None
    assert not facts("esm", "20210305_000002.000", "").has_start_time


@pytest.mark.parametrize("name", ["esm", "itaca"])
def test_the_usable_band_is_inside_the_corners(name):
    channel = facts(name)
    assert (channel.lowest_usable_hz, channel.highest_usable_hz) == pytest.approx((0.1, 16))


def test_jma_as_a_spreadsheet_saves_it():
    text = FILES["jma-csv"].replace(",", ";").replace("\n", ";;\n")
    assert_right_motion(parse(re.sub(r"(?<=\d)\.", ",", text).encode("cp932"), "x"))

"""CSMIP, COSMOS, SMC, USC and BHRC, on made-up files."""

from datetime import datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from nfval.errors import InputError
from nfval.formats.facts import NotForIngest
from nfval.formats.parsing.volume_sensors import placement_of
from nfval.formats.parsing.volume_text import earthquake_name, find_moment
from nfval.formats.reading import parse
from tests.formats.waveforms.made_up_volumes import SAMPLES, bhrc, cosmos, csmip, smc, usc

FILES = {make.__name__: make() for make in (csmip, cosmos, smc, usc, bhrc)}
each_format = pytest.mark.parametrize("name", FILES)


def trace_of(data):
    (trace,) = parse(data, "file").traces
    return trace


def facts_of(data):
    return trace_of(data).stats.nfval


@each_format
def test_every_format_gives_the_same_motion_place_and_time(name):
    assert parse(FILES[name], "file").format == name
    trace = trace_of(FILES[name])
    facts = trace.stats.nfval
    assert trace.data == pytest.approx(SAMPLES, abs=1e-6)
    assert (trace.stats.delta, facts.azimuth_deg, facts.placement) == (0.01, 90, "surface")
    assert (facts.station.latitude, facts.station.longitude) == (35.5, -118.25)
    assert (facts.event.latitude, facts.event.longitude) == (35.4, -118.1)
    assert facts.event.origin_time.replace(second=0) == datetime(2001, 3, 5, 5, 6)
    assert facts.has_start_time == (name in ("csmip", "cosmos"))
    if facts.has_start_time:
        assert trace.stats.starttime == datetime(2001, 3, 5, 5, 6, 7, 500000)


@each_format
@pytest.mark.parametrize(
    "resave",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig") + b"\r\n\r\n\x1a",
        lambda text: text.replace("\n", "\r").encode(),
        lambda text: text.encode("utf-16"),
        lambda text: text.replace("\n", "   \n").encode(),
        lambda text: ("\n" + text.rstrip()).encode(),
    ],
)
def test_an_editor_changes_nothing(name, resave):
    clean, saved = trace_of(FILES[name]), trace_of(resave(FILES[name].decode()))
    assert list(saved.data) == list(clean.data)
    assert saved.stats.nfval == clean.stats.nfval


@each_format
@settings(max_examples=80)
@given(where=st.floats(0, 1), lost=st.sampled_from([1, 5, 73, 10**6]))
def test_a_file_that_lost_bytes_is_refused_or_right(name, where, lost):
    data = FILES[name]
    at = int(where * len(data))
    try:
        trace = trace_of(data[:at] + data[at + lost :])
    except (InputError, NotForIngest):
        return
    assert trace.data == pytest.approx(SAMPLES, abs=1e-6)
    assert trace.stats.delta == 0.01


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (csmip().replace(b"Points =  43", b"Points = 999999999"), "past the limit"),
        (csmip().replace(b"Points =  43", b"Points =  41"), "promises 41 samples"),
        (csmip().replace(b"(Units: g)", b""), "no unit"),
        (csmip() + csmip()[:-60], "channel 2 has no end mark"),
        (usc().replace(b"=     43", b"=     44"), "cut short"),
        (cosmos("Raw acceleration counts", "counts(50)"), "counts, and the header lacks"),
        (cosmos(unit="g(04)"), "both as g and as cm/s/s"),
        (cosmos(reals={62: 500}), "do not last"),
        (cosmos(integers={54: 2000}), "vertical or horizontal"),
        (smc("0 UNKNOWN"), "whether the data are acceleration"),
        (smc(integers={13: 45}), "neither vertical nor level"),
        (smc(reals={2: 1.7e38}), "no sampling rate"),
        (bhrc().replace(b"VOL1", b"VOL2"), "Volume 1"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals_name_their_cause(data, cause):
    with pytest.raises(InputError, match=cause):
        parse(data, "file")


@pytest.mark.parametrize(
    "data",
    [
        csmip(kind="Velocity"),
        cosmos("Velocity data"),
        cosmos("Response spectra"),
        cosmos("Raw acceleration counts", "counts(50)", {2: 4}),
        smc("3 VELOCITY"),
        smc("6 FOURIER AMPLITUDE SPECTRUM OF CORRECTED ACCELERATION"),
    ],
    ids=lambda _: "",
)
def test_other_quantities_are_skipped(data):
    with pytest.raises(NotForIngest, match="acceleration"):
        parse(data, "file")


@pytest.mark.parametrize(
    "data", [csmip("Down"), cosmos(integers={54: 401}), smc(integers={13: 180})], ids=lambda _: ""
)
def test_down_is_turned_up(data):
    assert facts_of(data).is_vertical
    assert trace_of(data).data == pytest.approx(-SAMPLES, abs=1e-6)


def test_csmip_takes_the_rate_where_the_step_is_rounded():
    assert trace_of(csmip(rate=400)).stats.delta == 0.0025


def test_cosmos_counts_follow_step_sensitivity_and_gain():
    data = cosmos("Raw acceleration counts", "counts(50)", reals={22: 5, 42: 1.25, 47: 2})
    assert trace_of(data).data == pytest.approx(SAMPLES * 2e-6)


@pytest.mark.parametrize(
    ("integers", "azimuth"),
    [
        ({54: -999, 55: 90, 21: 300}, 30),
        ({54: -999, 55: 90, 20: 360}, 90),
        ({54: 10, 55: 90, 20: 30}, 10),
        ({54: -999, 55: 90}, None),
        ({54: 500}, None),
    ],
)
def test_cosmos_azimuths_are_from_true_north_or_unknown(integers, azimuth):
    facts = facts_of(cosmos(integers=integers))
    assert (facts.azimuth_deg, facts.is_vertical) == (azimuth, False)


@pytest.mark.parametrize(("kind", "azimuth"), [(4, 100), (10, 120)])
def test_cosmos_says_which_of_two_reference_azimuths_it_takes(kind, azimuth):
    contents = parse(cosmos(integers={19: kind, 20: 10, 21: 30, 54: -999, 55: 90}), "x")
    assert contents.traces[0].stats.nfval.azimuth_deg == azimuth
    assert "two reference azimuths" in contents.notes[0]


@pytest.mark.parametrize(("stated", "vs30"), [(0.355, 355), (355, 355), (0, None), (12, None)])
def test_cosmos_vs30_is_in_either_unit(stated, vs30):
    contents = parse(cosmos(reals={4: stated}), "x")
    assert contents.traces[0].stats.nfval.station.vs30 == vs30
    assert bool(contents.notes) == (stated == 12)


def test_smc_mends_a_lost_sign_only_where_the_distance_shows_it():
    assert facts_of(smc(reals={12: 118.25})).station.longitude == -118.25
    assert facts_of(smc(reals={4: 118.1, 12: 118.25})).station.longitude == 118.25


@pytest.mark.parametrize(
    ("header", "placement"),
    [
        ({"integers": {19: 1, 25: 0}}, "surface"),
        ({"integers": {19: 1, 25: 7}}, "structure"),
        ({"integers": {19: 3, 28: 2}}, "structure"),
        ({"reals": {16: -30}}, "borehole"),
        ({"integers": {19: 3, 28: 0}, "reals": {16: -30}}, "borehole"),
    ],
)
def test_smc_placement(header, placement):
    assert facts_of(smc(**header)).placement == placement
    assert facts_of(smc(**header)).sensor != facts_of(smc()).sensor


def sensors_of(*channels):
    blocks = [csmip(*channel, number, 12) for number, channel in enumerate(channels, 1)]
    sensors = [trace.stats.nfval.sensor for trace in parse(b"".join(blocks), "file").traces]
    return [sensors.index(sensor) for sensor in sensors]


def test_a_building_is_split_by_location():
    channels = [("90 Deg", "Roof: Center"), ("Up", "Basement"), ("0 Deg", "ROOF, CENTER")]
    assert sensors_of(*channels, ("0 Deg", "Basement"), ("Up", "Roof: West")) == [0, 1, 0, 1, 4]


def test_channels_of_unclear_location_are_never_combined():
    assert sensors_of(("90 Deg", ""), ("0 Deg", ""), ("Up", "")) == [0, 1, 2]
    assert sensors_of(("90 Deg", "Roof"), ("0 Deg", "Roof"), ("270 Deg", "Roof")) == [0, 1, 2]


@pytest.mark.parametrize(
    ("location", "placement"),
    [
        ("1st Floor: Center", "surface"),
        ("21st Floor", "structure"),
        ("Level 12", "structure"),
        ("Basement ceiling", "structure"),
        ("Free-field", "surface"),
        ("Depth 30 m", "borehole"),
        ("30 m below surface", "borehole"),
        ("Depth 0 m", "surface"),
        ("", "structure"),
    ],
)
def test_placement_at_a_station_of_many_channels(location, placement):
    assert placement_of(location, is_ground_station=False) == placement


def test_an_unknown_zone_leaves_the_date_alone():
    assert find_moment("May 2, 1983 16:42 XYZ") == (datetime(1983, 5, 2), 86400)


def test_only_an_earthquakes_own_name_is_taken():
    titles = ["Record of Mon Feb 13, 2012", "Earthquake of May 2", "DRY LAKE EARTHQUAKE AFTERSHOCK"]
    assert [earthquake_name(title) for title in titles] == [None] * 3

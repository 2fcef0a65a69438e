import csv
from datetime import datetime

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nfval.errors import InputError
from nfval.formats.facts import NotForIngest
from nfval.formats.reading import parse, read

SAMPLES = np.round(0.3 * np.sin(np.arange(1, 24)), 6)


def at2(
    description="Testville-02, 3/4/2001, Dam, left (crest), 90",
    quantity="ACCELERATION TIME SERIES IN UNITS OF G",
    sampling="NPTS=     23, DT=   .0050 SEC,",
):
    fields = [f"{value:15.6E}" for value in SAMPLES]
    body = ["".join(fields[at : at + 5]) for at in range(0, len(fields), 5)]
    title = "PEER NGA STRONG MOTION DATABASE RECORD"
    return "\r\n".join([title, description, quantity, sampling, *body, ""]).encode()


def trace_of(data, name="x"):
    (trace,) = parse(data, name).traces
    return trace


def test_header_and_samples():
    trace = trace_of(at2(), "RSN9/RSN753_TEST_DAM090-hor1.AT2")
    facts = trace.stats.nfval
    assert (facts.external_id, facts.id_scheme) == ("753", "peer")
    assert (facts.event.name, facts.event.catalogue) == ("Testville-02", "nga")
    assert (facts.event.origin_time, facts.event.time_precision_s) == (datetime(2001, 3, 4), 86400)
    assert facts.station.name == "Dam, left (crest)"
    assert (trace.id, trace.stats.delta) == (".RSN753..HNE", 0.005)
    assert trace.data.tolist() == SAMPLES.tolist()
    assert trace_of(at2(), "RSN9/DAM090.AT2").stats.nfval.external_id is None


@pytest.mark.parametrize("sampling", ["23    0.0050    NPTS, DT", "NPTS=  23, DT= .00500 SEC"])
@pytest.mark.parametrize("clock", ["2316", "23:16"])
def test_older_headers(sampling, clock):
    trace = trace_of(
        at2(
            f" TEST VALLEY 10/15/79 {clock}, ARRAY #6, 230 (CDMG STATION 942)",
            "ACCELERATION TIME HISTORY IN UNITS OF G.  FILTER POINTS: HP=0.1 Hz LP=40.0 Hz",
            sampling,
        )
    )
    facts = trace.stats.nfval
    assert (facts.event.name, facts.event.catalogue) == ("TEST VALLEY", None)
    assert facts.event.origin_time == datetime(1979, 10, 15, 23, 16)
    assert (facts.station.name, facts.azimuth_deg, trace.stats.delta) == ("ARRAY #6", 230, 0.005)


def test_commas_in_the_event_and_a_number_for_a_station():
    facts = trace_of(at2("Town, Land-03, 9/20/1999, 1061, E")).stats.nfval
    assert (facts.event.name, facts.station.name) == ("Town, Land-03", "1061")
    assert facts.event.origin_time == datetime(1999, 9, 20)


@pytest.mark.parametrize(
    ("label", "azimuth"),
    {
        "360": 0, "005": 5, "E": 90, "W": 270, "S": 180, "NS": 0, "EW": 90, "N80W": 280,
        "S16E": 164, "S74W": 254, "N21E": 21, "L": None, "T": None, "FN": None, "H1": None,
        "X": None, "999": None,
    }.items(),
)  # fmt: skip
def test_horizontals(label, azimuth):
    facts = trace_of(at2(f"A, 1/2/2003, B, {label}")).stats.nfval
    assert (facts.label, facts.azimuth_deg, facts.is_vertical) == (label, azimuth, False)


@pytest.mark.parametrize("label", ["UP", "V", "VRT", "VER", "UD", "Z", "HNZ", "DWN", "Down"])
def test_verticals_point_up(label):
    trace = trace_of(at2(f"A, 1/2/2003, B, {label}"))
    assert trace.stats.nfval.is_vertical
    assert np.array_equal(trace.data, -SAMPLES if label[0] == "D" else SAMPLES)


@pytest.mark.parametrize(
    ("unit", "one_g"), [("CM/SEC/SEC", 980.665), ("m/s^2", 9.80665), ("G/10", 10), ("GAL", 980.665)]
)
def test_units_are_converted(unit, one_g):
    trace = trace_of(at2(quantity=f"ACCELERATION TIME SERIES IN UNITS OF {unit}"))
    np.testing.assert_allclose(trace.data * one_g, SAMPLES)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"quantity": "ACCELERATION TIME SERIES"}, "does not state a unit"),
        ({"quantity": "ACCELERATION IN UNITS OF COUNTS"}, "not a unit of acceleration"),
        ({"sampling": "NPTS= 24, DT= .005 SEC"}, "promises 24 samples"),
        ({"sampling": "NPTS= 12, DT= .005 SEC"}, "holds 23"),
        ({"sampling": "NPTS= 23, DT= .000 SEC"}, "time step"),
        ({"sampling": "NPTS= 23, DT= -.005 SEC"}, "time step"),
        ({"sampling": "NPTS= 23"}, "line 4"),
        ({"description": ""}, "line 2"),
    ],
)
def test_refusals(change, cause):
    with pytest.raises(InputError, match=cause):
        parse(at2(**change), "x")


def test_every_truncation_is_refused_or_whole():
    data = at2()
    for end in range(len(data.rstrip())):
        with pytest.raises((InputError, NotForIngest)):
            parse(data[:end], "x")
    assert np.array_equal(trace_of(data.rstrip()).data, SAMPLES)


@given(st.integers(0, len(at2())), st.integers(1, 60), st.sampled_from([b"\0", b"\xff", b"*"]))
def test_overwritten_bytes_never_change_a_sample(start, length, filler):
    whole = at2()
    try:
        trace = trace_of(whole[:start] + filler * length + whole[start + length :])
    except (InputError, NotForIngest):
        return
    assert np.array_equal(trace.data, SAMPLES)
    assert trace.stats.delta == 0.005


def test_real_files_match_the_reference(corpus):
    with (corpus / "reference" / "channels.csv").open(encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if row["file"].endswith(".AT2")]
    assert len(rows) == 11
    for row in rows:
        (trace,) = read(corpus / row["file"])
        facts = trace.stats.nfval
        assert (trace.stats.npts, trace.stats.delta) == (int(row["npts"]), float(row["dt"]))
        assert (facts.label, facts.station.name) == (row["channel"], row["station"])


def test_real_files_match_their_headers_and_names(corpus):
    paths = list(corpus.glob("events/*/*.AT2"))
    assert len(paths) > 600
    for path in paths:
        (trace,) = read(path)
        facts = trace.stats.nfval
        *_, sampling, body = path.read_text().split("\n", 4)
        assert f"NPTS={trace.stats.npts}," in sampling.replace(" ", "")
        assert abs(trace.data[-1]) == abs(float(body.split()[-1]))
        assert path.name.startswith(f"RSN{facts.external_id}_")
        assert path.parent.name.endswith(str(facts.event.year))
        assert facts.is_vertical == (facts.azimuth_deg is None)


def test_real_velocity_and_displacement_are_skipped(corpus):
    paths = list((corpus / "formats" / "peer-vel-disp").iterdir())
    assert paths
    for path in paths:
        with pytest.raises(NotForIngest, match=r"velocity|displacement"):
            parse(path.read_bytes(), "renamed.AT2")

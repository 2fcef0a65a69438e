import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nfval.errors import InputError
from nfval.formats.facts import NotForIngest
from nfval.formats.reading import parse
from nfval.formats.waveforms.bbp_text import parse_bbp_text

TITLES = "#    time(sec)      N-S({0})      E-W({0})      U-D({0})\n"
ROWS = "".join(f"{i * 0.01:.6e}\t{i:.6e}\t{-2 * i:.6e}\t{3 * i:.6e}\n" for i in range(20))
FILE = ("# Sim stat=8001-CLS\n" + TITLES.format("cm/s/s") + ROWS).encode()
IN_G = np.outer([1, -2, 3], np.arange(20)) / 980.665


@pytest.mark.parametrize(
    "data", [FILE, FILE.replace(b"\n", b"\r\n"), FILE.decode().encode("utf-16")]
)
def test_the_header_gives_the_unit_and_directions_whatever_the_user_says(data):
    traces = parse_bbp_text(data, "123.CLS.acc.bbp", "g").traces
    np.testing.assert_allclose([trace.data for trace in traces], IN_G)
    facts = [trace.stats.nfval for trace in traces]
    assert [(f.azimuth_deg, f.is_vertical) for f in facts] == [
        (0, False),
        (90, False),
        (None, True),
    ]
    assert (facts[0].station.code, facts[0].station.name) == ("8001-CLS", "CLS")
    assert traces[0].stats.delta == pytest.approx(0.01)


def test_a_header_in_sentences_may_point_down():
    header = (
        "% Column 2: North-south acceleration (m/s/s) (+ is northward)\n"
        "% Column 3: East-west acceleration (m/s/s) (+ is eastward)\n"
        "% Column 4: Up-down acceleration (m/s/s) (+ is downward)\n"
    )
    traces = parse_bbp_text((header + ROWS.replace("e+01", "e+00")).encode(), "a.bbp").traces
    assert [trace.data[1] for trace in traces] == pytest.approx(np.array([1, -2, -3]) / 9.80665)


@pytest.mark.parametrize(
    ("header", "name", "units", "error", "reason"),
    [
        (TITLES.format("cm/s"), "1.A.bbp", "g", NotForIngest, "velocity"),
        ("", "1.A.vel.bbp", "cm/s2", NotForIngest, "velocity"),
        (TITLES.format("cm/s"), "1.A.acc.bbp", None, InputError, "header says cm/s"),
        ("", "1.A.bbp", "cm/s2", InputError, "neither"),
        ("", "1.A.acc.bbp", None, InputError, "--units"),
    ],
)
def test_nothing_is_taken_for_acceleration_on_trust(header, name, units, error, reason):
    with pytest.raises(error, match=reason):
        parse_bbp_text((header + ROWS).encode(), name, units)


def test_ingest_does_not_know_the_format():
    with pytest.raises(NotForIngest):
        parse(FILE, "1.A.acc.bbp")


@given(st.integers(0, len(FILE)))
def test_a_cut_file_is_refused_or_right_as_far_as_it_goes(size):
    try:
        traces = parse_bbp_text(FILE[:size], "1.A.acc.bbp").traces
    except (InputError, NotForIngest):
        return
    np.testing.assert_allclose([trace.data for trace in traces], IN_G[:, : len(traces[0])])

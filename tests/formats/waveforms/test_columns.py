import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nfval.errors import InputError
from nfval.formats.facts import Hints, Unrecognised
from nfval.formats.reading import parse

TABLE = np.column_stack([np.arange(60) / 128, np.random.default_rng(1).normal(0, 50, (60, 3))])
HINTS = {"units": "cm/s2", "columns": ("time", "N", "skip", "DOWN")}


def text(delimiter=" ", mark=".", rows=TABLE):
    return "".join(
        delimiter.join(f"{value:.4f}".replace(".", mark) for value in row) + "\n" for row in rows
    )


def read(content, encoding="utf-8", **hints):
    return parse(content.encode(encoding), "a/site 1.txt", Hints(**HINTS | hints)).traces


@given(
    st.sampled_from(
        [*[(d, ".") for d in (" ", "\t", ",", ", ", ";", "|")], (";", ","), ("\t", ",")]
    ),
    st.sampled_from(["", "# 1 2 3\n", "A record of 1999\n\ntime NS EW DOWN\n"]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    st.sampled_from(["\n", "\r\n", " \n"]),
)
def test_any_spelling_gives_the_same_samples(dialect, title, encoding, line_end):
    north, up = read((title + text(*dialect)).replace("\n", line_end), encoding)
    assert north.data * 980.665 == pytest.approx(TABLE[:, 1], abs=1e-4)
    assert up.data * 980.665 == pytest.approx(-TABLE[:, 3], abs=1e-4)
    assert north.stats.delta == 1 / 128
    facts = north.stats.nfval
    assert (facts.azimuth_deg, facts.event, facts.station.name) == (0, None, "site 1")


@pytest.mark.parametrize(
    ("hints", "lacking"),
    [({"units": None}, "--units"), ({"columns": ("skip", "h1", "h2", "V")}, "--dt")],
)
def test_nothing_is_guessed(hints, lacking):
    with pytest.raises(Unrecognised, match=f"--units.*--columns.*--dt.*not given: {lacking}$"):
        read(text(), **hints)


@pytest.mark.parametrize(
    ("content", "hints", "cause"),
    [
        (text(), {"dt_s": 0.01}, "--dt is 0.01"),
        (text(), {"columns": ("time", "N", "E")}, "line 1 does not hold the 3"),
        (text(), {"columns": ("time", "N", "NS", "UP")}, "twice"),
        (text(), {"columns": ("time", "N", "E", "sky")}, "'sky'"),
        (text(), {"columns": ("N", "skip", "E", "UP"), "dt_s": 0.01}, "only rises"),
        (text(rows=np.delete(TABLE, 30, axis=0)), {}, "not evenly spaced"),
        ("time UP EW NS\n" + text(), {}, "titles a column 'UP'"),
        ("0.0x0 1.0 2.0 3.0\n" + text(), {}, "line 1 is damaged"),
        (text()[:-3], {}, "cut short"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_contradictions_and_damage_are_refused(content, hints, cause):
    with pytest.raises(InputError, match=cause):
        read(content, **hints)


def test_michoacan_at_sct(corpus):
    path = corpus / "events/michoacan-1985/sct190985.txt"
    traces = read(path.read_text(), units="g", columns=("time", "NS", "EW", "V"))
    assert np.array_equal([trace.data for trace in traces], np.loadtxt(path)[:, 1:].T)
    assert [trace.stats.delta for trace in traces] == [0.02] * 3
    assert [trace.stats.channel[-1] for trace in traces] == ["N", "E", "Z"]

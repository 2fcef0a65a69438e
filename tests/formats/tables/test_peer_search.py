import numpy as np
import pytest
from scipy import signal

from nfval.errors import InputError
from nfval.formats.facts import Authority, NotForIngest
from nfval.formats.reading import parse, read

EXPORT = """\
Damping Ratio:, 0.05

Result ID, Record Sequence Number, Scale Factor, Tp-Pulse Period (sec), 5-95% Duration (sec), \
Arias Intensity (m/sec), Earthquake Name, Year, Station Name, Magnitude, Mechanism, Rrup (km)
1, 7, 2.0, 1.5, 12.3, 0.2, "Town_ Land", 2001, "Dam_ left", 6.5, Reverse Oblique, 4.5

 A note between the blocks
Period (sec),Target pSa (g),RSN-7 RotD50 pSa (g)
0.1,0.9,0.8
1.0,0.9,0.4

Period (sec),RSN-7 Horizontal-1 pSa (g),RSN-7 Vertical pSa (g),RSN-7 Horizontal-2 pSa (g)
0.1,0.45,,0.35
1.0,0.25,,0.1
"""
VALUES = {
    ("psa", 0.1, "rotd50"): 0.4, ("psa", 1, "rotd50"): 0.2, ("psa", 0.1, "h1"): 0.45,
    ("psa", 1, "h1"): 0.25, ("psa", 0.1, "h2"): 0.35, ("psa", 1, "h2"): 0.1,
    ("d5_95", 0, "larger"): 12.3,
}  # fmt: skip


@pytest.mark.parametrize("text", [EXPORT, EXPORT.replace(",", ";").replace(".", ",")])
def test_an_export(text):
    contents = parse(text.encode(), "x")
    (row,) = contents.rows
    assert (contents.authority, contents.rejected_rows) == (Authority.SEARCH_EXPORT, [])
    assert (row.event.name, row.station.name) == ("Town, Land", "Dam, left")
    assert (row.event.mechanism, row.pulse_period_s, row.rrup_km) == ("reverse-oblique", 1.5, 4.5)
    assert dict(row.values) == VALUES


@pytest.mark.parametrize(
    ("old", "new", "components"),
    [
        ("RotD50", "SRSS", {"h1", "h2"}),
        ("RotD50", "GeoMean", {"h1", "h2", "geomean"}),
        ("7, 2.0", "7, 0.0012", {"h1", "h2"}),
        ("7, 2.0", "7, -", {"h1", "h2"}),
        ("0.05", "0.02", set()),
        ("Damping Ratio", "Other", set()),
    ],
)
def test_which_spectra_are_kept(old, new, components):
    (row,) = parse(EXPORT.replace(old, new).encode(), "x").rows
    assert {key.component for key, _ in row.values if key.measure == "psa"} == components


def test_every_truncation_is_reported_and_gives_no_wrong_value():
    for end in range(len(EXPORT) - len("0.1\n")):
        try:
            contents = parse(EXPORT[:end].encode(), "x")
        except (InputError, NotForIngest):
            continue
        assert contents.rejected_rows
        for row in contents.rows:
            assert row.rrup_km == 4.5
            assert dict(row.values).items() <= VALUES.items()


@pytest.fixture(scope="module")
def exported(corpus):
    rows = []
    for path in sorted((corpus / "flatfiles" / "peer-search").iterdir()):
        contents = parse(path.read_bytes(), path.name)
        assert not contents.rejected_rows
        rows += contents.rows
    return rows


@pytest.fixture(scope="module")
def recorded(corpus, exported):
    """Every fourth record that is at hand: its published values and its two horizontals."""
    paths = {path.name: path for path in corpus.glob("events/*/*.AT2")}
    rows = {r.external_id: r for r in exported if r.h1_file in paths and r.h2_file in paths}
    assert len(rows) > 200
    return [
        (dict(row.values), [read(paths[name])[0] for name in (row.h1_file, row.h2_file)])
        for row in list(rows.values())[::4]
    ]


def test_unscaled_rotd50_is_the_flatfiles(corpus, exported):
    flatfile = parse((corpus / "flatfiles" / "NGAWest2-1000.csv").read_bytes(), "x")
    published = {row.external_id: row for row in flatfile.rows}
    errors = []
    for row in exported:
        if other := published.get(row.external_id):
            assert (row.event.name, row.event.mechanism) == (
                other.event.name,
                other.event.mechanism,
            )
            values = dict(other.values)
            errors += [value / values[key] - 1 for key, value in row.values if key in values]
    assert len(errors) > 10_000
    assert np.abs(errors).max() < 1e-3


def test_durations_and_arias_are_the_larger_horizontals(recorded):
    for values, traces in recorded:
        computed = []
        for trace in traces:
            arias = np.cumsum(trace.data**2) * trace.stats.delta * np.pi * 9.80665 / 2
            start, middle, end = np.interp([0.05, 0.75, 0.95], arias / arias[-1], trace.times())
            computed.append([middle - start, end - start, arias[-1]])
        for measure, larger in zip(("d5_75", "d5_95", "arias"), np.max(computed, 0), strict=True):
            if larger > 1.05:
                assert values[measure, 0, "larger"] == pytest.approx(larger, abs=0.12)


def test_component_spectra_are_the_records(recorded):
    omega = 2 * np.pi
    for values, traces in recorded:
        for component, trace in zip(("h1", "h2"), traces, strict=True):
            oscillator = [omega**2], [1, 2 * 0.05 * omega, omega**2]
            response = signal.lfilter(
                *signal.bilinear(*oscillator, 1 / trace.stats.delta), trace.data
            )
            assert values["psa", 1, component] == pytest.approx(np.abs(response).max(), rel=0.02)

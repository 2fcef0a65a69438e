from datetime import datetime
from functools import cache

import pytest

from nfval.errors import InputError
from nfval.formats.facts import Authority, NotForIngest, RowFacts
from nfval.formats.reading import parse

ROW = {
    "Record Sequence Number": "7", "Earthquake Name": "Testville", "YEAR": "2001", "MODY": "304",
    "HRMN": "5", "Station Name": "Dam", "Earthquake Magnitude": "6.5", "Magnitude Type": "Mw",
    "Mo (dyne.cm)": "6.3E+25", "Mechanism Based on Rake Angle": "3", "ClstD (km)": "4.5",
    "Vs30 (m/s) selected for analysis": "400", "Measured/Inferred Class": "0",
    "H1 azimth (degrees)": "360", "Damping (%)": "5", "RotD percentile": "50",
    "PGA (g)": "0.25", "T1.000S": "1.25E-01",
}  # fmt: skip


def flatfile(*rows):
    return "".join(",".join(cells) + "\n" for cells in [rows[0], *map(dict.values, rows)]).encode()


def one(change, name="x"):
    row = {column: cell for column, cell in (ROW | change).items() if cell is not None}
    return parse(flatfile(row), name)


def test_a_row():
    contents = one({})
    (row,) = contents.rows
    assert contents.authority == Authority.FLATFILE
    assert (row.external_id, row.id_scheme, row.rrup_km, row.h1_azimuth_deg) == (
        "7",
        "peer",
        4.5,
        0,
    )
    assert (row.event.origin_time, row.event.time_precision_s) == (datetime(2001, 3, 4, 0, 5), 60)
    assert (row.event.mechanism, row.event.moment_nm) == ("reverse-oblique", pytest.approx(6.3e18))
    assert (row.station.vs30, row.station.vs30_measured, row.station.code) == (400, True, None)
    assert dict(row.values) == {("pga", 0, "rotd50"): 0.25, ("psa", 1, "rotd50"): 0.125}
    assert RowFacts.model_validate(row.model_dump()) == row


def test_unknown_times():
    event = one({"HRMN": "-999"}).rows[0].event
    assert (event.origin_time, event.time_precision_s) == (datetime(2001, 3, 4), 86400)
    event = one({"MODY": "-999"}).rows[0].event
    assert (event.origin_time, event.year) == (None, 2001)


@pytest.mark.parametrize(("stated", "kept"), [("ML", "ML"), ("MS", "Ms"), ("U", "M"), (None, "Mw")])
def test_magnitudes_keep_their_type(stated, kept):
    assert one({"Magnitude Type": stated}).rows[0].event.magnitudes == {kept: 6.5}


@pytest.mark.parametrize(
    ("change", "name", "kept", "note"),
    [
        ({"RotD percentile": "100"}, "RotD50.csv", ["pga rotd100", "psa rotd100"], ""),
        ({"RotD percentile": "0"}, "x", [], "RotD"),
        ({"RotD percentile": None}, "x", [], "RotD"),
        ({"RotD percentile": None}, "a_RotD50_d050.csv", ["pga rotd50", "psa rotd50"], ""),
        ({"Damping (%)": "2"}, "x", ["pga rotd50"], "2% damping"),
        ({"Damping (%)": None}, "a_d100.csv", ["pga rotd50"], "10% damping"),
        ({"PGA (g)": "-999"}, "x", ["psa rotd50"], ""),
        ({"PGA (g)": None, "PGA (gal)": "245"}, "x", ["psa rotd50"], "PGA (gal)"),
    ],
)
def test_which_values_are_kept(change, name, kept, note):
    contents = one(change, name)
    assert [f"{key.measure} {key.component}" for key, _ in contents.rows[0].values] == kept
    assert [note in message for message in contents.notes] == [True] * bool(note)
    assert not contents.rejected_rows


@pytest.mark.parametrize(
    ("column", "cell", "cause"),
    [
        ("Record Sequence Number", "", "record's number"),
        ("Earthquake Name", "-999", "no name"),
        ("Earthquake Magnitude", "65", "magnitudes"),
        ("MODY", "1340", "month and day"),
        ("HRMN", "1275", "hour and minute"),
        ("Mechanism Based on Rake Angle", "7", "mechanisms"),
        ("ClstD (km)", "-3", "rrup_km"),
        ("PGA (g)", "-0.2", "negative"),
    ],
)
def test_a_bad_row_is_rejected_and_the_rest_load(column, cell, cause):
    contents = parse(flatfile(ROW, ROW | {column: cell}, ROW), "x")
    first, last = contents.rows
    assert first.event is last.event
    assert first.station is last.station
    (message,) = contents.rejected_rows
    assert message.startswith("line 3: ")
    assert cause in message


def test_no_truncation_gives_a_wrong_row():
    data = flatfile(*[ROW] * 6)
    whole = parse(data, "x").rows[0]
    # A cut in the last column shows only against five or more rows above it.
    in_first_row = data.index(b"1.25E-01")
    for end in [*range(in_first_row), *range(len(data) - 75, len(data))]:
        try:
            rows = parse(data[:end], "x").rows
        except (InputError, NotForIngest):
            continue
        assert all(row == whole for row in rows)


@cache
def real(corpus, name):
    contents = parse((corpus / "flatfiles" / name).read_bytes(), "renamed")
    assert not contents.rejected_rows
    return contents


@pytest.mark.parametrize(
    ("first", "second", "counts"),
    [
        ("NGAWest2-1000.csv", "nga_w2_selected.csv", (1000, 928)),
        ("nga_west2_reduced.xlsx", "NGAWest2-1000.csv", (189, 1000)),
    ],
)
def test_the_spellings_agree(corpus, first, second, counts):
    ours, theirs = ({row.external_id: row for row in real(corpus, n).rows} for n in (first, second))
    assert (len(ours), len(theirs)) == counts
    shared = ours.keys() & theirs.keys()
    assert len(shared) >= 46
    for a, b in ((ours[rsn], theirs[rsn]) for rsn in shared):
        for field in ("name", "year", "magnitudes", "mechanism", "dip_deg", "rake_deg", "depth_km"):
            assert getattr(a.event, field) == getattr(b.event, field)
        for field in ("repi_km", "rhyp_km", "rjb_km", "rrup_km", "rx_km"):
            assert getattr(a, field) == pytest.approx(getattr(b, field), abs=0.01)
        assert (a.h1_file, a.h2_azimuth_deg) == (b.h1_file, b.h2_azimuth_deg)
        values, others = dict(a.values), dict(b.values)
        common = values.keys() & others.keys()
        assert len(common) >= 5
        assert all(abs(values[key] / others[key] - 1) < 1e-4 for key in common)


def test_all_periods_are_kept(corpus):
    assert {len(row.values) for row in real(corpus, "NGAWest2-1000.csv").rows} == {3 + 111}


def test_the_site_database_agrees_with_a_flatfile(corpus):
    sites = {s.nga_number: s for s in real(corpus, "NGA_West2_SiteDatabase_V032.csv").stations}
    assert len(sites) == 4149
    for row in real(corpus, "nga_w2_selected.csv").rows:
        if row.station.vs30:
            site = sites[row.station.nga_number]
            assert (site.z1_m, site.z2p5_m) == (row.station.z1_m, row.station.z2p5_m)
            # The two files' inferred values differ.
            if site.vs30_measured:
                assert site.vs30 == pytest.approx(row.station.vs30, abs=0.01)
            assert site.vs30_measured == row.station.vs30_measured
            assert site.latitude == pytest.approx(row.station.latitude, abs=0.001)

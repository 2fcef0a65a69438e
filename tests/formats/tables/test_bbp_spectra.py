import pytest
from hypothesis import given
from hypothesis import strategies as st

from nfval.errors import InputError
from nfval.formats.parsing.bbp_names import read_platform_name
from nfval.formats.tables.bbp_spectra import is_of_a_record, parse_bbp_spectra
from nfval.formats.tables.bbp_stations import listed_sites

BOTH = "#  Psa5_N Psa5_E RotD50 RotD100\n#  2  0.0500\n"
THREE = " 0.1000 .10000E+00 .20000E+00 .30000E+00\n 1.0000 .10000E-01 .20000E-01 .30000E-01\n"
FOUR = THREE.replace("\n", " .50000E+00\n")


def at_a_tenth(text, name):
    values = parse_bbp_spectra(text.encode(), name).values_g
    return {key.component: value for key, value in values.items() if key.period_s == 0.1}


@pytest.mark.parametrize(
    ("text", "name", "expected"),
    [
        (BOTH + THREE, "1.A.rd50", {"rotd50": 0.3}),
        (THREE, "A.rd50", {"rotd50": 0.3}),
        (BOTH + FOUR, "1.A.rd100", {"rotd50": 0.3, "rotd100": 0.5}),
        ("# Psa5_N Psa5_E RotD100\n" + THREE, "1.A.rd100", {"rotd100": 0.3}),
        (BOTH + THREE, "1.A.rd50.vertical", {"vertical": 0.1}),
        (BOTH + "# 1.A.peer_z.acc\n" + THREE, "1.A.rd50", {"vertical": 0.1}),
    ],
)
def test_the_columns(text, name, expected):
    assert at_a_tenth(text, name) == expected


@pytest.mark.parametrize(
    ("text", "name", "reason"),
    [
        (BOTH + THREE, "A.rd100", "rotd100"),
        (BOTH.replace("0.0500", "0.0200") + THREE, "A.rd50", "damping is 2.0%"),
        (BOTH + THREE.replace(".30000E-01", "NaN"), "A.rd50", "line 4"),
        (BOTH, "A.rd50", "no spectrum"),
    ],
)
def test_what_is_refused(text, name, reason):
    with pytest.raises(InputError, match=reason):
        at_a_tenth(text, name)


def test_a_value_of_one_digit_is_left_out():
    spectrum = parse_bbp_spectra(b"1.0 0.1 0.1 0.0012\n9.0 0.1 0.1 0.0003\n", "A.rd50")
    assert (list(spectrum.values_g.values()), spectrum.coarse_periods_s) == ([0.0012], [9.0])


@given(st.integers(0, len(BOTH + THREE)))
def test_a_cut_file_is_refused_or_whole(size):
    try:
        values = parse_bbp_spectra((BOTH + THREE)[:size].encode(), "A.rd50").values_g
    except InputError:
        return
    assert list(values.values()) == [0.3, 0.03]


def test_only_the_platforms_records_are_taken_for_records(corpus):
    files = list((corpus / "wild/bbp").rglob("*.rd50"))
    found = {file.parent.name for file in files if is_of_a_record(file.read_bytes())}
    assert found == {"observed"}


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("1234.acc.bbp", ("", "1234", "", "acc")),
        ("7.1234.vel.bbp", ("7", "1234", "", "vel")),
        ("7.2010-HF.acc.bbp", ("7", "2010-HF", "", "acc")),
        ("7.CI.PAS-lf.acc.bbp", ("7", "CI.PAS", "lf", "acc")),
        ("7.s02-lf-resamp.bbp", ("7", "s02", "lf", "")),
        ("7.half.rd100.vertical", ("7", "half", "", "")),
    ],
)
def test_names(name, expected):
    assert read_platform_name(name)[:4] == expected


def test_a_lists_bands():
    rows = (
        "-118 34 A 400 0.2 20.5\n-118 35 B 400 -99 -99\n-118 36 C 400 0.1 -99\n-118 37 D 400 0.2 4"
    )
    sites, _ = listed_sites(rows.encode(), "x.stl")
    assert [site.band_hz for site in sites] == [(0.2, 20.5), None, (0.1, 1000), None]

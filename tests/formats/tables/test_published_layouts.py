"""Made-up tables in each published layout, with the traps of that layout."""

import math
import random

import pytest

from nfval.errors import InputError
from nfval.formats.facts import Hints, NotForIngest, TableMapping
from nfval.formats.reading import parse

ESM = {
    "event_id": "EMSC-20100304_0000001", "event_time": "2010-03-04 05:06:07",
    "ev_latitude": "40.5", "ev_longitude": "20.5", "ev_depth_km": "9.5", "fm_type_code": "NF",
    "Mw": "5.5", "EMEC_Mw": "", "EMEC_Mw_type": "", "rake_1": "", "rake_2": "",
    "network_code": "ZZ", "station_code": "HILL", "location_code": "00", "instrument_code": "HN",
    "sensor_depth_m": "0", "proximity_code": "0", "housing_code": "",
    "st_latitude": "40.6", "st_longitude": "20.6", "ec8_code": "B*", "vs30_m_sec": "",
    "U_hp": "0.1", "V_hp": "0.2", "W_hp": "0.4",
    "U_pga": "-98.0665", "V_pga": "392.266", "W_T1_000": "9.80665", "W_ia": "25.5",
}  # fmt: skip
GMPROCESS = {
    "EarthquakeId": "ci12345678", "EarthquakeTime": "2010-03-04T05:06:07.5Z",
    "EarthquakeLatitude": "35.5", "EarthquakeLongitude": "-117.5", "EarthquakeMagnitude": "4.5",
    "EarthquakeMagnitudeType": "mlr", "Network": "ZZ", "DataProvider": "X", "StationCode": "HILL",
    "StationID": "ZZ.HILL.01.HN", "StationLatitude": "35.6", "StationLongitude": "-117.6",
    "H1Highpass": "0.1", "H2Highpass": "0.1", "PGA": "12.5", "SA(1.000)": "3.5",
}  # fmt: skip
EGSIM = {
    "evt_id": "7", "evt_time": "2010-03-04T05:06:07", "evt_lat": "40.5", "evt_lon": "20.5",
    "mag": "6.5", "sta_lat": "40.6", "sta_lon": "20.6", "z2pt5": "1.5", "rrup": "12.5",
    "PGA": "0.25", "SA(1.0)": "0.125",
}  # fmt: skip
NZ = {
    "CuspID": "2010p000001", "Origin_time": "2010-03-04T05:06:07.5Z", "Record": "R1", "Mw": "6.5",
    "TectClass": "Slab", "Mech": "O", "PreferredFaultPlane": "0", "Strike": "10", "Dip": "50",
    "Rake": "45", "HypLat": "-40.5", "HypLon": "175.5", "SiteCode": "014A", "fmin": "0.25",
    "f0.1333SA_Vert": "0.0125", "f1.0000SA_Vert": "-9999", "PGV": "0.125",
}  # fmt: skip
LAYOUTS = {
    "esm-flatfile": ESM,
    "gmprocess-table": GMPROCESS,
    "egsim-flatfile": EGSIM,
    "nz-flatfile": NZ,
}


def table(*rows, delimiter=","):
    lines = (rows[0], *(row.values() for row in rows))
    return "".join(delimiter.join(f'"{cell}"' for cell in line) + "\n" for line in lines).encode()


def read(row, name="x.csv", hints=None, **changes):
    contents = parse(table(row | changes), name, hints)
    assert not contents.rejected_rows
    return contents.rows[0]


def test_esm_gives_unsigned_peaks_in_nfvals_units_and_a_band_for_the_vertical():
    row = read(ESM)
    assert dict(row.values) == pytest.approx(
        {
            ("pga", 0, "h1"): 0.1, ("pga", 0, "h2"): 0.4, ("pga", 0, "geomean"): 0.2,
            ("pga", 0, "larger"): 0.4, ("psa", 1, "vertical"): 0.01,
            ("arias", 0, "vertical"): 0.255,
        }
    )  # fmt: skip
    assert (row.lowest_usable_hz, row.vertical_lowest_usable_hz) == (0.25, 0.5)
    assert (row.station.site_class, row.station.vs30, row.quality) == ("EC8 B", None, None)


@pytest.mark.parametrize(
    ("changes", "placement", "quality"),
    [
        ({"sensor_depth_m": "100"}, "borehole", None),
        ({"housing_code": "DAM"}, "structure", None),
        ({"proximity_code": "Inside structure"}, "structure", None),
        ({"proximity_code": "1.0"}, "surface", "warn"),
    ],
)
def test_esms_placements(changes, placement, quality):
    row = read(ESM, **changes)
    assert (row.placement, row.quality) == (placement, quality)


def test_a_converted_magnitude_is_not_mw_and_two_styles_are_no_mechanism():
    assert read(ESM, Mw="", EMEC_Mw="5.2", EMEC_Mw_type="Mw").event.magnitudes == {"Mw": 5.2}
    assert read(ESM, Mw="", EMEC_Mw="5.2", EMEC_Mw_type="Mw-mb").event.magnitudes == {"M": 5.2}
    assert read(ESM, fm_type_code="U", rake_1="80", rake_2="100").event.mechanism == "reverse"
    assert read(ESM, fm_type_code="U", rake_1="80", rake_2="170").event.mechanism is None


@pytest.mark.parametrize("time", ["3/4/2010 5:06", "4/3/2010 5:06", "2010-04-03 05:06"])
def test_an_id_settles_the_order_of_day_and_month(time):
    assert str(read(ESM, event_time=time).event.origin_time) == "2010-03-04 05:06:00"


def test_a_date_that_nothing_settles_is_refused():
    # This id's serial number only looks like a month and a day.
    contents = parse(table(ESM | {"event_id": "IT-2010-0304", "event_time": "3/4/2010 5:06"}), "x")
    assert "could be 2010-04-03 or 2010-03-04" in contents.rejected_rows[0]


@pytest.mark.parametrize(
    ("ending", "component"),
    [
        ("rotd50.0", "rotd50"),
        ("rotd(percentile=100.0)", "rotd100"),
        ("geometricmean()", "geomean"),
        ("greater_of_two_horizontals", "larger"),
        ("channels(component=h2)", "h2"),
        ("channels(component=z)", "vertical"),
        ("z (1)", "vertical"),
        ("channels(component=z)_edited", "vertical"),
    ],
)
def test_gmprocess_names_its_component(ending, component):
    row = read(GMPROCESS, f"h1_default_metrics_{ending}.csv")
    assert dict(row.values) == pytest.approx(
        {("pga", 0, component): 0.125, ("psa", 1, component): 0.035}
    )
    assert row.event.magnitudes == {"ML": 4.5}


@pytest.mark.parametrize("ending", ["gmrotd50.0", "rotd0.0", "arithmeticmean()", "radial"])
def test_gmprocess_components_that_are_not_kept_never_pass_for_others(ending):
    with pytest.raises(NotForIngest, match="does not keep"):
        read(GMPROCESS, f"a_default_metrics_{ending}.csv")


def test_a_renamed_gmprocess_table():
    assert "taken as RotD50" in parse(table(GMPROCESS), "zone.csv").notes[0]
    told = read(GMPROCESS, hints=Hints(mapping=TableMapping(component="larger")))
    vertical = {k.replace("H1", "Z"): v for k, v in GMPROCESS.items() if k != "H2Highpass"}
    assert [row.values[0][0].component for row in (told, read(vertical))] == ["larger", "vertical"]


def test_gmprocess_prefers_the_pseudo_spectrum_at_5_percent():
    spectra = {"PSA(T=1.0000, D=0.050)": "3.25", "PSA(T=2.0000, D=0.100)": "1.5", "CAV": "0.5"}
    values = dict(read(GMPROCESS, "a_metrics_rotd50.0.csv", **spectra).values)
    assert values == pytest.approx(
        {("pga", 0, "rotd50"): 0.125, ("psa", 1, "rotd50"): 0.0325, ("cav", 0, "rotd50"): 490.3325}
    )


def test_egsim_needs_no_station_id_and_only_a_mapping_changes_its_units():
    row = read(EGSIM)
    assert (row.station.name, row.station.z2p5_m, row.values[0][1]) == (
        "40.6000, 20.6000",
        1500,
        0.25,
    )
    assert read(EGSIM, hints=Hints(units="gal")).values[0][1] == 0.25
    assert (
        read(EGSIM, hints=Hints(mapping=TableMapping(units={"pga": "%g"}))).values[0][1] == 0.0025
    )


def test_new_zealands_vertical():
    row = read(NZ)
    assert dict(row.values) == {("psa", 7.5, "vertical"): 0.0125, ("pgv", 0, "vertical"): 12.5}
    assert (row.lowest_usable_hz, row.vertical_lowest_usable_hz) == (None, 0.25)
    event = row.event
    assert (event.tectonic_type, event.mechanism, event.strike_deg) == (
        "intraslab",
        "reverse-oblique",
        None,
    )
    assert read(NZ, PreferredFaultPlane="1").event.strike_deg == 10
    assert read(NZ, Mech="U").event.rake_deg is None


@pytest.mark.parametrize("name", LAYOUTS)
@pytest.mark.parametrize("seed", range(5))
def test_order_case_delimiter_and_decimal_mark_change_nothing(name, seed):
    chance, row = random.Random(seed), LAYOUTS[name]
    spell = chance.choice([str, str.upper, str.lower])
    messy = {spell(title): row[title] for title in chance.sample(list(row), len(row))}
    if (delimiter := chance.choice(",;\t")) == ";":
        messy = {
            t: c.replace(".", ",") if c.lstrip("-").replace(".", "").isdigit() else c
            for t, c in messy.items()
        }
    contents = parse(b"\xef\xbb\xbfOur copy\n\n" + table(messy, delimiter=delimiter), "x.csv")
    (got,), clean = contents.rows, read(row)
    assert contents.format == name
    assert got.model_dump(exclude={"values"}) == clean.model_dump(exclude={"values"})
    assert dict(got.values) == dict(clean.values)


@pytest.mark.parametrize("name", LAYOUTS)
def test_a_damaged_cell_rejects_its_row_or_is_not_read(name):
    row = LAYOUTS[name]
    for title, cell in row.items():
        try:
            is_number = math.isfinite(float(cell))
        except ValueError:
            continue
        contents = parse(table(row, row | {title: "1.2.3x"}), "x.csv")
        assert is_number and contents.rows[0] == read(row)
        if contents.rejected_rows:
            assert contents.rejected_rows[0].startswith(f"line 3: {title} ")
        else:
            assert contents.rows[1].values == contents.rows[0].values


@pytest.mark.parametrize("name", LAYOUTS)
def test_a_header_alone_is_refused(name):
    with pytest.raises(InputError, match="no rows"):
        parse(table(LAYOUTS[name]).partition(b"\n")[0] + b"\n", "x.csv")


@pytest.mark.parametrize("name", ["esm-flatfile", "gmprocess-table", "egsim-flatfile"])
@pytest.mark.parametrize("own", [{"psa_2.0s_rotd50_g": "0.5"}, {"PGV": "0.5", "unit": "cm/s"}])
def test_a_table_that_states_its_units_stays_a_users(name, own):
    row = LAYOUTS[name] | {"station": "HILL"} | own
    assert parse(table(row), "x.csv").format == "user-table"


def test_a_column_added_to_a_flatfile_is_named_as_unread():
    (note,) = parse(table(NZ | {"Tsite": "1", "placement": "borehole"}), "x.csv").notes
    assert note == "line 1: columns that are not read: 'placement'"


def test_an_extract_of_esm_never_takes_v_for_the_vertical():
    row = {title: ESM[title] for title in ("event_id", "station_code", "U_pga", "V_pga")}
    assert dict(read(row, hints=Hints(units="g")).values)["pga", 0, "h2"] == pytest.approx(0.4)


def test_esms_zeros_signs_and_proxies():
    row = read(ESM, es_dip="0", es_length="0.0", es_z_top="-0.5", vs30_m_sec="0")
    assert (row.event.dip_deg, row.event.top_depth_km, row.station.vs30) == (None, 0, None)
    assert (
        "W_T1_000 -99 is negative" in parse(table(ESM | {"W_T1_000": "-99"}), "x").rejected_rows[0]
    )
    assert read(ESM, vs30_m_sec="400", vs30_meas_type="MASW").station.vs30_measured
    assert read(ESM, vs30_m_sec="400", vs30_meas_type="topography").station.vs30_measured is False


def test_gmprocess_keeps_two_sensors_of_a_station_apart():
    ids = ("ZZ.HILL.01.HN", "ZZ.HILL.01.HNZ", "ZZ.HILL.HN", "ZZ.HILL.40.HN", "ZZ.HILL.--.HN")
    rows = [read(GMPROCESS, StationID=id_, SourceFile="ZZ.HILL.01.HNE.mseed") for id_ in ids]
    assert [row.external_id for row in rows] == [*["ZZ.HILL.01.HN"] * 3, ids[3], ids[2]]
    with pytest.raises(InputError, match="which component"):
        read(GMPROCESS, ZHighpass="0.1")


def test_new_zealands_titles_outrank_the_files_name():
    peaks = {title: cell for title, cell in NZ.items() if "Vert" not in title}
    assert read(peaks).values[0][0].component == "vertical"
    horizontal = {title.replace("PGV", "PGV_RotD50"): cell for title, cell in peaks.items()}
    assert read(horizontal, "not_vertical.csv").lowest_usable_hz == 0.25

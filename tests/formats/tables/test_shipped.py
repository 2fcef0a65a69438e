import re

import numpy as np
import pandas as pd
import pytest

from nfval.errors import InputError
from nfval.formats.facts import Authority
from nfval.formats.tables.shipped import SHIPPED, is_shipped, parse_shipped
from nfval.resources import shipped_folder
from nfval.source.distances import distances
from nfval.source.earthquake import Earthquake, SourceParameters
from nfval.source.geometry import Rectangle, frame_of
from nfval.source.scaling import with_rupture


def shipped_bytes(name):
    return (shipped_folder("ingest") / SHIPPED[name]).read_bytes()


def shipped(name):
    return parse_shipped(shipped_bytes(name), name)


EVENTS = shipped("earthquakes").events


def table_of(author):
    return {event.key: event for event in EVENTS if event.source.startswith(author)}


def utc_date(key):
    return next(each.origin_time.date() for each in EVENTS if each.key == key and each.origin_time)


def merged(key):
    known, magnitudes = {}, {}
    for event in reversed([event for event in EVENTS if event.key == key]):
        known |= event.model_dump(include=set(SourceParameters.model_fields), exclude_defaults=True)
        magnitudes |= event.magnitudes
    return with_rupture(Earthquake(**known | {"magnitudes": magnitudes}))


@pytest.fixture(scope="module")
def nga(corpus):
    return pd.read_csv(corpus / "flatfiles/nga_w2_selected.csv", na_values=[-999], low_memory=False)


@pytest.mark.parametrize("name", SHIPPED)
def test_a_file_is_known_by_its_bytes_with_any_line_ends(name):
    windows = b"\xef\xbb\xbf" + shipped_bytes(name).replace(b"\n", b"\r\n")
    assert is_shipped(windows)
    contents = parse_shipped(windows, "renamed")
    assert contents == shipped(name)
    assert (contents.format, contents.authority) == ("nfval-shipped", Authority.PAPER)


@pytest.mark.parametrize(
    ("name", "old", "new", "cause"),
    [
        ("earthquakes", b"# nfval", b"# other", "does not start"),
        ("earthquakes", b": earthquakes", b": volcanoes", "volcanoes"),
        ("earthquakes", b"dip_deg = 80", b"dip_deg = 800", "dip_deg is 800"),
        ("earthquakes", b"credit =", b"credit", "cannot be read"),
        ("demo-stations", b"credit =", b"by =", "'credit' is missing"),
        ("joyner-boore-1981", b"0.359", b"n/a", "'n/a'"),
    ],
)
def test_a_damaged_file_is_refused_with_its_cause(name, old, new, cause):
    with pytest.raises(InputError, match=cause):
        parse_shipped(shipped_bytes(name).replace(old, new), name)


def test_watabes_magnitudes_are_kept_behind_ngas():
    watabe, west2 = table_of("Watabe"), table_of("NGA-West2")
    assert len(watabe) == 11
    for key, event in watabe.items():
        assert set(event.magnitudes) == {"Mw", "ML"}
        assert merged(key).magnitudes["Mw"] == west2[key].magnitudes["Mw"]
        assert event.magnitudes["Mw"] == pytest.approx(west2[key].magnitudes["Mw"], abs=0.1)
        assert event.origin_time.date() == utc_date(key)


def test_sugito_and_kamedas_units_give_the_rigidity_of_rock():
    table = table_of("Sugito")
    assert len(table) == 8
    for event in table.values():
        assert set(event.magnitudes) == {"Mj"}
        area_m2 = event.length_km * event.width_km * 1e6
        assert 2.5e10 < event.moment_nm / (area_m2 * event.average_slip_m) < 7.5e10
        if event.stress_drop_mpa:
            circular_crack_mpa = 2.44 * event.moment_nm / area_m2**1.5 / 1e6
            assert 0.4 < event.stress_drop_mpa / circular_crack_mpa < 2.5


def test_no_name_of_a_year_points_to_two_earthquakes():
    rows = shipped("joyner-boore-1981").rows + shipped("demo-stations").rows
    keys = {}
    for event in EVENTS + [row.event for row in rows]:
        for name in filter(None, (event.name, *event.aliases)):
            spelling = (re.sub(r"\W", "", name).lower(), event.year)
            assert keys.setdefault(spelling, event.key) == event.key


def test_names_and_dates_are_those_in_the_record_headers(corpus):
    for key, event in table_of("NGA-West2").items():
        header = min((corpus / "events" / key).glob("*.AT2")).read_text().splitlines()[1]
        name, date = header.split(", ")[:2]
        assert name in [alias.replace(",", "") for alias in event.aliases]
        assert pd.Timestamp(date).date() == utc_date(key)


@pytest.mark.parametrize(
    ("key", "tolerance_km"),
    [
        ("kern-county-1952", 1.1), ("parkfield-1966", 0.25), ("borrego-mountain-1968", 0.25),
        ("lytle-creek-1970", 0.25), ("san-fernando-1971", 0.4), ("coyote-lake-1979", 0.25),
        ("imperial-valley-1979", 0.25), ("morgan-hill-1984", 0.25), ("loma-prieta-1989", 0.25),
    ],
)  # fmt: skip
def test_planes_reproduce_ngas_distances(nga, key, tolerance_km):
    rows = nga[nga["Earthquake Name"].isin(table_of("NGA-West2")[key].aliases)]
    rows = rows.dropna(subset=["Station Latitude", "ClstD (km)"])
    assert len(rows) >= 4
    quake = merged(key)
    assert quake.rupture_estimated == (rows["Finite Rupture Model: 1=Yes;  0=No"].iloc[0] == 0)
    found = distances(quake, rows["Station Latitude"], rows["Station Longitude"])
    for ours, theirs in {"rrup_km": "ClstD (km)", "rjb_km": "Joyner-Boore Dist. (km)"}.items():
        assert found[ours] == pytest.approx(rows[theirs].to_numpy(), abs=tolerance_km)

    # These three did not enter the fit of a single plane.
    rounding_km = 0.55 if key == "san-fernando-1971" else 0.1  # its epicentre is given to 0.01°
    for ours, theirs in {"repi_km": "EpiD (km)", "rhyp_km": "HypD (km)"}.items():
        assert found[ours] == pytest.approx(rows[theirs].to_numpy(), rel=0.01, abs=rounding_km)
    # For these two NGA's Rx is from another trace than the planes'; see docs/earthquakes.md.
    if key not in ("parkfield-1966", "san-fernando-1971"):
        error_km = np.abs(found["rx_km"] - rows["Rx"].to_numpy())
        assert (error_km <= tolerance_km + 0.01 * found["repi_km"]).all()


@pytest.mark.parametrize("key", ["michoacan-1985", "tokachi-oki-1968", "miyagiken-oki-1978"])
def test_planes_hold_the_subfaults_of_srcmod(corpus, key):
    subfaults = np.loadtxt(min((corpus / "ruptures" / key).glob("*.fsp")), comments="%")
    quake = merged(key)
    frame = frame_of(quake)
    points = np.column_stack([*frame.to_km(subfaults[:, 0], subfaults[:, 1]), subfaults[:, 4]])
    assert Rectangle.of(quake.planes[0], frame).distance_km(points).max() < 1.5


@pytest.mark.parametrize(
    ("key", "latitude", "longitude", "rrup_km"),
    [
        ("san-francisco-1957", 37.77, -122.48, 11.02),  # Golden Gate Park
        ("hollister-1974", 36.85, -121.4, 9.39),  # Hollister City Hall
        ("hollister-1974", 36.973, -121.572, 10.46),  # Gilroy Array #1
    ],
)
def test_usgs_hypocentres_agree_with_ngas_rrup(key, latitude, longitude, rrup_km):
    # These ruptures are a few km across, and their strikes are unknown.
    assert distances(merged(key), latitude, longitude)["rrup_km"] == pytest.approx(rrup_km, abs=2.5)


def test_the_demo_stations_lie_at_their_published_distances():
    rows = shipped("demo-stations").rows
    assert [(row.id_scheme, row.external_id, row.values) for row in rows] == [
        ("peer", number, ()) for number in ("6", "77", "753")
    ]
    for row in rows:
        found = distances(merged(row.event.key), row.station.latitude, row.station.longitude)
        for column in ("repi_km", "rhyp_km", "rjb_km", "rrup_km"):
            assert found[column] == pytest.approx(getattr(row, column), abs=0.4)


def test_the_peaks_are_whole_and_follow_joyner_and_boores_law():
    rows = shipped("joyner-boore-1981").rows
    assert [row.external_id for row in rows] == [str(number) for number in range(1, 183)]
    assert len({row.event.key for row in rows}) == 23
    assert len({row.station.name for row in rows if row.station.code is None}) == 16
    assert {row.values[0][0] for row in rows} == {("pga", 0, "larger")}
    mw, rjb, pga = np.array([(r.event.magnitudes["Mw"], r.rjb_km, r.values[0][1]) for r in rows]).T
    r = np.hypot(rjb, 7.3)
    residual = np.log10(pga) - (-1.02 + 0.249 * mw - np.log10(r) - 0.00255 * r)
    assert abs(residual.mean()) < 0.05
    assert residual.std() == pytest.approx(0.26, abs=0.02)


def test_the_peaks_share_ten_earthquakes_with_watabe():
    watabe = table_of("Watabe")
    mw = {row.event.key: row.event.magnitudes["Mw"] for row in shipped("joyner-boore-1981").rows}
    shared = mw.keys() & watabe.keys()
    assert len(shared) == 10
    assert all(mw[key] == watabe[key].magnitudes["Mw"] for key in shared)

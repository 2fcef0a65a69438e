import csv
import re

import numpy as np
import pandas as pd
import pytest

import nfval
from nfval.formats.reading import parse

POSITION = ("latitude", "longitude")


def real(corpus, name):
    contents = parse((corpus / "flatfiles/gem" / name).read_bytes(), name)
    assert not contents.rejected_rows
    return {row.station.code: dict(row.values) for row in contents.rows}


def test_felt_reports_are_not_records():
    contents = parse(
        b"STATION_ID,STATION_NAME,LONGITUDE,LATITUDE,STATION_TYPE,PGA_VALUE,SA(0.3)_VALUE_V\n"
        b"XX.A,Hill,10,45,seismic,0.2,0.1\nB,,10,45,macroseismic,0.3,\n",
        "x",
    )
    (row,) = contents.rows
    assert (row.event, row.station.network, row.station.code) == (None, "XX", "A")
    assert dict(row.values) == {("pga", 0, "larger"): 0.2, ("psa", 0.3, "vertical"): 0.1}
    assert "1 macroseismic" in contents.notes[0]


@pytest.mark.parametrize(
    ("source", "code", "count", "tolerance"),
    [("NIED", "KMMH16", 697, 1e-5), ("NIED", "KMMH14", 697, 1e-5), ("USGS", "KMMH14", 346, 0.01)],
)
def test_the_value_is_the_larger_surface_horizontal_in_g(corpus, source, code, count, tolerance):
    rows = real(corpus, f"kumamoto-2016-0416-0125_Stations_{source}.csv")
    peaks_gal = [
        float(re.search(r"Max. Acc. \(gal\) +(\S+)", path.read_text())[1])
        for path in (corpus / "events/kumamoto-2016-0416-0125").glob(f"{code}*.[NE][SW]2")
    ]
    assert len(rows) == count
    assert rows[code]["pga", 0, "larger"] * 980.665 == pytest.approx(max(peaks_gal), rel=tolerance)


def test_the_value_is_the_larger_of_the_numbered_columns(corpus):
    name = "michoacan-1985_Stations_UNAM.csv"
    rows = real(corpus, name)
    for row in csv.DictReader((corpus / "flatfiles/gem" / name).read_text().splitlines()):
        assert rows[row["STATION_ID"]]["psa", 1, "larger"] == float(row["SA(1.0)_VALUE"])


def made_up(titles, *rows):
    """Each row is an id, a latitude and the cells under `titles`."""
    lines = [f"STATION_TYPE,LONGITUDE,STATION_ID,LATITUDE,{titles}"]
    return parse("\n".join([*lines, *(f"seismic,10,{row}" for row in rows), ""]).encode(), "x")


def test_an_intensity_typed_as_seismic_is_no_record():
    contents = made_up("PGA_VALUE", "OBS_7,45,0.02", "OBS,46,0.1")
    assert [row.station.code for row in contents.rows] == ["OBS"]


def test_a_table_that_went_through_other_programs():
    contents = made_up("PGA_VALUE,SA\uff080.6\uff09_VALUE,PGD_VALUE", "118.0,,0.1,0.2,3")
    (row,) = contents.rows
    assert (row.station.code, row.station.longitude) == ("118", None)
    assert dict(row.values)["psa", 0.6, "larger"] == 0.2
    assert contents.notes[0] == "line 1: columns that are not read: 'PGD_VALUE'"


def test_repeated_titles_fill_each_other_and_must_agree():
    contents = made_up("PGA_VALUE,PGA_VALUE", "A,45,0.1,", "B,46,,0.2", "C,47,0.3,0.3", "D,48,1,2")
    assert [dict(row.values)["pga", 0, "larger"] for row in contents.rows] == [0.1, 0.2, 0.3]
    assert contents.rejected_rows == [
        "line 5: two columns are named 'PGA_VALUE', and give 1.0 and 2.0"
    ]


@pytest.mark.parametrize(
    ("cells", "ground"),
    [
        ("N.A,measured,", {}),
        ("220-343,measured,", {}),
        (">760,,", {}),
        ("326\uffa0,measured,", {"vs30": 326, "vs30_measured": True}),
        ("760,inferred,Paper", {"vs30": 760, "vs30_measured": False}),
        ("410,inferred,Stations_USGS", {"vs30_from_shakemap": 410}),
        ("760,inferred,Stations_USGS", {}),
    ],
)
def test_what_counts_as_a_vs30(cells, ground):
    (row,) = made_up("PGA_VALUE,VS30,VS30_TYPE,REFERENCES", f"A,45,0.1,{cells}").rows
    assert row.station.model_dump(exclude_none=True, exclude={"code", *POSITION}) == ground


@pytest.mark.parametrize(
    ("sites", "expected"),
    [
        (["B,400", "B,700", "C,200", "C,"], "EC8 C"),
        (["C,400", "C,700", "D,200", "C,"], "NEHRP C"),
        (["B,780", "B,790", "B,770", "C,"], None),
        (["C,"], None),
        (["NEHRP class D,"], "NEHRP D"),
        (["S2,"], None),
    ],
)
def test_a_letter_is_a_class_only_of_a_scheme_that_the_table_shows(sites, expected):
    rows = (f"S{at},4{at},0.1,{site}" for at, site in enumerate(sites))
    assert made_up("PGA_VALUE,SOIL_TYPE,VS30", *rows).rows[-1].station.site_class == expected


@pytest.mark.parametrize(("second", "is_measured"), [(265, False), (290, True)])
def test_a_vs30_for_a_whole_class_is_not_measured(second, is_measured):
    rows = ("A,45,0.1,S3,265,measured", f"B,46,0.1,S3,{second},measured")
    contents = made_up("PGA_VALUE,SOIL_TYPE,VS30,VS30_TYPE", *rows)
    assert {row.station.vs30_measured for row in contents.rows} == {is_measured}


@pytest.mark.parametrize(
    ("cells", "count", "kept"),
    [
        ("0.1,9,0.2", 3, {"pga", "pgv", "psa"}),
        ("0.1,0.09,0.2", 3, {"pga", "psa"}),
        ("0.1,9,0.002", 3, {"pga", "pgv"}),
        # The record's own checks fail these.
        ("0.1,0.09,0.2", 1, {"pga", "pgv", "psa"}),
        ("1,0.9,0.02", 3, {"pga", "pgv", "psa"}),
    ],
)
def test_a_measure_that_cannot_go_with_the_pga(cells, count, kept):
    rows = (f"S{at},4{at},{cells}" for at in range(count))
    row = made_up("PGA_VALUE,PGV_VALUE,SA(0.3)_VALUE", *rows).rows[0]
    assert {key[0] for key in dict(row.values)} == kept


def test_a_source_s_wrong_unit_is_left_out_also_where_it_looks_possible():
    rows = ("A,45,0.1,0.1,one", "B,46,0.1,0.2,one", "C,47,0.01,0.1,one", "D,48,0.01,0.1,two")
    contents = made_up("PGA_VALUE,PGV_VALUE,REFERENCES", *rows)
    assert [len(dict(row.values)) for row in contents.rows] == [1, 1, 1, 2]


@pytest.mark.parametrize(
    ("later", "count", "pgv", "quality"),
    [
        ("A,45.01,0.21,15,two", 1, 15, None),
        ("B,45.001,0.205,15,two", 1, 15, None),
        ("B,45.02,0.2,15,two", 1, 15, None),
        ("A,45,0.4,15,two", 1, None, "warn"),
        ("B,45.02,0.205,15,two", 2, None, "warn"),
        ("A,46,0.2,15,two", 2, None, "warn"),
        ("B,45,0.2,15,one - https://a.example/2", 2, None, "warn"),
    ],
)
def test_one_recording_from_two_sources_is_one_row(later, count, pgv, quality):
    first = "A,45,0.2,,one - https://a.example/1"
    rows = made_up("PGA_VALUE,PGV_VALUE,REFERENCES", first, later).rows
    values = dict(rows[0].values)
    assert (len(rows), rows[0].quality) == (count, quality)
    assert (values["pga", 0, "larger"], values.get(("pgv", 0, "larger"))) == (0.2, pgv)


@pytest.mark.parametrize(
    ("table", "count", "left_out"),
    [
        ("canterbury_Stations_GeoNet", 53, None),
        ("gorkha_Stations_Unique", 32, None),
        ("iquique_Stations_CSN", 25, None),
        ("kahramanmaras_Stations_AFAD", 242, None),
        ("kahramanmaras_Stations_USGS", 262, None),
        ("karonga_Stations_HolmgrenEtAl2023", 7, "pgv"),
        ("limon_Stations_RSN", 14, None),
        ("lorca_Stations_USGS", 12, "psa"),
        ("maule_Stations_Unique", 38, None),
        ("nicoya_Stations_Unique", 73, None),
    ],
)
def test_stored_values_equal_the_cells(corpus, tmp_path, table, count, left_out):
    path = corpus / f"wild/flatfiles/gem/{table}.csv"
    with nfval.connect(tmp_path / "nfval.db") as database:
        assert not database.ingest(path, event="quake", jobs=1).rejected
        stored = database.sql(
            "SELECT m.*, s.code, s.latitude, s.longitude, s.vs30 FROM measures m "
            "JOIN records r ON r.id = m.record_id JOIN stations s ON s.id = r.station_id"
        )
    assert stored.record_id.nunique() == count
    assert left_out not in set(stored.measure)
    cells = pd.read_csv(path).query("STATION_TYPE == 'seismic'")
    suffixes = {"h1": "_1", "h2": "_2", "vertical": "_V"}
    suffixes["rotd50" if "karonga" in table else "larger"] = ""
    assert set(stored.component) - {"geomean"} <= suffixes.keys()
    for (code, north, east), record in stored.groupby(["code", "latitude", "longitude"]):
        row = cells[np.isclose(cells.LATITUDE, north, 0) & np.isclose(cells.LONGITUDE, east, 0)]
        row = row[row.STATION_ID.astype(str).str.contains(code, regex=False)]
        found = {
            (f"SA({v.period_s})" if v.period_s else v.measure.upper())
            + f"_VALUE{suffixes[v.component]}": v.value
            for v in record.itertuples()
            if v.component != "geomean"
        }
        # 0.6 s is not one of a dataset's periods.
        for title, cell in row.iloc[0].filter(regex=r"^(PG|SA(?!.0.6)).*_VALUE").items():
            is_left_out = title[:2] == "SA" if left_out == "psa" else title[:3].lower() == left_out
            if row.iloc[0].REFERENCES == "Stations_USGS" and re.match(r"(?!PGA).*E$", title):
                assert title not in found
                title += "_1"
            if cell > 0 and not is_left_out:
                assert found[title] == pytest.approx(cell, rel=1e-6), (north, title)
        vs30 = str(row.iloc[0].get("VS30")).rstrip("\uffa0")
        if re.fullmatch(r"[\d.]+", vs30) and float(vs30) not in (600, 760):
            assert record.vs30.iloc[0] == pytest.approx(float(vs30))


@pytest.mark.parametrize(
    ("titles", "cells", "kept"),
    [
        ("REFERENCES", "Stations_USGS", {"pga"}),
        ("REFERENCES", "https://earthquake.usgs.gov/a", {"pga"}),
        ("MMI_STDDEV", "0.6", {"pga"}),
        ("REFERENCES,MMI_STDDEV", "AFAD,", {"pga", "pgv", "psa"}),
        ("REFERENCES,COMMENTS", "Stations_USGS,RotD50", {"pga", "pgv", "psa"}),
        ("REFERENCES,PGV_VALUE_1,PGV_VALUE_2", "Stations_USGS,9,11", {"pga", "pgv"}),
    ],
)
def test_shakemap_s_pgv_and_sa_are_not_the_larger_horizontal(titles, cells, kept):
    contents = made_up(f"PGA_VALUE,PGV_VALUE,SA(0.3)_VALUE,{titles}", f"A,45,0.1,9,0.2,{cells}")
    values = dict(contents.rows[0].values)
    assert {key.measure for key in values if key.component != "h1"} == kept
    assert {9, 0.2} <= set(values.values())
    assert ("channel with the larger PGA" in str(contents.notes)) == (len(kept) < 3)


def test_a_pgv_of_one_channel_still_casts_doubt_on_its_pga():
    (row,) = made_up("PGA_VALUE,PGV_VALUE,REFERENCES", "A,45,0.9,0.5,Stations_USGS").rows
    assert (row.quality, "too small for that PGA" in row.quality_reason) == ("warn", True)


def test_shakemap_s_list_is_not_spoilt_by_gem_s_copy_of_it(corpus, tmp_path):
    listed = corpus / "wild/flatfiles/shakemap/kumamoto-2016_stationlist.json"
    table = corpus / "flatfiles/gem/kumamoto-2016-0416-0125_Stations_USGS.csv"
    query = (
        "SELECT s.code, m.measure, m.period_s, m.component, m.value FROM measures m "
        "JOIN records r ON r.id = m.record_id JOIN stations s ON s.id = r.station_id"
    )
    with nfval.connect(tmp_path / "nfval.db") as database:
        assert database.ingest([table, listed], event="kuma", jobs=1).records_failed == 0
        stored = database.sql(query).pivot_table(
            "value", ["code", "measure", "period_s"], "component"
        )
    both = stored.dropna(subset=["h1", "h2"])
    assert len(both) > 1700
    assert np.allclose(both.larger, both[["h1", "h2"]].max(axis=1), rtol=1e-4)
    assert np.allclose(both.geomean, np.sqrt(both.h1 * both.h2))


@pytest.mark.parametrize(
    ("later", "reason"),
    [
        ("CONC,45.3,0.265,9,two", "a related code"),
        ("CON,46,0.265,,two", "a related code"),
        ("CONC,,0.265,9,two", "a related code"),
        ("B,45.008,0.27,9,two", "lies 0.9 km away"),
        ("B,45,0.265,9,one", "lies 0.0 km away"),
        ("B,45,0.27,9,one", None),
        ("B,45.008,0.27,14,two", None),
        ("B,45.04,0.265,9,two", None),
        ("CONC,45.3,0.3,9,two", None),
    ],
)
def test_rows_that_may_be_one_recording_get_a_warning(later, reason):
    rows = made_up("PGA_VALUE,PGV_VALUE,REFERENCES", "CON,45,0.265,9,one", later).rows
    assert [row.quality for row in rows] == [reason and "warn"] * 2
    assert not reason or (reason in rows[1].quality_reason and "line 2" in rows[1].quality_reason)


def test_only_maule_has_rows_that_may_be_one_recording(corpus):
    warned = {
        (path.name[:5], row.station.code)
        for path in corpus.glob("**/flatfiles/gem/*.csv")
        for row in parse(path.read_bytes(), path.name).rows
        if "same recording" in (row.quality_reason or "")
    }
    assert warned == {("maule", code) for code in ("CON", "CONC", "ME", "MET", "HSOR", "HSRR")}


def test_kahramanmaras_counts_once_and_afad_s_vs30_outranks_shakemap_s(corpus, tmp_path):
    paths = sorted(corpus.glob("wild/flatfiles/gem/kahramanmaras_*"))
    codes = [
        set(pd.read_csv(p, dtype=str).query("STATION_TYPE == 'seismic'").STATION_ID) for p in paths
    ]
    with nfval.connect(tmp_path / "nfval.db") as database:
        database.ingest(paths, event="quake", jobs=1)
        found = database.sql("SELECT station, vs30 FROM flatfile").set_index("station").vs30
    assert len(found) == len({code.lstrip("0") for code in codes[0] | codes[1]})
    assert found["0118"] == 946


def test_another_source_s_larger_horizontal_replaces_shakemap_s_one_channel():
    rows = "A,45,0.2,9,Stations_USGS", "A,45,0.2,12,AFAD"
    (row,) = made_up("PGA_VALUE,PGV_VALUE,REFERENCES", *rows).rows
    assert dict(row.values) == {("pga", 0, "larger"): 0.2, ("pgv", 0, "larger"): 12}

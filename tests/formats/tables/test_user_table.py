import io
import zipfile
from datetime import date, datetime, time

import pytest
from openpyxl import Workbook

import nfval
from nfval.errors import InputError
from nfval.formats.facts import NotForIngest
from nfval.formats.parsing import limits, tables, text
from nfval.formats.reading import parse
from tests.made_up import flatfile_row, write_flatfile

PEAKS = "event,station,magnitude,rrup_km,vs30,pga_g\nTown,丘の上,6.5,4.5,400,0.25\n"


def read(table):
    return parse(table.encode(), "x.csv")


@pytest.mark.parametrize(
    "data",
    [
        PEAKS.encode("utf-16"),
        PEAKS.encode("cp932"),
        PEAKS.replace(",", ";").replace(".", ",").encode(),
        ("My peaks\n\n" + PEAKS.replace("\n", "\r\n,,,,,\r\n").replace("pga_g", "PGA_G")).encode(),
    ],
)
def test_a_table_as_people_save_it(data):
    contents = parse(data, "x.csv")
    (row,) = contents.rows
    assert (row.event.name, row.event.magnitudes) == ("Town", {"M": 6.5})
    assert (row.station.name, row.station.vs30, row.rrup_km) == ("丘の上", 400, 4.5)
    assert dict(row.values) == {("pga", 0, "rotd50"): 0.25}
    assert "RotD50" in contents.notes[0]


@pytest.mark.parametrize(
    ("title", "key", "value"),
    [
        ("PGA (cm/s²)", ("pga", 0, "rotd50"), 2 / 980.665),
        ("PGA larger [%g]", ("pga", 0, "larger"), 0.02),
        ("EW PGA (m/s/s)", ("pga", 0, "h2"), 2 / 9.80665),
        ("最大加速度 上下(gal)", ("pga", 0, "vertical"), 2 / 980.665),
        ("pgv_geomean_m_s", ("pgv", 0, "geomean"), 200),
        ("SA(0.3 s) 5% RotD100 (g)", ("psa", 0.3, "rotd100"), 2),
        ("psa_1p5_g", ("psa", 1.5, "rotd50"), 2),
        ("d5_95_h1_s", ("d5_95", 0, "h1"), 2),
    ],
)
def test_a_title_gives_the_unit_and_the_component(title, key, value):
    assert dict(read(f"station,{title}\nA,2\n").rows[0].values) == {key: pytest.approx(value)}


@pytest.mark.parametrize(
    ("titles", "cause"),
    [
        ("PGA,x", "no unit"),
        ("PGA (cm/s),x", "cm/s"),
        ("sa10_g,x", "decimal point"),
        ("SA(1.0) 2% (g),x", "2%"),
        ("pga_g,PGA (gal)", "one measure"),
    ],
)
def test_nothing_is_guessed(titles, cause):
    with pytest.raises(InputError, match=cause):
        read(f"station,{titles}\nA,2,2\n")


def test_rows_of_components_are_one_record():
    (row,) = read("site,comp,PGA,unit\nA,NS,0.1,g\nA,EW,40,%g\nA,UD,0.3,g\n").rows
    assert {key.component: value for key, value in row.values} == pytest.approx(
        {"h1": 0.1, "h2": 0.4, "vertical": 0.3, "geomean": 0.2, "larger": 0.4}
    )


def test_a_date_is_settled_by_any_row_of_its_column():
    table = "name,date,Mw\n" + "A,01/02/2024,6\n" * 60
    assert "could be" in read(table).rejected_rows[0]
    assert read(table + "B,01/13/2024,6\n").events[0].origin_time == datetime(2024, 1, 2)


def test_peaks_without_a_station_are_not_read_as_earthquakes():
    contents = read("event,lat,lon,magnitude,pga_g\nTown,4.5E+01,10,6,0.1\n")
    assert not contents.events
    assert "neither a code nor a name" in contents.rejected_rows[0]


def workbook():
    book, stream = Workbook(), io.BytesIO()
    book.active.append(["Name", "Date", "Time (JST)", "Lat", "Lon", "Depth (m)", "Mj"])
    book.active.append(["K", date(2016, 4, 16), time(1, 25, 5), "32°45'N", "130.5 E", 12000, 7.3])
    sites = book.create_sheet()
    sites.append(["Station", "Latitude", "Longitude (W)", "Vs30 (km/s)"])
    sites.append(["CI.CCC", "35.5S", 117.25, 0.4])
    book.save(stream)
    return stream.getvalue()


def test_each_sheet_is_its_own_table():
    contents = parse(workbook(), "x.xlsx")
    (event,), (site,) = contents.events, contents.stations
    assert (event.origin_time, event.magnitudes) == (datetime(2016, 4, 15, 16, 25, 5), {"Mj": 7.3})
    assert (event.latitude, event.longitude, event.depth_km) == (32.75, 130.5, 12)
    assert (site.network, site.code, site.vs30) == ("CI", "CCC", 400)
    assert (site.latitude, site.longitude) == (-35.5, -117.25)


def test_a_workbook_that_expands_too_far_is_refused(monkeypatch):
    monkeypatch.setattr(limits, "EXPANSION_ALLOWANCE_BYTES", 2**20)
    stream = io.BytesIO(workbook())
    with zipfile.ZipFile(stream, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings2.xml", bytes(2**23))
    with pytest.raises(InputError, match="expands"):
        parse(stream.getvalue(), "x.xlsx")


@pytest.mark.parametrize(
    "titles",
    ["name,date,price", "city,lat,lon", "event,date,venue", "station,line,platform", "id,m,time"],
)
def test_a_stray_table_is_not_claimed(titles):
    with pytest.raises(NotForIngest):
        read(f"{titles}\na,b,c\n")


def test_a_long_table_is_read_in_parts_to_the_same_rows(monkeypatch):
    table = "station,pga_g\n" + '"Top\nof hill",0.1\nB,0.2\n' * 20 + "C,oops\n"
    whole = read(table)
    monkeypatch.setattr(text, "_PART_BYTES", 30)
    monkeypatch.setattr(tables, "_ROWS_HELD", 5)
    parts = read(table)
    assert len(parts.rows) == 5
    assert [*parts.rows, *parts.later_rows] == whole.rows
    assert parts.rejected_rows == whole.rejected_rows == ["line 62: pga_g 'oops' is no number"]


@pytest.mark.parametrize(
    "cells", ["testville-2001,", "testville-2001,2001", "Testville-01,", "TESTVILLE,2001"]
)
def test_a_key_or_an_alias_finds_the_earthquake(cells, tmp_path):
    write_flatfile(tmp_path / "nga.csv", [flatfile_row(1)])
    (tmp_path / "own.csv").write_text(f"event,year,station,pga_g\n{cells},OWN,0.1\n")
    with nfval.connect(tmp_path / "x.db") as database:
        database.ingest([tmp_path / "nga.csv", tmp_path / "own.csv"])
        assert database.sql("SELECT event FROM flatfile").event.tolist() == ["testville-2001"] * 2

import io

import openpyxl
import pytest

from nfval.errors import InputError
from nfval.formats.parsing.tables import has_table, open_tables


def is_header(keys):
    return "name" in keys and "vs30ms" in keys


def read(data):
    data = data.encode() if isinstance(data, str) else data
    assert has_table(data, is_header)
    rows, rejected = [], []
    for table in open_tables(data, is_header):
        table.select({"name": ("Name",), "vs30": ("Vs30 (m/s)",)})
        rows += table.read(lambda row: (row.text("name"), row.number("vs30")), rejected)
    return rows, rejected


@pytest.mark.parametrize(
    "text",
    [
        'Name,Vs30 (m/s)\n"Dam, left",1250.5\nB,-999\n',
        "sep=;\r\n NAME ;vs30_m_s\r\nDam, left;1250,5\r\nB;-999,0\r\n",
        "Sites, 2020\n\nName\tVs30 (m/s)\n\t\nDam, left\t1 250.5\n# checked\nB\tn/a",
        'Name,"Vs30\n(m/s)"\n"Dam,\nleft","1,250.5",\nB,,\n',
        'Name,Vs30 (m/s)\n"Dam, left","1250,5"\nName,Vs30 (m/s)\nB,#N/A\n',
        "Vs30 (m/s);Name\n1.250,5;Dam, left\n-;B\n",
    ],
)
def test_ways_to_save_one_table(text):
    assert read(text) == ([("Dam, left", 1250.5), ("B", None)], [])


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ('X,"1,250",1', "could be 1.250 or 1250"),
        ("X,fast,1", "Vs30 (m/s) 'fast' is no number"),
        ("X,1_0,1", "is no number"),
        ("X,inf,1", "is no number"),
        ("X,300", "cut short"),
        ("X, left,300,1", "needs quotation marks"),
        ('"X,300,1', "quotation mark is not closed"),
    ],
)
def test_a_bad_row_costs_only_itself(row, cause):
    rows, rejected = read(f'Name,Vs30 (m/s),n\n"A\na",200.5,1\n{row}\nB,400,1\n"C",500,1\n')
    assert rows == [("A a", 200.5), ("B", 400), ("C", 500)]
    assert len(rejected) == 1
    assert rejected[0].startswith("line 4: ")
    assert cause in rejected[0]


def test_other_numbers_settle_the_decimal_mark():
    assert read("Name;Vs30 (m/s)\nA;1,250\nB;0,5\n")[0] == [("A", 1.25), ("B", 0.5)]
    assert "could be" in read("Name;Vs30 (m/s)\nA;1.250\nB;0,5\n")[1][0]
    assert "could be" in read("Name;Vs30 (m/s)\nA;1.250\nB;300\n")[1][0]


@pytest.mark.parametrize("cut", range(8))
def test_a_file_cut_inside_its_last_number(cut):
    rows, rejected = read("Name,Vs30 (m/s)\n" + "A,3.10E+02\n" * 6 + "B," + "7.65E+02"[:cut])
    assert len(rows) == 6
    assert "cut short" in rejected[0]


def test_a_typed_table_needs_no_last_line_break():
    assert read("Name,Vs30 (m/s)\nA,1100.25\nB,270") == ([("A", 1100.25), ("B", 270)], [])


def test_a_repeated_column_is_refused():
    with pytest.raises(InputError, match="two columns"):
        read("Name,Vs30 (m/s),VS30 m/s\nA,1,2\n")


def test_the_sheet_is_found_by_its_header():
    book, saved = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Read me", "first"])
    sheet = book.create_sheet("Sites")
    for row in (["Title"], [], ["Name", "Vs30 (m/s)"], ["A", 1.25], ["B"], ["C", "x"]):
        sheet.append(row)
    book.save(saved)
    assert read(saved.getvalue()) == (
        [("A", 1.25), ("B", None)],
        ["sheet 'Sites', row 6: Vs30 (m/s) 'x' is no number"],
    )

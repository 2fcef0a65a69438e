"""Rows of text cells from delimited text and from xlsx workbooks; tables.py builds on them."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import NamedTuple

from nfval.errors import InputError
from nfval.formats.parsing import limits

DELIMITERS = ",;\t|"
_MOST_LINES_IN_A_ROW = 50


class Line(NamedTuple):
    """A row of cells, numbered as an editor or a spreadsheet shows it."""

    number: int
    cells: list[str]
    problem: str | None = None
    # False for a last line with no line break, which may have been cut anywhere.
    is_ended: bool = True


def delimiters(text: str) -> str:
    """Those worth trying: the one on a `sep=` line, or else all."""
    declared = re.match(r'"?sep=(.)', text, re.I)
    return declared[1] if declared else DELIMITERS


def split_parts(parts: Iterable[str], delimiter: str) -> Iterator[Line]:
    """The rows of a text that comes in parts, each of whole rows."""
    number = 1
    for part in parts:
        yield from split_text(part, delimiter, number)
        number += part.count("\n")


def split_text(text: str, delimiter: str, number: int = 1) -> Iterator[Line]:
    """The rows of a text. An unmatched quotation mark costs its own row only."""
    start = 0
    while start < len(text):
        line = next(_lines_from(text, start))
        cells, used = line.rstrip("\n").split(delimiter), [line]
        problem = None
        if '"' in line:
            quoted, used = _split_quoted(text, start, delimiter)
            if quoted is None:
                problem, used = "a quotation mark is not closed", [line]
            else:
                cells = quoted
        yield Line(number, cells, problem, used[-1].endswith("\n"))
        start += sum(map(len, used))
        number += len(used)


def _lines_from(text: str, start: int) -> Iterator[str]:
    while start < len(text):
        end = text.find("\n", start) + 1 or len(text)
        yield text[start:end]
        start = end


def _split_quoted(text: str, start: int, delimiter: str) -> tuple[list[str] | None, list[str]]:
    used: list[str] = []

    def feed() -> Iterator[str]:
        for line in islice(_lines_from(text, start), _MOST_LINES_IN_A_ROW):
            used.append(line)
            yield line
        raise csv.Error

    try:
        cells = next(csv.reader(feed(), delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return None, used
    # A cell with a line break and a whole row's worth of delimiters has swallowed other rows.
    if len(used) > 1 and any(
        "\n" in cell and cell.count(delimiter) >= max(len(cells) - 1, 2) for cell in cells
    ):
        return None, used
    return cells, used


def is_workbook(data: bytes) -> bool:
    """True for an xlsx file, also a damaged one."""
    member = rb"xl/(workbook|worksheets/|_rels/|styles|theme/|sharedStrings)"
    return data.startswith(b"PK\x03\x04") and bool(re.search(member, data[:8192] + data[-8192:]))


def _check_expansion(data: bytes) -> None:
    """zipfile gives no more of a member than its stated size, so the stated sizes bound it."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = archive.infolist()
    allowed = max(limits.EXPANSION_ALLOWANCE_BYTES, limits.LARGEST_EXPANSION_RATIO * len(data))
    # Sheets are read row by row, but the other members, such as the shared texts, whole.
    held = sum(m.file_size for m in members if not m.filename.startswith("xl/worksheets/"))
    size = sum(member.file_size for member in members)
    if size > allowed or held > limits.LARGEST_FILE_BYTES:
        raise InputError(
            f"the xlsx workbook expands to {size / 2**20:,.0f} MB, past nfval's limit; "
            "save the table as CSV"
        )


def split_workbook(data: bytes) -> Iterator[tuple[str, Iterator[Line]]]:
    """Each sheet's name and rows, visible sheets first. Formulas give their saved results."""
    from openpyxl import load_workbook

    try:
        _check_expansion(data)
        with warnings.catch_warnings():
            # They are about styles and extensions, which do not bear on values.
            warnings.simplefilter("ignore")
            book = load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"the xlsx workbook is damaged or cut short ({error})") from error
    for sheet in sorted(book.worksheets, key=lambda sheet: sheet.sheet_state != "visible"):
        # Some writers state a wrong size, which would hide rows and columns.
        sheet.reset_dimensions()
        yield (
            sheet.title,
            (
                Line(number, ["" if cell is None else str(cell) for cell in cells])
                for number, cells in enumerate(sheet.iter_rows(values_only=True), 1)
            ),
        )

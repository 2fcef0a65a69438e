"""The one place where a CSV or xlsx table is read, as people really save them."""

from __future__ import annotations

import contextlib
import hashlib
import math
import re
import unicodedata
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import chain, islice
from typing import TYPE_CHECKING, Generic, NamedTuple, TypeVar

from pydantic import ValidationError

from nfval.errors import InputError
from nfval.formats.parsing import sheets
from nfval.formats.parsing.cells import (
    UNKNOWN_NUMBERS,
    DecimalMark,
    decimal_mark,
    looks_cut,
    read_number,
    read_text,
)
from nfval.formats.parsing.sheets import Line
from nfval.formats.parsing.text import decode_in_parts, head
from nfval.formats.parsing.values import explain

if TYPE_CHECKING:
    from nfval.formats.facts import Contents, RowFacts

T = TypeVar("T")
# Is given the cells of a row that are not bare numbers, each through `column_key`.
HeaderTest = Callable[[Sequence[str]], bool]

_HEADER_WITHIN_ROWS = 100
_HEAD_BYTES = 32768
_SAMPLE_ROWS = 50
_ROWS_HELD = 20_000
# Every table format's detector asks of the same workbook in turn, and opening one is slow.
_last_workbook: dict[bytes, list[list[str]]] = {}


def column_key(name: str) -> str:
    """A column's name without case, blanks or punctuation: "Vs30 (m/s)" is "vs30ms"."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", name).casefold())


class Sheet(NamedTuple):
    """Rows around a header: a text's, with its delimiter, or a workbook sheet's, with its name."""

    above: list[Line]
    header: Line
    lines: Iterator[Line]
    delimiter: str | None = None
    name: str | None = None


class Row:
    """A row's cells, by the field names given to `Table.select`. Unknown or absent is None."""

    __slots__ = ("_table", "cells", "line")

    def __init__(self, table: Table, line: int, cells: list[str]) -> None:
        self._table, self.line, self.cells = table, line, cells

    def text(self, field: str) -> str | None:
        column = self._table.fields.get(field)
        return None if column is None else read_text(self.cells[column])

    def name(self, field: str) -> str | None:
        """As `text`, for a name or a code, which may be NA or NAN."""
        column = self._table.fields.get(field)
        return None if column is None else read_text(self.cells[column], is_name=True)

    def number(self, field: str) -> float | None:
        column = self._table.fields.get(field)
        return None if column is None else self.numbers((column,))[0]

    def integer(self, field: str) -> int | None:
        value = self.number(field)
        if value is not None and not value.is_integer():
            raise self.error(field, "is not a whole number")
        return None if value is None else int(value)

    def numbers(self, columns: Sequence[int]) -> list[float | None]:
        """Many cells at once, by position."""
        cells = [self.cells[column] for column in columns]
        joined = "".join(cells)
        mark = self._table.decimal_mark
        if mark == "," and "." not in joined:
            mark, cells = ".", [cell.replace(",", ".") for cell in cells]
        if mark == "." and joined.isascii() and "_" not in joined:
            try:
                values = list(map(float, cells))
                if math.isfinite(sum(values)):
                    return [None if value in UNKNOWN_NUMBERS else value for value in values]
            except ValueError:
                pass
        return [self._careful_number(column) for column in columns]

    def error(self, field: str, complaint: str) -> InputError:
        """An error that names the field's column and quotes its cell."""
        column = self._table.fields[field]
        return InputError(
            f"{self._table.header[column]} {self.cells[column].strip()!r} {complaint}"
        )

    def _careful_number(self, column: int) -> float | None:
        try:
            return read_number(self.cells[column], self._table.decimal_mark)
        except InputError as error:
            raise InputError(f"{self._table.header[column]} {error}") from None


class Table:
    """A header and the rows below it, which can be read once."""

    def __init__(self, sheet: Sheet) -> None:
        _, header, lines, delimiter, name = sheet
        self.header = [" ".join(cell.split()) for cell in header.cells]
        self.keys = [column_key(cell) for cell in header.cells]
        # A layout may change these, while messages still quote the header.
        self.titles = self.header
        self.decode: Callable[[list[str]], list[str]] = list
        self._width, self._constants = len(self.header), list[str]()
        self.fields: dict[str, int] = {}
        self._header_line, self._sheet, self._is_text = header, name, delimiter is not None
        filled = (line for line in lines if not _is_blank(line.cells))
        sample = list(islice(filled, _SAMPLE_ROWS))
        self._lines = chain(sample, filled)
        self.decimal_mark: DecimalMark = decimal_mark(
            (cell for line in sample for cell in line.cells),
            default="." if delimiter in (",", None) else None,
        )
        self._fewest = max((at + 1 for at, key in enumerate(self.header) if key), default=0)
        # Some writers end every row, but not the header, with a delimiter.
        usual = Counter(len(line.cells) for line in sample).most_common(1)
        self._most = max(len(self.header), usual[0][0] if usual else 0)

    def select(self, synonyms: Mapping[str, Sequence[str]]) -> None:
        """Give each field the first of its column names that the table has."""
        self.fields |= self.find(synonyms)

    def find(self, synonyms: Mapping[str, Sequence[str]]) -> dict[str, int]:
        """The columns that `select` would give."""
        found = {}
        for field, names in synonyms.items():
            key = next((key for key in map(column_key, names) if key in self.keys), None)
            if key is None:
                continue
            found[field] = self.keys.index(key)
            if self.keys.count(key) > 1:
                raise InputError(self.note(f"two columns are named {self.header[found[field]]!r}"))
        return found

    def retitle(self, titles: Sequence[str], constants: Mapping[str, str]) -> None:
        """`constants` become further columns, with one cell for all the rows."""
        self.titles, self.header = [*titles, *constants], [*self.header, *constants]
        self.keys, self._constants = list(map(column_key, self.titles)), list(constants.values())

    def read(self, convert: Callable[[Row], T], rejected: list[str]) -> Iterator[T]:
        """Each row through `convert`. One that fails adds a message to `rejected` instead."""
        last_cells: deque[str] = deque(maxlen=1000)
        for line in self._lines:
            if line.cells == self._header_line.cells:
                continue
            try:
                row = Row(self, line.number, self._checked_cells(line, last_cells))
                last_cells.append(line.cells[-1])
                yield convert(row)
            except InputError as error:
                rejected.append(self.note(str(error), line.number))
            except ValidationError as error:
                rejected.append(self.note(explain(error), line.number))

    def columns(self, places: Sequence[int]) -> Iterator[list[str]]:
        """Each row's cells in some columns, in place of `read`."""
        for line in self._lines:
            cells = self._whole(line.cells)
            yield [cells[at] for at in places]

    def note(self, message: str, line: int | None = None) -> str:
        """The message with its place in the file; the header's, unless a line is given."""
        where = "line" if self._sheet is None else f"sheet {self._sheet!r}, row"
        return f"{where} {line or self._header_line.number}: {message}"

    def _checked_cells(self, line: Line, last_cells: deque[str]) -> list[str]:
        cells = line.cells
        if line.problem:
            raise InputError(line.problem)
        if self._is_text:
            counts = f"the header has {self._fewest} cells and this row {len(cells)}"
            if len(cells) < self._fewest:
                raise InputError(f"{counts}; it is cut short")
            if len(cells) > self._most or "".join(cells[self._width :]).strip():
                raise InputError(f"{counts}; a cell with the delimiter in it needs quotation marks")
            if not line.is_ended and looks_cut(cells[-1], list(last_cells)):
                raise InputError(
                    f"the file seems cut short in its last cell, {cells[-1].strip()!r}; "
                    "if that value is whole, end the file with a line break"
                )
        return self._whole(cells)

    def _whole(self, cells: list[str]) -> list[str]:
        padding = [""] * (self._width - len(cells))
        return self.decode(cells[: self._width] + padding + self._constants)


class Once(Generic[T]):
    """Reads a subject from a row, once for all the rows that repeat its cells."""

    def __init__(self, table: Table, fields: Iterable[str], read: Callable[[Row], T]) -> None:
        self._columns = [table.fields[field] for field in fields if field in table.fields]
        self._read, self._known = read, dict[tuple[str, ...], T]()

    def __call__(self, row: Row) -> T:
        cells = tuple([row.cells[column] for column in self._columns])
        if cells not in self._known:
            self._known[cells] = self._read(row)
        return self._known[cells]


def add_rows(contents: Contents, rows: Iterator[RowFacts]) -> None:
    """Read the first rows now, and leave those of a long table to be read as they are stored."""

    def rest() -> Iterator[RowFacts]:
        try:
            yield from rows
        except Exception as error:
            # As in `reading.parse`, which has returned by now.
            contents.rejected_rows.append(f"the rest of the file is not read: {error}")

    contents.rows += islice(rows, _ROWS_HELD)
    if len(contents.rows) >= _ROWS_HELD:
        contents.later_rows = rest()


def has_table(data: bytes, is_header: HeaderTest) -> bool:
    """Whether a row near the top of the text, or of a sheet, is the header. Never raises."""
    if sheets.is_workbook(data):
        return any(map(is_header, _workbook_top(data)))
    text = head(data, _HEAD_BYTES)
    return _find_in_text(lambda: [text], is_header) is not None


def open_tables(data: bytes, is_header: HeaderTest) -> Iterator[Table]:
    """The table of a text file, or that of each sheet that has the header."""
    return map(Table, open_sheets(data, is_header))


def open_sheets(data: bytes, is_header: HeaderTest) -> Iterator[Sheet]:
    """As `open_tables`, for formats that need what is above the header or hold several tables."""
    if sheets.is_workbook(data):
        for name, lines in sheets.split_workbook(data):
            if sheet := _find_header(lines, is_header):
                yield sheet._replace(name=name)
    elif sheet := _find_in_text(lambda: decode_in_parts(data), is_header):
        yield sheet
    else:
        raise InputError(f"no header in the first {_HEADER_WITHIN_ROWS} rows")


def _find_in_text(parts: Callable[[], Iterable[str]], is_header: HeaderTest) -> Sheet | None:
    """The right delimiter is the one that makes a header of one of the first rows."""
    for delimiter in sheets.delimiters(next(iter(parts()), "")):
        if sheet := _find_header(sheets.split_parts(parts(), delimiter), is_header):
            return sheet._replace(delimiter=delimiter)
    return None


def _find_header(lines: Iterator[Line], is_header: HeaderTest) -> Sheet | None:
    above: list[Line] = []
    for line in islice(lines, _HEADER_WITHIN_ROWS):
        if len(line.cells) > 1 and is_header(_keys_of_words(line.cells)):
            return Sheet(above, line, lines)
        above.append(line)
    return None


def _keys_of_words(cells: list[str]) -> list[str]:
    """Rows of bare numbers are many and are no header, so they are not worked on."""
    return [column_key(cell) for cell in cells if cell.strip("0123456789.,+-Ee ")]


def _workbook_top(data: bytes) -> list[list[str]]:
    digest = hashlib.sha256(data).digest()
    rows = _last_workbook.get(digest)
    if rows is None:
        rows = []
        # A workbook that no detector can open is reported by the last format in the registry.
        with contextlib.suppress(Exception):
            for _, lines in sheets.split_workbook(data):
                for line in islice(lines, _HEADER_WITHIN_ROWS):
                    rows.append(_keys_of_words(line.cells))
        _last_workbook.clear()
        _last_workbook[digest] = rows
    return rows


def _is_blank(cells: list[str]) -> bool:
    """An empty row, or a comment."""
    if cells and cells[0].startswith("# "):
        return True
    return not any(map(str.strip, cells))

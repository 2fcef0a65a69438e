"""Reads the cells of a table in nfval's units."""

import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache
from typing import TypeVar

from nfval.errors import InputError
from nfval.formats.mapping.layouts import TableLayout
from nfval.formats.mapping.titles import Kind, meaning
from nfval.formats.parsing.cells import NAMES_LIKE_UNKNOWN, read_text
from nfval.formats.parsing.measure_titles import names_a_measure
from nfval.formats.parsing.tables import Row, Table, column_key
from nfval.formats.parsing.text import clean_name

T = TypeVar("T")
FLAGS = dict.fromkeys(("1", "true", "yes", "y", "t"), True)
FLAGS |= dict.fromkeys(("0", "false", "no", "n", "f"), False)
_DEGREES_MINUTES = re.compile(
    r"(\d+)(?:\s*+[°度:d]|\s)\s*+(\d++(?:[.,]\d++)?)\s*+['′’分:]?\s*"
    r"(?:(\d+(?:[.,]\d+)?)\s*[\"′'”秒]*)?"
)
# The `flatfile` view's columns that say nothing new.
_DERIVED_KEYS = {"recordid", "stationkey", "haswaveform", "ruptureestimated", "nrecords"}
_STATION = ("station", "code", "name", "nga_number", "latitude", "longitude")
_EVENT = ("event", "event_name", "event_id", "origin_time", "date", "year")
# The fields that hold a name, each with those that tell two bearers of one name apart.
_NAME_FIELDS: dict[str, tuple[str, ...]] = {
    "station": _STATION, "code": _STATION, "name": _STATION,
    "event": _EVENT, "event_name": _EVENT, "network": (),
}  # fmt: skip


class Cells:
    """Finds a table's columns, and reads their cells in nfval's units."""

    def __init__(
        self,
        table: Table,
        kind: Kind,
        notes: list[str],
        reopen: Callable[[], Table],
        layout: TableLayout,
    ) -> None:
        self.layout = layout
        self.table, self._notes, self._said = table, notes, set[str]()
        self._reopen, self._is_name = reopen, cache(self._names_one_thing)
        self._factors: dict[str, float] = {}
        meanings = [(m, at) for at, key in enumerate(table.keys) if (m := meaning(kind, key))]
        # A column of the table's own outranks a constant.
        own = table.keys[: len(table.keys) - len(layout.constants)]
        for (field, _, factor), at in sorted(meanings, key=lambda m: (m[1] >= len(own), m[0][1])):
            if own.count(table.keys[at]) > 1:
                raise InputError(table.note(f"two columns are named {table.header[at]!r}"))
            if table.fields.setdefault(field, at) == at:
                self._factors[field] = factor
        # nfval's own export marks the unknown with an empty cell, so "NA" there is a name.
        self.is_export = "computed_distances" in table.fields

    def note(self, message: str, line: int | None = None) -> None:
        """Said once for a table."""
        if message not in self._said:
            self._said.add(message)
            self._notes.append(self.table.note(message, line))

    def note_unread(self, also_read: Sequence[int] = ()) -> None:
        read = {*self.table.fields.values(), *also_read}
        unread = [
            repr(title[:40])
            for at, title in enumerate(self.table.header)
            if at not in read and self._is_missed(title, self.table.titles[at])
        ]
        if unread:
            more = f" and {len(unread) - 12} more" if len(unread) > 12 else ""
            self.note(f"columns that are not read: {', '.join(unread[:12])}{more}")

    def _is_missed(self, own_title: str, title: str) -> bool:
        """A flatfile has many columns of no use here, so only those that look useful are named."""
        key = column_key(own_title)
        if own_title in self.layout.constants or key in _DERIVED_KEYS:
            return False
        if title or not self.layout.columns:
            return bool(title)
        known = meaning("peak", key)
        return names_a_measure(key) or bool(known and known[0] not in self.table.fields)

    def title(self, field: str) -> str:
        return self.table.titles[self.table.fields[field]] if field in self.table.fields else ""

    def text(self, row: Row, field: str) -> str | None:
        if self.is_export and field in self.table.fields:
            text = clean_name(row.cells[self.table.fields[field]]) or None
        else:
            text = row.name(field) if field in _NAME_FIELDS else row.text(field)
            if text in NAMES_LIKE_UNKNOWN and not self._is_name(field, text):
                return None
        # The apostrophe keeps a spreadsheet from running the text as a formula.
        return text and re.sub(r"^'(?=[=+\-@])", "", text)

    def whole_columns(self, fields: Sequence[str]) -> Iterator[list[str]]:
        """Every row's cells, for what one row cannot settle."""
        return self._reopen().columns([self.table.fields[field] for field in fields])

    def _names_one_thing(self, field: str, word: str) -> bool:
        """R writes NA for every unknown name, and those rows must not become one thing."""
        telling = [other for other in _NAME_FIELDS[field] if other in self.table.fields]
        rows = self.whole_columns([field, *telling])
        bearers = {
            tuple(map(read_text, row))
            for cell, *row in rows
            if read_text(cell, is_name=True) == word
        }
        is_name = all(len(set(cells) - {None}) <= 1 for cells in zip(*bearers, strict=True))
        self.note(
            f"{self.title(field)} {word!r} is taken as "
            + (
                "a name; leave the cell empty if it is unknown"
                if is_name
                else "unknown, as rows that differ share it"
            )
        )
        return is_name

    def number(self, row: Row, field: str) -> float | None:
        value = row.number(field)
        return None if value is None else value * self._factors[field]

    def detail(self, row: Row, field: str) -> float | None:
        """As `number`, for a column that a user's table may fill with words, such as "surface"."""
        try:
            return self.number(row, field)
        except InputError:
            if self.layout.columns:
                raise
            self.note(f"{self.title(field)} is left out where it is no number", row.line)
            return None

    def choice(self, row: Row, field: str, choices: Mapping[str, T]) -> T | None:
        if (text := row.text(field)) is None:
            return None
        if (key := column_key(re.sub(r"[.,]0$", "", text))) not in choices:
            raise row.error(field, f"is none of: {', '.join(choices)}")
        return choices[key]

    def position(self, row: Row, prefix: str = "") -> tuple[float | None, float | None]:
        north = self._degrees(row, f"{prefix}latitude", "NS")
        east = self._degrees(row, f"{prefix}longitude", "EW")
        if (north is None) != (east is None):
            raise InputError("a position needs both its latitude and its longitude")
        return (None, None) if north == east == 0 else (north, east)

    def _degrees(self, row: Row, field: str, letters: str) -> float | None:
        if (cell := row.text(field)) is None:
            return None
        text = unicodedata.normalize("NFKC", cell.replace("º", "°")).upper().replace("−", "-")
        found = re.fullmatch(rf"([-+{letters}]?) ?(.*?)([{letters}]?)", text)
        assert found
        mark, body = found[1] + found[3], found[2].rstrip(" °")
        if re.fullmatch(r"(\d*[.,])?\d+(E[-+]?\d+)?|\d+\.", body) and len(mark) < 2:
            # No coordinate is in the thousands, so either mark is a decimal one.
            size = float(body.replace(",", "."))
        elif (parts := _DEGREES_MINUTES.fullmatch(body)) and len(mark) < 2:
            whole, minutes, seconds = (float(p.replace(",", ".")) for p in parts.groups("0"))
            if max(minutes, seconds) >= 60:
                raise row.error(field, "has 60 or more minutes or seconds")
            size = whole + minutes / 60 + seconds / 3600
        else:
            raise row.error(field, f"is not in degrees, like 32.79 or 32.79 {letters[0]}")
        if mark == "-" and self._factors[field] < 0:
            raise row.error(field, "is negative under a title that gives the hemisphere")
        return -size if mark in ("-", letters[1]) else size * (1 if mark else self._factors[field])

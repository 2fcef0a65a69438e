"""How a table's own titles and codes translate to nfval's. A flatfile's reader declares one."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any
from unicodedata import normalize

from nfval.formats.facts import Hints
from nfval.formats.parsing.tables import Row, Table, column_key

Facts = dict[str, Any]
# Is given a row and the facts read from it, and returns those to add or replace.
Amendment = Callable[[Row, Facts], Facts]
# Flatfiles write 0 for some sizes that they do not know.
ZERO_IS_UNKNOWN = {
    title: {"0": ""} for title in ("dip", "length_km", "width_km", "vs30", "vs30_from_slope")
}


def _nothing(row: Row, facts: Facts) -> Facts:
    return {}


@dataclass(frozen=True)
class TableLayout:
    """Titles on the left are those of users' own tables, which docs/tables.md lists."""

    # For each of nfval's titles, the table's: several are parted by "|", the best first.
    columns: Mapping[str, str] = field(default_factory=dict)
    # The same, for the fields that only the amendments read. Those of `event` start with
    # "event_" and those of `station` with "station_", as each is read once for all its rows.
    extras: Mapping[str, str] = field(default_factory=dict)
    # nfval's title for any other column. An empty one leaves the column unread.
    other_title: Callable[[str], str] = str
    # For measures whose titles give none. The units are by measure.
    component: str | None = None
    units: Mapping[str, str] = field(default_factory=dict)
    # What holds for every row, in a table that lacks the column.
    constants: Mapping[str, str] = field(default_factory=dict)
    # By title, what the table's codes stand for. An empty meaning is the unknown.
    codes: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    # Further marks of the unknown, in any column.
    unknown: Sequence[str] = ()
    # PGA, PGV and PGD of single channels keep the sign of their swing.
    has_signed_peaks: bool = False
    event: Amendment = _nothing
    station: Amendment = _nothing
    record: Amendment = _nothing

    def translate(self, table: Table) -> Table:
        """Gives the table nfval's titles and words."""
        titles = [self.other_title(normalize("NFKC", title)) for title in table.header]
        for title, at in table.find(_alternatives(self.columns)).items():
            titles[at] = title
        table.select(_alternatives(self.extras))
        own_keys = table.keys
        table.retitle(titles, self.constants)
        codes = {
            keys.index(key): {_code(code): word for code, word in words.items()}
            for title, words in self.codes.items()
            for keys in (table.keys, own_keys)
            if (key := column_key(title)) in keys
        }
        unknown = set(map(_code, self.unknown))

        def decode(cells: list[str]) -> list[str]:
            for at, words in codes.items():
                cells[at] = words.get(_code(cells[at]), cells[at])
            return [("" if _code(c) in unknown else c) for c in cells] if unknown else cells

        table.decode = decode
        return table


def users_layout(hints: Hints) -> TableLayout:
    """That of any table which nfval does not know, from what its user says of it."""
    mapping = hints.mapping
    renamed = {column_key(own): title for own, title in mapping.columns.items()}
    given = dict.fromkeys(("pga", "psa", "avs"), hints.units) if hints.units else {}
    return TableLayout(
        other_title=lambda title: renamed.get(column_key(title), title),
        component=mapping.component,
        units=given | mapping.units,
        constants=mapping.constants,
        codes=mapping.codes,
        unknown=mapping.unknown,
    )


def _alternatives(columns: Mapping[str, str]) -> dict[str, list[str]]:
    return {title: own.split("|") for title, own in columns.items()}


def _code(cell: str) -> str:
    """A spreadsheet may have made 1.0 of the code 1."""
    return re.sub(r"[.,]0++$", "", cell.strip().casefold())

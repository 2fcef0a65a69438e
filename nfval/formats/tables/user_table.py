"""Users' own tables of earthquakes, stations and peaks, and the flatfiles that nfval exports."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

from nfval.errors import InputError
from nfval.formats.facts import Authority, Contents, EventFacts, Hints, TableMapping
from nfval.formats.mapping.cells import Cells
from nfval.formats.mapping.events import EventReader
from nfval.formats.mapping.layouts import users_layout
from nfval.formats.mapping.records import RecordReader, translated_tables
from nfval.formats.mapping.stations import read_station
from nfval.formats.mapping.titles import kind_of
from nfval.formats.parsing.tables import Row, add_rows, column_key, has_table


def is_user_table(data: bytes, hints: Hints | None = None) -> bool:
    return has_table(data, partial(_is_header, (hints or Hints()).mapping))


def parse_user_table(data: bytes, name: str, hints: Hints | None = None) -> Contents:
    hints = hints or Hints()
    contents = Contents("user-table", Authority.USER_TABLE)
    is_header, readers = partial(_is_header, hints.mapping), []
    for table, layout, reopen in translated_tables(data, is_header, lambda _: users_layout(hints)):
        own_keys = set(map(column_key, table.header))
        if lacking := [repr(t) for t in hints.mapping.columns if column_key(t) not in own_keys]:
            contents.notes.append(table.note(f"it lacks the mapping's {', '.join(lacking)}"))
        if (kind := kind_of(table.keys)) is None:
            raise InputError(
                table.note(
                    "with the mapping, its columns still make no table of records, stations or "
                    "earthquakes; a record needs a station and a measure"
                )
            )
        cells = Cells(table, kind, contents.notes, reopen, layout)
        if kind == "peak":
            readers.append(RecordReader(cells))
            continue
        cells.note_unread()
        if kind == "event":
            read_event = partial(_known_event, EventReader(cells))
            contents.events += table.read(read_event, contents.rejected_rows)
        else:
            contents.stations += table.read(partial(read_station, cells), contents.rejected_rows)
    add_rows(contents, (row for reader in readers for row in reader.rows(contents.rejected_rows)))
    if not (contents.rows or contents.events or contents.stations or contents.rejected_rows):
        raise InputError("the table has a header but no rows")
    return contents


def _is_header(mapping: TableMapping, keys: Sequence[str]) -> bool:
    """Also true of a row with most of the mapping's titles, so that it gets a clear refusal."""
    renamed = {column_key(own): column_key(title) for own, title in mapping.columns.items()}
    if len(renamed.keys() & set(keys)) > max(len(renamed) / 2, 1):
        return True
    return kind_of([renamed.get(key, key) for key in keys]) is not None


def _known_event(events: EventReader, row: Row) -> EventFacts:
    if (event := events.read(row)) is None:
        raise InputError("the earthquake has neither a name nor a date")
    return event

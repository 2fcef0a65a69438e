"""What files say of an earthquake or a station, and whose word counts."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import PurePath
from typing import Any, Generic, TypeVar

from pydantic import BaseModel
from sqlalchemy import Connection, Table, select

from nfval.store import schema as db
from nfval.store.sync import update_links

F = TypeVar("F", bound=BaseModel)

# The order of precedence: the kind of source, then the latest edit, then the name.
FILE_PRECEDENCE = (db.files.c.authority, db.files.c.revision, db.files.c.name, db.files.c.sha256)


def file_rank(row: Any) -> tuple[int, int, str, str]:
    """Sorts rows that hold FILE_PRECEDENCE, best first. Databases collate text differently."""
    return (-row.authority, -row.revision, row.name, row.sha256)


@dataclass(eq=False)
class Reported(Generic[F]):
    """One file's metadata of one earthquake or station: a report, as bulletins call it.

    Equal reports of one rank, dataset and folder count as one.
    """

    facts: F
    authority: int
    dataset_id: int | None
    file_name: str
    folder: str
    # Its place in the order of precedence.
    rank: int
    # For each stored row, the event or station that it was last found to describe.
    subjects: dict[int, int | None] = field(default_factory=dict)
    # True where all its files were there, at their present rank, when that was found.
    is_placed: bool = False

    @property
    def source(self) -> str:
        return vars(self.facts).get("source") or self.file_name


def load_reported(
    connection: Connection, table: Table, subject: str, facts_type: type[F]
) -> list[Reported[F]]:
    """Best first."""
    file = db.files.c
    files = sorted(
        connection.execute(
            select(file.id, file.dataset_id, file.location, file.is_placed, *FILE_PRECEDENCE)
        ),
        key=lambda row: (-row.authority, row.dataset_id is not None, file_rank(row), row.id),
    )
    by_file = defaultdict(list)
    query = select(table.c.file_id, table.c.id, table.c.facts, table.c[subject])
    for file_id, *row in connection.execute(query):
        by_file[file_id].append(row)
    distinct: dict[tuple[Any, ...], Reported[F]] = {}
    for file_id, dataset_id, location, is_placed, authority, _, name, _ in files:
        folder = str(PurePath(location).parent) if file_id in by_file else ""
        for row_id, text, subject_id in sorted(by_file[file_id]):
            same = (text, authority, dataset_id, folder)
            if same not in distinct:
                facts = facts_type.model_validate_json(text)
                distinct[same] = Reported(
                    facts, authority, dataset_id, name, folder, len(distinct), is_placed=True
                )
            distinct[same].subjects[row_id] = subject_id
            distinct[same].is_placed &= is_placed
    return list(distinct.values())


def assign_ids(groups: Sequence[Sequence[Reported[F]]], unused: Iterator[int]) -> list[int]:
    """Each group keeps the id that most of its reports had, unless another took it."""
    taken: set[int] = set()
    ids = []
    for group in groups:
        former = Counter(id_ for s in group for id_ in s.subjects.values() if id_ is not None)
        kept = next((id_ for id_, _ in former.most_common() if id_ not in taken), None)
        ids.append(kept or next(unused))
        taken.add(ids[-1])
    return ids


def changed_ids(groups: dict[int, list[Reported[F]]]) -> set[int]:
    """Those that gained or lost a report. What is stored of the others still holds."""
    outdated: set[int | None] = set()
    for id_, group in groups.items():
        for report in group:
            for former in report.subjects.values():
                if former != id_ or not report.is_placed:
                    outdated.update((id_, former))
    return {id_ for id_ in groups if id_ in outdated}


def link_reported(
    connection: Connection, table: Table, subject: str, groups: dict[int, list[Reported[F]]]
) -> None:
    moved = (
        (row_id, id_)
        for id_, group in groups.items()
        for report in group
        for row_id, former in report.subjects.items()
        if former != id_
    )
    update_links(connection, table, (subject,), moved)


class PreferredValues:
    """Picks each fact from the best report that has it, and remembers those that differ."""

    def __init__(self) -> None:
        self.values: dict[str, Any] = {}
        self.winners: dict[str, Reported[Any]] = {}
        self._sources: dict[str, dict[str, str]] = {}

    def take(self, reports: Sequence[Reported[Any]], *names: str) -> None:
        """Several names are taken from one report together, as a latitude and longitude are."""
        for report in reports:
            values = [getattr(report.facts, name) for name in names]
            if any(value is None or value == () for value in values):
                continue
            if names[0] not in self.winners:
                self.values |= zip(names, values, strict=True)
                self.winners[names[0]] = report
            elif all(_agrees(n, v, self.values[n]) for n, v in zip(names, values, strict=True)):
                continue
            self.note(", ".join(names), ", ".join(map(_shown, values)), report.source)

    def note(self, fact: str, value: str, source: str) -> None:
        self._sources.setdefault(fact, {}).setdefault(value, source)

    def fact_rows(self, subject_id: int) -> list[tuple[int, str, int, str, str]]:
        return [
            (subject_id, fact, precedence, value, source)
            for fact, sources in self._sources.items()
            for precedence, (value, source) in enumerate(sources.items())
        ]


def _agrees(name: str, value: Any, used: Any) -> bool:
    """Two roundings of one number are no conflict."""
    if name in ("latitude", "longitude"):
        return bool(abs(value - used) < 0.002)
    return isinstance(value, float) and math.isclose(value, used, rel_tol=0.002)


def _shown(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.7g}"
    if isinstance(value, datetime):
        return value.isoformat(" ")
    if isinstance(value, tuple):
        return "; ".join(
            f"{p.length_km:.3g} × {p.width_km:.3g} km, strike {p.strike_deg:.0f}°, dip "
            f"{p.dip_deg:.0f}°, top centre {p.latitude:.3f}, {p.longitude:.3f} at "
            f"{p.top_depth_km:.1f} km"
            for p in value
        )
    return str(value)

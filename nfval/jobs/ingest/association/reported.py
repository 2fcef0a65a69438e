"""What files say of an earthquake or a station, in order of precedence."""

import hashlib
import json
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import PurePath
from typing import Any, Generic, NamedTuple, TypeVar

from pydantic import BaseModel
from sqlalchemy import Connection, select

from nfval.formats.facts import Authority
from nfval.store import schema as db
from nfval.store.bulk import among
from nfval.store.files import CORRECTION, FILE_PRECEDENCE, file_rank
from nfval.store.names import slug
from nfval.store.subjects import Subject
from nfval.store.sync import update_links

F = TypeVar("F", bound=BaseModel)
# Latitude and longitude.
Position = tuple[float, float]


class Listing(NamedTuple):
    """A file that lists several, or the headers of one format. It does not list one twice."""

    name: str
    file_id: int | None
    # A table of records repeats its earthquakes and stations, and not always to the letter.
    has_records: bool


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
    # The facts as they are stored, and the name of their dataset.
    text: str = ""
    dataset: str | None = None
    # For each stored row, the event or station that it was last found to describe.
    subjects: dict[int, int | None] = field(default_factory=dict)
    # True where all its files were there, at their present rank, when that was found.
    is_placed: bool = False
    listings: set[Listing] = field(default_factory=set)
    has_records: bool = False
    # Where the other party to its records is: a recording's station, or a station's earthquake.
    whereabouts: Position | None = None
    # The key that it names. Only the user's word binds it to that key whatever its facts say.
    key: str | None = None
    is_bound: bool = False
    is_pinned: bool = False
    # In a decision: the key that `key` is merged into, or is kept apart from.
    same_as: str | None = None
    apart_from: str | None = None

    def __post_init__(self) -> None:
        self.key = slug(vars(self.facts).get("key") or "") or None

    @property
    def source(self) -> str:
        return vars(self.facts).get("source") or self.file_name

    @property
    def is_correction(self) -> bool:
        return self.authority == Authority.CORRECTION


def mark_of(dataset: str | None, text: str) -> str:
    """A short name for a report, by which a user can point at it."""
    return hashlib.sha256(f"{dataset} {text}".encode()).hexdigest()[:8]


def stored_reports(connection: Connection, subject: Subject, ids: Collection[int]) -> Sequence[Any]:
    """The rows of what files say of these earthquakes or stations, each with its file's names."""
    query = (
        select(subject.reports, *db.files.c["name", "path", "location"])
        .add_columns(db.datasets.c.name.label("dataset"))
        .select_from(subject.reports.join(db.files).outerjoin(db.datasets))
        .where(among(subject.reports.c[subject.id], ids), db.files.c.format != CORRECTION)
    )
    return connection.execute(query.order_by(subject.reports.c.id)).all()


def load_reported(
    connection: Connection,
    subject: Subject,
    facts_type: type[F],
    whereabouts: Mapping[int, Position],
) -> list[Reported[F]]:
    """Best first. `whereabouts` is by the id of the stored report."""
    table, by_file = subject.reports.c, defaultdict(list)
    query = select(table.file_id, table.id, table.facts, table[subject.id])
    for file_id, *row in connection.execute(query):
        by_file[file_id].append(row)
    pins = _pinned_keys(connection, subject)
    distinct: dict[tuple[Any, ...], Reported[F]] = {}
    for file in _ranked_files(connection):
        rows = sorted(by_file.get(file.id, ()))
        folder = str(PurePath(file.location).parent) if rows else ""
        for row_id, text, subject_id in rows:
            near = whereabouts.get(row_id)
            region = near and (round(near[0] / 10), round(near[1] / 10))
            pin = pins.get(row_id)
            same = (text, file.authority, file.dataset_id, folder, pin, region)
            if (report := distinct.get(same)) is None:
                report = distinct[same] = _report(facts_type, text, file, folder, len(distinct))
                report.whereabouts = near
                if pin:
                    report.key, report.is_bound, report.is_pinned = pin, True, True
            report.subjects[row_id] = subject_id
            report.is_placed &= file.is_placed
            report.has_records |= bool(file.has_records)
            if file.authority == Authority.RECORD_HEADER:
                report.listings.add(Listing(f"{file.format} headers", None, True))
            elif len(rows) > 1:
                name = vars(report.facts).get("source") or file.name
                report.listings.add(Listing(name, file.id, bool(file.has_records)))
    return list(distinct.values())


def _ranked_files(connection: Connection) -> list[Any]:
    file = db.files.c
    has_records = select(db.entries.c.id).where(db.entries.c.file_id == file.id).exists()
    query = select(
        *file["id", "dataset_id", "location", "is_placed", "read_options"],
        *FILE_PRECEDENCE,
        db.datasets.c.name.label("dataset"),
        has_records.label("has_records"),
    ).outerjoin_from(db.files, db.datasets)
    return sorted(
        connection.execute(query),
        key=lambda row: (-row.authority, row.dataset is not None, file_rank(row), row.dataset),
    )


def _report(facts_type: type[F], text: str, file: Any, folder: str, rank: int) -> Reported[F]:
    decided = {}
    if file.format == CORRECTION:
        stated = json.loads(text)
        decided = {name: stated.pop(name, None) for name in ("key", "same_as", "apart_from")}
        facts = facts_type.model_validate(stated)
    else:
        facts = facts_type.model_validate_json(text)
    report = Reported(
        facts, file.authority, file.dataset_id, file.name, folder, rank, text, file.dataset,
        is_placed=True,
    )  # fmt: skip
    vars(report).update(decided)
    if report.key:
        assigned = slug(json.loads(file.read_options).get("event", ""))
        report.is_bound = file.dataset is None or report.key == assigned
    return report


def _pinned_keys(connection: Connection, subject: Subject) -> dict[int, str]:
    """By the id of the stored report. The latest decision holds."""
    pin, decision = subject.pins.c, subject.reports.c
    query = (
        select(pin.report_id, decision.facts)
        .join_from(subject.pins, subject.reports, decision.id == pin.decision_id)
        .order_by(decision.id)
    )
    return {report_id: json.loads(facts)["key"] for report_id, facts in connection.execute(query)}


def last_members(reports: Iterable[Reported[F]]) -> dict[int | None, list[Reported[F]]]:
    """By id, what files said of each earthquake or station when they were last associated."""
    members = defaultdict(list)
    for report in (report for report in reports if not report.is_correction):
        for id_ in set(report.subjects.values()) - {None}:
            members[id_].append(report)
    return dict(members)


def changed_ids(groups: Mapping[int, list[Reported[F]]]) -> set[int]:
    """Those that gained or lost a report. What is stored of the others still holds."""
    outdated: set[int | None] = set()
    for id_, group in groups.items():
        for report in group:
            for former in report.subjects.values():
                if former != id_ or not report.is_placed:
                    outdated.update((id_, former))
    return {id_ for id_ in groups if id_ in outdated}


def link_reported(
    connection: Connection, subject: Subject, groups: Mapping[int, list[Reported[F]]]
) -> None:
    moved = (
        (row_id, id_)
        for id_, group in groups.items()
        for report in group
        for row_id, former in report.subjects.items()
        if former != id_
    )
    update_links(connection, subject.reports, (subject.id,), moved)

"""Reads the files given as a model, and finds which of them are for records of the database."""

import hashlib
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from nfval.errors import InputError, UsageError
from nfval.formats.facts import Hints, NotForIngest, Unrecognised
from nfval.formats.tables.predictions import Address, TableHints, is_predictions, parse_predictions
from nfval.jobs.imported.matching import Records
from nfval.jobs.imported.plausibility import implausible_motion, implausible_rows
from nfval.jobs.imported.reading import read_simulated
from nfval.jobs.imported.realizations import Placed, place_channel, sort_into_realizations
from nfval.jobs.imported.stored import FileFacts
from nfval.jobs.imported.summary import LeftOut, Match, ModelSummary
from nfval.jobs.imported.tables import Assignment
from nfval.jobs.ingest.files.walk import OpenedFile
from nfval.source.sites import off_ground

_NOT_A_TABLE = (
    "a table of predictions needs a column external_id or station, and either columns such as "
    "pga_rotd50_g or the columns measure and median"
)


class NewModelFile(NamedTuple):
    path: str
    sha256: str
    deflated: bytes
    facts: FileFacts


@dataclass
class Gatherer:
    records: Records
    summary: ModelSummary
    event: str | None
    hints: Hints
    table_hints: TableHints
    band_hz: tuple[float, float] | None
    _tables: list[OpenedFile] = field(default_factory=list)
    _placed: list[Placed] = field(default_factory=list)
    _packed: dict[str, tuple[str, bytes]] = field(default_factory=dict)
    _has_waveforms: bool = False

    def read(self, source: OpenedFile) -> None:
        try:
            if source.problem:
                raise InputError(source.problem)
            if is_predictions(source.data):
                self._tables.append(source)
            else:
                self._read_waveforms(source)
        except NotForIngest as reason:
            is_unknown = isinstance(reason, Unrecognised) or "no waveform" in str(reason)
            hint = f"; {_NOT_A_TABLE}" if source.is_alone and is_unknown else ""
            listed = self.summary.rejected if source.is_alone else self.summary.skipped
            listed.append(LeftOut(source.path, f"{reason}{hint}"))
        except InputError as error:
            self.summary.rejected.append(LeftOut(source.path, str(error)))

    def files(self) -> list[NewModelFile]:
        """Those that match a record: the waveforms, or where there are none, the tables."""
        if not self._has_waveforms:
            return self._matched_tables()
        self.summary.skipped += [LeftOut(t.path, "a table beside waveforms") for t in self._tables]
        return [
            NewModelFile(
                path,
                *self._packed[path],
                FileFacts(
                    kind="waveforms",
                    events=tuple(sorted({channel.place.event for channel in channels})),
                    hints=self.hints,
                    band_hz=self.band_hz,
                    channels=tuple(channels),
                ),
            )
            for path, channels in sort_into_realizations(self._placed, self.summary).items()
        ]

    def _read_waveforms(self, source: OpenedFile) -> None:
        traces = read_simulated(source.data, source.path, self.hints).traces
        self._has_waveforms = True
        placed, skipped, unmatched = list[Placed](), set[str](), set[str]()
        for position, trace in enumerate(traces):
            facts = trace.stats.nfval
            if facts.placement != "surface":
                skipped.add(f"a motion {off_ground(facts.placement)}")
                continue
            try:
                placed.append(place_channel(self.records, source.path, position, trace, self.event))
            except InputError as error:
                unmatched.add(str(error))
        self.summary.skipped += [LeftOut(source.path, reason) for reason in sorted(skipped)]
        self.summary.unmatched += [LeftOut(source.path, reason) for reason in sorted(unmatched)]
        if placed:
            self._placed += placed
            self.summary.warnings += implausible_motion(placed, traces, self.band_hz)
            self._packed[source.path] = _packed(source.data)
        if not all(one.facts.is_processed for one in placed):
            self._note("Files whose header says uncorrected are processed as records are.")

    def _matched_tables(self) -> list[NewModelFile]:
        if self.band_hz and self._tables:
            raise UsageError("a band is for waveforms; leave the other periods out of the table")
        assignment, files = Assignment(), list[NewModelFile]()
        for source in self._tables:
            try:
                files += self._match_table(source, assignment)
            except InputError as error:
                self.summary.rejected.append(LeftOut(source.path, str(error)))
        self.summary.rejected += [
            LeftOut(
                f"{record.event}, {record.label}",
                f"rows give this record different values of {_measures(sorted(keys))}, "
                "so it gets none of them",
            )
            for record, keys in assignment.clashes.items()
        ]
        return files

    def _match_table(self, source: OpenedFile, assignment: Assignment) -> Sequence[NewModelFile]:
        table = parse_predictions(source.data, self.table_hints)
        self.summary.rejected += [LeftOut(source.path, reason) for reason in table.rejected_rows]
        self.summary.notes += [f"{source.path}: {note}" for note in table.notes]
        default_event, events = self.event or self.records.only_event, set()
        addressed = assignment.add(table.rows, self.records, default_event)
        self.summary.warnings += implausible_rows(source.path, table.rows, addressed)
        for address, found in addressed.items():
            given = _in_words(address)
            if isinstance(found, str):
                self.summary.unmatched.append(LeftOut(f"{source.path}, {given}", found))
                continue
            record = found[0]
            events.add(record.event)
            self.summary.matched.append(
                Match(given, record.event, record.label, record.station_key, None)
            )
        facts = FileFacts(
            kind="table",
            events=tuple(sorted(events)),
            table_hints=self.table_hints,
            default_event=default_event,
            keys=tuple(sorted({key for row in table.rows for key in row.values})),
            has_sigma=any(value[1] > 0 for row in table.rows for value in row.values.values()),
        )
        return [NewModelFile(source.path, *_packed(source.data), facts)] if events else []

    def _note(self, text: str) -> None:
        if text not in self.summary.notes:
            self.summary.notes.append(text)


def _packed(data: bytes) -> tuple[str, bytes]:
    return hashlib.sha256(data).hexdigest(), zlib.compress(data, 1)


def _in_words(address: Address) -> str:
    id_ = address.external_id and f"id {address.external_id}"
    return ", ".join(filter(None, (address.event, address.station, id_)))


def _measures(keys: Sequence[tuple[str, float, str]]) -> str:
    return ", ".join(dict.fromkeys(measure for measure, _, _ in keys))

"""Reads the files given as a model, and finds which of them are for records of the database."""

import hashlib
import re
import zlib
from collections import defaultdict
from collections.abc import Container, Sequence
from dataclasses import dataclass, field
from pathlib import Path, PurePath
from typing import NamedTuple

from nfval.errors import InputError, UsageError
from nfval.formats.facts import Hints, NotForIngest, StationFacts, Unrecognised
from nfval.formats.run_inputs import Band
from nfval.formats.tables.bbp_spectra import parse_bbp_spectra
from nfval.formats.tables.predictions import Address, TableHints, is_predictions, parse_predictions
from nfval.formats.waveforms.bbp_text import stated_quantity
from nfval.formats.waveforms.simulated_csv import column_labels, is_simulated_csv
from nfval.jobs.imported.matching import Record, Records
from nfval.jobs.imported.plausibility import (
    implausible_motion,
    implausible_rows,
    implausible_spectrum,
)
from nfval.jobs.imported.reading import read_simulated
from nfval.jobs.imported.realizations import (
    Placed,
    by_name,
    place_channel,
    place_of,
    sort_into_realizations,
)
from nfval.jobs.imported.run_files import RunFileFinder, folder_of
from nfval.jobs.imported.runs import NO_LIST, Runs, common_band
from nfval.jobs.imported.sorting import NO_MOTION, PlatformMotion, Sorter
from nfval.jobs.imported.spectra import inside_band
from nfval.jobs.imported.stored import FileFacts, Place, SimulatedSpectrum
from nfval.jobs.imported.summary import LeftOut, Match, ModelSummary
from nfval.jobs.imported.tables import Assignment
from nfval.jobs.ingest.files.walk import FoundFile, OpenedFile, open_file
from nfval.motion.keys import MeasureKey
from nfval.progress import Progress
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


class _Spectrum(NamedTuple):
    path: str
    motion: PlatformMotion
    record: Record
    values: dict[MeasureKey, float]
    band_hz: Band | None


@dataclass
class Gatherer:
    records: Records
    summary: ModelSummary
    event: str | None
    hints: Hints
    table_hints: TableHints
    band_hz: Band | None
    finder: RunFileFinder
    _tables: list[OpenedFile] = field(default_factory=list)
    _placed: list[Placed] = field(default_factory=list)
    _spectra: list[_Spectrum] = field(default_factory=list)
    _packed: dict[str, tuple[str, bytes]] = field(default_factory=dict)
    # Of each file of waveforms, but for its channels.
    _facts: dict[str, FileFacts] = field(default_factory=dict)
    _folders: dict[str, None] = field(default_factory=dict)
    _has_waveforms: bool = False

    def read(self, found: Sequence[FoundFile], named: Container[Path], progress: Progress) -> None:
        """Twice over, since what a file is depends on the files beside it."""
        self._sorter = Sorter(has_band=self.band_hz is not None)
        progress.stage("Sorting", len(found))
        for file in found:
            for source in open_file(file):
                self.finder.add(source, is_named=file.path in named and _is_whole(source, file))
                self._sorter.add(source)
            progress.advance()
        self._sorter.decide()
        self._runs = Runs(self.records, self.finder, self._sorter, self.summary, self.event)
        progress.stage("Reading", len(found))
        seen = set()
        for file in found:
            for source in open_file(file):
                if source.location not in seen:
                    self._read(source, is_named=file.path in named and _is_whole(source, file))
                seen.add(source.location)
            progress.advance()

    def files(self) -> list[NewModelFile]:
        """Those that match a record: the waveforms, or else the tables, or else the spectra."""
        if self._has_waveforms or self._tables:
            beside = "waveforms" if self._has_waveforms else "a table of predictions"
            reason = f"a spectrum beside {beside}"
            self.summary.skipped += [LeftOut(each.path, reason) for each in self._spectra]
        if not self._has_waveforms:
            files = self._matched_tables() if self._tables else self._matched_spectra()
        else:
            reason = "a table beside waveforms"
            self.summary.skipped += [LeftOut(table.path, reason) for table in self._tables]
            files = self._matched_waveforms()
        # Numbered folders, such as 1001 and 1002 or run1 and run2, are plainly realizations.
        kinds = {re.sub(r"\d+", "0", name) for name in self._folders}
        if len(kinds) > 1 and any((m.realizations or 0) > 1 for m in self.summary.matched):
            self.summary.note(
                f"The folders {', '.join(self._folders)} are taken as realizations of one model. "
                "If they hold different methods, add each under its own name."
            )
        return files

    def _read(self, source: OpenedFile, is_named: bool) -> None:
        motion = self._sorter.motions.get(source.location)
        is_stray = motion is None and not source.problem and self._sorter.is_in_a_run(source)
        # Without its motions, measures.csv is a table of predictions.
        is_input = source.location in self.finder.read and not is_predictions(source.data)
        try:
            if is_input or self._sorter.is_passed_over(source):
                if source.is_alone:
                    raise NotForIngest("it goes with a simulation's motions; give their folder")
            elif reason := self._sorter.reason_to_skip(source):
                raise NotForIngest(reason)
            elif source.problem:
                raise InputError(source.problem)
            elif motion and self._sorter.uses_spectra:
                self._read_spectrum(source, motion)
            elif is_predictions(source.data):
                if is_stray and not is_named:
                    raise NotForIngest(NO_MOTION)
                self._tables.append(source)
            else:
                self._read_waveforms(source, motion)
        except NotForIngest as reason:
            is_unknown = isinstance(reason, Unrecognised) or "no waveform" in str(reason)
            hint = f"; {_NOT_A_TABLE}" if source.is_alone and is_unknown else ""
            listed = self.summary.rejected if source.is_alone else self.summary.skipped
            why = NO_MOTION if is_stray and is_unknown else f"{reason}{hint}"
            listed.append(LeftOut(source.path, why))
        except InputError as error:
            listed = self.summary.skipped if is_stray else self.summary.rejected
            listed.append(LeftOut(source.path, str(error)))

    def _read_waveforms(self, source: OpenedFile, motion: PlatformMotion | None) -> None:
        hints, target, problem = self.hints, None, None
        try:
            if motion:
                target = self._runs.of_platform(source, motion)
            elif is_simulated_csv(source.data):
                target = self._runs.of_simulate(source)
                columns = hints.columns or column_labels(source.data, target.azimuths_deg)
                hints = hints.model_copy(update={"columns": columns})
        except InputError as error:
            problem = str(error)
        traces = read_simulated(source.data, source.path, hints).traces
        self._has_waveforms = True
        if problem:
            self.summary.unmatched.append(LeftOut(source.path, problem))
            return
        placed, skipped, unmatched = list[Placed](), set[str](), set[str]()
        for position, trace in enumerate(traces):
            facts = trace.stats.nfval
            if facts.placement != "surface":
                skipped.add(f"a motion {off_ground(facts.placement)}")
                continue
            try:
                placed.append(
                    place_channel(self.records, source.path, position, trace, self.event, target)
                )
            except InputError as error:
                unmatched.add(f"{error}, and {NO_LIST}" if motion else str(error))
        self.summary.skipped += [LeftOut(source.path, reason) for reason in sorted(skipped)]
        self.summary.unmatched += [LeftOut(source.path, reason) for reason in sorted(unmatched)]
        if not placed:
            return
        band_hz = common_band([self.band_hz, target and target.band_hz])
        self._placed += placed
        self.summary.warnings += implausible_motion(placed, traces, band_hz)
        self._packed[source.path] = _packed(source.data)
        self._facts[source.path] = FileFacts(
            kind="waveforms",
            events=tuple(sorted({one.place.event for one in placed})),
            hints=hints,
            band_hz=band_hz,
            measures=target.measures if target else None,
        )
        if target:
            self._folders[folder_of(source).name] = None
        if motion and stated_quantity(source.data) == "vel":
            self.summary.note("Velocity with no acceleration beside it is differentiated.")
        if not all(one.facts.is_processed for one in placed):
            self.summary.note("Files whose header says uncorrected are processed as records are.")

    def _matched_waveforms(self) -> list[NewModelFile]:
        files = []
        for path, channels in sort_into_realizations(self._placed, self.summary).items():
            events = tuple(sorted({channel.place.event for channel in channels}))
            found = {"events": events, "channels": tuple(channels)}
            facts = self._facts[path].model_copy(update=found)
            files.append(NewModelFile(path, *self._packed[path], facts))
        return files

    def _read_spectrum(self, source: OpenedFile, motion: PlatformMotion) -> None:
        spectrum = parse_bbp_spectra(source.data, PurePath(source.path).name)
        target = None
        try:
            target = self._runs.of_platform(source, motion)
            station = StationFacts(name=motion.station)
            found = target.records or by_name(self.records, target.event, source.path, station)[1]
        except InputError as error:
            reason = f"{error}, and {NO_LIST}" if target else str(error)
            self.summary.unmatched.append(LeftOut(source.path, reason))
            return
        band_hz = common_band([self.band_hz, target.band_hz])
        if not (values := inside_band(spectrum.values_g, band_hz)):
            raise NotForIngest("none of its periods is inside its band")
        if spectrum.coarse_periods_s:
            self.summary.note("Spectral values that are printed with one digit are left out.")
        self._spectra.append(_Spectrum(source.path, motion, found[0], values, band_hz))
        self._packed[source.path] = _packed(source.data)
        self._folders[motion.folder.name] = None

    def _matched_spectra(self) -> list[NewModelFile]:
        by_place: dict[Place, list[_Spectrum]] = defaultdict(list)
        for one in self._spectra:
            by_place[place_of(one.record)].append(one)
        files = []
        for place, spectra in by_place.items():
            motions, record = sorted({one.motion for one in spectra}), spectra[0].record
            given = ", ".join(dict.fromkeys(motion.station for motion in motions))
            self.summary.matched.append(
                Match(given, record.event, record.label, record.station_key, len(motions))
            )
            for path, motion, _, values, band_hz in spectra:
                self.summary.warnings += implausible_spectrum(path, values, record)
                facts = FileFacts(
                    kind="table",
                    events=(record.event,),
                    keys=tuple(values),
                    band_hz=band_hz,
                    spectrum=SimulatedSpectrum(place=place, realization=motions.index(motion)),
                )
                files.append(NewModelFile(path, *self._packed[path], facts))
        return files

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


def _is_whole(source: OpenedFile, file: FoundFile) -> bool:
    """Whether it is that file, and not a member of it."""
    return PurePath(source.path) == file.path


def _packed(data: bytes) -> tuple[str, bytes]:
    return hashlib.sha256(data).hexdigest(), zlib.compress(data, 1)


def _in_words(address: Address) -> str:
    id_ = address.external_id and f"id {address.external_id}"
    return ", ".join(filter(None, (address.event, address.station, id_)))


def _measures(keys: Sequence[tuple[str, float, str]]) -> str:
    return ", ".join(dict.fromkeys(measure for measure, _, _ in keys))

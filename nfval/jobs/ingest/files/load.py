"""Stores the sources that are new, a batch to a transaction."""

import hashlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import partial
from itertools import groupby
from pathlib import PurePath

from sqlalchemy import Connection, select

from nfval.jobs.ingest.files.moves import follow_moves
from nfval.jobs.ingest.files.options import ReadOptions
from nfval.jobs.ingest.files.prepare import FileToRead, NotLoaded, crashed, prepare
from nfval.jobs.ingest.files.reread import replace_reading
from nfval.jobs.ingest.files.spool import Spool
from nfval.jobs.ingest.files.walk import OpenedFile
from nfval.parallel import Workers
from nfval.store import schema as db
from nfval.store.database import Store
from nfval.store.files import (
    NewFile,
    Rejection,
    add_files,
    add_rejections,
    forget_cut_copies,
    forget_rejections,
    original_bytes,
)

_BATCH_FILES = 200
_BATCH_BYTES = 32 * 2**20
_LONG_TEXT_BYTES = 32 * 2**20


@dataclass
class FileOutcomes:
    """Paths, with the reason where one was not loaded."""

    added: list[str] = field(default_factory=list)
    unchanged: list[str] = field(default_factory=list)
    skipped: list[tuple[str, str]] = field(default_factory=list)
    rejected: list[tuple[str, str]] = field(default_factory=list)
    notes: list[tuple[str, str]] = field(default_factory=list)
    # (path, hash) of every file that could be read.
    seen: set[tuple[str, str]] = field(default_factory=set)


def prepared(
    tasks: Iterable[FileToRead], workers: Workers, heavy: bool
) -> Iterator[NewFile | NotLoaded]:
    for is_long, alike in groupby(tasks, _is_long_text):
        if is_long:
            # A long table stays here: sent to a worker and back, it would be held several times.
            yield from map(partial(prepare, keep=Spool), alike)
        else:
            yield from workers.map(prepare, alike, heavy=heavy, on_crash=crashed)


def _is_long_text(task: FileToRead) -> bool:
    """Binary files go to a worker whatever their size, since their readers can crash."""
    data = task.source.data
    return len(data) > _LONG_TEXT_BYTES and b"\0" not in data[:4096]


class Loader:
    def __init__(self, store: Store, dataset_id: int | None, options: ReadOptions) -> None:
        self.outcomes = FileOutcomes()
        self._store = store
        self._dataset_id = dataset_id
        self._options = options
        self._known = self._known_files()
        # Stored locations, and where this load found the same file.
        self._found_at: dict[str, str] = {}
        self._files: list[NewFile] = []
        self._held_bytes = 0
        self._seen_paths: list[str] = []
        # Locations whose stored version is back, after a later one was rejected.
        self._restored: list[str] = []
        self._rejections: dict[str, Rejection] = {}

    def load(self, sources: Iterable[OpenedFile], workers: Workers, heavy: bool = False) -> None:
        for result in prepared(self._tasks(sources), workers, heavy):
            self._note(result)
            # Or it would be held while the next file is read.
            del result
            if len(self._files) >= _BATCH_FILES or self._held_bytes >= _BATCH_BYTES:
                self._flush()
        self._flush()

    def _tasks(self, sources: Iterable[OpenedFile]) -> Iterator[FileToRead]:
        asked = self._options.as_json()
        for source in sources:
            if source.problem:
                self._note(NotLoaded(source.path, source.problem, is_rejected=True))
                continue
            sha256 = hashlib.sha256(source.data).hexdigest()
            self.outcomes.seen.add((source.path, sha256))
            identity = (sha256, PurePath(source.path).name)
            # Loading a file again with no options keeps those it was loaded with.
            if identity in self._known and asked in ("{}", self._known[identity]):
                self.outcomes.unchanged.append(source.path)
                if self._locations.get(identity, source.location) != source.location:
                    self._found_at[self._locations[identity]] = source.location
                if self._once_rejected & {source.path, source.location}:
                    self._seen_paths.append(source.path)
                    self._restored.append(source.location)
                continue
            yield FileToRead(source, sha256, self._options_for(source))

    def _options_for(self, source: OpenedFile) -> ReadOptions:
        """An edited file keeps its options too, but not another file saved in its place."""
        sha256, options = self._latest.get(source.location, ("", "{}"))
        if options == "{}" or self._options != ReadOptions():
            return self._options
        with self._store.reading() as connection:
            lines = set(original_bytes(connection, sha256).splitlines())
        if 2 * len(lines.intersection(source.data.splitlines())) < len(lines):
            return self._options
        kept = ReadOptions.model_validate_json(options)
        given = f"--event {kept.event}" if kept.event else "options"
        self.outcomes.notes.append((source.path, f"it keeps the {given} of its earlier version"))
        return kept

    def _note(self, result: NewFile | NotLoaded) -> None:
        self._seen_paths.append(result.path)
        if isinstance(result, NewFile):
            identity = (result.sha256, result.name)
            if self._known.get(identity) == result.read_options:
                # A copy of it came earlier in this run.
                self.outcomes.unchanged.append(result.path)
                return
            self._known[identity] = result.read_options
            self._files.append(result)
            self._held_bytes += result.size_bytes
            self.outcomes.added.append(result.path)
            self.outcomes.notes += [(result.path, note) for note in result.notes]
            self.outcomes.rejected += [(result.path, reason) for reason in result.rejected_rows]
        elif result.is_rejected:
            self._rejections[result.path] = Rejection(result.path, result.reason, result.kept)
            self._held_bytes += len(result.kept[-1]) if result.kept else 0
            self.outcomes.rejected.append((result.path, result.reason))
        else:
            self.outcomes.skipped.append((result.path, result.reason))

    def _flush(self) -> None:
        if not (self._seen_paths or self._found_at):
            return
        with self._store.writing() as connection:
            follow_moves(connection, self._dataset_id, self._found_at)
            self._save(connection, self._files, self._seen_paths)
        self._files, self._seen_paths, self._rejections = [], [], {}
        self._held_bytes, self._found_at = 0, {}

    def _save(self, connection: Connection, files: list[NewFile], paths: list[str]) -> None:
        if self._dataset_id is not None:
            read = [*self._restored, *(file.location for file in files)]
            read += [file.kept[0] for file in self._rejections.values() if file.kept]
            forget_rejections(connection, self._dataset_id, paths, read)
            add_rejections(connection, self._dataset_id, self._rejections.values())
            forget_cut_copies(connection, self._dataset_id, files)
        add_files(
            connection, self._dataset_id, [f for f in files if not self._reread(connection, f)]
        )

    def _reread(self, connection: Connection, file: NewFile) -> bool:
        """One that is stored in part, or under other options, keeps the user's decisions."""
        if (file.sha256, file.name) not in self._locations:
            return False
        same = select(db.files).where(
            db.files.c.sha256 == file.sha256, db.files.c.name == file.name
        )
        stored = connection.execute(same.where(db.files.c.dataset_id == self._dataset_id)).first()
        if stored is None or (stored.is_whole and stored.read_options == file.read_options):
            return False
        replace_reading(connection, stored, file, is_loaded_again=True)
        return True

    def _known_files(self) -> dict[tuple[str, str], str]:
        """Read options by hash and name. A version that was since edited counts as new again."""
        with self._store.reading() as connection:
            file = db.files.c
            of_dataset = select(
                file.location, file.is_whole, file.sha256, file.name, file.read_options
            ).where(file.dataset_id == self._dataset_id)
            rows = connection.execute(of_dataset.order_by(file.revision)).all()
            latest = {location: rest for location, *rest in rows}
            self._locations = {(row.sha256, row.name): row.location for row in rows}
            self._latest = {row.location: (row.sha256, row.read_options) for row in rows}
            whole_file = db.rejected_inputs.c.file_id.is_(None)
            self._once_rejected = {
                *connection.scalars(select(db.rejected_inputs.c.path).where(whole_file)),
                *connection.scalars(select(db.rejected_files.c.location)),
            }
        return {
            (sha256, name): options
            for is_whole, sha256, name, options in latest.values()
            if is_whole
        }

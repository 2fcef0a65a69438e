"""Finds the station lists, sources and tables that go with a folder of simulated motions."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path, PurePath

from sqlalchemy import Connection, select

from nfval.errors import InputError
from nfval.formats.facts import NotForIngest
from nfval.formats.metadata.bbp_src import is_bbp_src, simulated_source
from nfval.formats.run_inputs import ListedSite, SimulatedSource
from nfval.formats.tables import simulated_tables
from nfval.formats.tables.bbp_stations import is_bbp_stations, listed_sites
from nfval.jobs.imported.summary import LeftOut, ModelSummary
from nfval.jobs.ingest.files.walk import OpenedFile, find_files, open_file
from nfval.store import schema as db
from nfval.store.files import original_bytes, storable

_COMPRESSED = (".gz", ".bz2", ".xz")
# Users sort a run's files into folders with these names.
_BY_KIND = {"acc", "vel", "dis", "disp", "bbp", "rd50", "rd100"}
_INPUT_SUFFIXES = (".stl", ".src")
_LARGEST_LIST_BYTES = 5e6


@dataclass
class RunFiles:
    """Those of one folder, by their names."""

    lists: dict[str, list[ListedSite]] = field(default_factory=dict)
    sources: dict[str, SimulatedSource] = field(default_factory=dict)
    simulated_sites: simulated_tables.SimulatedSites | None = None
    measured: dict[str, simulated_tables.MeasuredFile] | None = None
    # Why a list or a source there cannot be read. Another's must not stand in for it.
    list_problem: str | None = None
    source_problem: str | None = None


def folder_of(source: OpenedFile) -> PurePath:
    """In full, and with an archive as a folder."""
    file = PurePath(source.location)
    folder = file.parent
    if folder.suffix.lower() in _COMPRESSED and folder.stem == file.name:
        folder = folder.parent
    return folder.parent if folder.name.lower() in _BY_KIND else folder


def twin_folder(folder: PurePath, name: str) -> PurePath:
    """The Platform keeps a run in indata/NUMBER, tmpdata/NUMBER and outdata/NUMBER."""
    return folder.parent.parent / name / folder.name


class RunFileFinder:
    def __init__(self, connection: Connection, summary: ModelSummary) -> None:
        self._connection, self._summary = connection, summary
        self._by_folder: dict[PurePath, RunFiles] = defaultdict(RunFiles)
        # Those that the user named one by one.
        self._named = RunFiles()
        self._given_folders: dict[PurePath, None] = {}
        # Locations of the files that were read here, and so are no motions.
        self.read: set[str] = set()
        self.in_folder: Callable[[PurePath], RunFiles] = cache(self._in_folder)
        self.ingested: Callable[[], RunFiles] = cache(self._ingested)

    def add(self, source: OpenedFile, is_named: bool) -> None:
        """Takes in a given file, if it is one of these."""
        folder = folder_of(source)
        if self._read(source, self._by_folder[folder], self._summary.rejected):
            self._given_folders[folder] = None
            if is_named:
                self._read(source, self._named, [])

    def nearest_first(self, folder: PurePath, runs: set[PurePath]) -> Iterator[RunFiles]:
        """Where a Platform run's inputs may be. `runs` are all the folders that hold motions."""
        yield self.in_folder(folder)
        yield self.in_folder(twin_folder(folder, "indata"))
        yield self._named
        yield self.in_folder(folder.parent)
        others = RunFiles()
        for given in self._given_folders:
            if given not in runs and given.parent.name not in ("indata", "tmpdata"):
                files = self._by_folder[given]
                others.lists |= {f"{given.name}/{k}": v for k, v in files.lists.items()}
                others.sources |= {f"{given.name}/{k}": v for k, v in files.sources.items()}
        yield others

    def _in_folder(self, folder: PurePath) -> RunFiles:
        """With those on disk that were not given."""
        paths = []
        with suppress(OSError, ValueError):
            paths = sorted(filter(_may_be_input, Path(folder).iterdir()))
        for file in find_files(paths):
            if file.size_bytes < _LARGEST_LIST_BYTES or file.path.suffix == ".csv":
                for source in open_file(file):
                    if source.location not in self.read:
                        self._read(source, self._by_folder[folder], self._summary.skipped)
        return self._by_folder[folder]

    def _read(self, source: OpenedFile, files: RunFiles, faults: list[LeftOut]) -> bool:
        name, data = PurePath(source.path).name, source.data
        suffix = PurePath(name).suffix.lower()
        is_source = suffix == ".src" or is_bbp_src(data)
        is_list = suffix == ".stl" or (suffix not in (".bbp", ".csv") and is_bbp_stations(data))
        try:
            if source.problem and (is_source or is_list):
                raise InputError(source.problem)
            if is_source:
                files.sources[name] = simulated_source(data)
            elif is_list:
                files.lists[name], bad_rows = listed_sites(data, name)
                faults += [LeftOut(source.path, reason) for reason in bad_rows]
            elif simulated_tables.is_simulated_sites(data):
                files.simulated_sites = simulated_tables.parse_simulated_sites(data)
            elif simulated_tables.is_simulated_measures(data):
                files.measured = simulated_tables.parse_simulated_measures(data)
            else:
                return False
        except NotForIngest:
            return False
        except InputError as error:
            faults.append(LeftOut(source.path, str(error)))
            if is_source:
                files.source_problem = f"{name} cannot be read"
            elif suffix in (".stl", ".csv"):
                files.list_problem = f"{name} cannot be read"
        self.read.add(source.location)
        return True

    def _ingested(self) -> RunFiles:
        file, files = db.files.c, RunFiles()
        query = select(file.name, file.sha256, file.format).where(
            file.format.in_(["bbp-stations", "bbp-src"]), ~file.is_superseded
        )
        for number, row in enumerate(self._connection.execute(query.order_by(file.id)).all()):
            data, name = original_bytes(self._connection, row.sha256), storable(row.name)
            shown = f"{name} (ingested)"
            if shown in files.lists or shown in files.sources:
                shown = f"{name} (ingested, {number + 1})"
            with suppress(InputError, NotForIngest):
                if row.format == "bbp-src":
                    files.sources[shown] = simulated_source(data)
                else:
                    files.lists[shown] = listed_sites(data, name)[0]
        return files


def _may_be_input(path: Path) -> bool:
    name = path.name.lower()
    is_list = name.endswith(".txt") and "sta" in name
    is_named = name.endswith(_INPUT_SUFFIXES) or name in ("sites.csv", "measures.csv")
    return (is_named or is_list) and not name.startswith(".") and path.is_file()

"""Gives the motions in a folder of the Broadband Platform or of `nfval simulate` their records."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from functools import cache
from pathlib import PurePath
from typing import NamedTuple

from nfval.errors import InputError
from nfval.formats.facts import NotForIngest
from nfval.formats.run_inputs import Band, ListedSite, SimulatedSource
from nfval.jobs.imported.matching import Record, Records
from nfval.jobs.imported.positions import SAME_PLACE_KM, records_at_site, source_fits
from nfval.jobs.imported.run_files import RunFileFinder, RunFiles, folder_of
from nfval.jobs.imported.sorting import PlatformMotion, Sorter
from nfval.jobs.imported.summary import ModelSummary
from nfval.jobs.ingest.files.walk import OpenedFile
from nfval.models.imported.waveforms import GivenMeasure
from nfval.motion.keys import MeasureKey
from nfval.source.geometry import great_circle_km

NO_LIST = "no station list (.stl) gives its position"


class MotionFacts(NamedTuple):
    """What a run says of one of its motions."""

    event: str
    given: str
    # Empty where no list has the site, which leaves its name to go by.
    records: Sequence[Record] = ()
    band_hz: Band | None = None
    azimuths_deg: tuple[float, float] | None = None
    measures: tuple[GivenMeasure, ...] | None = None


class _Listed(NamedTuple):
    site: ListedSite
    among: Sequence[ListedSite]
    list_name: str


class Runs:
    """Its methods raise InputError for a motion that cannot be matched."""

    def __init__(
        self,
        records: Records,
        finder: RunFileFinder,
        sorter: Sorter,
        summary: ModelSummary,
        event: str | None,
    ) -> None:
        self._records, self._finder, self._summary, self._event = records, finder, summary, event
        self._runs = sorter.platform_folders
        self._stations: dict[PurePath, set[str]] = defaultdict(set)
        for motion in sorter.motions.values():
            self._stations[motion.folder].add(motion.station)
        self._events: dict[PurePath, str | InputError] = {}
        self._by_source: set[str] = set()
        # The runs of a batch share their stations.
        self._count_recorded = cache(self._recorded)
        self._near = cache(lambda folder: list(finder.nearest_first(folder, self._runs)))

    def of_platform(self, source: OpenedFile, motion: PlatformMotion) -> MotionFacts:
        folder, listed = motion.folder, self._listed(motion.folder, motion.station)
        if folder not in self._events:
            near = next((f for f in self._near(folder) if f.sources or f.source_problem), None)
            sites: list[_Listed] = []
            for station in sorted(self._stations[folder]):
                with suppress(InputError):
                    sites += filter(None, [self._listed(folder, station)])
            self._find_event(source, near or RunFiles(), sites)
        event = self._event_of(folder)
        if listed is None:
            return MotionFacts(event, motion.station)
        found = records_at_site(self._records, event, listed.site, listed.among)
        self._summary.note(f"Stations are placed by {listed.list_name}.")
        if listed.site.band_hz:
            self._summary.note("A station is scored only inside the band that its list gives.")
        return MotionFacts(event, motion.station, found, listed.site.band_hz)

    def of_simulate(self, source: OpenedFile) -> MotionFacts:
        """NotForIngest for a file that a later simulation left behind."""
        folder, name = folder_of(source), PurePath(source.location).name
        files = self._finder.in_folder(folder)
        if files.list_problem:
            raise InputError(files.list_problem)
        table, measured = files.simulated_sites, (files.measured or {}).get(name)
        if files.measured and not measured:
            raise NotForIngest("measures.csv does not list it, so it is of another simulation")
        sites = table.sites if table else []
        if folder not in self._events:
            stated = RunFiles(sources={"sites.csv": table.source} if table and table.source else {})
            self._find_event(source, stated, [_Listed(site, sites, "sites.csv") for site in sites])
        event = self._event_of(folder)
        if measured:
            given = measured.site
            own = [site for site in sites if site.name == given]
        else:
            given = re.sub(r"_\d{3,}$", "", PurePath(name).stem)
            own = [site for site in sites if re.findall(r"\w+", site.name) == given.split("-")]
            self._summary.note(
                "With no measures.csv, a motion may be scored where its simulator gives no value."
            )
        measures = _given_measures(measured.keys) if measured else None
        if not table or len(own) != 1:
            return MotionFacts(
                event, given, self._records.at_station(event, [given]), measures=measures
            )
        (site,) = own
        found = records_at_site(self._records, event, site, sites)
        return MotionFacts(
            event, given, found, site.band_hz, table.azimuths_deg[site.name], measures
        )

    def _listed(self, folder: PurePath, station: str) -> _Listed | None:
        """From the nearest lists that have it, with the band that they all allow."""
        for files in (*self._near(folder), self._finder.ingested()):
            found = [
                _Listed(site, sites, list_name)
                for list_name, sites in files.lists.items()
                for site in sites
                if site.name == station
            ]
            if not found:
                if files.list_problem:
                    raise InputError(files.list_problem)
                continue
            first = found[0]
            for other in found:
                assert first.site.position and other.site.position
                if great_circle_km(first.site.position, other.site.position) > SAME_PLACE_KM:
                    lists = _listing([first.list_name, other.list_name])
                    raise InputError(f"{station} has two positions, in {lists}")
            return _Listed(
                first.site._replace(band_hz=common_band(each.site.band_hz for each in found)),
                list({site: None for each in found for site in each.among}),
                _listing(each.list_name for each in found),
            )
        return None

    def _event_of(self, folder: PurePath) -> str:
        if isinstance(found := self._events[folder], InputError):
            raise InputError(str(found))
        return found

    def _find_event(self, source: OpenedFile, files: RunFiles, sites: Sequence[_Listed]) -> None:
        try:
            self._events[folder_of(source)] = self._earthquake(source.path, files, sites)
        except InputError as error:
            self._events[folder_of(source)] = error

    def _earthquake(self, path: str, files: RunFiles, sites: Sequence[_Listed]) -> str:
        records, names = self._records, _listing(files.sources)
        fits = self._fits(files.sources)
        fitting = [event for event, fit in fits.items() if fit]
        if self._event:
            if fits.get(self._event) is False:
                other = f", but that of {' or '.join(fitting)}" if fitting else ""
                self._summary.note(
                    f"Warning: the place or magnitude in {names} is not that of {self._event}"
                    f"{other}. The run is scored as --event says."
                )
            return self._event
        if files.source_problem:
            raise InputError(f"{files.source_problem}, so give --event")
        if len(fitting) == 1:
            return self._by(fitting[0], names, is_source=True)
        possible = fitting or [event for event, fit in fits.items() if fit is None]
        if not possible and files.sources:
            raise InputError(
                f"no earthquake with records here has the place and magnitude in {names}; "
                "ingest its records, or give --event"
            )
        if (named := records.event_of_folder(path)) in possible:
            return self._by(named, "its folder's name")
        if named and not fitting:
            raise InputError(f"its folder is named after {named}, but {names} is not of it")
        if records.only_event:
            return records.only_event
        by_stations = self._with_these_stations(possible, sites)
        if len(by_stations) == 1:
            return self._by(by_stations[0], "its stations")
        ingested = self._fits(self._finder.ingested().sources)
        if len(with_source := [event for event in by_stations if ingested[event]]) == 1:
            return self._by(with_source[0], "its stations and an ingested .src")
        if doubtful := by_stations or fitting:
            raise InputError(f"it could be of {' or '.join(doubtful[:4])}; give --event")
        raise InputError("nothing says which earthquake it is of; give --event")

    def _fits(self, sources: Mapping[str, SimulatedSource]) -> dict[str, bool | None]:
        """For each earthquake with records, the best that any of these sources does."""
        fits = {}
        for event, (record, *_) in sorted(self._records.by_event.items()):
            each = {source_fits(source, record) for source in sources.values()} or {None}
            fits[event] = True if True in each else None if None in each else False
        return fits

    def _with_these_stations(self, events: Sequence[str], sites: Sequence[_Listed]) -> list[str]:
        """One that most of the sites recorded, and any that come within half of its count."""
        listed = tuple((site, tuple(among)) for site, among, _ in sites)
        counts = {event: self._count_recorded(event, listed) for event in events}
        most = max(counts.values(), default=0)
        return [e for e in events if 2 * counts[e] >= most] if 2 * most > len(sites) else []

    def _recorded(
        self, event: str, sites: Iterable[tuple[ListedSite, Sequence[ListedSite]]]
    ) -> int:
        count = 0
        for site, among in sites:
            with suppress(InputError):
                count += bool(records_at_site(self._records, event, site, among))
        return count

    def _by(self, event: str, evidence: str, is_source: bool = False) -> str:
        """Each run of a batch has its own source, and the first stands for them all."""
        if not (is_source and event in self._by_source):
            self._summary.note(f"The run is taken to be of {event}, by {evidence}.")
        if is_source:
            self._by_source.add(event)
        return event


def common_band(bands: Iterable[Band | None]) -> Band | None:
    known = [band for band in bands if band]
    return (max(low for low, _ in known), min(high for _, high in known)) if known else None


def _listing(names: Iterable[str]) -> str:
    *others, last = list(dict.fromkeys(names)) or [""]
    return f"{', '.join(others)} and {last}" if others else last


def _given_measures(keys: Sequence[MeasureKey]) -> tuple[GivenMeasure, ...]:
    periods_s = defaultdict(list)
    for key in keys:
        if key.component in ("rotd50", "geomean", "vertical"):
            periods_s[key.measure, key.component].append(key.period_s)
    return tuple(GivenMeasure(*pair, min(own), max(own)) for pair, own in sorted(periods_s.items()))

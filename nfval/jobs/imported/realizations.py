"""Gives simulated channels to stations, and sorts them into realizations."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import PurePath
from typing import TYPE_CHECKING

from nfval.errors import InputError
from nfval.formats.channels import ChannelIdentity, identity_of
from nfval.formats.facts import ChannelFacts
from nfval.jobs.imported.matching import Record, Records
from nfval.jobs.imported.stored import Place, SimulatedChannel
from nfval.jobs.imported.summary import LeftOut, Match, ModelSummary

if TYPE_CHECKING:
    from obspy import Trace

# A simulation's grid point may lie beside its station, but not this far.
_FARTHEST_KM = 2.0
_KM_PER_DEGREE = 111.2
# The Broadband Platform's validation events number their stations: 8001-CLS.
_NUMBERED_CODE = re.compile(r"\d+-([A-Za-z]\w*)")


@dataclass(frozen=True)
class Placed:
    path: str
    position: int
    identity: ChannelIdentity
    dt_s: float
    facts: ChannelFacts
    given: str
    place: Place
    record: Record

    @property
    def direction(self) -> object:
        if self.facts.is_vertical:
            return "vertical"
        return self.facts.label if self.facts.azimuth_deg is None else self.facts.azimuth_deg % 180


def place_channel(
    records: Records, path: str, position: int, trace: Trace, event: str | None
) -> Placed:
    facts = trace.stats.nfval
    stated = records.stated_event(facts.event)
    if event and stated and event != stated:
        raise InputError(f"its header says that it is of {stated}, not of {event}")
    event = event or stated
    by_id = records.with_id(facts.external_id, event) if facts.external_id else []
    if len({(row.event, row.station_key) for row in by_id}) == 1:
        given, found = f"id {facts.external_id}", by_id
    else:
        by_id = []
        given, found = _by_name(records, event or _event_of_folder(records, path), path, facts)
    record = found[0]
    _check_position(facts, record)
    place = Place(
        event=record.event,
        station_key=record.station_key,
        names=tuple(filter(None, (record.code, record.name))),
        external_id=record.external_id if by_id else None,
    )
    dt_s = trace.stats.delta
    return Placed(path, position, identity_of(trace), dt_s, facts, given, place, record)


def _event_of_folder(records: Records, path: str) -> str:
    for folder in reversed(PurePath(path).parent.parts):
        if len(keys := records.events_named(folder)) == 1:
            return keys[0]
    if records.only_event is None:
        raise InputError("nothing says which earthquake it is of; give --event")
    return records.only_event


def _by_name(
    records: Records, event: str, path: str, facts: ChannelFacts
) -> tuple[str, list[Record]]:
    """The header outranks the file's name, and that its folder's."""
    station, file = facts.station, PurePath(path)
    stated = [name for name in (station.code, station.name) if name]
    codes = [code[1] for name in stated if (code := _NUMBERED_CODE.fullmatch(name))]
    for names in (stated, codes, list(_runs_of_words(file.stem)), [file.parent.name]):
        if found := records.at_station(event, names, station.network):
            return (stated or [file.stem])[0], found
    raise InputError(f"{event} has no record from a station {(stated or [file.stem])[0]!r}")


def _runs_of_words(stem: str) -> Iterator[str]:
    """Every stretch of a name that might be a station's. A bare number is more likely an id."""
    yield stem
    words = re.split(r"[._ ]+", stem)
    for start in range(len(words)):
        for end in range(start + 1, len(words) + 1):
            if not "".join(words[start:end]).isdigit():
                yield " ".join(words[start:end])


def _check_position(facts: ChannelFacts, record: Record) -> None:
    north, east = facts.station.latitude, facts.station.longitude
    if north is None or east is None or record.latitude is None:
        return
    across = ((east - record.longitude + 180) % 360 - 180) * math.cos(math.radians(north))
    if (apart_km := _KM_PER_DEGREE * math.hypot(north - record.latitude, across)) > _FARTHEST_KM:
        raise InputError(f"its header puts it {apart_km:.1f} km from the station {record.label}")


def sort_into_realizations(
    placed: Sequence[Placed], summary: ModelSummary
) -> dict[str, list[SimulatedChannel]]:
    """Each file's channels. A realization is one sensor's components in one folder."""
    sets: dict[tuple[str, ...], list[Placed]] = defaultdict(list)
    for one in placed:
        folder = str(PurePath(one.path).parent)
        sets[folder, one.place.model_dump_json(), one.facts.sensor].append(one)
    channels: dict[str, list[SimulatedChannel]] = defaultdict(list)
    by_station: dict[tuple[str, str], list[Placed]] = defaultdict(list)
    for _, together in sorted(sets.items()):
        for realization in _split(together):
            first = realization[0]
            try:
                components = _components(realization)
            except InputError as error:
                paths = dict.fromkeys(one.path for one in realization)
                summary.rejected += [LeftOut(path, str(error)) for path in paths]
                continue
            earlier = by_station[first.place.event, first.place.station_key]
            for component, one in components.items():
                channels[one.path].append(
                    SimulatedChannel(
                        place=one.place,
                        realization=len(earlier),
                        component=component,
                        position=one.position,
                        dt_s=one.dt_s,
                        identity=one.identity,
                    )
                )
            earlier.append(first)
    summary.matched += [
        Match(
            ", ".join(dict.fromkeys(f.given for f in firsts)),
            event,
            firsts[0].record.label,
            key,
            len(firsts),
        )
        for (event, key), firsts in sorted(by_station.items())
    ]
    return channels


def _split(together: list[Placed]) -> list[list[Placed]]:
    """Where a direction comes twice, the files' names tell the realizations apart."""
    if len({one.direction for one in together}) == len(together):
        return [together]
    per_file: dict[str, int] = defaultdict(int)
    for one in together:
        per_file[one.path] += 1
    by_name: dict[str, list[Placed]] = defaultdict(list)
    for one in together:
        by_name[one.path if per_file[one.path] > 1 else _without_component(one)].append(one)
    return [by_name[name] for name in sorted(by_name)]


def _without_component(one: Placed) -> str:
    name, label, azimuth = PurePath(one.path).name, one.facts.label, one.facts.azimuth_deg
    spellings = [re.escape(label), *([] if azimuth is None else [f"{azimuth:03.0f}"])]
    if label[-1:].isalpha():
        spellings.append(f"(?<![a-z]){label[-1]}(?![a-z])")
    for spelling in sorted(spellings, key=lambda text: not text.isdigit() or len(text) < 3):
        if found := list(re.finditer(spelling, name, re.I)):
            name = name[: found[-1].start()] + name[found[-1].end() :]
            break
    return re.sub(r"[\W_]+", ".", name)


def _components(realization: list[Placed]) -> dict[str, Placed]:
    verticals = [one for one in realization if one.facts.is_vertical]
    horizontals = [one for one in realization if not one.facts.is_vertical]
    if len({one.direction for one in realization}) < len(realization) or len(horizontals) > 2:
        raise InputError(
            "its channels cannot be sorted into realizations; give each realization a folder"
        )
    if len(horizontals) == 1:
        raise InputError(
            "it has one horizontal component, and RotD50 needs two; "
            "keep the components of a realization in one folder"
        )
    horizontals.sort(key=lambda one: (one.facts.azimuth_deg or 0.0, one.facts.label))
    names = ["h1", "h2"][: len(horizontals)] + ["vertical"] * len(verticals)
    return dict(zip(names, horizontals + verticals, strict=True))

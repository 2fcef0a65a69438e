"""Gives simulated channels to stations, and sorts them into realizations."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import PurePath
from typing import TYPE_CHECKING

from nfval.errors import InputError
from nfval.formats.channels import ChannelIdentity, identity_of
from nfval.formats.facts import ChannelFacts, StationFacts
from nfval.jobs.imported.matching import Record, Records, station_names
from nfval.jobs.imported.positions import WITH_NAME_KM
from nfval.jobs.imported.runs import MotionFacts
from nfval.jobs.imported.stored import Place, SimulatedChannel
from nfval.jobs.imported.summary import LeftOut, Match, ModelSummary
from nfval.source.geometry import great_circle_km

if TYPE_CHECKING:
    from obspy import Trace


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
    records: Records,
    path: str,
    position: int,
    trace: Trace,
    event: str | None,
    target: MotionFacts | None = None,
) -> Placed:
    facts = trace.stats.nfval
    stated = records.stated_event(facts.event)
    if event and stated and event != stated:
        raise InputError(f"its header says that it is of {stated}, not of {event}")
    event = target.event if target else event or stated
    by_id = records.with_id(facts.external_id, event) if facts.external_id else []
    if len({(row.event, row.station_key) for row in by_id}) == 1:
        given, record, external_id = f"id {facts.external_id}", by_id[0], by_id[0].external_id
    elif target and target.records:
        given, record, external_id = target.given, target.records[0], None
    else:
        if not (event := event or records.event_of_folder(path) or records.only_event):
            raise InputError("nothing says which earthquake it is of; give --event")
        given, (record, *_) = by_name(records, event, path, facts.station)
        external_id = None
    _check_position(facts, record)
    place, dt_s = place_of(record, external_id), trace.stats.delta
    return Placed(path, position, identity_of(trace), dt_s, facts, given, place, record)


def place_of(record: Record, external_id: str | None = None) -> Place:
    return Place(
        event=record.event,
        station_key=record.station_key,
        names=tuple(filter(None, (record.code, record.name))),
        external_id=external_id,
    )


def by_name(
    records: Records, event: str, path: str, station: StationFacts
) -> tuple[str, list[Record]]:
    """The header outranks the file's name, and that its folder's."""
    file = PurePath(path)
    stated = [name for name in (station.code, station.name) if name]
    codes = [code for name in stated for code in station_names(name)[1:]]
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
    apart_km = great_circle_km((north, east), (record.latitude, record.longitude))
    if apart_km > WITH_NAME_KM:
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

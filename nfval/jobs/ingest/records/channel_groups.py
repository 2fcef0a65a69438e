"""Sorts the channels and rows of one earthquake at one station into records."""

from __future__ import annotations

import json
from collections import defaultdict, namedtuple
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from sqlalchemy import ColumnElement, Connection, case, select

from nfval.formats.channels import ChannelIdentity, channel_identity
from nfval.formats.parsing.seed_channels import is_seismometer
from nfval.jobs.ingest.records.split_sensors import SensorName, sensor_name, split_sensors
from nfval.store import schema as db
from nfval.store.files import FILE_PRECEDENCE, file_rank


@dataclass(eq=False)
class Entry:
    """`stored` has the columns of `entries`, its file's, and a channel's header."""

    stored: Any
    facts: dict[str, Any]
    # What the user has said of its record, with the correction's name, the latest last.
    corrections: Sequence[tuple[str, dict[str, Any]]] = ()

    @property
    def is_channel(self) -> bool:
        return self.stored.npts is not None

    @property
    def channel_identity(self) -> ChannelIdentity:
        """As its reader gave it, before any response."""
        facts, station = json.loads(self.stored.facts), json.loads(self.stored.station_facts)
        return channel_identity(facts, station, self.stored.start_time)


@dataclass(eq=False)
class ChannelGroup:
    """The entries of one record, best first."""

    key: str
    rows: list[Entry] = field(default_factory=list)
    channels: list[Entry] = field(default_factory=list)

    @property
    def entries(self) -> list[Entry]:
        return self.rows + self.channels

    @property
    def placement(self) -> str:
        return self.fact("placement") or "surface"

    def corrected(self) -> dict[str, tuple[Any, str]]:
        """Each fact that the user has corrected, with the correction's name."""
        given = [correction for entry in self.entries for correction in entry.corrections]
        given.sort(key=lambda correction: (len(correction[0]), correction[0]))
        return {fact: (value, name) for name, facts in given for fact, value in facts.items()}

    def fact(self, name: str) -> Any:
        for entry in self.rows + self.channels:
            if (value := entry.facts.get(name)) is not None:
                return value
        return None

    def usable_hz(self, name: str) -> float | None:
        """A table's limit, else the narrower of the horizontals' own."""
        if stated := next((row.facts[name] for row in self.rows if row.facts.get(name)), None):
            return float(stated)
        chosen = self.components()
        channels = [chosen[side] for side in ("h1", "h2") if side in chosen] or chosen.values()
        limits = [hz for channel in channels if (hz := channel.facts.get(name))]
        return (max if name == "lowest_usable_hz" else min)(limits, default=None)

    def may_repeat(self, other: ChannelGroup) -> bool:
        """False where one table, or one scheme of ids, lists the two as different records."""
        own, theirs = (
            {e.facts.get("id_scheme") for e in group.entries}
            | {r.stored.location for r in group.rows}
            for group in (self, other)
        )
        return (own & theirs) <= {None}

    def components(self) -> dict[str, Entry]:
        """The channels in use, as h1, h2 and vertical. Other copies of them are spare."""
        if not self.channels:
            return {}
        horizontals: dict[object, Entry] = {}
        chosen: dict[str, Entry] = {}
        for channel in _longest_first(self.channels):
            if channel.stored.is_vertical:
                chosen.setdefault("vertical", channel)
            else:
                azimuth = channel.stored.azimuth
                horizontals.setdefault(
                    channel.stored.label if azimuth is None else azimuth, channel
                )
        pair = sorted(list(horizontals.values())[:2], key=self._horizontal_order)
        is_second_alone = len(pair) == 1 and self._horizontal_order(pair[0])[0] > 0
        return chosen | dict(zip(("h1", "h2")[is_second_alone:], pair, strict=False))

    def _horizontal_order(self, channel: Entry) -> tuple[int, float, str]:
        """As a table orders them, so that its h1 is nfval's; otherwise by azimuth."""
        side = 0
        for name, sign in (("h1", -1), ("h2", 1)):
            listed = _file_stem(self.fact(f"{name}_file") or "")
            if listed and listed in channel.stored.name.upper():
                side += 2 * sign
            azimuth = self.fact(f"{name}_azimuth_deg")
            if azimuth is not None and azimuth % 360 == channel.stored.azimuth:
                side += sign
        return side, channel.stored.azimuth or 0.0, channel.stored.label


def _longest_first(channels: Sequence[Entry]) -> list[Entry]:
    """In their order, but a copy that was cut short comes after the whole one."""

    def name(stored: Any) -> tuple[Any, ...]:
        return stored.format, stored.label, stored.azimuth, stored.dt, stored.start_time

    longest: dict[tuple[Any, ...], int] = defaultdict(int)
    for channel in channels:
        longest[name(channel.stored)] = max(longest[name(channel.stored)], channel.stored.npts)
    return sorted(channels, key=lambda each: each.stored.npts < longest[name(each.stored)])


def _file_stem(listed: str) -> str:
    return listed.replace("\\", "/").rsplit("/", 1)[-1].rsplit(".", 1)[0].upper()


_STATION = select(db.reported_stations.c.facts).where(
    db.reported_stations.c.id == db.entries.c.station_statement_id
)
_ENTRIES = (
    select(
        db.entries,
        *FILE_PRECEDENCE,
        db.files.c.dataset_id,
        db.files.c.location,
        db.files.c.read_options,
        db.files.c.reader_version,
        case((db.channel_headers.c.npts > 0, _STATION.scalar_subquery())).label("station_facts"),
        *(column for column in db.channel_headers.c if column.name != "entry_id"),
    )
    .join_from(db.entries, db.files)
    .outerjoin(db.channel_headers)
)
# Its fields are read many times faster than those of SQLAlchemy's rows.
_Stored = namedtuple("_Stored", _ENTRIES.selected_columns.keys())  # type: ignore[misc]


def load_entries(connection: Connection, which: ColumnElement[bool]) -> list[Entry]:
    """Best first."""
    rows: list[Any] = list(map(_Stored._make, connection.execute(_ENTRIES.where(which))))
    rows.sort(key=lambda row: (file_rank(row), row.position))
    corrections = defaultdict(list)
    corrected = db.entry_corrections.c
    named = select(corrected.entry_id, db.files.c.name, corrected.facts)
    for id_, name, facts in connection.execute(named.join_from(db.entry_corrections, db.files)):
        corrections[id_].append((name, json.loads(facts)))
    return [
        Entry(row, json.loads(row.calibrated_facts or row.facts), corrections.get(row.id, ()))
        for row in rows
    ]


def group_channels(entries: Sequence[Entry]) -> list[ChannelGroup]:
    """The entries are of one dataset, earthquake and station, best first."""
    by_key: dict[str, ChannelGroup] = {}
    copies: dict[tuple[str, str], int] = defaultdict(int)
    windows: dict[str, list[datetime]] = defaultdict(list)
    joined = split_sensors(
        (e.stored, e.facts) for e in entries if e.is_channel and not e.stored.identity
    )
    for entry in entries:
        key = entry.stored.identity or (
            _sensor_key(entry, joined, windows) if entry.is_channel else _row_key(entry, copies)
        )
        group = by_key.setdefault(key, ChannelGroup(key))
        (group.channels if entry.is_channel else group.rows).append(entry)
    groups = list(by_key.values())
    if not any(group.channels for group in groups):
        return groups
    for table_only in [group for group in groups if not group.channels]:
        if waveform := _waveform_of(table_only, groups):
            groups.remove(table_only)
            waveform.rows += table_only.rows
            if table_only.rows[0].stored.identity:
                waveform.key = table_only.key
    return groups


def _sensor_key(
    channel: Entry, joined: dict[SensorName, SensorName], windows: dict[str, list[datetime]]
) -> str:
    name = sensor_name(channel.stored, channel.facts)
    sensor = " ".join(joined.get(name, name))
    start = channel.stored.start_time
    if start is None:
        return sensor
    # A second trigger of one sensor is a record of its own.
    length_s = channel.stored.npts * channel.stored.dt
    known = windows[sensor]
    first = next((t for t in known if abs((t - start).total_seconds()) < length_s), None)
    if first is None:
        known.append(first := start)
    return f"{sensor} {known.index(first)}"


def _row_key(row: Entry, copies: dict[tuple[str, str], int]) -> str:
    """Two tables' rows are one record, but two rows of one table are two."""
    key = f"row {row.facts.get('placement', 'surface')} {row.facts.get('external_id', '')}"
    key += " seismometer" * is_seismometer(row.facts.get("sensor"))
    copies[row.stored.location, key] += 1
    return f"{key} {copies[row.stored.location, key]}"


def _waveform_of(table_only: ChannelGroup, groups: Sequence[ChannelGroup]) -> ChannelGroup | None:
    """The waveform that a row describes, where no id says so and no other row could."""
    peers = [b for b in groups if b.placement == table_only.placement]
    if sensor := table_only.fact("sensor"):
        # A seismometer may clip where the accelerometer beside it does not.
        peers = [b for b in peers if is_seismometer(b.fact("sensor")) == is_seismometer(sensor)]
    has_identity = table_only.rows[0].stored.identity is not None
    files = {row.stored.file_id for row in table_only.rows}
    if any(row.stored.file_id in files for b in peers if b is not table_only for row in b.rows):
        return None
    candidates = [
        b
        for b in peers
        if b.channels and not (has_identity and any(e.stored.identity for e in b.entries))
    ]
    return candidates[0] if candidates else None

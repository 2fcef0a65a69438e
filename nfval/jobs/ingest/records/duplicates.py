"""Finds the recordings that were loaded twice, as waveforms or as rows of tables."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import Any

from nfval.jobs.ingest.records.pending import PendingRecord
from nfval.source.geometry import great_circle_km

# Agencies place one station this far apart, and their processing changes a peak by this much.
_SAME_SITE_KM, _SAME_PEAK = 0.3, 0.05


def changed_duplicates(
    records: Sequence[PendingRecord],
) -> Iterator[tuple[PendingRecord, str | None]]:
    """For all the checked records of some earthquakes: each whose `duplicate_of` must change."""
    by_event = defaultdict(list)
    for record in records:
        by_event[record.row["dataset_id"], record.row["event_id"]].append(record)
    for peers in by_event.values():
        peers.sort(key=_worth)
        kept_instead: dict[int, int] = {}
        for better, worse in sorted(_same_recordings(peers)):
            kept_instead.setdefault(worse, kept_instead.get(better, better))
        for index, record in enumerate(peers):
            original = _name(peers[kept_instead[index]]) if index in kept_instead else None
            if original != record.row["duplicate_of"]:
                yield record, original


def _worth(record: PendingRecord) -> tuple[Any, ...]:
    """Best first: sound, with the most channels, with published metadata, agency-processed."""
    channels = record.group.components().values()
    best = record.group.entries[0].stored
    return (
        record.own_quality == "fail",
        -len(channels),
        -best.authority,
        not all(channel.facts.get("is_processed", True) for channel in channels),
        (best.name, best.sha256, best.position),
    )


def _same_recordings(peers: list[PendingRecord]) -> Iterator[tuple[int, int]]:
    prints = {i: p for i, record in enumerate(peers) if (p := record.summary.get("fingerprint"))}
    if len(prints) > 1:
        from nfval.motion.checks.twins import find_twins

        places = list(prints)
        for pair in find_twins(list(prints.values())):
            yield places[min(pair)], places[max(pair)]
    by_site = defaultdict(list)
    for index, record in enumerate(peers):
        by_site[record.row["station_id"], record.row["placement"]].append(index)
    for indices in by_site.values():
        for better, worse in combinations(indices, 2):
            one, other = peers[better].group, peers[worse].group
            if not (one.channels and other.channels) and (
                one.may_repeat(other) or _is_repeated_row(peers[better], peers[worse])
            ):
                yield better, worse
    yield from _under_two_names(peers)


def _is_repeated_row(one: PendingRecord, other: PendingRecord) -> bool:
    """The same numbers again, whatever id they were given."""
    names = ("published_digest", "sensor", "rrup_km", "rjb_km", "repi_km", "rhyp_km")
    has_values = one.published or one.row["external_id"] == other.row["external_id"]
    return bool(has_values) and all(one.row[name] == other.row[name] for name in names)


def _under_two_names(peers: list[PendingRecord]) -> Iterator[tuple[int, int]]:
    """Two sources' records at one place with the same peaks, of which one is a table's row."""
    placed = [(r.context["latitude"], i) for i, r in enumerate(peers) if r.context["latitude"]]
    placed.sort()
    for at, (latitude, index) in enumerate(placed):
        for next_at in range(at + 1, len(placed)):
            if (placed[next_at][0] or 0) - (latitude or 0) > _SAME_SITE_KM / 111:
                break
            better, worse = sorted((index, placed[next_at][1]))
            if _is_same_motion(peers[better], peers[worse]):
                yield better, worse


def _is_same_motion(one: PendingRecord, other: PendingRecord) -> bool:
    places: list[Any] = [
        r.context[name] for r in (one, other) for name in ("latitude", "longitude")
    ]
    if (
        None in places
        or abs(places[1] - places[3]) > 0.02
        or one.row["placement"] != other.row["placement"]
        or (one.group.channels and other.group.channels)
        or great_circle_km((places[0], places[1]), (places[2], places[3])) > _SAME_SITE_KM
        or not one.group.may_repeat(other.group)
    ):
        return False
    own, theirs = _peaks_g(one), _peaks_g(other)
    shared = own.keys() & theirs.keys()
    return bool(shared) and all(math.isclose(own[n], theirs[n], rel_tol=_SAME_PEAK) for n in shared)


def _peaks_g(record: PendingRecord) -> dict[str, float]:
    """Agencies differ in which horizontal they call the first."""
    peaks = {key.component: v for key, v in record.published.items() if key.measure == "pga"}
    peaks |= record.summary.get("pga_g", {})
    return {component: peak for component, peak in peaks.items() if component not in ("h1", "h2")}


def _name(record: PendingRecord) -> str:
    best = (record.group.channels or record.group.rows)[0].stored
    return best.name + (f" (id {record.row['external_id']})" if record.row["external_id"] else "")

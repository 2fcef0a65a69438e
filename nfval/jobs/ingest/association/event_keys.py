"""The readable key of each earthquake."""

from collections import Counter
from collections.abc import Mapping, Sequence
from datetime import datetime
from pathlib import PurePath

from nfval.formats.facts import Authority
from nfval.jobs.ingest.association.same_event import ReportedEvent, plain_name, year_of
from nfval.store.names import slug

UNIDENTIFIED = "unidentified-"
# A report of this name would overwrite the index page.
_RESERVED_KEY = "index"


def shipped_first(group: Sequence[ReportedEvent]) -> list[ReportedEvent]:
    return sorted(group, key=lambda s: (s.authority != Authority.PAPER, s.rank))


def possible_keys(group: Sequence[ReportedEvent]) -> list[str]:
    """Best first: a key that was given, the name and year, an agency's id, the origin time."""
    stated = [report.facts for report in shipped_first(group)]
    year = next((year for facts in stated if (year := year_of(facts))), "")
    names = [slug(plain_name(facts.name)) for facts in stated if facts.name]
    keys = [
        *(facts.key for facts in stated if facts.key),
        *(name if str(year) in name else f"{name}-{year}" for name in names if name),
        *(facts.agency_id for facts in stated if facts.agency_id),
        *(f"eq-{facts.origin_time:%Y%m%d-%H%M}" for facts in stated if facts.origin_time),
    ]
    if keys := [key for key in map(slug, keys) if key]:
        return keys
    start = min((facts.recorded_from for facts in stated if facts.recorded_from), default=None)
    label = f"{start:%Y%m%d-%H%M}" if start else PurePath(min(s.file_name for s in group)).stem
    return [slug(UNIDENTIFIED + label)]


def timed_key(key: str, group: Sequence[ReportedEvent]) -> str:
    """What tells apart two earthquakes that would have one key."""
    timed = [s for s in group if s.facts.origin_time]
    best = min(timed, key=lambda s: (s.facts.time_precision_s, s.rank), default=None)
    time: datetime | None = best.facts.origin_time if best else None
    if time is None:
        return key
    return f"{key}{time:%S}" if key.startswith("eq-") else f"{key}-{time:%m%d-%H%M}"


def unique_keys(groups: Mapping[int, Sequence[ReportedEvent]]) -> dict[int, str]:
    wanted = {id_: possible_keys(group)[0] for id_, group in groups.items()}
    claims = Counter(wanted.values())
    given = {id_ for id_, group in groups.items() if any(s.facts.key for s in group)}
    keys: dict[int, str] = {}
    taken = {_RESERVED_KEY}
    copies: dict[str, int] = {}
    for id_ in sorted(groups, key=lambda id_: id_ not in given):
        stem = wanted[id_]
        if claims[stem] > 1 and id_ not in given:
            stem = timed_key(stem, groups[id_])
        key = stem
        while key in taken:
            copies[stem] = copies.get(stem, 1) + 1
            key = f"{stem}-{copies[stem]}"
        keys[id_] = key
        taken.add(key)
    return keys

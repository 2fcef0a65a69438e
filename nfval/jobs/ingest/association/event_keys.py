"""Makes a readable key for each new earthquake."""

from collections import Counter
from collections.abc import Collection, Sequence
from datetime import datetime
from pathlib import PurePath

from nfval.formats.facts import Authority
from nfval.jobs.ingest.association.keys import UNIDENTIFIED, KeyMaker
from nfval.jobs.ingest.association.loose_events import EventGroup, is_unidentified
from nfval.jobs.ingest.association.same_event import ReportedEvent, plain_name, year_of
from nfval.store.names import is_serial, slug
from nfval.store.subjects import EVENTS

# A report of this name would overwrite the index page.
RESERVED_KEY = "index"


def shipped_first(group: Sequence[ReportedEvent]) -> list[ReportedEvent]:
    return sorted(group, key=lambda s: (s.authority != Authority.PAPER, s.rank))


def possible_keys(group: Sequence[ReportedEvent]) -> list[str]:
    """Best first: a key that was given, the name and year, an agency's id, the origin time."""
    stated = [report.facts for report in shipped_first(group) if not report.is_correction]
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


def coin_keys(groups: Sequence[EventGroup], taken: Collection[str]) -> dict[EventGroup, str]:
    """A stand-in keeps the key that it has until a file says which earthquake it is."""
    new = [group for group in groups if not (group.keys and is_unidentified(group))]
    wanted = {group: possible_keys(group.reports)[0] for group in new}
    claims = Counter(wanted.values())
    keys: dict[EventGroup, str] = {}
    maker = KeyMaker(EVENTS, (RESERVED_KEY, *taken))
    for group, stem in wanted.items():
        reports = group.reports
        is_id = any(stem == slug(report.facts.agency_id or "") for report in reports)
        if stem in maker.taken or (claims[stem] > 1 and not is_id):
            dataset = reports[0].dataset if is_serial(stem) else None
            stem = slug(f"{dataset} {stem}") if dataset else timed_key(stem, reports)
        keys[group] = maker.make(stem)
    return keys

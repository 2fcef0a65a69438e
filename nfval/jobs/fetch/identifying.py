"""Works out which earthquake of ComCat a user means, and refuses to guess."""

import json
import shlex
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

from sqlalchemy import Connection, select

from nfval.errors import NfvalError, UsageError
from nfval.formats.facts import EventFacts
from nfval.formats.parsing.origins import catalogue_of
from nfval.jobs.fetch.comcat import ID_FORM, Comcat, ComcatEvent, EventDetail
from nfval.jobs.ingest.association.matching import CLEAR_MARGIN
from nfval.jobs.ingest.association.same_event import EventIdentity, stated_identity
from nfval.store import schema as db
from nfval.store.database import Store
from nfval.store.lookup import events_named, find_events

_MOST_LISTED = 8
# With a date alone, a shock this close in size could be the one that is meant.
_SAME_MAGNITUDE_BY_DATE = 0.4


@dataclass(frozen=True)
class KnownEvent:
    """An earthquake of the database."""

    key: str
    identity: EventIdentity
    comcat_ids: frozenset[str]


def identify(
    store: Store, comcat: Comcat, name: str, key: str | None
) -> tuple[EventDetail, KnownEvent | None]:
    """The detail, and the earthquake of the database that `key` or `name` stands for."""
    as_id = name.strip().lower()
    is_id = bool(ID_FORM.fullmatch(as_id))
    if key is not None and not is_id:
        raise UsageError(f"--event goes with a ComCat id such as us20005iis, and not '{name}'")
    known = _look_up(store, key or name, may_be_new=is_id and key is None)
    if known is None or key is not None or catalogue_of(as_id):
        comcat_id = as_id
    elif known.comcat_ids:
        comcat_id = min(known.comcat_ids)
    else:
        comcat_id = _search(store, comcat, known).id
    detail = comcat.detail(comcat_id)
    if detail is None:
        nor = "" if known else ", and the database has none of that name"
        raise NfvalError(f"ComCat ({comcat.host}) has no earthquake {comcat_id}{nor}")
    if known:
        _require_same(store, known, detail.event)
    return detail, known


def _look_up(store: Store, name: str, may_be_new: bool) -> KnownEvent | None:
    if store.revision() is None:
        if may_be_new:
            return None
        raise UsageError(f"'{name}' is no ComCat id such as us20005iis, and {store.absent()}")
    with store.reading() as connection:
        if may_be_new and not events_named(connection, name):
            return None
        (id_,) = find_events(connection, [name])
        return _known(connection, db.events.c.id == id_)[0]


def _known(connection: Connection, which: Any) -> list[KnownEvent]:
    found = []
    for row in connection.execute(select(db.events).where(which)).all():
        reports = select(db.reported_events.c.facts).filter_by(event_id=row.id)
        ids = {json.loads(text).get("agency_id") for text in connection.scalars(reports)}
        facts = EventFacts(
            origin_time=row.origin_time,
            time_precision_s=row.time_precision_s or 1.0,
            latitude=row.latitude,
            longitude=row.longitude,
            magnitudes=json.loads(row.parameters)["magnitudes"],
        )
        found.append(
            KnownEvent(row.key, stated_identity(facts), frozenset(filter(catalogue_of, ids)))
        )
    return found


def _neighbours(store: Store, known: KnownEvent, event: ComcatEvent) -> list[KnownEvent]:
    days = timedelta(days=2)
    near = db.events.c.origin_time.between(event.time - days, event.time + days)
    with store.reading() as connection:
        return _known(connection, near & (db.events.c.key != known.key))


def _require_same(store: Store, known: KnownEvent, event: ComcatEvent) -> None:
    if against := known.identity.contradictions(event.identity, by_id=True):
        raise NfvalError(
            f"{event} cannot be {known.key} ({known.identity}), as {' and '.join(against)}. "
            f"If the database is wrong, mend it with: nfval correct {shlex.quote(known.key)}"
        )
    for other in _neighbours(store, known, event):
        if other.comcat_ids & event.ids and not known.comcat_ids & event.ids:
            raise NfvalError(
                f"{event} is already in the database as {other.key}. If that is {known.key} "
                f"too, join them first: nfval merge {shlex.join((known.key, other.key))}"
            )


def _search(store: Store, comcat: Comcat, known: KnownEvent) -> ComcatEvent:
    own = known.identity
    way_out = f"Name it yourself: nfval fetch COMCAT_ID --event {shlex.quote(known.key)}"
    if own.time is None:
        raise NfvalError(f"{known.key} has no date to search ComCat by. {way_out}")
    found = comcat.search(own, timedelta(minutes=3) if own.is_timed else timedelta(days=1))
    fitting = [event for event in found if not own.contradictions(event.identity)]
    fitting.sort(key=lambda event: own.misfit(event.identity))
    if not (doubt := _doubt(store, known, fitting)):
        return fitting[0]
    others = [event for event in found if event not in fitting]
    others.sort(key=lambda event: own.gap_s(event.identity))
    lines = [f"{known.key} ({own}) was not found in ComCat for certain: {doubt}."]
    lines += [_candidate(own, event) for event in (*fitting, *others)[:_MOST_LISTED]]
    raise NfvalError("\n".join([*lines, way_out]))


def _doubt(store: Store, known: KnownEvent, fitting: list[ComcatEvent]) -> str | None:
    """Why the first of these may not be the one."""
    if not fitting:
        return "no earthquake there fits its time, place and magnitude"
    own, (best, *rivals) = known.identity, fitting
    misfit = own.misfit(best.identity)
    if any(own.misfit(rival.identity) < misfit + CLEAR_MARGIN for rival in rivals):
        return "more than one earthquake fits it"
    if not own.place:
        return "it has no epicentre to compare"
    if own.precision_s >= 60 and None in (own.magnitude, best.identity.magnitude):
        return "its time is rough, and there is no magnitude to compare"
    step = own.magnitude_step(best.identity)[0]
    if misfit > CLEAR_MARGIN or (not own.is_timed and step > _SAME_MAGNITUDE_BY_DATE):
        return "the nearest differs from it by more than agencies usually do"
    for other in _neighbours(store, known, best):
        theirs = other.identity
        is_rival = not (other.comcat_ids or theirs.contradictions(best.identity))
        is_as_sharp = theirs.precision_s <= own.precision_s and theirs.place
        if is_rival and is_as_sharp and theirs.misfit(best.identity) < misfit + CLEAR_MARGIN:
            return f"the nearest fits {other.key} too"
    return None


def _candidate(own: EventIdentity, event: ComcatEvent) -> str:
    away = f", {own.distance_km(event.identity):,.0f} km away" if own.place else ""
    return f"  {event}{away}"

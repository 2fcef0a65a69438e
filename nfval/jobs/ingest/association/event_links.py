"""Finds the evidence that two accounts are of one earthquake."""

import re
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime, timedelta
from typing import Any

from nfval.jobs.ingest.association.groups import Account, Basis, Link, pairs_in
from nfval.jobs.ingest.association.matching import CLEAR_MARGIN
from nfval.jobs.ingest.association.same_event import (
    DAY_S,
    NEXT_DAY_MISFIT,
    SAME_TIME_S,
    EventIdentity,
    plain_name,
)
from nfval.store.names import is_serial, words

EventAccount = Account[EventIdentity]

# With a date alone, little else parts a mainshock from its aftershock.
_SAME_MAGNITUDE_BY_DATE = 0.4
# Two accounts that were not joined are worth a look within these.
_NEAR_S, _NEAR_KM, _NEAR_MAGNITUDE = 120.0, 150.0, 1.2
_MOST_CANDIDATES, _LONG_SEQUENCE = 12, 50
_SUPPORT_OF_A_NAME = 3.0
_TIME_ZONES = [timedelta(minutes=30 * step) for step in range(-28, 29) if step]
_SHORT_WORDS = {
    "n": "north", "s": "south", "e": "east", "w": "west", "mtn": "mountain", "mt": "mount",
    "st": "saint", "earthquake": "", "mainshock": "", "the": "",
}  # fmt: skip
_OTHER_SHOCK = re.compile(r".*\d.*|(after|fore)shocks?|[ab]|i+")


def event_links(accounts: Sequence[EventAccount]) -> Iterator[Link]:
    by_id, by_name = defaultdict(list), defaultdict(list)
    for account in accounts:
        for id_ in account.said.ids:
            by_id[id_].append(account)
        for name in {*account.said.names, *account.said.numbers, *account.said.towns}:
            by_name[name].append(account)
    for id_, bucket in by_id.items():
        for one, other in pairs_in(bucket):
            yield Link(Basis.ID, one, other, label=id_)
    dated = Timeline([account for account in accounts if account.said.time])
    for account in accounts:
        fuller = dict.fromkeys(_candidates(account, dated, by_name))
        yield from _best_few([link for other in fuller if (link := _link(other, account))])
    yield from _time_zone_slips(dated)


class Timeline:
    """Accounts or groups that have a time, in its order."""

    def __init__(self, dated: Sequence[Any]) -> None:
        self.all = sorted(dated, key=lambda each: each.said.time)
        self._times = [each.said.time for each in self.all]

    def between(self, start: datetime, end: datetime) -> list[Any]:
        return self.all[bisect_left(self._times, start) : bisect_right(self._times, end)]


def _candidates(
    account: EventAccount, dated: Timeline, by_name: Mapping[Any, list[EventAccount]]
) -> Iterator[EventAccount]:
    """Those near in time or of the same name, whose time is at least as sharp."""
    said = account.said
    found = []
    if said.time:
        slack = timedelta(seconds=_NEAR_S if said.is_timed else DAY_S)
        span = timedelta(seconds=said.precision_s)
        found = dated.between(said.time - slack - span * said.is_timed, said.time + span + slack)
    for name in () if said.is_timed else (*sorted(said.names), *said.numbers):
        # A dated namesake on another day may be a typo, unless the name is a long sequence's.
        if not said.time or len(by_name[name]) <= _LONG_SEQUENCE:
            found += (
                each
                for each in by_name[name]
                if each.said.time_misfit(said) is not None or each.said.year == said.year
            )
    own = (said.precision_s, not said.time, account.rank)
    return (o for o in found if (o.said.precision_s, not o.said.time, o.rank) < own)


def _best_few(links: list[Link]) -> list[Link]:
    """A date can fit hundreds of aftershocks. None that is about as good as one left out joins."""
    if len(links) <= _MOST_CANDIDATES:
        return links
    ranked = sorted(links, key=lambda link: (link.basis, link.misfit, link.one.rank))
    kept, left_out = ranked[:_MOST_CANDIDATES], ranked[_MOST_CANDIDATES]
    return [
        link
        if link.basis < left_out.basis or link.misfit + CLEAR_MARGIN <= left_out.misfit
        else link._replace(can_join=False, doubt="it fits many others as well")
        for link in kept
    ]


def _link(one: EventAccount, other: EventAccount) -> Link | None:
    a, b = one.said, other.said
    if any(
        (found := a.listed_apart(b, listing)) and found.is_certain
        for listing in one.group.listed.keys() & other.group.listed.keys()
    ):
        return None
    is_named = bool(a.names & b.names or (a.numbers & b.numbers and not (a.names and b.names)))
    if contradictions := a.contradictions(b):
        is_near = _is_near(a, b, is_named) and len(contradictions) == 1
        return Link(Basis.NAME, one, other, can_join=False) if is_near else None
    if not (a.time and b.time):
        basis, (can_join, doubt) = Basis.NAME, _by_label(one, other, is_named)
    elif a.is_timed and b.is_timed:
        basis = Basis.SHARP if max(a.precision_s, b.precision_s) < 60 else Basis.FAIR
        is_confirmed = is_named or (a.place and b.place)
        can_join, doubt = True, None if is_confirmed else "they share only an origin time"
    else:
        basis, (can_join, doubt) = Basis.ROUGH, _by_date(a, b, is_named)
    if a.misfit(b) > CLEAR_MARGIN:
        doubt = doubt or "their times, places or magnitudes differ by more than is usual"
    # A sequence shares its name, so that says little where there is anything else to go by.
    is_comparable = (a.magnitudes and b.magnitudes) or basis <= Basis.FAIR
    support = (_SUPPORT_OF_A_NAME if is_comparable else CLEAR_MARGIN) * is_named
    is_copy = a.origin == b.origin and (a.is_timed or a.place is not None)
    return Link(basis, one, other, can_join, doubt, support + CLEAR_MARGIN * is_copy)


def _by_label(one: EventAccount, other: EventAccount, is_named: bool) -> tuple[bool, str | None]:
    """Whether to join two of which one at least gives no date, and why to doubt it."""
    a, b = one.said, other.said
    if not is_named:
        is_there = bool(a.towns & b.names or b.towns & a.names)
        return is_there, "it is named for the place" if is_there else "they share only a number"
    datasets = [{report.dataset for report in each.reports} for each in (one, other)]
    if bool(a.year) != bool(b.year) and datasets[0].isdisjoint(datasets[1]):
        return True, "it gives no year, and the name is from outside its dataset"
    are_sized_tables = one.has_records and other.has_records and a.magnitudes and b.magnitudes
    if are_sized_tables and not a.names & b.names:
        doubt = "two tables give it one number, and each may have its own numbering"
        return a.magnitude_step(b)[0] <= 0.1, doubt
    return True, None


def _by_date(a: EventIdentity, b: EventIdentity, is_named: bool) -> tuple[bool, str | None]:
    """The same for two of which one at least gives no time of day."""
    is_sized = bool(a.place and b.place and a.magnitudes and b.magnitudes)
    step = a.magnitude_step(b)[0]
    if a.time_misfit(b) == NEXT_DAY_MISFIT:
        return is_named and is_sized and step <= 0.1, "their dates are a day apart"
    if is_named:
        return True, None
    if any(_is_alike(x, y) for x in (a.name, a.locality) for y in (b.name, b.locality) if x and y):
        return True, "they share a date, and their names are alike"
    if is_sized and step <= _SAME_MAGNITUDE_BY_DATE:
        return True, "they share only a date, a place and a size"
    return False, "they share only a date"


def _is_alike(one: str, other: str) -> bool:
    """As "Tottori" is like "Tottori, Japan", and unlike the aftershock "Tottori-02"."""
    shorter, longer = sorted((_plain_words(one), _plain_words(other)), key=len)
    is_start = bool(shorter) and longer[: len(shorter)] == shorter
    return (
        is_start
        and not is_serial(one)
        and not any(map(_OTHER_SHOCK.fullmatch, longer[len(shorter) :]))
    )


def _plain_words(name: str) -> list[str]:
    spelled_out = (_SHORT_WORDS.get(word, word) for word in words(plain_name(name)))
    return [word for word in spelled_out if word and not re.fullmatch(r"(19|20)\d\d", word)]


def _is_near(a: EventIdentity, b: EventIdentity, is_named: bool) -> bool:
    """Whether one contradiction between them may be a slip."""
    step, km = a.magnitude_step(b)[0], a.distance_km(b)
    if a.gap_s(b) > 2 * DAY_S or (a.year and b.year and a.year != b.year):
        return is_named and step <= 0.2 and km <= 20
    is_sharp = a.is_timed and b.is_timed and a.gap_s(b) <= 3
    return is_named or is_sharp or (km <= _NEAR_KM and step <= _NEAR_MAGNITUDE)


def _time_zone_slips(dated: Timeline) -> Iterator[Link]:
    for account in dated.all:
        a = account.said
        if not (a.is_timed and (account.has_records or a.names)):
            continue
        slack = timedelta(seconds=60 + SAME_TIME_S)
        for zone in _TIME_ZONES:
            for other in dated.between(a.time + zone - slack, a.time + zone + slack):
                b = other.said
                is_there = a.distance_km(b) <= 30 if a.place and b.place else a.names & b.names
                if b.is_timed and is_there and a.magnitude_step(b)[0] <= 0.3:
                    yield Link(Basis.NAME, account, other, can_join=False)

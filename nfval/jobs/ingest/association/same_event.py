"""What tells two earthquakes apart. The limits are nfval's own; docs/metadata.md lists them."""

from __future__ import annotations

import re
from collections.abc import Hashable
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Any

from nfval.formats.facts import Authority, EventFacts
from nfval.formats.parsing.origins import catalogue_of
from nfval.jobs.ingest.association.groups import Objection
from nfval.jobs.ingest.association.reported import Listing, Position, Reported
from nfval.source.earthquake import MagnitudeType
from nfval.source.geometry import great_circle_km
from nfval.source.magnitude import PREFERENCE, preferred_magnitude
from nfval.store.names import is_serial, token

DAY_S = 86400.0
# Agencies' origin times for one earthquake differ by seconds, and their epicentres by tens of km.
SAME_TIME_S = 12.0
_SAME_PLACE_KM, _PLACE_BY_ID_KM = 60.0, 300.0
_SAME_MAGNITUDE, _MAGNITUDE_BY_ID = 0.8, 1.0
# Above this, scales saturate and ruptures are long, so the limits widen.
_GREAT_MAGNITUDE = 7.3
# The usual differences between two agencies, in which a misfit is measured.
_USUAL_S, _USUAL_KM, _USUAL_ON_ONE_SCALE, _USUAL_ACROSS_SCALES = 3.0, 20.0, 0.15, 0.3
_NEXT_MINUTE_MISFIT, NEXT_DAY_MISFIT, _MOST_MISFIT = 8.0, 9.0, 13.0
_TIMED_KEY = re.compile(r"(?:eq-|(?P<name>.+)-)(?P<date>\d{4}-?\d{4})-(?P<clock>\d{4}(\d\d)?)")
_YEAR_IN_NAME = re.compile(r"^((?:19|20)\d\d) (?=\D)|(?<=[^\s(,-])[\s(,-]+((?:19|20)\d\d)\)?$")
_NO_PART_OF_A_NAME = re.compile(r" earthquake\b", re.I)

ReportedEvent = Reported[EventFacts]


def year_of(facts: EventFacts) -> int | None:
    return facts.year or (facts.origin_time.year if facts.origin_time else None)


def plain_name(name: str) -> str:
    """NGA numbers a place's earthquakes; the first is the one known by the place alone."""
    return re.sub(r"(?<=[^\d\s])-01$", "", name.strip())


def names_of_place(place: str) -> tuple[str, str]:
    """As in "Ridgecrest, CA", and "Ridgecrest"."""
    return place, place.partition(",")[0]


@dataclass(slots=True)
class EventIdentity:
    name: str | None = None
    time: datetime | None = None
    precision_s: float = DAY_S
    year: int | None = None
    place: Position | None = None
    # Half a rupture's size, where `place` is only a point of that rupture.
    extent_km: float = 0.0
    magnitudes: dict[MagnitudeType, float] = field(default_factory=dict)
    names: frozenset[str] = frozenset()
    # An agency's words for where it was, which its aftershocks share.
    locality: str | None = None
    # Serial numbers, with their dataset.
    numbers: frozenset[tuple[str | None, str]] = frozenset()
    # Labels that only one earthquake can have.
    ids: frozenset[str] = frozenset()
    # By who gave them. Whoever gives two labels means two earthquakes.
    labels: dict[str, frozenset[str]] = field(default_factory=dict)
    # Keeps apart reports that say nothing of which earthquake they are of.
    own: object = None

    @property
    def magnitude(self) -> float | None:
        return (preferred_magnitude(self.magnitudes) or (None, None))[1]

    @property
    def towns(self) -> set[str]:
        """The names by which a user may call it, from its locality."""
        return set(map(token, names_of_place(self.locality or ""))) - {""}

    @property
    def is_timed(self) -> bool:
        return self.time is not None and self.precision_s < DAY_S

    @property
    def is_anonymous(self) -> bool:
        return not (self.time or self.names or self.numbers or self.ids or self.labels)

    @property
    def is_bare(self) -> bool:
        return not (self.time or self.place or self.magnitudes)

    @property
    def origin(self) -> tuple[Any, ...]:
        return self.time, self.precision_s, self.place, frozenset(self.magnitudes.items())

    @property
    def sameness(self) -> Hashable:
        labels = frozenset(self.labels.items())
        named = self.names, self.numbers, self.ids, labels, self.locality
        return self.origin, self.year, named, self.own

    @property
    def vagueness(self) -> tuple[Any, ...]:
        return not self.time, self.precision_s, not self.place, not self.year, not self.magnitudes

    def __str__(self) -> str:
        length = 10 if self.precision_s >= DAY_S else 16 if self.precision_s >= 60 else 19
        scale, magnitude = preferred_magnitude(self.magnitudes) or (None, None)
        parts = (
            self.name,
            str(self.time)[:length] if self.time else self.year,
            scale and f"{scale} {magnitude:g}",
        )
        return ", ".join(str(part) for part in parts if part) or "no name or date"

    def joined(self, other: EventIdentity) -> EventIdentity:
        timed = min(self, other, key=lambda each: (not each.time, each.precision_s))
        placed = min(self, other, key=lambda each: (not each.place, each.extent_km))
        labels = {giver: self.labels.get(giver, own) | own for giver, own in other.labels.items()}
        return EventIdentity(
            self.name or other.name, timed.time, timed.precision_s,
            timed.year or other.year or self.year,
            placed.place, placed.extent_km, other.magnitudes | self.magnitudes,
            self.names | other.names, self.locality or other.locality,
            self.numbers | other.numbers, self.ids | other.ids, self.labels | labels,
        )  # fmt: skip

    def objection(self, other: EventIdentity, *, by_id: bool = False) -> Objection | None:
        for giver in self.labels.keys() & other.labels.keys():
            # NGA's files spell some names in two ways, over one time, place and magnitude.
            is_respelled = giver == "nga" and self.ids & other.ids
            if self.labels[giver].isdisjoint(other.labels[giver]) and not is_respelled:
                if giver == "key":
                    return Objection("they were given two keys")
                return Objection(f"the catalogue {giver} has both", is_certain=True)
        if reason := next(iter(self.contradictions(other, by_id=by_id)), None):
            return Objection(reason)
        if not by_id and self.misfit(other) > _MOST_MISFIT:
            return Objection("their times, places and magnitudes differ too much, taken together")
        return None

    def contradictions(self, other: EventIdentity, *, by_id: bool = False) -> list[str]:
        """Of time, place and magnitude, each that rules out one earthquake by itself."""
        found = []
        if self.time_misfit(other, by_id=by_id) is None:
            is_timed = self.is_timed and other.is_timed and self.gap_s(other) < DAY_S
            apart = f"their origin times are {timedelta(seconds=round(self.gap_s(other)))} apart"
            found.append(apart if is_timed else "their dates differ")
        slack = self._slack(other)
        if (km := self.distance_km(other)) > (_PLACE_BY_ID_KM if by_id else slack * _SAME_PLACE_KM):
            found.append(f"their epicentres are {km:,.0f} km apart")
        step = self.magnitude_step(other)[0]
        if step > (_MAGNITUDE_BY_ID if by_id else _SAME_MAGNITUDE) * (1 + slack) / 2:
            found.append(f"their magnitudes differ by {step:.1f}")
        return found

    def listed_apart(self, other: EventIdentity, listing: Listing) -> Objection | None:
        if self.ids & other.ids or self.numbers & other.numbers:
            return None
        both = f"{listing.name} {'lists' if listing.file_id else 'give'} both"
        gap_s = self.gap_s(other) if self.precision_s == other.precision_s else 0.0
        step, is_one_scale = self.magnitude_step(other)
        if listing.file_id is None:
            # An agency revises its headers, but by little.
            return Objection(both) if gap_s > _USUAL_S or (is_one_scale and step > 0.35) else None
        is_resized = (is_one_scale and step > 0.02) or self.distance_km(other) > 1
        is_renamed = self.names and other.names and self.names.isdisjoint(other.names)
        if is_renamed or (self.numbers and other.numbers):
            return Objection(both, not self.is_bare and self.origin != other.origin)
        if gap_s:
            # Beside a record, the time may be that of its trigger.
            may_be_triggers = listing.has_records and self.is_timed and not is_resized
            if may_be_triggers and gap_s <= SAME_TIME_S and self.names:
                return None
            return Objection(both, is_certain=not (may_be_triggers and gap_s <= 120))
        return Objection(both, is_certain=not listing.has_records) if is_resized else None

    def misfit(self, other: EventIdentity) -> float:
        slack = self._slack(other)
        step, is_one_scale = self.magnitude_step(other)
        usual = _USUAL_ON_ONE_SCALE if is_one_scale else _USUAL_ACROSS_SCALES
        in_size = (self.distance_km(other) / _USUAL_KM) ** 2 + (step / usual) ** 2
        return (self.time_misfit(other) or 0.0) + in_size / slack**2

    def time_misfit(self, other: EventIdentity, *, by_id: bool = False) -> float | None:
        """None where the times contradict each other."""
        if not (self.time and other.time):
            dated, rest = (self, other) if self.time else (other, self)
            return 0.0 if dated._may_be_in(rest.year) else None
        sharp, coarse = sorted((self, other), key=lambda each: each.precision_s)
        assert sharp.time and coarse.time
        late_s, span_s = (sharp.time - coarse.time).total_seconds(), coarse.precision_s
        if span_s >= DAY_S:
            if 0 <= late_s < span_s:
                return 0.0
            place = sharp.place or coarse.place
            if sharp.is_timed and place and not by_id:
                # A date may be a local one. Clocks run up to three hours from the sun.
                local_s = late_s + ((place[1] + 180) % 360 - 180) / 360 * DAY_S
                return 1.0 if -3 * 3600 <= local_s < span_s + 3 * 3600 else None
            reach_s = 14 * 3600 if sharp.is_timed else DAY_S
            return NEXT_DAY_MISFIT if -reach_s <= late_s < span_s + reach_s else None
        if abs(late_s) > span_s + (60 if by_id else SAME_TIME_S):
            return None
        if span_s < 60:
            return (late_s / _USUAL_S / self._slack(other)) ** 2
        # Most catalogues cut the seconds off, and some round them.
        if -_USUAL_S <= late_s < span_s:
            return 0.0
        return 1.0 if -span_s / 2 <= late_s < 0 else _NEXT_MINUTE_MISFIT

    def _may_be_in(self, year: int | None) -> bool:
        """A year may be a local one."""
        shifts = (timedelta(hours=hours) for hours in (-12, 14) if self.is_timed)
        local = {(self.time + shift).year for shift in shifts if self.time}
        return year is None or self.year is None or year in {self.year, *local}

    def gap_s(self, other: EventIdentity) -> float:
        return abs((self.time - other.time).total_seconds()) if self.time and other.time else 0.0

    def distance_km(self, other: EventIdentity) -> float:
        if not (self.place and other.place) or self.place == other.place:
            return 0.0
        return max(great_circle_km(self.place, other.place) - self.extent_km - other.extent_km, 0)

    def magnitude_step(self, other: EventIdentity) -> tuple[float, bool]:
        """On the best scale that both state, if there is one."""
        for scale in PREFERENCE:
            if scale != "M" and scale in self.magnitudes and scale in other.magnitudes:
                return round(abs(self.magnitudes[scale] - other.magnitudes[scale]), 6), True
        own, theirs = self.magnitude, other.magnitude
        if own is None or theirs is None:
            return 0.0, False
        return round(abs(own - theirs), 6), self.magnitudes.keys() == other.magnitudes.keys()

    def _slack(self, other: EventIdentity) -> float:
        return 2.0 if max(self.magnitude or 0, other.magnitude or 0) >= _GREAT_MAGNITUDE else 1.0


def identity_of(report: ReportedEvent) -> EventIdentity:
    facts = report.facts
    if report.is_correction:
        # It must not part an earthquake from the very files that it corrects.
        facts = EventFacts(name=facts.name)
    # ComCat lists the ids that other networks gave the earthquake. They are not names.
    other_ids = facts.aliases if (facts.catalogue or "").startswith("comcat-") else ()
    aliases = () if other_ids else facts.aliases
    labels = (facts.name, *aliases, facts.key, not facts.origin_time and facts.agency_id)
    given = [name for name in labels if name and token(name)]
    said = EventIdentity(
        name=facts.name or facts.agency_id or facts.place,
        time=facts.origin_time,
        precision_s=_precision_s(facts),
        year=year_of(facts),
        magnitudes=dict(facts.magnitudes),
        locality=facts.place,
        numbers=frozenset((report.dataset, token(n)) for n in given if is_serial(n)),
    )
    said.names = frozenset(filter(None, [_read_name(n, said) for n in given if not is_serial(n)]))
    if facts.latitude is not None and facts.longitude is not None:
        said.place = facts.latitude, facts.longitude
    elif facts.planes:
        said.place = facts.planes[0].latitude, facts.planes[0].longitude
        said.extent_km = sum(plane.length_km for plane in facts.planes) / 2
    ids = {f"id {token(id_)}" for id_ in (facts.agency_id, *other_ids) if id_}
    if not facts.origin_time:
        # A table may name an earthquake by any agency's id.
        ids |= {f"id {token(n)}" for n in given if re.search(r"\d{4}\D*\d{2}", n)}
    if facts.catalogue == "nga" or (facts.key and report.dataset is None):
        # The shipped tables also give names, such as "Imperial Valley", that are not NGA's.
        named = facts.aliases if facts.key else (facts.name or "",)
        ids |= {f"nga {token(plain_name(name))} {said.year}" for name in named if said.year}
    if facts.catalogue == "nga" and said.time and said.place:
        ids.add(f"nga {said.time} {said.place} {said.magnitude}")
    said.ids = frozenset(ids)
    if facts.catalogue and (label := facts.agency_id or facts.name):
        said.labels[facts.catalogue] = frozenset([token(plain_name(label))])
    for id_ in other_ids:
        if giver := catalogue_of(id_):
            said.labels[giver] = said.labels.get(giver, frozenset()) | {token(id_)}
    if said.is_anonymous:
        said.own = report
    return said


def stated_identity(facts: EventFacts, dataset: str | None = None) -> EventIdentity:
    return identity_of(Reported(facts, Authority.PAPER, None, "", "", 0, dataset=dataset))


def identity_in(text: str, dataset: str | None = None) -> EventIdentity:
    """That of a report as it is stored."""
    return stated_identity(EventFacts.model_validate_json(text), dataset)


def _precision_s(facts: EventFacts) -> float:
    """A spreadsheet pads a date, or a time to the minute, with zeros."""
    time = facts.origin_time
    if time is None or not (time.hour or time.minute or time.second or time.microsecond):
        return max(facts.time_precision_s, DAY_S)
    return max(facts.time_precision_s, 0 if time.second or time.microsecond else 60)


def _read_name(name: str, said: EventIdentity) -> str:
    """Its token. A year or a time in it, as in the keys that nfval makes, goes to `said`."""
    if said.time is None and (timed := _TIMED_KEY.fullmatch(name)):
        digits = timed["date"].replace("-", "") + timed["clock"]
        try:
            said.time = datetime.strptime(digits.ljust(14, "0"), "%Y%m%d%H%M%S")
        except ValueError:
            return token(name)
        said.year = said.time.year
        said.precision_s = DAY_S if timed["clock"] == "0000" else 60 if len(digits) == 12 else 1
        return token(timed["name"] or "")
    year = _YEAR_IN_NAME.search(name)
    if year and said.year in (None, int(year[1] or year[2])):
        said.year, name = int(year[1] or year[2]), name.replace(year[0], "")
    return token(plain_name(_NO_PART_OF_A_NAME.sub("", name))) or token(name)

"""What tells two stations apart, and what links them. docs/metadata.md gives the rules."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

from nfval.formats.facts import StationFacts
from nfval.jobs.ingest.association.groups import Account, Basis, Link, Objection, pairs_in
from nfval.jobs.ingest.association.matching import CLEAR_MARGIN
from nfval.jobs.ingest.association.reported import Listing, Position, Reported
from nfval.source.geometry import great_circle_km
from nfval.store.names import is_serial, token

# Wide enough for coordinates given to two decimals, or in another datum.
_SAME_PLACE_KM, PLACE_BY_ID_KM, _USUAL_KM = 2.0, 10.0, 0.3
_SURELY_APART_KM = 50.0
# Two stations this close may be one under two codes, or the crest and the toe of a dam.
_SAME_SITE_KM = 0.1
# One table may round a position differently from one earthquake to the next.
_JITTER_KM = 0.8
# SEED's code for a network that is made up, as in nfval's exports.
_NO_NETWORK = "XX"
_FARTHEST_EARTHQUAKE_KM = 1500.0
_SAME_VS30, _USUAL_VS30_STEP = 1.2, 0.3
# Part of a doubt that ingest also gives as a note.
STRIPPED_ZEROS = "as a spreadsheet drops the zeros in front"

ReportedStation = Reported[StationFacts]


@dataclass(slots=True)
class StationIdentity:
    network: str | None
    code: str | None
    name: str | None
    nga_number: int | None
    position: Position | None
    # With no position: the epicentre of an earthquake that it recorded.
    whereabouts: Position | None
    vs30: float | None
    dataset: str | None

    @property
    def ids(self) -> set[str]:
        """Labels that only one station can have."""
        ids = set() if self.nga_number is None else {f"nga {self.nga_number}"}
        is_coded = self.network and self.code
        return ids | ({f"{_token(self.network)}.{_token(self.code)}"} if is_coded else set())

    @property
    def label(self) -> str:
        return self.code or self.name or ""

    @property
    def labels(self) -> set[str]:
        return {_token(label) for label in (self.code, self.name) if label}

    @property
    def is_bare(self) -> bool:
        return not (self.position or self.ids)

    @property
    def sameness(self) -> Hashable:
        near = self.whereabouts and (round(self.whereabouts[0]), round(self.whereabouts[1]))
        names = self.network, self.code, self.name, self.nga_number
        return names, self.position, near, self.vs30, self.dataset

    @property
    def vagueness(self) -> tuple[Any, ...]:
        return not self.position, not self.ids, not self.code, -len(self.code or "")

    def __str__(self) -> str:
        code = ".".join(filter(None, (self.network, self.code)))
        place = self.position and "at {:.4f}, {:.4f}".format(*self.position)
        return " ".join(filter(None, (code, None if self.name == self.code else self.name, place)))

    def joined(self, other: StationIdentity) -> StationIdentity:
        pairs = ((getattr(self, name), getattr(other, name)) for name in self.__slots__)
        both = StationIdentity(*(theirs if own is None else own for own, theirs in pairs))
        if both.code and other.code and _differ_in_zeros(both.code, other.code):
            both.code = max(both.code, other.code, key=len)
        return both

    def misfit(self, other: StationIdentity) -> float:
        step = math.log(self.vs30 / other.vs30) if self.vs30 and other.vs30 else 0.0
        is_by_name = not (self.code and other.code)
        return (
            (self.distance_km(other) / _USUAL_KM) ** 2
            + min((step / _USUAL_VS30_STEP) ** 2, CLEAR_MARGIN / 2)
            + CLEAR_MARGIN * (is_by_name + _differ_in_zeros(self.label, other.label))
        )

    def objection(self, other: StationIdentity, *, by_id: bool = False) -> Objection | None:
        if None not in (self.nga_number, other.nga_number) and self.nga_number != other.nga_number:
            return Objection("NGA gives them two numbers", is_certain=True)
        if (km := self.distance_km(other)) > (PLACE_BY_ID_KM if by_id else _SAME_PLACE_KM):
            has_two_codes = self.code and other.code and _token(self.code) != _token(other.code)
            is_certain = not by_id and (km > _SURELY_APART_KM or bool(has_two_codes))
            return Objection(f"they are {km:,.1f} km apart", is_certain)
        for name in () if by_id else ("code", "network"):
            own, theirs = getattr(self, name), getattr(other, name)
            if own and theirs and _token(own) != _token(theirs):
                is_one_network = name == "code" and self.network and self.network == other.network
                return Objection(f"their {name}s differ", bool(is_one_network))
        if self.position and other.position:
            return None
        here, there = self.position or self.whereabouts, other.position or other.whereabouts
        is_coded = by_id and self.network and other.network
        km = great_circle_km(here, there) if here and there and not is_coded else 0.0
        if km > _FARTHEST_EARTHQUAKE_KM * (1 + by_id):
            return Objection(f"their earthquakes put them {km:,.0f} km apart", km > 5000)
        return None

    def listed_apart(self, other: StationIdentity, listing: Listing) -> Objection | None:
        if listing.file_id is None:
            return None
        both = f"{listing.name} lists both"
        own, theirs = self.label, other.label
        if _token(own) != _token(theirs):
            return None if self.ids & other.ids else Objection(both, is_certain=True)
        if _differ_in_zeros(own, theirs):
            return Objection(both, is_certain=not listing.has_records)
        if self.ids & other.ids:
            return None
        if not listing.has_records:
            return Objection(both, True) if self.distance_km(other) > _SAME_SITE_KM else None
        if (km := self.distance_km(other)) > _JITTER_KM:
            return Objection(f"{both}, {km:,.1f} km apart", km > _SURELY_APART_KM)
        return Objection(both) if self.differs_in_vs30(other) else None

    def differs_in_vs30(self, other: StationIdentity) -> bool:
        own, theirs = self.vs30, other.vs30
        return bool(own and theirs and max(own / theirs, theirs / own) > _SAME_VS30)

    def distance_km(self, other: StationIdentity) -> float:
        if not (self.position and other.position) or self.position == other.position:
            return 0.0
        return great_circle_km(self.position, other.position)


StationAccount = Account[StationIdentity]


def identity_of(report: ReportedStation) -> StationIdentity:
    # A correction says what is true of one station, and not which station that is.
    facts = StationFacts(name=report.facts.name) if report.is_correction else report.facts
    position = None
    # Files write 0, 0 for a position that they lack.
    if facts.latitude is not None and facts.longitude is not None:
        position = (facts.latitude, facts.longitude) if facts.latitude or facts.longitude else None
    return StationIdentity(
        facts.network, facts.code, facts.name, facts.nga_number, position,
        None if position else report.whereabouts, facts.vs30, report.dataset,
    )  # fmt: skip


def station_links(accounts: Sequence[StationAccount]) -> Iterator[Link]:
    by_id, by_label = defaultdict(list), defaultdict(list)
    for account in accounts:
        for id_ in account.said.ids:
            by_id[id_].append(account)
        for label in account.said.labels:
            by_label[label].append(account)
    for buckets, is_id in ((by_id, True), (by_label, False)):
        for label, bucket in buckets.items():
            for one, other in pairs_in(bucket) if len(bucket) > 1 else ():
                if is_id:
                    yield _link(Basis.ID, one, other)._replace(label=label)
                elif not one.said.ids & other.said.ids:
                    yield _by_label(label, one, other)
    yield from _on_one_site(accounts)


def _by_label(label: str, one: StationAccount, other: StationAccount) -> Link:
    a, b = one.said, other.said
    if a.position and b.position:
        return _link(Basis.SHARP, one, other)
    link = _link(Basis.NAME, one, other)
    is_foreign, is_number = a.dataset != b.dataset, is_serial(label)
    if is_foreign and is_number:
        return link._replace(can_join=False, doubt="a number means something only in its dataset")
    if a.differs_in_vs30(b):
        differ = f"they share only a name, and their Vs30 is {a.vs30:g} and {b.vs30:g} m/s"
        is_own_numbering = is_number and one.has_records and other.has_records
        return link._replace(can_join=not (is_foreign or is_own_numbering), doubt=differ)
    if is_foreign:
        return link._replace(doubt=link.doubt or "they share only a name, across two datasets")
    return link


def _link(basis: Basis, one: StationAccount, other: StationAccount) -> Link:
    a, b = one.said, other.said
    doubt = None
    if _differ_in_zeros(a.label, b.label):
        shorter, longer = sorted((a.label, b.label), key=len)
        doubt = f"the code {shorter} is taken as {longer}, {STRIPPED_ZEROS}"
    elif (km := a.distance_km(b)) > _SAME_PLACE_KM:
        doubt = f"they are {km:.1f} km apart"
    # A dataset's own list of stations says what its names mean.
    is_own_list = a.dataset == b.dataset and not (one.has_records and other.has_records)
    return Link(basis, one, other, True, doubt, CLEAR_MARGIN * is_own_list)


def _on_one_site(accounts: Sequence[StationAccount]) -> Iterator[Link]:
    """Hints between stations of different names, one of which has records."""
    cells = defaultdict(list)
    for account in accounts:
        if (position := account.said.position) and account.said.network != _NO_NETWORK:
            cells[round(position[0] * 200), round(position[1] * 200)].append(account)
    for (row, column), accounts in cells.items():
        for one in (account for account in accounts if account.has_records):
            for cell in product((row - 1, row, row + 1), (column - 1, column, column + 1)):
                for other in cells.get(cell, ()):
                    if one.said.labels & other.said.labels:
                        continue
                    if (km := one.said.distance_km(other.said)) <= _SAME_SITE_KM:
                        doubt = f"they have other names, but stand {1000 * km:.0f} m apart"
                        yield Link(Basis.NAME, one, other, False, doubt, label="site")


def _differ_in_zeros(one: str, other: str) -> bool:
    return one != other and one.isdigit() and other.isdigit() and token(one) == token(other)


def _token(label: str | None) -> str:
    """A name may be nothing but signs."""
    return token(label or "") or label or ""

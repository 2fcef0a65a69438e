"""Accounts of an earthquake or a station, the groups that they form, and the links between them."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence
from enum import IntEnum
from typing import Any, Generic, NamedTuple, Protocol, Self, TypeVar

from nfval.jobs.ingest.association.reported import Listing, Reported


class Objection(NamedTuple):
    reason: str
    # True where the two are surely different, so that nobody need look.
    is_certain: bool = False


class Identity(Protocol):
    """What tells one earthquake, or one station, from another."""

    @property
    def sameness(self) -> Hashable:
        """Equal for two reports that nothing tells apart."""

    @property
    def vagueness(self) -> tuple[Any, ...]:
        """Sorts the fullest description first."""

    @property
    def is_bare(self) -> bool:
        """True where it gives a label at most."""

    def joined(self, other: Self) -> Self:
        """Its own values, completed or sharpened by the other's."""

    def objection(self, other: Self, *, by_id: bool = False) -> Objection | None:
        """Why the two cannot be one. The limits are wider for two that share an id."""

    def misfit(self, other: Self) -> float:
        """A sum of squared differences, each in units of its usual size."""

    def listed_apart(self, other: Self, listing: Listing) -> Objection | None:
        """Why these two, which one source lists, are two."""


D = TypeVar("D", bound=Identity)


class Account(Generic[D]):
    """Reports that say the same. One with none stands for a key whose reports are gone."""

    def __init__(self, said: D, reports: list[Reported[Any]]) -> None:
        self.said = said
        self.reports = reports
        self.group: Group[D] = Group(self)
        # It is in its group on the user's word, against its own facts, and so links to no other.
        self.is_guest = False
        # The reason to look again at how it was joined.
        self.doubt: str | None = None

    @property
    def rank(self) -> float:
        return self.reports[0].rank if self.reports else float("inf")

    @property
    def has_records(self) -> bool:
        return any(report.has_records for report in self.reports)

    def __str__(self) -> str:
        return f"{self.said} ({self.reports[0].file_name if self.reports else 'since removed'})"


class Group(Generic[D]):
    """Accounts taken to be of one earthquake or station."""

    def __init__(self, account: Account[D]) -> None:
        self.accounts = [account]
        self.said = account.said
        self.rank = account.rank
        self.keys: set[str] = set()
        # The keys that the user has kept it apart from.
        self.apart_from: set[str] = set()
        self.listed: dict[Listing, list[D]] = {}

    @property
    def reports(self) -> list[Reported[Any]]:
        """In order of precedence."""
        found = (report for account in self.accounts for report in account.reports)
        return sorted(found, key=lambda report: report.rank)

    @property
    def is_empty(self) -> bool:
        """True where it is only the memory of a key."""
        return not any(account.reports for account in self.accounts)

    def absorb(self, other: Group[D], *, as_guest: bool = False) -> None:
        for account in other.accounts:
            account.group = self
        self.accounts += other.accounts
        self.keys |= other.keys
        self.apart_from |= other.apart_from
        if as_guest:
            return
        first, second = (other, self) if other.rank < self.rank else (self, other)
        self.said, self.rank = first.said.joined(second.said), first.rank
        for listing, rows in other.listed.items():
            self.listed.setdefault(listing, []).extend(rows)

    def is_kept_from(self, other: Group[D]) -> bool:
        return bool(self.keys & other.apart_from or other.keys & self.apart_from)

    def objection(self, other: Group[D], *, by_id: bool = False) -> Objection | None:
        if self.is_kept_from(other):
            return Objection("you have kept them apart", is_certain=True)
        listed = [
            found
            for listing in self.listed.keys() & other.listed.keys()
            for own in self.listed[listing]
            for theirs in other.listed[listing]
            if (found := own.listed_apart(theirs, listing))
        ]
        if listed:
            return max(listed, key=lambda found: (found.is_certain, found.reason))
        return self.said.objection(other.said, by_id=by_id)


class Basis(IntEnum):
    """How sharp a link's evidence is: an id, then from a time to the second down to a name."""

    ID = 0
    SHARP = 1
    FAIR = 2
    ROUGH = 3
    NAME = 4


class Link(NamedTuple):
    """Evidence that two accounts are of one thing."""

    basis: Basis
    one: Account[Any]
    other: Account[Any]
    # False where it is too little to join on. It may still be a rival, and the user is told.
    can_join: bool = True
    # Why it is doubtful, whether they are joined or not.
    doubt: str | None = None
    # What their misfit leaves out, such as a shared name, in the misfit's units.
    support: float = 0.0
    # The id that they share.
    label: str = ""

    def partner_of(self, group: Group[Any]) -> Group[Any]:
        return self.other.group if self.one.group is group else self.one.group

    @property
    def misfit(self) -> float:
        """Of their groups, which may by now say more than they do."""
        return float(self.one.group.said.misfit(self.other.group.said)) - self.support


def pairs_in(bucket: Sequence[Account[D]]) -> Iterator[tuple[Account[D], Account[D]]]:
    """Every pair; but of many, each is paired only with the first of each kind, to stay linear."""
    leaders: list[Account[D]] = []
    for account in sorted(bucket, key=lambda account: (account.said.vagueness, account.rank)):
        yield from ((leader, account) for leader in leaders)
        if len(bucket) <= 12 or all(account.said.objection(first.said) for first in leaders):
            leaders.append(account)

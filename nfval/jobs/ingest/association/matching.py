"""Groups the reports of earthquakes, or of stations. docs/metadata.md gives the rules.

Links are taken best first. One is refused if anything in the two groups objects, or if another
group fits about as well. The user's word joins whatever objects.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from itertools import combinations
from typing import Any, Generic

from nfval.jobs.ingest.association.groups import Account, Basis, D, Group, Link
from nfval.jobs.ingest.association.reported import Reported

# A rival whose misfit is larger by this is twenty times less likely.
CLEAR_MARGIN = 6.0


class Matching(Generic[D]):
    def __init__(
        self,
        said: Mapping[Reported[Any], D],
        find_links: Callable[[Sequence[Account[D]]], Iterable[Link]],
        anchors: Mapping[str, Reported[Any] | D],
    ) -> None:
        """`anchors` gives each known key its report, or what that said if it is gone."""
        self.accounts = _accounts(said)
        self._holders = self._hold_keys(anchors)
        self.links: list[Link] = []
        # A key that came from the evidence means what the evidence alone has put under it.
        naming = [a for a in self.accounts if _key_of(a) and self._holder(a) is not a]
        later = [a for a in naming if _key_of(self._holder(a)) != _key_of(a)]
        waiting = {*later, *(account for account in self.accounts if not account.reports)}
        self._follow_keys(account for account in naming if account not in waiting)
        for holder in self._holders.values():
            # Between them, the accounts under one key may say more than any of them does.
            holder.said = holder.group.said
        self.links += find_links(self.accounts)
        self.links.sort(key=lambda link: (link.basis, link.misfit, link.one.rank, link.other.rank))
        self._links_of: dict[Account[D], list[Link]] = defaultdict(list)
        for link in self.links:
            self._links_of[link.one].append(link)
            self._links_of[link.other].append(link)
        self._follow_links(waiting)
        self._follow_keys(later)
        has_merged = self._follow_merges()
        if waiting or has_merged:
            self._follow_links(())

    def groups(self) -> list[Group[D]]:
        return list(dict.fromkeys(account.group for account in self.accounts if account.reports))

    def _holder(self, account: Account[D]) -> Account[D]:
        return self._holders[_key_of(account)]

    def _hold_keys(self, anchors: Mapping[str, Reported[Any] | D]) -> dict[str, Account[D]]:
        account_of = {report: account for account in self.accounts for report in account.reports}
        holders = {}
        for key, anchor in anchors.items():
            if isinstance(anchor, Reported):
                holders[key] = account_of[anchor]
            else:
                self.accounts.append(holders.setdefault(key, Account(anchor, [])))
        for account in sorted(filter(_key_of, self.accounts), key=_claim):
            holders.setdefault(_key_of(account), account)
        for key, holder in holders.items():
            holder.group.keys.add(key)
        for report in account_of:
            if report.key and report.apart_from:
                holders[report.key].group.apart_from.add(report.apart_from)
        return holders

    def _follow_keys(self, accounts: Iterable[Account[D]]) -> None:
        for account in sorted(accounts, key=_claim):
            report, holder = account.reports[0], self._holder(account)
            host, guest = holder.group, account.group
            if host is guest:
                continue
            objection = host.said.objection(account.said, by_id=True)
            if objection and not report.is_bound:
                doubt = f"it is called {report.key}, but {objection.reason}"
                self.links.append(Link(Basis.ID, holder, account, False, doubt))
                continue
            if objection and not (report.is_pinned or report.is_correction):
                account.doubt = objection.reason
            account.is_guest = objection is not None
            host.absorb(guest, as_guest=account.is_guest)

    def _follow_merges(self) -> bool:
        """The latest first. One that a later split has cut through no longer holds."""
        decisions = sorted(
            (r for a in self.accounts for r in a.reports if r.same_as or r.apart_from),
            key=lambda r: r.rank,
        )
        later: list[Reported[Any]] = []
        for decision in decisions:
            if decision.apart_from:
                later.append(decision)
                continue
            host, guest = (self._group_of(key) for key in (decision.same_as, decision.key))
            splits = [{self._group_of(s.key), self._group_of(s.apart_from)} for s in later]
            if host and guest and host is not guest and {host, guest} not in splits:
                host.absorb(guest, as_guest=host.objection(guest) is not None)
        return len(later) < len(decisions)

    def _group_of(self, key: str | None) -> Group[D] | None:
        return self._holders[key].group if key in self._holders else None

    def _follow_links(self, waiting: Collection[Account[D]]) -> None:
        """Until none is left to take, as each join may settle a choice that was open."""
        open_links = [link for link in self.links if link.can_join and _is_live(link, waiting)]
        count = 0
        while count != len(open_links):
            count = len(open_links)
            open_links = [link for link in open_links if not self._take(link, waiting)]

    def _take(self, link: Link, waiting: Collection[Account[D]]) -> bool:
        """Whether its two accounts are in one group now."""
        one, other = link.one.group, link.other.group
        if one is other:
            return True
        if not _is_live(link, waiting) or _objects(link, one, other):
            return False
        for side, host in ((one, other), (other, one)):
            rivals = self._rivals(side, link, waiting)
            # What fits two that cannot be one may be either, whatever else it would join.
            is_vaguer = side.said.vagueness[:3] >= host.said.vagueness[:3]
            pairs = combinations([host, *rivals], 2) if is_vaguer else ((host, r) for r in rivals)
            if any(_objects(link, *pair) for pair in pairs):
                return False
        vaguer = max(
            link.one, link.other, key=lambda a: (not _is_shipped(a), a.said.vagueness, a.rank)
        )
        if link.one.reports and link.other.reports:
            vaguer.doubt = vaguer.doubt or link.doubt
        host, guest = (other, one) if one.is_empty else (one, other)
        host.absorb(guest, as_guest=guest.is_empty)
        for account in (link.one, link.other):
            # A key has found its owner. What is no longer loaded must not draw in more.
            account.is_guest |= not account.reports
        return True

    def _rivals(
        self, side: Group[D], link: Link, waiting: Collection[Account[D]]
    ) -> list[Group[D]]:
        """The other groups that this side of a link fits about as well."""
        host = link.partner_of(side)
        misfits: dict[Group[D], float] = {}
        for account in side.accounts:
            for other in self._links_of[account]:
                if other.basis > link.basis:
                    break
                group = other.partner_of(side)
                if group is not side and other.label == link.label and _is_live(other, waiting):
                    misfits[group] = min(other.misfit, misfits.get(group, math.inf))
        limit = misfits.pop(host) + CLEAR_MARGIN
        if not host.is_empty:
            misfits = {group: misfit for group, misfit in misfits.items() if not group.is_empty}
        return [
            g for g, misfit in misfits.items() if misfit < limit and not _objects(link, side, g)
        ]


def _accounts(said: Mapping[Reported[Any], D]) -> list[Account[D]]:
    alike: dict[object, Account[D]] = {}
    for report, identity in said.items():
        how = (report.key, report.is_bound, report.is_pinned, report.is_correction)
        if (account := alike.get(same := (identity.sameness, how))) is None:
            account = alike[same] = Account(identity, [report])
        else:
            account.reports.append(report)
        for listing in report.listings:
            account.group.listed[listing] = [identity]
    return list(alike.values())


def _key_of(account: Account[D]) -> str:
    return (account.reports[0].key or "") if account.reports else ""


def _is_shipped(account: Account[D]) -> bool:
    return any(report.dataset is None for report in account.reports)


def _claim(account: Account[D]) -> tuple[Any, ...]:
    """The shipped earthquakes come first, so that their keys mean what they always mean."""
    report = account.reports[0]
    return (report.is_correction, report.dataset is not None, account.said.vagueness, report.rank)


def _is_live(link: Link, waiting: Collection[Account[D]]) -> bool:
    one, other = link.one, link.other
    is_held_back = one in waiting or other in waiting or one.is_guest or other.is_guest
    return not is_held_back and bool(one.reports or other.reports)


def _objects(link: Link, one: Group[D], other: Group[D]) -> bool:
    return one.objection(other, by_id=link.basis == Basis.ID) is not None

"""Stores what association was unsure of, for `nfval status` to list."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from sqlalchemy import Connection

from nfval.jobs.ingest.association.groups import Basis, D, Group, Link
from nfval.jobs.ingest.association.keys import Keys
from nfval.jobs.ingest.association.reported import mark_of
from nfval.store.subjects import Subject
from nfval.store.sync import replace_children

JOINED, NOT_JOINED, PARTED, ASSIGNED = "joined", "not joined", "parted", "assigned"
_MOST_NEAR_MATCHES = 3

# Topic, reason, the other's key or the account's mark, and the account's file.
_Doubt = tuple[str, str, str, str | None]


def store_doubts(
    connection: Connection,
    subject: Subject,
    assigned: Mapping[int, tuple[str, Group[D]]],
    links: Sequence[Link],
    keys: Keys[D],
) -> None:
    key_of = {group: key for key, group in assigned.values()}
    group_of = {key: group for group in key_of for key in group.keys}
    doubts: dict[Group[D], list[_Doubt]] = defaultdict(list)
    told = set()
    for group, key in key_of.items():
        former = group_of.get(keys.parted_from(key) or "", group)
        if former is not group and not group.is_kept_from(former):
            objection = group.objection(former)
            reason = objection.reason if objection else "the files no longer single that one out"
            doubts[group].append((PARTED, reason, key_of[former], None))
            told.add(frozenset((group, former)))
    for link in sorted(links, key=lambda link: (link.basis, not link.can_join)):
        vaguer, fuller = sorted(
            (link.one.group, link.other.group),
            key=lambda g: (g.said.vagueness, g.rank),
            reverse=True,
        )
        pair = frozenset((vaguer, fuller))
        if len(pair) == 1 or pair in told or not pair <= key_of.keys():
            continue
        if len(doubts[vaguer]) < _MOST_NEAR_MATCHES and (why := _why_not(link, vaguer, fuller)):
            told.add(pair)
            doubts[vaguer].append((NOT_JOINED, why, key_of[fuller], None))
    rows = (
        (id_, position, *doubt)
        for id_, (_, group) in assigned.items()
        for position, doubt in enumerate((*doubts.get(group, ()), *_of_accounts(group)))
    )
    replace_children(connection, subject.doubts, assigned, rows)


def _why_not(link: Link, one: Group[D], other: Group[D]) -> str | None:
    """None where the two are surely different."""
    by_id = link.basis == Basis.ID
    objection = one.objection(other, by_id=by_id)
    if objection and objection.is_certain:
        return None
    if one.said.objection(other.said, by_id=by_id) and not link.one.said.objection(link.other.said):
        # An account too vague to tell them apart has since found its place.
        return None
    if not link.can_join and link.doubt:
        return link.doubt
    return objection.reason if objection else "it fits another as well"


def _of_accounts(group: Group[D]) -> Iterator[_Doubt]:
    """One for each reason, as many recordings may have been joined in one way."""
    told = set()
    for account in sorted((a for a in group.accounts if a.doubt), key=lambda a: a.rank):
        if not account.reports or (account.doubt in told and not account.is_guest):
            continue
        report = account.reports[0]
        mark = mark_of(report.dataset, report.text)
        if account.is_guest:
            yield ASSIGNED, f"it says {account.said}, and {account.doubt}", mark, report.file_name
        elif not report.is_bound:
            told.add(account.doubt)
            yield JOINED, f"{account}: {account.doubt}", mark, report.file_name

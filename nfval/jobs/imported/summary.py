"""What became of the files that were given as a model."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

_NAMED_FOR_A_REASON = 5
_WARNINGS_NAMED = 20


class Match(NamedTuple):
    # The model's own name for the station or record.
    given: str
    event: str
    station: str
    station_key: str
    # None for a table of predictions.
    realizations: int | None


class LeftOut(NamedTuple):
    what: str
    reason: str


class Implausible(NamedTuple):
    what: str
    # As for a record: "fail" is impossible, and "warn" very unlikely.
    severity: str
    reason: str


@dataclass
class ModelSummary:
    model: str
    matched: list[Match] = field(default_factory=list)
    # Sound, but for no record of this database, or for more than one station.
    unmatched: list[LeftOut] = field(default_factory=list)
    # Files and rows that cannot be used.
    rejected: list[LeftOut] = field(default_factory=list)
    # Files that hold neither predictions nor acceleration.
    skipped: list[LeftOut] = field(default_factory=list)
    # Rows and motions that are scored, though no earthquake is likely to give them.
    warnings: list[Implausible] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def remarks(self) -> Iterator[str]:
        """What the user must hear, in lines."""
        yield from _by_reason("Skipped", self.skipped)
        yield from _by_reason("Not matched", self.unmatched)
        yield from _by_reason("Rejected", self.rejected)
        yield from self.notes
        worst_first = sorted(self.warnings, key=lambda warning: warning.severity != "fail")
        for what, _, reason in worst_first[:_WARNINGS_NAMED]:
            yield f"Warning: {what}: {reason}. It is scored as it stands."
        if (more := len(worst_first) - _WARNINGS_NAMED) > 0:
            yield f"Further warnings of this kind: {more}."


def _by_reason(verdict: str, left_out: list[LeftOut]) -> Iterator[str]:
    by_reason = defaultdict(list)
    for what, reason in left_out:
        by_reason[reason].append(what)
    for reason, things in by_reason.items():
        more = len(things) - _NAMED_FOR_A_REASON
        named = "; ".join(things[:_NAMED_FOR_A_REASON]) + (f" and {more} more" if more > 0 else "")
        yield f"{verdict} {named}: {reason}"

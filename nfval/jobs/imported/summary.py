"""What became of the files that were given as a model."""

from dataclasses import dataclass, field
from typing import NamedTuple


class Match(NamedTuple):
    # The model's own name for the station or record.
    given: str
    event: str
    station: str
    station_key: str
    # None for a table.
    realizations: int | None


class LeftOut(NamedTuple):
    what: str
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
    notes: list[str] = field(default_factory=list)

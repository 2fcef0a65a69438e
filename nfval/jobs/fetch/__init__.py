"""Downloads an earthquake's facts and accelerograms. No other part of ingest uses the network."""

from dataclasses import dataclass, field

from nfval.errors import InputError
from nfval.jobs.ingest import IngestSummary


class Refused(InputError):
    """A reply came whole and cannot be used, so asking again would not help."""


@dataclass
class Remarks:
    """Whole sentences on what a run did not get."""

    # The servers have none, so another run would not help.
    missing: list[str] = field(default_factory=list)
    # Another run may get these.
    failed: list[str] = field(default_factory=list)
    # Failures that another run would meet again.
    refused: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class FetchSummary:
    # The earthquake's key in the database.
    event: str
    comcat_id: str
    # Whole sentences, as in Remarks.
    missing: list[str]
    failed: list[str]
    # What became of the files. Those that an earlier run had stored count as unchanged.
    loaded: IngestSummary
    # Another run may get some of what failed.
    is_worth_repeating: bool = False

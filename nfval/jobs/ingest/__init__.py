"""Loading, in three steps that `run` takes in turn: `files`, `association` and `records`."""

from dataclasses import dataclass, field

from nfval.jobs.ingest.status import StatusItem


@dataclass(frozen=True)
class IngestSummary:
    """Files by path. `skipped` and `rejected` hold (path, reason); a bad row is rejected too."""

    added: list[str]
    unchanged: list[str]
    skipped: list[tuple[str, str]]
    rejected: list[tuple[str, str]]
    records_added: int
    records_updated: int
    # What a user should know of files that loaded.
    notes: list[tuple[str, str]]
    # In the whole dataset; the view `findings` has the details.
    records_failed: int
    records_warned: int
    # New in this load.
    conflicts: int
    # What is doubtful or missing of the earthquakes that it touched, the most pressing first.
    status: list[StatusItem] = field(default_factory=list)

"""What a check reports."""

from typing import NamedTuple

REVALIDATE = (
    "Run `nfval remove --model NAME`, add the model again if it was imported, and validate."
)
RESTORE = "Restore a backup, or load the files into a new database."


class Remark(NamedTuple):
    check: str
    found: str
    remedy: str
    # False for unfinished work, which the next run completes.
    is_fault: bool = True

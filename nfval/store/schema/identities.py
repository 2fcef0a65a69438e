"""Which earthquake or station is which: the keys, the user's decisions, and what is in doubt."""

from sqlalchemy import Column, Integer, Table, Text

from nfval.store.schema.base import link, metadata, owner, row_id


def _key_table(subject: str) -> Table:
    """Every key ever shown. No row is deleted, so that no key can pass to another."""
    return Table(
        f"{subject}_keys",
        metadata,
        row_id(),
        Column("key", Text, nullable=False, unique=True),
        link(f"{subject}_id", f"{subject}s"),
        # The facts of the report that the key follows, and the name of that report's dataset.
        Column("anchor", Text),
        Column("dataset", Text),
        # The facts of a row that looks like the anchor with a slip mended, to follow if it goes.
        Column("heir", Text),
        # The key under which its reports were held before.
        Column("parted_from", Text),
    )


def _pin_table(subject: str) -> Table:
    """Holds a report to the key that a user's decision names."""
    return Table(
        f"{subject}_pins",
        metadata,
        owner("report_id", f"{subject}_statements", primary_key=True),
        owner("decision_id", f"{subject}_statements", primary_key=True, index=True),
    )


event_keys, station_keys = _key_table("event"), _key_table("station")
event_pins, station_pins = _pin_table("event"), _pin_table("station")

# A correction of a record is kept on its entries, as a record can be rebuilt.
entry_corrections = Table(
    "entry_corrections",
    metadata,
    owner("entry_id", "entries", primary_key=True),
    owner("file_id", "files", primary_key=True, index=True),
    Column("facts", Text, nullable=False),
)


def _doubt_table(subject: str) -> Table:
    return Table(
        f"{subject}_doubts",
        metadata,
        owner(f"{subject}_id", f"{subject}s", primary_key=True),
        Column("position", Integer, primary_key=True),
        Column("topic", Text, nullable=False),
        Column("reason", Text, nullable=False),
        # The key of what was not joined to it, or the mark of the account that was.
        Column("other", Text, nullable=False),
        Column("file", Text),
    )


event_doubts, station_doubts = _doubt_table("event"), _doubt_table("station")

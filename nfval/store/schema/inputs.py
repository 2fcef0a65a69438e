"""What was loaded: each file's bytes, and what it states. Everything else derives from these."""

from sqlalchemy import (
    Boolean,
    CheckConstraint,
    Column,
    DateTime,
    Double,
    ForeignKey,
    Integer,
    LargeBinary,
    Table,
    Text,
    UniqueConstraint,
    false,
)

from nfval.store.schema.base import link, metadata, numbers, owner, row_id

datasets = Table(
    "datasets",
    metadata,
    row_id(),
    Column("name", Text, nullable=False, unique=True),
    Column("settings", Text, nullable=False),
    # Of the usable-band rule to which its residuals were held.
    Column("band_rule_version", Integer, nullable=False, server_default="1"),
)

blobs = Table(
    "blobs",
    metadata,
    Column("sha256", Text, primary_key=True),
    Column("size_bytes", Integer, nullable=False),
    Column("deflated", LargeBinary, nullable=False),
)

files = Table(
    "files",
    metadata,
    row_id(),
    # NULL for the shipped earthquakes and for corrections, which hold for every dataset.
    owner("dataset_id", "datasets", nullable=True),
    Column("sha256", Text, ForeignKey("blobs.sha256"), nullable=False, index=True),
    # As the user gave it, and in full.
    Column("path", Text, nullable=False),
    Column("location", Text, nullable=False, index=True),
    Column("name", Text, nullable=False),
    Column("format", Text, nullable=False),
    Column("authority", Integer, nullable=False),
    # Counts the versions loaded from one location.
    Column("revision", Integer, nullable=False),
    Column("read_options", Text, nullable=False),
    # The measures that the columns of `entries.published` stand for.
    Column("published_keys", Text, nullable=False),
    # False once some of its records were removed: loading it again then restores them.
    Column("is_whole", Boolean, nullable=False),
    Column("is_placed", Boolean, nullable=False, index=True),
    Column("reader_version", Integer, nullable=False, server_default="1"),
    # A later version was loaded, so this one holds only the rows that the edit removed.
    Column("is_superseded", Boolean, nullable=False, server_default=false()),
    # Where and when (UTC) `nfval fetch` got it.
    Column("address", Text),
    Column("fetched_at", DateTime),
    UniqueConstraint("dataset_id", "sha256", "name"),
)

rejected_inputs = Table(
    "rejected_inputs",
    metadata,
    row_id(),
    owner("dataset_id", "datasets"),
    # Set for a bad row of a file that was otherwise loaded.
    owner("file_id", "files", nullable=True, index=True),
    Column("path", Text, nullable=False, index=True),
    Column("reason", Text, nullable=False),
    # For a whole file: the sum of all readers' versions when it was last tried.
    Column("readers_version", Integer),
)

# What is needed to try a rejected file again. It stands apart to be hidden from the SQL console.
rejected_files = Table(
    "rejected_files",
    metadata,
    owner("rejection_id", "rejected_inputs", primary_key=True, autoincrement=False),
    Column("location", Text, nullable=False),
    Column("read_options", Text, nullable=False),
    Column("deflated", LargeBinary, nullable=False),
)

# What each file reports of an earthquake, and below of a station. Stored names never change.
reported_events = Table(
    "event_statements",
    metadata,
    row_id(),
    owner("file_id", "files", index=True),
    Column("facts", Text, nullable=False),
    link("event_id", "events"),
)

reported_stations = Table(
    "station_statements",
    metadata,
    row_id(),
    owner("file_id", "files", index=True),
    Column("facts", Text, nullable=False),
    link("station_id", "stations"),
)

responses = Table(
    "responses",
    metadata,
    row_id(),
    owner("file_id", "files", index=True),
    Column("seed_id", Text, nullable=False, index=True),
    Column("facts", Text, nullable=False),
)

# One channel of a waveform file, or one row of a table.
entries = Table(
    "entries",
    metadata,
    row_id(),
    owner("file_id", "files"),
    Column("position", Integer, nullable=False),
    owner("event_statement_id", "event_statements", index=True),
    owner("station_statement_id", "station_statements", index=True),
    # "peer:181": entries that share it are one record, whatever else they say.
    Column("identity", Text),
    Column("facts", Text, nullable=False),
    Column("published", LargeBinary),
    # For a channel in counts: what names its response, that response, and its facts in g.
    Column("seed_id", Text),
    Column("response", Text),
    Column("calibrated_facts", Text),
    link("event_id", "events"),
    link("station_id", "stations"),
    link("record_id", "records"),
    # Why it cannot join a record yet.
    Column("problem", Text),
    # A user's verdict is kept here, as a record can be rebuilt.
    Column("overruled_quality", Text),
    Column("overrule_reason", Text),
    UniqueConstraint("file_id", "position"),
)

channel_headers = Table(
    "channel_headers",
    metadata,
    owner("entry_id", "entries", primary_key=True, autoincrement=False),
    Column("label", Text, nullable=False),
    Column("is_vertical", Boolean, nullable=False),
    Column("start_time", DateTime),
    Column("npts", Integer, nullable=False),
    Column("dt", Double, nullable=False),
    *numbers("azimuth", "raw_peak_g"),
    # NULL for a spare copy of a channel.
    Column("component", Text),
    CheckConstraint("npts > 0 AND dt > 0", name="has_samples"),
)

"""Give readers and the usable-band rule versions, and rewrite digests as hashes of plain data.

Format 0002 hashed Python reprs. The hashes are made anew here from the stored rows, so that no
record is measured again. This repeats nfval's digests as they are at this revision, on purpose.
"""

import hashlib
import json
from collections import defaultdict
from collections.abc import Iterator
from datetime import UTC
from itertools import groupby
from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"

# Format 0002 had this many readers, and each counts as version 1.
_READERS_VERSION = 34
_CHANNELS = sa.text(
    """SELECT y.record_id, h.component, h.start_time, f.sha256, f.name, f.read_options, y.position,
        y.response, COALESCE(y.calibrated_facts, y.facts) AS facts
    FROM channel_headers h JOIN entries y ON y.id = h.entry_id JOIN files f ON f.id = y.file_id
    WHERE h.component IS NOT NULL"""
)
# The records of a pending earthquake may be behind their files, so they are measured again.
_RECORDS = sa.text(
    """SELECT r.id, r.magnitude, r.rhyp_km, r.fault_strike_deg, e.origin_time, e.time_precision_s,
        d.settings
    FROM records r JOIN events e ON e.id = r.event_id JOIN datasets d ON d.id = r.dataset_id
    WHERE r.waveform_digest <> 'retry' AND NOT e.is_pending"""
).columns(origin_time=sa.DateTime)
_GRANTEES = sa.text(
    """SELECT DISTINCT CAST(CAST(a.grantee AS regrole) AS text)
    FROM pg_class c, aclexplode(c.relacl) a JOIN pg_roles r ON r.oid = a.grantee
    WHERE c.oid = CAST('rejected_files' AS regclass) AND r.rolname ~ '_reader$'"""
)
_FINDINGS = sa.text(
    """SELECT record_id, check_name, severity, message FROM record_findings
    ORDER BY record_id, position"""
)


def upgrade() -> None:
    for table, name in (("datasets", "band_rule_version"), ("files", "reader_version")):
        op.add_column(table, sa.Column(name, sa.Integer, nullable=False, server_default="1"))
    op.add_column("rejected_inputs", sa.Column("readers_version", sa.Integer))
    op.create_table(
        "rejected_files",
        sa.Column("rejection_id", sa.Integer, autoincrement=False, nullable=False),
        sa.Column("location", sa.Text, nullable=False),
        sa.Column("read_options", sa.Text, nullable=False),
        sa.Column("deflated", sa.LargeBinary, nullable=False),
        sa.ForeignKeyConstraint(
            ["rejection_id"],
            ["rejected_inputs.id"],
            name="fk_rejected_files_rejection_id",
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("rejection_id", name="pk_rejected_files"),
    )
    op.execute(
        f"UPDATE rejected_inputs SET readers_version = {_READERS_VERSION} WHERE file_id IS NULL"
    )
    connection = op.get_bind()
    if connection.dialect.name == "postgresql":
        # The SQL console's login is given every new table, and must not see files' bytes.
        for login in connection.scalars(_GRANTEES).all():
            connection.exec_driver_sql(f"REVOKE SELECT ON rejected_files FROM {login}")
    for column, contents in (("waveform_digest", _specs), ("findings_digest", _findings)):
        if rows := [{"id": id_, "digest": _digest(data)} for id_, data in contents(connection)]:
            connection.execute(
                sa.text(f"UPDATE records SET {column} = :digest WHERE id = :id"), rows
            )


def _digest(data: object) -> str:
    return hashlib.blake2b(json.dumps(data, sort_keys=True).encode(), digest_size=8).hexdigest()


def _findings(connection: sa.Connection) -> Iterator[tuple[int, object]]:
    for record_id, rows in groupby(connection.execute(_FINDINGS), lambda row: row.record_id):
        yield record_id, [list(row[1:]) for row in rows]


def _specs(connection: sa.Connection) -> Iterator[tuple[int, object]]:
    by_record = defaultdict(list)
    for channel in connection.execute(_CHANNELS):
        by_record[channel.record_id].append(channel)
    for record in connection.execute(_RECORDS):
        channels, settings = by_record[record.id], json.loads(record.settings)
        is_raw = not all(json.loads(c.facts).get("is_processed", True) for c in channels)
        spec = {
            "version": settings["measuring_version"],
            "channels": {
                c.component: [c.sha256, c.name, c.read_options, 1, c.position, c.response]
                for c in channels
            },
            "measures": settings["measures"],
            "processing": settings["processing"] if is_raw else None,
            "shaking": _shaking(record, channels) if is_raw else [None] * 3,
            "strike_deg": record.fault_strike_deg,
        }
        yield record.id, spec


def _shaking(record: Any, channels: list[Any]) -> list[float | None]:
    has_clocks = all(channel.start_time for channel in channels)
    is_timed = has_clocks and record.origin_time and record.time_precision_s <= 1
    return [
        *(
            None if value is None else round(value, 1)
            for value in (record.magnitude, record.rhyp_km)
        ),
        record.origin_time.replace(tzinfo=UTC).timestamp() if is_timed else None,
    ]

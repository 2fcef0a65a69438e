"""Keep keys for ever, and store the user's decisions, doubts, and each record's own facts.

Every present key is registered. The next job that writes associates all reports anew.
"""

import json
from pathlib import Path

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"

_DISTANCES = ("repi_km", "rhyp_km", "rjb_km", "rrup_km", "rx_km")
_GROUND = {
    "vs30": sa.Double, "z1_m": sa.Double, "z2p5_m": sa.Double,
    "vs30_measured": sa.Boolean, "is_soil": sa.Boolean,
}  # fmt: skip
_STATION_CORRECTIONS = sa.text(
    """SELECT t.id, t.facts, s.key FROM station_statements t
    JOIN files f ON f.id = t.file_id JOIN stations s ON s.id = t.station_id
    WHERE f.format = 'correction'"""
)


def upgrade() -> None:
    connection = op.get_bind()
    is_sqlite = connection.dialect.name == "sqlite"
    _add_columns(is_sqlite)
    _create_tables()
    for subject in ("event", "station"):
        op.execute(
            f"INSERT INTO {subject}_keys (id, key, {subject}_id) SELECT id, key, id FROM {subject}s"
        )
    # These named their station by its codes and position, and now do so by its key.
    for id_, facts, key in connection.execute(_STATION_CORRECTIONS).all():
        connection.execute(
            sa.text("UPDATE station_statements SET facts = :facts WHERE id = :id"),
            {"id": id_, "facts": json.dumps({"key": key, "vs30": json.loads(facts)["vs30"]})},
        )
    names = ", ".join(_GROUND)
    op.execute(
        f"UPDATE records SET ({names}) = (SELECT {names} FROM stations WHERE id = station_id)"
    )
    op.execute("UPDATE files SET is_placed = FALSE")
    op.execute("UPDATE events SET is_pending = TRUE")
    for view in Path(__file__).with_suffix(".sql").read_text(encoding="utf-8").split(";\n"):
        if view.strip() and is_sqlite:
            op.execute(f"DROP VIEW IF EXISTS {view.split()[4]}")
            op.execute(view.replace(" OR REPLACE", "", 1))
        elif view.strip():
            op.execute(view)


def _add_columns(is_sqlite: bool) -> None:
    superseded = sa.Column("is_superseded", sa.Boolean, nullable=False, server_default=sa.false())
    op.add_column("files", superseded)
    op.add_column("stations", sa.Column("ground_by_dataset", sa.Text))
    if is_sqlite:
        # The table is made anew, and the views on it must wait for that.
        op.execute("PRAGMA legacy_alter_table = ON")
    with op.batch_alter_table("records") as records:
        for name in (f"{by}_{name}" for by in ("computed", "published") for name in _DISTANCES):
            records.add_column(sa.Column(name, sa.Double))
        for name, type_ in _GROUND.items():
            records.add_column(sa.Column(name, type_))
        records.drop_constraint(op.f("ck_records_placement"), type_="check")
        records.create_check_constraint(
            op.f("ck_records_placement"),
            "placement IN ('surface', 'borehole', 'structure', 'seafloor')",
        )
    if is_sqlite:
        op.execute("PRAGMA legacy_alter_table = OFF")


def _create_tables() -> None:
    def texts(*names: str, nullable: bool = False) -> list[sa.Column[str]]:
        return [sa.Column(name, sa.Text, nullable=nullable) for name in names]

    def position() -> sa.Column[int]:
        return sa.Column("position", sa.Integer, primary_key=True)

    def owner(name: str, table: str, index: bool = False) -> sa.Column[int]:
        reference = sa.ForeignKey(f"{table}.id", ondelete="CASCADE")
        return sa.Column(name, sa.Integer, reference, primary_key=True, index=index)

    for subject in ("event", "station"):
        held = sa.ForeignKey(f"{subject}s.id", ondelete="SET NULL")
        op.create_table(
            f"{subject}_keys",
            sa.Column("id", sa.Integer, primary_key=True, autoincrement=False),
            sa.Column("key", sa.Text, nullable=False, unique=True),
            sa.Column(f"{subject}_id", sa.Integer, held, index=True),
            *texts("anchor", "dataset", "heir", "parted_from", nullable=True),
        )
        op.create_table(
            f"{subject}_pins",
            owner("report_id", f"{subject}_statements"),
            owner("decision_id", f"{subject}_statements", index=True),
        )
        op.create_table(
            f"{subject}_doubts",
            owner(f"{subject}_id", f"{subject}s"),
            position(),
            *texts("topic", "reason", "other"),
            *texts("file", nullable=True),
        )
    op.create_table(
        "entry_corrections",
        owner("entry_id", "entries"),
        owner("file_id", "files", index=True),
        *texts("facts"),
    )
    op.create_table(
        "record_conflicts",
        owner("record_id", "records"),
        position(),
        *texts("fact", "used_value", "used_source", "other_value", "other_source"),
    )

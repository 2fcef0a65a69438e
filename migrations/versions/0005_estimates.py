"""Mark estimates and interpolated values; keep the vertical's band and each download's address.

The next job that writes works the new columns out for what is stored.
"""

from pathlib import Path

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    op.add_column("files", sa.Column("address", sa.Text))
    op.add_column("files", sa.Column("fetched_at", sa.DateTime))
    op.add_column("events", sa.Column("tectonic_type", sa.Text))
    op.add_column(
        "events",
        sa.Column("tectonic_type_estimated", sa.Boolean, nullable=False, server_default=sa.false()),
    )
    op.add_column("measure_values", sa.Column("is_interpolated", sa.Boolean))
    for name in ("vertical_lowest_usable_hz", "vertical_highest_usable_hz"):
        op.add_column("records", sa.Column(name, sa.Double))
    for table in ("stations", "records"):
        op.add_column(table, sa.Column("vs30_source", sa.Text))
        op.add_column(table, sa.Column("site_class", sa.Text))
        op.execute(
            f"""UPDATE {table} SET vs30_source = CASE WHEN vs30_measured THEN 'measured'
            WHEN NOT vs30_measured THEN 'inferred' ELSE 'stated' END WHERE vs30 IS NOT NULL"""
        )
    is_sqlite = op.get_bind().dialect.name == "sqlite"
    stated = "json_extract(parameters, '$.tectonic_type')"
    if not is_sqlite:
        stated = "CAST(parameters AS json) ->> 'tectonic_type'"
    op.execute(f"UPDATE events SET tectonic_type = {stated}")
    op.execute("UPDATE files SET is_placed = FALSE")
    op.execute("UPDATE events SET is_pending = TRUE")
    for view in Path(__file__).with_suffix(".sql").read_text(encoding="utf-8").split(";\n"):
        if view.strip() and is_sqlite:
            op.execute(f"DROP VIEW IF EXISTS {view.split()[4]}")
            op.execute(view.replace(" OR REPLACE", "", 1))
        elif view.strip():
            op.execute(view)

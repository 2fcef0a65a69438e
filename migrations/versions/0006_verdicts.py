"""Keep fault planes, verdicts, weights, overrules' reasons and the spread of realizations.

The next validation works the statistics out again, and so fills the view `verdicts`.
"""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"

_PLACE = ("latitude", "longitude")
_SHAPE = ("top_depth_km", "strike_deg", "dip_deg", "rake_deg", "length_km", "width_km")
_NUMBERS = {
    "events": "dip_deg top_depth_km",
    "residual_values": "realization_sd",
    "event_fits": """factor factor_low factor_high event_term_tau tau phi estimated_sigma
        estimated_tau estimated_phi exceedance_rate exceedance_low exceedance_high""",
    "fit_trends": "p_value",
    "fit_ranks": "sigma weight weight_low weight_high",
}


def upgrade() -> None:
    for table, names in _NUMBERS.items():
        for name in names.split():
            op.add_column(table, sa.Column(name, sa.Double))
    for table in ("entries", "records"):
        op.add_column(table, sa.Column("overrule_reason", sa.Text))
    op.add_column(
        "fits", sa.Column("statistics_version", sa.Integer, nullable=False, server_default="1")
    )
    for name in ("verdict", "n_out_of_range"):
        op.add_column("event_fits", sa.Column(name, sa.Integer))
    op.add_column(
        "fit_ranks",
        sa.Column("sigma_estimated", sa.Boolean, nullable=False, server_default=sa.false()),
    )
    op.add_column("fit_ranks", sa.Column("lh_class", sa.Text))
    _add_planes()
    op.execute(
        """UPDATE residual_values SET sigma = sqrt(tau * tau + phi * phi)
        WHERE sigma IS NULL AND tau >= 0 AND phi > 0"""
    )
    op.execute(
        """UPDATE outcomes SET refusal = 'a user overruled the record to fail'
        WHERE refusal = 'the record failed its checks'
        AND record_id IN (SELECT id FROM records WHERE is_overruled)"""
    )
    is_sqlite = op.get_bind().dialect.name == "sqlite"
    for view in Path(__file__).with_suffix(".sql").read_text(encoding="utf-8").split(";\n"):
        if view.strip() and is_sqlite:
            op.execute(f"DROP VIEW IF EXISTS {view.split()[4]}")
            op.execute(view.replace(" OR REPLACE", "", 1))
        elif view.strip():
            op.execute(view)


def _add_planes() -> None:
    planes = op.create_table(
        "event_planes",
        sa.Column("event_id", sa.Integer, nullable=False),
        sa.Column("plane", sa.Integer, nullable=False),
        *(sa.Column(name, sa.Double) for name in (*_PLACE, *_SHAPE)),
        sa.Column("has_slip", sa.Boolean, nullable=False),
        sa.Column("has_outline", sa.Boolean, nullable=False),
        sa.ForeignKeyConstraint(
            ["event_id"], ["events.id"], name="fk_event_planes_event_id", ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("event_id", "plane", name="pk_event_planes"),
    )
    connection = op.get_bind()
    update = sa.text("UPDATE events SET dip_deg = :dip, top_depth_km = :top WHERE id = :id")
    for id_, text in connection.execute(sa.text("SELECT id, parameters FROM events")).all():
        quake = json.loads(text)
        given = {"id": id_, "dip": quake.get("dip_deg"), "top": quake.get("top_depth_km")}
        connection.execute(update, given)
        for number, row in enumerate(_planes(quake), start=1):
            connection.execute(planes.insert(), row | {"event_id": id_, "plane": number})


def _planes(quake: dict[str, Any]) -> Iterator[dict[str, Any]]:
    stated = {name: quake.get(name) for name in _SHAPE}
    if not quake.get("planes") and any(value is not None for value in stated.values()):
        yield stated | {"has_slip": False, "has_outline": False}
    for plane in quake.get("planes", ()):
        row = {name: plane.get(name) for name in (*_PLACE, *_SHAPE)}
        if quake.get("rupture_estimated") and stated["strike_deg"] is None:
            row |= dict.fromkeys((*_PLACE, "strike_deg"))
        yield row | {"has_slip": bool(plane.get("slip_m")), "has_outline": "outline" in plane}

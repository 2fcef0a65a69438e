"""Keep what a report draws of each simulation's first realization.

Earlier simulations get no row, and a report makes their traces again.
"""

import sqlalchemy as sa
from alembic import op

revision = "0007"
down_revision = "0006"


def upgrade() -> None:
    op.create_table(
        "simulated_traces",
        sa.Column("record_id", sa.Integer, nullable=False),
        sa.Column("model_id", sa.Integer, nullable=False),
        sa.Column("thinned", sa.LargeBinary, nullable=False),
        sa.ForeignKeyConstraint(
            ["record_id", "model_id"],
            ["outcomes.record_id", "outcomes.model_id"],
            name="fk_simulated_traces_record_id",
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("record_id", "model_id", name="pk_simulated_traces"),
    )

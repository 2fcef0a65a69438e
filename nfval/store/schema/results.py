"""Predictions, residuals and their statistics."""

from sqlalchemy import (
    Boolean,
    Column,
    Double,
    ForeignKeyConstraint,
    Index,
    Integer,
    LargeBinary,
    Table,
    Text,
    UniqueConstraint,
    false,
)

from nfval.store.schema.base import metadata, numbers, owner, row_id

models = Table(
    "models",
    metadata,
    row_id(),
    Column("name", Text, nullable=False, unique=True),
    Column("title", Text, nullable=False),
    Column("source", Text, nullable=False),
    Column("version", Text, nullable=False),
    Column("is_simulator", Boolean, nullable=False),
    # Its ModelInfo as JSON, so that staleness and reports need not load the model.
    Column("info", Text, nullable=False),
)

# One row for each record that a model was asked about, served or not.
outcomes = Table(
    "outcomes",
    metadata,
    owner("record_id", "records", primary_key=True),
    owner("model_id", "models", primary_key=True, index=True),
    Column("model_version", Text, nullable=False),
    Column("realizations", Integer),
    Column("seed", Integer),
    Column("refusal", Text),
    Column("out_of_range", Text),
    Column("assumptions", Text),
    sqlite_with_rowid=False,
)

# Kept in the order in which statistics read it.
residual_values = Table(
    "residual_values",
    metadata,
    Column("model_id", Integer, primary_key=True),
    Column("kind_id", Integer, primary_key=True),
    Column("record_id", Integer, primary_key=True),
    Column("observed", Double, nullable=False),
    Column("predicted", Double, nullable=False),
    Column("residual", Double, nullable=False),
    *numbers("sigma", "tau", "phi", "realization_sd"),
    # One key for both, and none for kinds, which are never deleted: PostgreSQL takes longer to
    # check a key than to write the row.
    ForeignKeyConstraint(
        ["record_id", "model_id"], ["outcomes.record_id", "outcomes.model_id"], ondelete="CASCADE"
    ),
    Index(None, "record_id", "model_id", "kind_id"),
    sqlite_with_rowid=False,
)

fits = Table(
    "fits",
    metadata,
    row_id(),
    owner("dataset_id", "datasets"),
    # Empty for the whole dataset.
    Column("subset", Text, nullable=False),
    owner("model_id", "models"),
    owner("kind_id", "measure_kinds"),
    Column("n_records", Integer, nullable=False),
    Column("n_events", Integer, nullable=False),
    Column("n_out_of_range", Integer, nullable=False),
    *numbers("mean", "sd", "bias", "tau", "phi", "phi_s2s", "phi_ss", "llh", "edr"),
    Column("n_stations", Integer, nullable=False),
    # 95% intervals.
    *numbers(
        *(
            f"{term}_{end}"
            for term in ("bias", "tau", "phi", "phi_s2s", "phi_ss")
            for end in ("low", "high")
        )
    ),
    *numbers("lh_median", "multivariate_score", "exceedance_rate"),
    Column("lh_class", Text),
    # How many of the records the model was fitted to, where that is known.
    Column("n_fitted_on", Integer),
    # Why a term is NULL.
    Column("note", Text),
    # False until the rest of its dataset's statistics are stored too.
    Column("is_shown", Boolean, nullable=False),
    # Of the rules that made it and its ranking.
    Column("statistics_version", Integer, nullable=False, server_default="1"),
    UniqueConstraint("dataset_id", "subset", "model_id", "kind_id"),
)

event_fits = Table(
    "event_fits",
    metadata,
    owner("fit_id", "fits", primary_key=True),
    owner("event_id", "events", primary_key=True),
    Column("n_records", Integer, nullable=False),
    *numbers("mean", "sd", "event_term", "event_term_se"),
    Column("n_out_of_range", Integer),
    # Its place in nfval.stats.verdicts.OUTCOMES.
    Column("verdict", Integer),
    *numbers("factor", "factor_low", "factor_high", "event_term_tau"),
    # The model's published ones, and those of its residuals in the other earthquakes.
    *numbers("tau", "phi", "estimated_sigma", "estimated_tau", "estimated_phi"),
    *numbers("exceedance_rate", "exceedance_low", "exceedance_high"),
    Index(None, "event_id"),
    sqlite_with_rowid=False,
)

station_fits = Table(
    "station_fits",
    metadata,
    owner("fit_id", "fits", primary_key=True),
    owner("station_id", "stations", primary_key=True, index=True),
    Column("n_records", Integer, nullable=False),
    *numbers("station_term", "station_term_se"),
    sqlite_with_rowid=False,
)

fit_trends = Table(
    "fit_trends",
    metadata,
    owner("fit_id", "fits", primary_key=True),
    Column("predictor", Text, primary_key=True),
    Column("n_records", Integer, nullable=False),
    *numbers("slope", "slope_low", "slope_high", "p_value"),
    Column("note", Text),
    sqlite_with_rowid=False,
)

# Each model's place among those of one dataset, subset, measure and period.
fit_ranks = Table(
    "fit_ranks",
    metadata,
    owner("fit_id", "fits", primary_key=True, autoincrement=False),
    Column("place", Integer),
    Column("n_records", Integer, nullable=False),
    Column("n_events", Integer, nullable=False),
    *numbers("llh", "llh_low", "llh_high", "edr", "multivariate_score", "rms", "share_best"),
    Column("tied_with", Text),
    Column("note", Text),
    *numbers("sigma", "weight", "weight_low", "weight_high"),
    Column("sigma_estimated", Boolean, nullable=False, server_default=false()),
    Column("lh_class", Text),
)

subsets = Table(
    "subsets",
    metadata,
    Column("name", Text, primary_key=True),
    Column("definition", Text, nullable=False),
)

# Anderson's criteria, of a simulated motion against the recorded one.
waveform_scores = Table(
    "waveform_scores",
    metadata,
    Column("record_id", Integer, primary_key=True),
    Column("model_id", Integer, primary_key=True),
    Column("component", Text, primary_key=True),
    *numbers(*(f"c{number}" for number in range(1, 11)), "score", "lowest_hz", "highest_hz"),
    ForeignKeyConstraint(
        ["record_id", "model_id"], ["outcomes.record_id", "outcomes.model_id"], ondelete="CASCADE"
    ),
    sqlite_with_rowid=False,
)

# What a report draws of a simulation's first realization, for a record that has a waveform.
simulated_traces = Table(
    "simulated_traces",
    metadata,
    Column("record_id", Integer, primary_key=True),
    Column("model_id", Integer, primary_key=True),
    # A ThinnedMotion's bytes: under 15 kB, however long the motion.
    Column("thinned", LargeBinary, nullable=False),
    ForeignKeyConstraint(
        ["record_id", "model_id"], ["outcomes.record_id", "outcomes.model_id"], ondelete="CASCADE"
    ),
)

# Predictions or motions made elsewhere, under the name of their model.
model_files = Table(
    "model_files",
    metadata,
    row_id(),
    Column("model", Text, nullable=False, index=True),
    Column("path", Text, nullable=False),
    Column("sha256", Text, nullable=False),
    # JSON: what the file holds and which earthquake and station it is for.
    Column("facts", Text, nullable=False),
    Column("deflated", LargeBinary, nullable=False),
)

"""What must be known of a residual before it is held for or against its model."""

from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd
from sqlalchemy import Connection, select

from nfval.jobs.undo import Decision, stored_decisions
from nfval.jobs.validate.fitted_on import was_fitted_on
from nfval.store import schema as db
from nfval.store.bulk import read_frame
from nfval.store.lookup import events_named, stored_infos

_KIND = ("measure", "period_s", "component")
_ESTIMATES = ("estimated_sigma", "estimated_tau", "estimated_phi")


def with_caveats(connection: Connection, residuals: pd.DataFrame, event_id: int) -> pd.DataFrame:
    """One earthquake's rows of `residuals`, with `is_envelope`, `is_fitted_on` and _ESTIMATES."""
    residuals = residuals.assign(is_envelope=False, is_fitted_on=False)
    infos = stored_infos(connection)
    records = select(db.records.c.id).where(db.records.c.event_id == event_id)
    for model, rows in residuals.groupby("model")["record_id"]:
        info = infos[model]
        measures = residuals.loc[rows.index, "measure"]
        residuals.loc[rows.index, "is_envelope"] = measures.isin(info.get("envelope_measures", ()))
        if info.get("fitted_on"):
            fitted = connection.scalars(records.where(was_fitted_on(connection, info))).all()
            residuals.loc[rows.index, "is_fitted_on"] = rows.isin(fitted)
    if residuals.empty or (estimates := _estimates(connection, event_id)).empty:
        return residuals.assign(**dict.fromkeys(_ESTIMATES, float("nan")))
    return residuals.merge(estimates, how="left", on=["dataset", "model", *_KIND])


def _estimates(connection: Connection, event_id: int) -> pd.DataFrame:
    """Deviations from the dataset's other earthquakes, for the models that publish none."""
    fit, own = db.fits.c, db.event_fits.c
    query = (
        select(db.models.c.name.label("model"), *db.measure_kinds.c[_KIND], *own[_ESTIMATES])
        .add_columns(db.datasets.c.name.label("dataset"))
        .select_from(db.event_fits.join(db.fits).join(db.models).join(db.measure_kinds))
        .join(db.datasets, db.datasets.c.id == fit.dataset_id)
        .where(own.event_id == event_id, own.estimated_sigma.is_not(None))
        .where(fit.subset == "", fit.is_shown)
    )
    return read_frame(connection, query).astype(dict.fromkeys(_ESTIMATES, float))


class ReportedDecision(NamedTuple):
    decision: Decision
    # The keys of what it bears on. Empty for an overrule, which its record's own row shows.
    keys: frozenset[str]


def reported_decisions(connection: Connection) -> list[ReportedDecision]:
    found = []
    for decision in stored_decisions(connection):
        keys = frozenset(() if decision.action == "overrule" else [decision.subject])
        if decision.action == "assign":
            # Its subject is the name that the user typed. A page travels, so it names no folder.
            keys = frozenset(events_named(connection, decision.subject).values())
            decision = decision._replace(name="at loading")
        found.append(ReportedDecision(decision, keys))
    return found


def corrections_of(
    decisions: Sequence[ReportedDecision], records: pd.DataFrame
) -> list[dict[str, str]]:
    """The user's decisions that bear on these rows of `flatfile`."""
    keys = {
        "station": set(records["station_key"]),
        "record": set(records["event"] + "/" + records["station_key"]),
        "event": set(records["event"]),
    }
    return [each._asdict() for each, own in decisions if own & keys[each.subject_type]]

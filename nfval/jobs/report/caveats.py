"""What must be known of a residual before it is held for or against its model."""

import pandas as pd
from sqlalchemy import Connection, select

from nfval.jobs.validate.fitted_on import was_fitted_on
from nfval.store import schema as db
from nfval.store.lookup import stored_infos


def with_caveats(connection: Connection, residuals: pd.DataFrame, event_id: int) -> pd.DataFrame:
    """One earthquake's rows of the view `residuals`, with `is_envelope` and `is_fitted_on`."""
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
    return residuals

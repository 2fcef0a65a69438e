"""Tries emp2 on each earthquake with a calibration that has not seen it."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from sqlalchemy import Connection, select

from nfval.errors import InputError
from nfval.jobs.validate.comparing import Comparison, compare
from nfval.models.base import Run
from nfval.models.simulated.emp.emp2 import Emp2
from nfval.models.simulated.emp.table import EmpCoefficients
from nfval.motion.keys import MeasureKey
from nfval.motion.motion import FloatArray
from nfval.motion.usable_band import within_band
from nfval.papers.sugito_kameda.calibrate import Calibration
from nfval.papers.sugito_kameda.regression import as_table, fit
from nfval.parallel import Workers
from nfval.progress import Progress
from nfval.stats.mixed import mixed_effects
from nfval.store import schema as db
from nfval.store.bulk import among
from nfval.store.cases import Case
from nfval.store.database import Store
from nfval.store.lookup import stored_kinds

_REALIZATIONS = 2
_PERIODS_S = (0.2, 0.5, 1.0, 2.0, 5.0)
_MEASURES = ("pga", "pgv", "psa")
_COMPONENT = "rotd50"
_SCALINGS = ("refit", "printed")
_RECORDS_WORTH_WORKERS = 100


def held_out_tables(
    calibration: Calibration, progress: Progress
) -> Iterator[tuple[Case, EmpCoefficients]]:
    """Each earthquake, with Eqs 3-8 fitted to the others."""
    for case in calibration.cases:
        others = [o for o in calibration.observations.values() if o.event != case.earthquake.key]
        try:
            yield case, as_table(fit(others), others)
        except InputError as error:
            progress.say(f"{case.earthquake.key} is not tried. Without it, {error}.")


def held_out_residuals(
    store: Store,
    calibration: Calibration,
    *,
    jobs: int | None = None,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """ln(observed / predicted): a row for each record, measure and version of Eq 8."""
    progress = progress or Progress()
    emp2 = Emp2(calibration.table)
    tasks: list[tuple[str, Comparison]] = []
    with store.reading() as connection:
        for case, table in held_out_tables(calibration, progress):
            periods_s = tuple(p for p in _PERIODS_S if p in case.settings.periods_s)
            settings = case.settings.model_copy(update={"periods_s": periods_s})
            keys = [
                key
                for key in emp2.keys(periods_s)
                if key.measure in _MEASURES and key.component == _COMPONENT
            ]
            run, observed = Run(settings, _REALIZATIONS), _observed(connection, case, keys)
            refusals: list[str | None] = [None] * len(observed)
            for scaling in _SCALINGS:
                model = emp2.with_options({"eq8": scaling}).with_table(table)
                task = Comparison(model, case.earthquake, case.sites, run, keys, observed, refusals)
                tasks.append((scaling, task))
    total = sum(len(task.sites) for _, task in tasks)
    progress.stage("Simulating", total)
    rows = []
    unserved: dict[int, str] = {}
    with Workers(jobs) as workers:
        results = workers.map(compare, (t for _, t in tasks), heavy=total >= _RECORDS_WORTH_WORKERS)
        for (scaling, task), result in zip(tasks, results, strict=True):
            progress.advance(len(task.sites))
            unserved |= {id_: refusal for id_, refusal, *_ in result.outcomes if refusal}
            pairs = zip(result.record_ids, result.key_indices, result.numbers[:, 2], strict=True)
            rows += [
                (scaling, task.earthquake.key, id_, task.sites.rrup_km[id_], *task.keys[k], value)
                for id_, k, value in pairs
            ]
    for reason, count in Counter(unserved.values()).items():
        progress.say(f"emp2 is not tried on {count} of the records: {reason}.")
    if not rows:
        raise InputError("no earthquake can be both left out of the fit and simulated")
    columns = ["eq_8", "event", "record_id", "rrup_km", *MeasureKey._fields, "residual"]
    return pd.DataFrame(rows, columns=columns)


def summary(residuals: pd.DataFrame) -> pd.DataFrame:
    """For all records, and for those within 20 km of the fault."""
    parts = {"all": residuals, "near-fault": residuals[residuals.rrup_km <= 20]}
    names = ["eq_8", "measure", "period_s"]
    return pd.DataFrame(
        {"records": label, **dict(zip(names, key, strict=True)), **_statistics(rows)}
        for label, part in parts.items()
        for key, rows in part.groupby(names)
    )


def _statistics(rows: pd.DataFrame) -> dict[str, Any]:
    mixed = mixed_effects(rows.residual, rows.event)
    low, high = mixed.intervals.get("bias", (None, None))
    return {
        "n_records": len(rows),
        "n_events": rows.event.nunique(),
        "mean": rows.residual.mean(),
        "sd": rows.residual.std(),
        "bias": mixed.bias,
        "bias_low": low,
        "bias_high": high,
        "tau": mixed.tau,
        "phi": mixed.phi,
    }


def _observed(connection: Connection, case: Case, keys: list[MeasureKey]) -> FloatArray:
    value, kinds = db.measure_values.c, stored_kinds(connection)
    query = select(value.record_id, value.kind_id, value.computed).where(
        among(value.record_id, case.sites.index.tolist()),
        among(value.kind_id, [kinds[key] for key in keys if key in kinds]),
    )
    found = {(id_, kind): number for id_, kind, number in connection.execute(query)}
    table = [[found.get((id_, kinds.get(key))) for key in keys] for id_ in case.sites.index]
    return np.where(within_band(case.records, keys), np.array(table, dtype=float), np.nan)

"""Fits a law's form to one dataset's records. Nothing is stored."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from sqlalchemy import ColumnElement, Connection, func, select

from nfval.errors import InputError, UsageError
from nfval.models.checked import CheckedModel
from nfval.models.empirical import joyner_boore_1981, si_midorikawa_1999
from nfval.models.empirical.ground import soil_indicator
from nfval.models.inputs import Inputs, label
from nfval.models.registry import get_model
from nfval.motion.keys import COMPONENTS, SPECTRAL_MEASURES, UNITS, MeasureKey
from nfval.motion.usable_band import within_band
from nfval.stats.refit import Regression, regress
from nfval.stats.refit_forms import Form, get_form
from nfval.store import schema as db
from nfval.store.cases import Case, load_cases
from nfval.store.database import Store
from nfval.store.lookup import find_dataset, stored_kinds
from nfval.store.records import record_refusals
from nfval.store.views.subsets import subset_clause

DISTANCES = ("rjb", "rrup", "rhyp", "repi")
_MISSING = {
    "magnitude": "no magnitude on a scale that the law takes",
    "is_soil": "no site class or Vs30",
    "depth_km": "the earthquake has no depth",
    "vs30": "no Vs30",
}


@dataclass(frozen=True)
class Refit:
    """`coefficients` has the columns coefficient, fitted, se, published and note."""

    dataset: str
    equation: str
    coefficients: pd.DataFrame
    records: pd.DataFrame
    left_out: dict[str, int]
    notes: list[str]


def refit(
    store: Store,
    form_name: str,
    *,
    method: str = "two-stage",
    measure: str | None = None,
    period_s: float | None = None,
    component: str | None = None,
    distance: str | None = None,
    dataset: str | None = None,
    subset: str | None = None,
) -> Refit:
    measure = (measure or ("pga" if period_s is None else "psa")).lower()
    form = get_form(form_name, measure)
    usual = "vertical" if measure == "avs" else form.component
    key = _measure_key(measure, period_s, (component or usual).lower())
    if distance is not None and distance.lower() not in DISTANCES:
        raise UsageError(f"the distance is one of {', '.join(DISTANCES)}, not '{distance}'")
    column = form.distance if distance is None else f"{distance.lower()}_km"
    with store.reading() as connection:
        dataset = _only_dataset(connection) if dataset is None else dataset
        scope = db.records.c.dataset_id == find_dataset(connection, dataset)
        if subset is not None:
            scope &= subset_clause(connection, subset)
        table = _candidates(connection, scope, form, key, column)
    notes = _leave_out(table, form, column, method)
    left_out = {str(reason): int(n) for reason, n in table.reason.value_counts().items()}
    used = table[table.reason.isna()]
    if used.empty:
        reasons = "; ".join(f"{reason} ({n})" for reason, n in left_out.items())
        raise InputError(f"no record can be used: {reasons}")

    predictors = {n: used[n].to_numpy(float) for n in ("magnitude", "distance_km", *form.needs)}
    observed = np.log(used.observed.to_numpy() * form.unit_factor) / form.ln_of_base
    fit = regress(form, observed, predictors, used.event.to_numpy(), method)
    residual = (observed - form.evaluate(fit.values, predictors)) * form.ln_of_base
    records = used[["event", "station", "magnitude", "distance_km", "observed"]].assign(
        predicted=used.observed * np.exp(-residual), residual=residual
    )
    if form.published and (key.component, column) != (form.component, form.distance):
        notes.append(f"The published values are for {form.component} and {label(form.distance)}.")
    if estimated := int(used.is_estimated.sum()):
        notes.append(f"Distances are estimated, with no known rupture, for {estimated} of these.")
    if fit.held:
        notes.append(
            f"The records cannot fix {', '.join(fit.held)}; the rest assume the held values."
        )
    unit = UNITS[measure] if form.unit_factor == 1 else "cm/s^2"
    equation = f"{form.equation}; Y is {_in_words(key)} in {unit}, R is {label(column)} in km"
    return Refit(dataset, equation, _rows(form, fit), records.reset_index(), left_out, notes)


def _measure_key(measure: str, period_s: float | None, component: str) -> MeasureKey:
    if measure not in UNITS:
        raise UsageError(f"no measure is called '{measure}' (there are: {', '.join(UNITS)})")
    if component not in COMPONENTS:
        raise UsageError(
            f"no component is called '{component}' (there are: {', '.join(COMPONENTS)})"
        )
    if measure in SPECTRAL_MEASURES and period_s is None:
        raise UsageError(f"{measure} needs a period")
    if measure not in SPECTRAL_MEASURES and period_s:
        raise UsageError(f"{measure} has no period")
    return MeasureKey(measure, period_s or 0.0, component)


def _in_words(key: MeasureKey) -> str:
    return f"{key.measure}{f' at {key.period_s:g} s' if key.period_s else ''} ({key.component})"


def _only_dataset(connection: Connection) -> str:
    query = select(db.datasets.c.name).join_from(db.datasets, db.records).distinct()
    names = sorted(connection.scalars(query))
    if not names:
        raise InputError("the database has no records; load some with `nfval ingest`")
    if len(names) > 1:
        raise UsageError(f"datasets are never mixed: choose {' or '.join(names)} with --dataset")
    return str(names[0])


def _candidates(
    connection: Connection, scope: ColumnElement[bool], form: Form, key: MeasureKey, distance: str
) -> pd.DataFrame:
    """A row for each record in scope, in an order that is the same in every database."""
    record, value = db.records.c, db.measure_values.c
    chosen = connection.execute(
        select(record.id, record.event_id, record.distance_source).where(scope)
    ).all()
    if not chosen:
        raise InputError("the selection holds no records")
    in_scope = value.record_id.in_(select(record.id).where(scope))
    kinds = stored_kinds(connection)
    values = select(value.record_id, func.coalesce(value.computed, value.published))
    observed = dict(
        connection.execute(values.where(in_scope, value.kind_id == kinds.get(key))).all()
    )
    if not observed:
        present = set(connection.scalars(select(value.kind_id).where(in_scope).distinct()))
        raise InputError(_nothing_measured(key, [k for k, id_ in kinds.items() if id_ in present]))
    law = get_model(form.law)
    assert isinstance(law, CheckedModel)
    cases = load_cases(connection, {row.event_id for row in chosen})
    table = pd.concat([_predictors(case, form, law, key, distance) for case in cases])
    table = table.loc[[row.id for row in chosen]]
    table["observed"] = pd.Series(observed, dtype=float)
    table["is_estimated"] = [row.distance_source == "estimated" for row in chosen]
    table["is_estimated"] &= distance in ("rjb_km", "rrup_km")
    _refuse(table, ~(table.observed > 0), f"no value of {_in_words(key)}")
    return table.sort_values(["event", "distance_km", "observed"])


def _nothing_measured(key: MeasureKey, present: list[MeasureKey]) -> str:
    same = [other for other in present if other.measure == key.measure]
    if periods_s := sorted(k.period_s for k in same if k.component == key.component):
        choices = "periods " + ", ".join(f"{period_s:g}" for period_s in periods_s)
    elif same:
        choices = "components " + ", ".join(sorted({other.component for other in same}))
    else:
        choices = "measures " + (", ".join(sorted({other.measure for other in present})) or "none")
    return f"no record has {_in_words(key)}; they have the {choices}"


def _predictors(
    case: Case, form: Form, law: CheckedModel, key: MeasureKey, distance: str
) -> pd.DataFrame:
    earthquake, sites = case.earthquake, case.sites
    inputs = Inputs(law.info, earthquake, sites)
    in_band = within_band(case.records, [key])[:, 0]
    reasons = [
        refusal or (None if is_usable else "the measure is outside the record's usable band")
        for refusal, is_usable in zip(record_refusals(case.records), in_band, strict=True)
    ]
    columns = {
        "event": earthquake.key,
        "station": sites.station,
        "magnitude": law.magnitude(earthquake),
        "distance_km": sites[distance],
        "vs30": sites.vs30,
        "reason": pd.Series(reasons, sites.index, dtype=object),
    }
    if "is_soil" in form.needs:
        columns["is_soil"] = soil_indicator(inputs, joyner_boore_1981.ROCK_FROM_VS30)
    if "site_factor" in form.needs:
        si = si_midorikawa_1999
        site_factor = si.pgv_site_factor if key.measure == "pgv" else si.pga_site_factor
        columns["site_factor"] = site_factor(inputs) if form.published else 1.0
        columns["depth_km"] = si.fault_depth_km(earthquake)
        for kind in ("interplate", "intraslab"):
            columns[f"is_{kind}"] = earthquake.tectonic_type == kind
    return pd.DataFrame(columns, sites.index)


def _leave_out(table: pd.DataFrame, form: Form, distance: str, method: str) -> list[str]:
    """Fills in the reasons, and returns what the user should know besides."""
    notes = []
    _refuse(table, table.distance_km.isna(), f"no {label(distance)}; --distance takes another")
    if "vs30" in form.needs and table.vs30[table.reason.isna()].isna().mean() > 0.5:
        table["vs30"] = 760.0
        notes.append("Most records have no Vs30, so there is no site term.")
    for name in ("magnitude", *form.needs):
        if name in _MISSING:
            _refuse(table, table[name].isna(), _MISSING[name])
    if method == "two-stage":
        is_alone = table.reason.isna().groupby(table.event).transform("sum") == 1
        _refuse(table, is_alone, "its earthquake's only record, which two stages cannot use")
    return notes


def _refuse(table: pd.DataFrame, where: pd.Series, reason: str) -> None:
    table.loc[where & table.reason.isna(), "reason"] = reason


def _rows(form: Form, fit: Regression) -> pd.DataFrame:
    rows: list[tuple[object, ...]] = []
    for name, value in fit.values.items():
        error, note = fit.errors.get(name), None
        if name in fit.held:
            note = f"held at {value:g}: {fit.held[name]}"
        elif error is None:
            note = "includes the one earthquake's own term" if fit.phi and not fit.tau else None
        elif error > abs(value) and name in form.limits:
            note = "poorly fixed: its error exceeds it"
        rows.append(
            (name, None if name in fit.held else value, error, form.published.get(name), note)
        )
    for name, spread in (("tau", fit.tau), ("phi", fit.phi), ("sigma", fit.sigma)):
        reason = "needs two earthquakes" if fit.phi is not None else "the records have no scatter"
        rows.append(
            (name, spread, None, form.published.get(name), reason if spread is None else None)
        )
    return pd.DataFrame(
        rows, columns=["coefficient", "fitted", "se", "published", "note"], dtype=object
    )

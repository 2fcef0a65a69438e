"""The input of a mixed-effects fit, checked, and which terms its layout can identify."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from nfval.errors import InputError
from nfval.motion.motion import FloatArray


@dataclass(frozen=True)
class Grouping:
    """`labels` are sorted. `codes` number the records' levels, and `order` the labels' levels."""

    name: str
    labels: pd.Index
    codes: np.ndarray
    order: np.ndarray

    def table(self, term: FloatArray, se: FloatArray) -> pd.DataFrame:
        columns = {"n_records": np.bincount(self.codes), "term": term, "se": se}
        return pd.DataFrame({k: v[self.order] for k, v in columns.items()}, index=self.labels)


@dataclass(frozen=True)
class Design:
    """The factors to fit; for each spread that is identified, the variances that make it up."""

    factors: list[Grouping]
    spreads: dict[str, tuple[str, ...]]
    noise_freedom: int
    reasons: list[str]
    has_bias: bool = True


def checked_residuals(residual: Any) -> FloatArray:
    column = _column("residual", residual)
    if column.dtype.kind in "cmM":
        raise InputError(f"residual must hold real numbers, not {column.dtype}")
    try:
        values = np.asarray(column, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"residual must hold only numbers: {error}") from None
    if values.ndim != 1:
        raise InputError("residual must have one dimension, with an entry for each record")
    if not len(values):
        raise InputError("residual is empty")
    _refuse_any(~(np.abs(values) < 1e100), "residual is missing or infinite")
    return values


def factor_of(name: str, labels: Any, values: FloatArray) -> Grouping:
    column = _column(name, labels)
    if len(column) != len(values):
        raise InputError(f"{name} has {len(column)} entries, but residual has {len(values)}")
    try:
        codes, levels = pd.factorize(column, sort=True)
    except TypeError:
        try:
            codes, levels = pd.factorize(column)
        except TypeError:
            raise InputError(f"{name} must hold one label for each record, such as text") from None
    _refuse_any(codes < 0, f"{name} is missing")
    # Numbered by their residuals, so that neither the labels nor the row order steer the fit.
    means = np.bincount(codes, values) / np.bincount(codes)
    order = np.argsort(np.argsort(means.round(10), kind="stable"))
    index = pd.Index(levels, name=name, tupleize_cols=False)
    return Grouping(name, index.infer_objects(), order[codes], order)


def design_for(events: Grouping, stations: Grouping | None) -> Design:
    n_records, n_events = len(events.codes), len(events.labels)
    within_freedom = n_records - n_events
    if n_events == 1:
        reason = "one event: its term cannot be told from the bias, nor a station's from the rest"
        return Design([], {"phi": ("noise",)}, within_freedom, [reason], has_bias=False)
    if not within_freedom:
        reason = "one record an event: tau cannot be told from phi"
        if stations is None or not 1 < len(stations.labels) < n_records:
            return Design([], {}, n_records - 1, [reason])
        freedom = n_records - len(stations.labels)
        return Design([stations], {"phi_s2s": ("station",)}, freedom, [reason])

    def events_alone(*reasons: str) -> Design:
        return Design([events], {"tau": ("event",), "phi": ("noise",)}, within_freedom, [*reasons])

    if stations is None:
        return events_alone()
    n_stations = len(stations.labels)
    if n_stations == n_records:
        return events_alone("no station is seen twice: phi_s2s cannot be told from phi_ss")
    if n_stations == 1:
        reason = "one station: its term is part of the bias, and phi_s2s and phi are unknown"
        return Design([events], {"tau": ("event",), "phi_ss": ("noise",)}, within_freedom, [reason])
    pairs = np.unique(events.codes * n_stations + stations.codes)
    if len(pairs) == n_events == n_stations:
        reason = "stations are confounded with events, one to one: tau cannot be told from phi_s2s"
        return Design([events], {"phi_ss": ("noise",)}, within_freedom, [reason])
    if len(pairs) == n_stations:
        return events_alone("no station is seen in two events: phi_s2s cannot be told from phi_ss")
    ends = pairs // n_stations, n_events + pairs % n_stations
    links = sparse.csr_array((np.ones(len(pairs)), ends), shape=(n_events + n_stations,) * 2)
    freedom = within_freedom - n_stations + connected_components(links, directed=False)[0]
    if freedom < 1:
        return events_alone(
            "too few stations are shared between events: phi_s2s cannot be told from phi_ss"
        )
    spreads = {
        "tau": ("event",),
        "phi": ("station", "noise"),
        "phi_s2s": ("station",),
        "phi_ss": ("noise",),
    }
    return Design([events, stations], spreads, freedom, [])


def _column(name: str, entries: Any) -> Any:
    if isinstance(entries, np.ma.MaskedArray):
        _refuse_any(np.ma.getmaskarray(entries), f"{name} is masked")
    if not pd.api.types.is_list_like(entries, allow_sets=False) or isinstance(entries, dict):
        raise InputError(f"{name} must be a list, an array or a Series, with an entry a record")
    if getattr(entries, "ndim", 1) != 1:
        raise InputError(f"{name} must have one dimension, with an entry for each record")
    if isinstance(entries, np.ndarray):
        return np.asarray(entries)
    if isinstance(entries, pd.Series | pd.Index):
        return entries.to_numpy()
    return pd.Series(list(entries)).to_numpy()


def _refuse_any(is_bad: np.ndarray, problem: str) -> None:
    if is_bad.any():
        raise InputError(
            f"{problem} in {is_bad.sum()} of {is_bad.size} records, "
            f"first at position {np.argmax(is_bad)}; leave those records out"
        )

"""Compares the measures of one record, table row or prediction with each other."""

import sys
from collections.abc import Mapping
from functools import lru_cache

import numpy as np

from nfval.motion.checks.bounds import bounds_on
from nfval.motion.checks.finding import Finding, fail_if
from nfval.motion.keys import UNITS, MeasureKey

_LARGE_MAGNITUDE = 5.0
_MOST_TERMS = 3


def check_measures(
    values: Mapping[MeasureKey, float], magnitude: float | None = None
) -> list[Finding]:
    """At most one finding, of the worst breach. Values that are not above 0 count as unknown.

    >>> pga, pgv = (MeasureKey(name, 0.0, "rotd50") for name in ("pga", "pgv"))
    >>> check_measures({pga: 0.3, pgv: 25.0})
    []
    >>> check_measures({pga: 0.3, pgv: 0.2})[0].severity
    'fail'
    """
    table = _bounds_table(tuple(values), magnitude is not None and magnitude >= _LARGE_MAGNITUDE)
    numbers = np.array([*values.values(), 1.0])
    logs = np.log(np.where((numbers > 0) & (numbers < np.inf), numbers, np.nan))
    products, conditions = (logs[table.places] * table.powers).sum(axis=0).reshape(2, -1)
    breached = np.flatnonzero((products > table.ln_warn) & (conditions > table.ln_where))
    if not breached.size:
        return []
    is_impossible, excess = products > table.ln_fail, products - table.ln_warn
    worst = max(breached.tolist(), key=lambda at: (is_impossible[at], excess[at]))
    terms = [table.keys[at] for at in table.places[:, worst] if at < len(values)]
    first, *others = (_in_words(key, values[key]) for key in terms)
    named = f"{first} beside {' and '.join(others)}" if others else first
    verdict = "impossible" if is_impossible[worst] else "very unlikely"
    message = f"{named} is {verdict}: {table.reasons[worst]}; check the units and the columns"
    return [Finding("inconsistent_measures", fail_if(is_impossible[worst]), message)]


class _BoundsTable:
    """The bounds on one set of measures, as arrays: a flatfile's rows share a few such sets."""

    def __init__(self, keys: tuple[MeasureKey, ...], is_large: bool) -> None:
        place = {key: at for at, key in enumerate(keys)}
        bounds = list(bounds_on(place, is_large))
        self.keys, self.reasons = keys, [sys.intern(bound.reason) for bound in bounds]
        products = [bound.powers for bound in bounds] + [bound.where[0] for bound in bounds]
        # Short products are filled with the 1 that follows the values.
        terms = [
            [(place[key], power) for key, power in product.items()]
            + [(len(keys), 0)] * (_MOST_TERMS - len(product))
            for product in products
        ]
        self.places, self.powers = np.array(terms, dtype=int).reshape(-1, _MOST_TERMS, 2).T.copy()
        self.ln_warn = np.log([bound.warn for bound in bounds])
        self.ln_fail = np.log([bound.fail for bound in bounds])
        self.ln_where = np.log([bound.where[1] for bound in bounds])


_bounds_table = lru_cache(maxsize=256)(_BoundsTable)


def _in_words(key: MeasureKey, value: float) -> str:
    period = f"({key.period_s:g} s)" if key.period_s else ""
    name = "Arias intensity" if key.measure == "arias" else key.measure.upper()
    return f"{name}{period} {value:.3g} {UNITS[key.measure]} ({key.component})"

"""The one rule for which measures a band of frequencies holds, recorded or simulated.

The limits are nfval's choice, and docs/conventions.md gives the evidence for them.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from nfval.motion.keys import MeasureKey

if TYPE_CHECKING:
    import pandas as pd

# Raise it when the rule changes, so that stored residuals are held to the new one.
BAND_RULE_VERSION = 2
NOTHING_TO_COMPARE = (
    "the record has no usable value of the measures and components that the model predicts"
)
# A record's. The vertical's own are NaN where they are the others'.
BAND_COLUMNS = (
    "lowest_usable_hz", "highest_usable_hz",
    "vertical_lowest_usable_hz", "vertical_highest_usable_hz",
)  # fmt: skip
# What a band must span for a large earthquake's measure that has no period.
_ACCELERATION_HZ = (2.0, 10.0)
_NEEDED_HZ = {"pgv": (0.2, 3.0), "pgd": (0.1, 1.0), "pgd_period": (0.1, 1.0)}
_LARGE_MAGNITUDE = 6.7
_SLACK = 1 + 1e-9


def band_holds(
    lowest_hz: ArrayLike, highest_hz: ArrayLike, magnitude: ArrayLike, keys: Sequence[MeasureKey]
) -> NDArray[np.bool_]:
    """A row for each band and a column for each key. An edge of NaN sets no limit.

    >>> pgv = [MeasureKey("pgv", 0.0, "rotd50")]
    >>> band_holds(0.5, 25.0, [5.5, 7.0], pgv).ravel().tolist()
    [True, False]
    """
    lowest, highest, size = (
        np.asarray(each, dtype=float).reshape(-1, 1) for each in (lowest_hz, highest_hz, magnitude)
    )
    needed_low, needed_high = np.reshape([_needed_hz(key) for key in keys], (-1, 2)).T
    # A smaller earthquake's peaks lie higher, as its corner frequency does.
    shift = 10 ** (0.5 * np.fmax(_LARGE_MAGNITUDE - size, 0))
    shifted = np.minimum(needed_low * shift, _ACCELERATION_HZ[0])
    needed_low = np.where([key.period_s > 0 for key in keys], needed_low, shifted)
    return np.asarray(~(lowest > needed_low * _SLACK) & ~(highest * _SLACK < needed_high))


def _needed_hz(key: MeasureKey) -> tuple[float, float]:
    if not key.period_s:
        return _NEEDED_HZ.get(key.measure, _ACCELERATION_HZ)
    # A stiffer oscillator follows the peak acceleration (Douglas and Boore 2011).
    stiff_hz = np.inf if key.measure == "fas" else _ACCELERATION_HZ[1]
    return 1 / key.period_s, min(1 / key.period_s, stiff_hz)


def within_band(records: pd.DataFrame, keys: Sequence[MeasureKey]) -> NDArray[np.bool_]:
    """`band_holds` for each of some records, which have a magnitude and the BAND_COLUMNS."""
    band = [np.asarray(records[name], dtype=float) for name in BAND_COLUMNS[:2]]
    holds = band_holds(band[0], band[1], records.magnitude, keys)
    if not any(key.component == "vertical" or key.measure == "vh" for key in keys):
        return holds
    own = (np.asarray(records.get(name, np.nan), dtype=float) for name in BAND_COLUMNS[2:])
    lowest, highest = (np.where(np.isnan(v), h, v) for v, h in zip(own, band, strict=True))
    vertical = band_holds(lowest, highest, records.magnitude, keys)
    # A ratio of the vertical to the horizontal needs both.
    holds &= vertical | [key.measure != "vh" for key in keys]
    is_vertical = [key.component == "vertical" and key.measure != "vh" for key in keys]
    return np.where(is_vertical, vertical, holds)


def values_within_band(records: pd.DataFrame, values: pd.DataFrame) -> NDArray[np.bool_]:
    """For each row of `values`, by its record_id (the index of `records`) and its measure's key."""
    keys = list(map(MeasureKey, values.measure, values.period_s, values.component))
    columns = {key: column for column, key in enumerate(set(keys))}
    table = within_band(records, list(columns))
    return table[records.index.get_indexer(values.record_id), [columns[key] for key in keys]]

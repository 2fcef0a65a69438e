"""The one rule for which measures a band of frequencies holds, recorded or simulated.

The limits are nfval's choice, and docs/conventions.md gives the evidence for them.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from nfval.motion.keys import RATIO_MEASURES, MeasureKey

if TYPE_CHECKING:
    import pandas as pd

# Raise it when the rule changes, so that stored residuals are held to the new one.
BAND_RULE_VERSION = 3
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
# The longest period of a record that states no band: below, between and from these magnitudes.
_STEP_MAGNITUDES = (5.0, 6.0, 7.0)
TRUSTED_PERIODS_S = (1.0, 2.0, 3.0, 5.0)


def band_holds(
    lowest_hz: ArrayLike, highest_hz: ArrayLike, magnitude: ArrayLike, keys: Sequence[MeasureKey]
) -> NDArray[np.bool_]:
    """A row for each band and a column for each key. An edge of NaN sets no limit.

    That suits a simulation. For a record, use `record_holds` or `within_band`.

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


def trusted_period_s(magnitude: ArrayLike) -> NDArray[np.float64]:
    """The longest period that is used of a record whose lowest usable frequency is unknown.

    >>> trusted_period_s([4.9, 5.0, 6.5, 7.0, np.nan]).tolist()
    [1.0, 2.0, 3.0, 5.0, 1.0]
    """
    size = np.nan_to_num(np.asarray(magnitude, dtype=float))
    return np.take(TRUSTED_PERIODS_S, np.searchsorted(_STEP_MAGNITUDES, size, side="right"))


def unknown_band_limit_s(records: pd.DataFrame) -> NDArray[np.float64]:
    """For each row of `flatfile`: its `trusted_period_s`, or NaN where its band is known."""
    is_unknown = np.isnan(np.asarray(records["lowest_usable_hz"], dtype=float))
    return np.where(is_unknown, trusted_period_s(records["magnitude"]), np.nan)


def record_holds(
    lowest_hz: ArrayLike, highest_hz: ArrayLike, magnitude: ArrayLike, keys: Sequence[MeasureKey]
) -> NDArray[np.bool_]:
    """`band_holds` for records. One whose lowest frequency is NaN is not trusted at long periods.

    >>> spectrum = [MeasureKey("psa", period_s, "rotd50") for period_s in (3.0, 4.0)]
    >>> record_holds([np.nan, 0.1], np.nan, 6.5, spectrum).tolist()
    [[True, False], [True, True]]
    """
    stated_hz = np.asarray(lowest_hz, dtype=float)
    assumed_hz = np.where(np.isnan(stated_hz), 1 / trusted_period_s(magnitude), stated_hz)
    # A filter takes little off PGV, and most old tables give it with no band.
    return np.where(
        [key.measure == "pgv" for key in keys],
        band_holds(stated_hz, highest_hz, magnitude, keys),
        band_holds(assumed_hz, highest_hz, magnitude, keys),
    )


def within_band(records: pd.DataFrame, keys: Sequence[MeasureKey]) -> NDArray[np.bool_]:
    """`record_holds` for each of some records, which have a magnitude and the BAND_COLUMNS."""
    band = [np.asarray(records[name], dtype=float) for name in BAND_COLUMNS[:2]]
    holds = record_holds(band[0], band[1], records.magnitude, keys)
    is_ratio = np.array([key.measure in RATIO_MEASURES for key in keys], dtype=bool)
    is_vertical = np.array([key.component == "vertical" for key in keys], dtype=bool)
    if not (is_vertical | is_ratio).any():
        return holds
    own = (np.asarray(records.get(name, np.nan), dtype=float) for name in BAND_COLUMNS[2:])
    lowest, highest = (np.where(np.isnan(v), h, v) for v, h in zip(own, band, strict=True))
    vertical = record_holds(lowest, highest, records.magnitude, keys)
    # A ratio of the vertical to the horizontal needs both.
    return np.where(is_ratio, holds & vertical, np.where(is_vertical, vertical, holds))


def values_within_band(records: pd.DataFrame, values: pd.DataFrame) -> NDArray[np.bool_]:
    """For each row of `values`, by its record_id (the index of `records`) and its measure's key."""
    keys = list(map(MeasureKey, values.measure, values.period_s, values.component))
    columns = {key: column for column, key in enumerate(set(keys))}
    table = within_band(records, list(columns))
    return table[records.index.get_indexer(values.record_id), [columns[key] for key in keys]]

"""How far residuals are from normal, and how many lie in the tails of a published sigma."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from nfval.motion.motion import FloatArray
from nfval.stats.scores import exceedance_rate

_MOST_POINTS = 80


def tail_counts(z: FloatArray, event: pd.Series) -> dict[str, Any]:
    """Of residuals over sigma: the counts beyond -3, -2, 2 and 3, and those of a normal sample."""
    return {
        "n": z.size,
        "counts": [int(each.sum()) for each in (z < -3, z < -2, z > 2, z > 3)],
        "expected": z.size * ndtr([-3, -2, -2, -3]),
        "above": exceedance_rate(z - 2, event),
        "largest": z[np.argmax(np.abs(z))],
    }


def quantiles(values: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Normal and observed quantiles, thinned evenly along the plot so that the tails stay whole."""
    normal = ndtri((np.arange(values.size) + 0.5) / values.size)
    kept = np.arange(values.size)
    if values.size > _MOST_POINTS:
        kept = np.unique(np.searchsorted(normal, np.linspace(normal[0], normal[-1], _MOST_POINTS)))
    return normal[kept], np.sort(values)[kept]

"""The SCEC Broadband Platform's summaries of ln(observed / simulated) response spectra."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import stdtrit

CONFIDENCE = 0.9
# Dreger et al.'s (2015) limits on the combined goodness of fit: factors of about 1.4 and 2.
PASS_BELOW, FAIL_ABOVE = 0.35, 0.70
# A period on an edge is in the bin below it, and a distance in the bin above.
PERIOD_EDGES_S = (0.01, 0.1, 1.0, 3.0, 10.0)
DISTANCE_EDGES_KM = (0.0, 5.0, 20.0, 70.0, 300.0)


def bias_by_period(periods_s: ArrayLike, residuals: ArrayLike) -> pd.DataFrame:
    """By period: n, mean, sd, and the 90% interval of the mean from low to high."""
    groups = pd.Series(np.asarray(residuals, dtype=float)).groupby(np.asarray(periods_s))
    table = groups.agg(n="count", mean="mean", sd="std").rename_axis("period_s")
    half = stdtrit(table["n"] - 1, (1 + CONFIDENCE) / 2) * table["sd"] / np.sqrt(table["n"])
    return table.assign(low=table["mean"] - half, high=table["mean"] + half)


def combined_fit(residuals: ArrayLike) -> float:
    """CGOF: half the size of the mean, and half the mean size.

    >>> combined_fit([-0.5, 1.0])
    0.5
    """
    values = np.asarray(residuals, dtype=float)
    return float(abs(values.mean()) + np.abs(values).mean()) / 2


def grade(cgof: float) -> str:
    return "pass" if cgof < PASS_BELOW else "fail" if cgof > FAIL_ABOVE else "marginal"


def period_distance_table(rows: pd.DataFrame) -> pd.DataFrame:
    """n_records, mean and cgof by (distance_bin, period_bin), which count from 0.

    `rows` has record_id, period_s, distance_km and residual. Those in no bin are left out.
    """
    rows = rows[
        rows["period_s"].between(PERIOD_EDGES_S[0], PERIOD_EDGES_S[-1])
        & rows["distance_km"].between(DISTANCE_EDGES_KM[0], DISTANCE_EDGES_KM[-1])
    ]
    binned = rows.assign(
        distance_bin=np.digitize(rows["distance_km"], DISTANCE_EDGES_KM[1:-1]),
        period_bin=np.digitize(rows["period_s"], PERIOD_EDGES_S[1:-1], right=True),
    )
    return binned.groupby(["distance_bin", "period_bin"]).agg(
        n_records=("record_id", "nunique"),
        mean=("residual", "mean"),
        cgof=("residual", combined_fit),
    )

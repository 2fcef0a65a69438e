"""The rules and words that Watabe's and Shteinberg's claims share."""

import math

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from nfval.render.words import counted

FROM_PEER = (
    "The PEER NGA-West2 database (ngawest2.berkeley.edu; it needs an account): download the AT2 "
    "files of all three components and the search's table, then run nfval ingest on the folder."
)
DISTANCES = "Ingest a flatfile that lists them, such as NGA-West2's, or the stations' positions."


def geometric_mean(values: ArrayLike) -> float:
    array = np.asarray(values, dtype=float)
    return float(np.exp(np.log(array).mean())) if array.size else math.nan


def is_within(ratios: ArrayLike, factor: float) -> bool:
    return bool((np.abs(np.log(ratios)) <= math.log(factor)).all())


def described(rows: pd.DataFrame) -> str:
    if rows.empty:
        return "no records"
    return f"{counted(len(rows), 'record')} of {counted(rows.event.nunique(), 'earthquake')}"

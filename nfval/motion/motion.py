"""One sensor's acceleration, recorded or simulated, ready to be measured."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.float64]


@dataclass(frozen=True)
class Motion:
    """Components in g, up positive, with one step and one first sample; lengths may differ."""

    dt_s: float
    h1: FloatArray | None = None
    h2: FloatArray | None = None
    vertical: FloatArray | None = None
    h1_azimuth_deg: float | None = None
    h2_azimuth_deg: float | None = None
    # Of the first sample, after the origin time. None where either clock is unknown.
    start_s: float | None = None

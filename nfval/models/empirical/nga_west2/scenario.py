"""What the laws' equations read: one earthquake and its sites."""

import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from nfval.motion.motion import FloatArray

# A number for all the sites, or a column with a row a site, which broadcasts against periods.
BySite = Any


@dataclass(frozen=True)
class NgaScenario:
    magnitude: float
    # "SS", "NS", "RS" or "U": strike-slip, normal, reverse or unspecified.
    mechanism: str
    rjb_km: BySite
    vs30: BySite
    rrup_km: BySite = math.nan
    rx_km: BySite = math.nan
    dip_deg: float = math.nan
    width_km: float = math.nan
    top_depth_km: BySite = math.nan
    hypocentre_depth_km: BySite = math.nan
    vs30_measured: BySite = False
    # These three may be NaN: the laws have rules of their own for that.
    ry0_km: BySite = math.nan
    z1_km: BySite = math.nan
    z2p5_km: BySite = math.nan

    @classmethod
    def of(cls, **values: Any) -> Self:
        """From numbers and flat arrays over the sites."""
        for name, value in values.items():
            if isinstance(value, np.ndarray):
                values[name] = value[:, np.newaxis]
        return cls(**values)

    @property
    def cos_dip(self) -> float:
        return math.cos(math.radians(self.dip_deg))

    def magnitude_ramp(self, start: float, end: float) -> float:
        """0 up to the magnitude `start`, 1 from `end`, and straight between."""
        return min(max((self.magnitude - start) / (end - start), 0.0), 1.0)


def clamp(values: BySite, lowest: float = 0.0, highest: float = 1.0) -> FloatArray:
    """np.clip, without its cost on small arrays."""
    return np.minimum(np.maximum(values, lowest), highest)


def between(start: FloatArray, end: FloatArray, share: BySite) -> FloatArray:
    return start + share * (end - start)

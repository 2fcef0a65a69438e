"""Shear-wave profiles: a user's layers, and a generic one for any Vs30."""

from collections.abc import Mapping
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, model_validator

from nfval.errors import InputError
from nfval.motion.motion import FloatArray
from nfval.source.earthquake import Frozen
from nfval.source.sites import SITE_NAME

# Boore and Joyner's (1997) generic rock: a power law between each two of these depths.
_ROCK_DEPTHS_M = np.array([1.0, 30.0, 190.0, 4000.0, 8000.0])
_ROCK_VS_M_S = np.array([336.0, 850.0, 1800.0, 3300.0, 3500.0])
GENERIC_ROCK_VS30 = 620.0
_FOLLOWS_VS30 = _ROCK_DEPTHS_M <= 190
_EDGES_M = np.concatenate([[0.0], np.geomspace(1, 30, 41)[:-1], np.geomspace(30, 8000, 60), [1e8]])


class Layer(Frozen):
    """With no thickness, the half-space. `damping` is a ratio, 1/(2Q)."""

    thickness_m: float | None = Field(None, gt=0, le=50_000)
    vs_m_s: float = Field(ge=30, le=5000)
    density_g_cm3: float = Field(ge=1, le=4)
    damping: float = Field(0.0, ge=0, le=0.3)


class Profile(Frozen):
    """Layers from the surface down. The sensor is `sensor_depth_m` below the surface."""

    layers: tuple[Layer, ...] = Field(min_length=1, max_length=1000)
    sensor_depth_m: float = Field(0.0, ge=0, le=10_000)

    @model_validator(mode="after")
    def _ends_in_a_half_space(self) -> Self:
        *upper, last = self.layers
        if last.thickness_m is not None or any(layer.thickness_m is None for layer in upper):
            raise ValueError("every layer needs a thickness_m but the last, the half-space")
        return self

    @property
    def vs30(self) -> float:
        bottoms_m = np.minimum(np.cumsum([each.thickness_m or 30 for each in self.layers]), 30)
        return float(30 / np.sum(np.diff(bottoms_m, prepend=0) / [x.vs_m_s for x in self.layers]))


def profile_for(
    site: Mapping[str, Any], profiles: Mapping[str, Profile], default: Profile | None
) -> Profile | None:
    """The profile under a site's name, or its station's key or code."""
    names = (str(site.get(column)) for column in (SITE_NAME, "station_key", "station"))
    return next((profiles[name] for name in names if name in profiles), default)


def generic_velocities(vs30: float) -> tuple[FloatArray, FloatArray]:
    """Layer edges (m) and Vs (m/s): generic rock, scaled to the Vs30 down to 190 m."""
    if not 0 < vs30 < np.inf:
        raise InputError(f"Vs30 must be positive, not {vs30:g}")
    anchors = np.where(_FOLLOWS_VS30, _ROCK_VS_M_S * vs30 / GENERIC_ROCK_VS30, _ROCK_VS_M_S)
    anchors = np.maximum.accumulate(anchors.clip(max=_ROCK_VS_M_S[-1]))
    middles_m = (_EDGES_M[1:] + _EDGES_M[:-1]) / 2
    speeds = np.exp(np.interp(np.log(middles_m), np.log(_ROCK_DEPTHS_M), np.log(anchors)))
    is_top = middles_m < 30
    speeds[is_top] *= vs30 / 30 * np.sum(np.diff(_EDGES_M)[is_top] / speeds[is_top])
    return _EDGES_M, speeds


def brocher_vp_km_s(vs_km_s: ArrayLike) -> FloatArray:
    """Brocher (2005)."""
    return np.asarray(np.polyval([-0.0251, 0.2683, -0.8206, 2.0947, 0.9409], np.asarray(vs_km_s)))


def gardner_density_g_cm3(vp_km_s: FloatArray) -> FloatArray:
    return 1.74 * vp_km_s**0.25

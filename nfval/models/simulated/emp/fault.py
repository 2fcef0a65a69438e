"""EMP-II's unit events: their number (Eq 8), their places and their lags (Eq 9)."""

import math
from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from nfval.models.simulated.layout import Layout
from nfval.motion.motion import FloatArray
from nfval.source.geometry import Rectangle

UNIT_MAGNITUDE = 5.0
PRINTED_EQ8 = (1.28e-7, 0.296)
_DYNE_CM_PER_NM = 1e7

Pattern = Literal["radial", "bilateral", "unilateral"]
End = Literal["start", "end"]


class UnitEvents(NamedTuple):
    """Centres as east, north and depth, and the weights that add up to N_G."""

    centres_km: FloatArray
    weights: FloatArray


def superposition_number(moment_nm: float, law: tuple[float, float] = PRINTED_EQ8) -> float:
    """N_G. `law` is the coefficient and exponent for a moment in dyne·cm."""
    coefficient, exponent = law
    return float(coefficient * np.power(moment_nm * _DYNE_CM_PER_NM, exponent))


def grid_shape(number: float, length_km: float, width_km: float) -> tuple[int, int]:
    """Events down the dip and along the strike: about `number`, in the ratio W/L."""
    short_km, long_km = sorted((length_km, width_km))
    fewer = max(round(math.sqrt(number * short_km / long_km)), 1)
    more = max(round(number / fewer), fewer)
    return (fewer, more) if width_km <= length_km else (more, fewer)


def unit_events(rectangles: Sequence[Rectangle], number: float) -> UnitEvents:
    """Each plane takes its share of `number` by area."""
    areas = np.array([each.length_km * each.width_km for each in rectangles])
    centres, weights = [], []
    for plane, share in zip(rectangles, number * areas / areas.sum(), strict=True):
        rows, columns = grid_shape(share, plane.length_km, plane.width_km)
        down, along = np.mgrid[:rows, :columns].reshape(2, -1) + 0.5
        centres.append(
            plane.points_km(along * plane.length_km / columns, down * plane.width_km / rows)
        )
        weights.append(np.full(rows * columns, share / (rows * columns)))
    return UnitEvents(np.concatenate(centres), np.concatenate(weights))


def rupture_paths_km(
    layout: Layout, centres_km: FloatArray, pattern: Pattern, from_end: End | None = None
) -> FloatArray:
    """Eq 9's d: how far the front runs to reach each event.

    A radial front spreads from the hypocentre. The others are straight, and run along the largest
    plane's strike: from the middle, or from one end, by default the one nearer the hypocentre.
    """
    if pattern == "radial":
        return np.asarray(np.linalg.norm(centres_km - layout.rupture_start_km, axis=1))
    strike = max(layout.rectangles, key=lambda each: each.length_km * each.width_km).along
    ends = np.array([each.points_km([0, each.length_km], 0) @ strike for each in layout.rectangles])
    origin_km = (ends.min() + ends.max()) / 2
    if pattern == "unilateral":
        # A central hypocentre must not pick its end by rounding.
        nearer = "end" if layout.rupture_start_km @ strike > origin_km + 0.01 else "start"
        origin_km = ends.min() if (from_end or nearer) == "start" else ends.max()
    return np.asarray(abs(centres_km @ strike - origin_km))


def epicentral_km(points_km: FloatArray, site_km: FloatArray) -> FloatArray:
    return np.asarray(np.linalg.norm((points_km - site_km)[..., :2], axis=-1))


def arrival_lags_s(
    layout: Layout,
    centres_km: FloatArray,
    paths_km: FloatArray,
    rupture_km_s: float,
    propagation_km_s: float,
) -> FloatArray:
    """Eq 9."""
    start_km = epicentral_km(layout.rupture_start_km, layout.site_km)
    farther_km = epicentral_km(centres_km, layout.site_km) - start_km
    return paths_km / rupture_km_s + farther_km / propagation_km_s

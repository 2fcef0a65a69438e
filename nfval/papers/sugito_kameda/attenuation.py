"""Peak acceleration and total power against distance from a fault's centre: the paper's Fig. 7."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from nfval.errors import InputError
from nfval.models.simulated.emp.common import EmpSimulator
from nfval.models.simulated.emp.spectrum import time_history
from nfval.motion.motion import FloatArray
from nfval.source.earthquake import Earthquake
from nfval.source.geometry import Rectangle, frame_of


class Attenuation(NamedTuple):
    """For one component: the geometric mean of its peaks, and its expected total power."""

    distances_km: FloatArray
    peak_gal: FloatArray
    total_power_gal2_s: FloatArray

    def plateau_km(self, share: float = 0.8) -> tuple[float, float]:
        """Where the peak, and the root of the power, first fall to `share` of their first value.

        NaN for one that never does.
        """
        ends = []
        for values in (self.peak_gal, np.sqrt(self.total_power_gal2_s)):
            ratios = values / values[0]
            below = np.flatnonzero(ratios < share)
            pair = [below[0], below[0] - 1] if len(below) else []
            ends.append(np.interp(share, ratios[pair], self.distances_km[pair]) if pair else np.nan)
        return float(ends[0]), float(ends[1])


def near_source_attenuation(
    model: EmpSimulator,
    earthquake: Earthquake,
    distances_km: ArrayLike,
    bearings_deg: ArrayLike = (0.0, 180.0),
    realizations: int = 10,
    seed: int = 0,
) -> Attenuation:
    """Geometric means over lines that leave the ground above the centre of a one-plane fault.

    Bearings are clockwise from the strike.
    """
    if len(earthquake.planes) != 1:
        raise InputError(f"needs one fault plane, not {len(earthquake.planes)}")
    if realizations < 1:
        raise InputError(f"needs 1 realization or more, not {realizations}")
    frame = frame_of(earthquake)
    plane = Rectangle.of(earthquake.planes[0], frame)
    centre_km = plane.points_km(plane.length_km / 2, plane.width_km / 2)
    distances = np.atleast_1d(np.asarray(distances_km, dtype=float))
    bearings = np.radians(np.atleast_1d(bearings_deg))
    ln_values = np.zeros((2, len(distances), len(bearings)))
    for row, column in np.ndindex(len(distances), len(bearings)):
        direction = np.cos(bearings[column]) * plane.along + np.sin(bearings[column]) * plane.right
        latitude, longitude = frame.to_degrees(*(centre_km + distances[row] * direction)[:2])
        rng = np.random.default_rng([seed, column])
        spectrum = model.spectrum(earthquake, {"latitude": latitude, "longitude": longitude}, rng)
        peaks_gal = [
            abs(time_history(spectrum, model.options.dt_s, rng, model.options.comb)).max()
            for _ in range(realizations)
        ]
        ln_values[:, row, column] = np.log(peaks_gal).mean(), np.log(spectrum.total_power_gal2_s)
    return Attenuation(distances, *np.exp(ln_values.mean(axis=2)))

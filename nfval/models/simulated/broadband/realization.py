"""One rupture, made ready for both bands, and its motion at any site."""

from __future__ import annotations

import math

import numpy as np
from scipy import fft

from nfval.errors import InputError
from nfval.models.simulated.broadband.fault import Fault
from nfval.models.simulated.broadband.high_band import HighSource
from nfval.models.simulated.broadband.low_band import LowSource
from nfval.models.simulated.broadband.merging import Merging
from nfval.models.simulated.broadband.noise import Clock
from nfval.models.simulated.broadband.options import BroadbandOptions
from nfval.models.simulated.normal_mode.plan import Reach
from nfval.models.simulated.normal_mode.synthesis import Modes, load_modes
from nfval.motion.motion import FloatArray, Motion
from nfval.progress import on_wait
from nfval.site.crusts import crust_vs30

DT_S = 0.01
# The low band is whole to here. Its taper is half at 1.44 Hz, where the crossover passes 1% of
# the power, and makes each table's length a whole number of samples.
LOW_BAND_HZ = 1.28
# Few, so that a crust's modes serve many earthquakes: to the fault's far end, and how long.
REACHES = ((134.0, 80.0), (226.0, 134.0), (380.0, 226.0))
_DEPTHS_KM = (28.0, 56.0, 113.0)
# The strong motion has passed once waves of the first speed have, and the coda with the second.
_STRONG_KM_S, _CODA_KM_S, _SPARE_S = 2.5, 1.8, 6.0
# Zero-phase filters ring before the first arrival.
_LEAD_S = 6.0


class Realization:
    def __init__(self, fault: Fault, share: float, rng: np.random.Generator) -> None:
        self.crust = fault.crust
        self.rupture, self.speed_ratio = fault.rupture(share, rng)
        self.high = HighSource.of(
            self.rupture,
            fault.crust,
            self.speed_ratio,
            fault.slipping_area_km2,
            fault.stress_factor,
            rng,
        )
        slips = self.rupture.slip_m > 0
        self._points_km = self.rupture.grid.points_km[slips]
        self._end_s = (self.rupture.start_s + self.rupture.rise_time_s)[slips]
        self._low: dict[Reach, LowSource] = {}

    @property
    def nbytes(self) -> int:
        held = [self.rupture.slip_rates_m_s, *(low.spectra for low in list(self._low.values()))]
        return sum(array.nbytes for array in held) + 500 * len(self.rupture.grid)

    def motion(
        self,
        site_km: FloatArray,
        vs30: float,
        options: BroadbandOptions,
        vh_ratios: FloatArray | None,
        rng: np.random.Generator,
    ) -> Motion:
        """`site_km` is east, north and depth in the rupture's frame."""
        reach, coda_s = self._reach(site_km)
        waves = self.high.waves(site_km)
        length_s = _LEAD_S + max(waves.north.end_s, coda_s) + _SPARE_S
        clock = Clock(-_LEAD_S, DT_S, fft.next_fast_len(math.ceil(length_s / DT_S), real=True))
        low_m_s = np.zeros((3, clock.count))
        if options.bands != "high":
            modes = self.modes(reach)
            first = round(modes.plan.lead_s / DT_S) - round(_LEAD_S / DT_S)
            found = self.low(modes).velocity_m_s(modes, site_km, DT_S)[:, first:][:, : clock.count]
            low_m_s[:, : found.shape[1]] = found
        merging = Merging(clock, options, vs30, crust_vs30(self.crust))
        return merging.motion(low_m_s, waves, vh_ratios, rng)

    def modes(self, reach: Reach) -> Modes:
        label = f"The crust's response to {reach.distance_km:g} km"
        return load_modes(self.crust, reach, lambda done, total: on_wait.get()(label, done / total))

    def low(self, modes: Modes) -> LowSource:
        if modes.reach not in self._low:
            self._low[modes.reach] = LowSource.of(self.rupture, modes.plan)
        return self._low[modes.reach]

    def _reach(self, site_km: FloatArray) -> tuple[Reach, float]:
        """The first that holds the strong motion, and when the coda ends within it."""
        offsets_km = self._points_km - site_km
        level_km2 = offsets_km[:, 0] ** 2 + offsets_km[:, 1] ** 2
        paths_km = np.sqrt(level_km2 + offsets_km[:, 2] ** 2)
        strong_s, coda_s = (
            float((self._end_s + paths_km / speed).max()) for speed in (_STRONG_KM_S, _CODA_KM_S)
        )
        depth_km = next((km for km in _DEPTHS_KM if km >= offsets_km[:, 2].max()), None)
        if depth_km is None:
            raise InputError(f"the fault is deeper than {_DEPTHS_KM[-1]:g} km")
        # A block's centre may lie a little beyond its cells that slip.
        farthest_km = np.sqrt(level_km2.max()) + np.sqrt(self.rupture.grid.areas_km2.max())
        for distance_km, duration_s in REACHES:
            if farthest_km <= distance_km and strong_s + _SPARE_S <= duration_s:
                reach = Reach(LOW_BAND_HZ, distance_km, depth_km, duration_s)
                return reach, min(coda_s, duration_s)
        raise InputError(f"the fault's far end is beyond {distance_km:g} km or {duration_s:g} s")

"""The depths, frequencies and wavenumbers at which a crust's modes are summed for a reach."""

from __future__ import annotations

from dataclasses import astuple, dataclass
from math import ceil, isfinite, log2

import numpy as np

from nfval.errors import InputError
from nfval.models.simulated.normal_mode.elements import DEGREE, PAIRS, WAVELENGTHS, make_mesh
from nfval.models.simulated.normal_mode.modes import greatest_wavenumber
from nfval.site.crusts import Crust

# The taper above fmax ends at this multiple of it.
TOP = 1.25
# The taper's ringing before an arrival lasts this many periods of fmax.
LEAD_PERIODS = 14
# Whatever arrives after the window comes round again at exp(-WRAP), or 1%.
WRAP = 4.6
# A wave that has decayed by exp(-DECAY) on its way to a depth is left out there.
DECAY = 11.0
# Beyond the slowest mode's, wavenumbers fade over a width that sets how sharp a shallow source
# beside the site is. A long reach has many more wavenumbers in that width, so it gets less.
FADE_RADIANS, FADE_LIMITS_PER_KM = 2400, (8.0, 30.0)
# The half-length of the filter that moves the sums to the stored wavenumbers.
TAPS = 10
BAND_SIZE = 32
MOST_BYTES = 12e9
MOST_SOLVES = 1.5e9


@dataclass(frozen=True)
class Reach:
    """The highest frequency, greatest horizontal distance and depth, and length of motion."""

    fmax_hz: float
    distance_km: float
    depth_km: float
    duration_s: float

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if not (isfinite(value) and value > 0):
                raise InputError(f"the modes' {name} must be a positive number, not {value}")

    def rounded_up(self) -> Reach:
        """The same band, with the rest on a ladder of four steps to the octave."""
        steps = (10 * 2 ** (ceil(4 * log2(x / 10) - 1e-9) / 4) for x in astuple(self)[1:])
        return Reach(float(self.fmax_hz), *steps)


@dataclass(frozen=True)
class Cost:
    disk_bytes: int
    # Elements times wavenumbers times frequencies: the time is in proportion.
    solves: int


@dataclass(frozen=True)
class Band:
    """Neighbouring frequencies, and how many wavenumbers each element needs for them."""

    frequencies: slice
    # For every element of the mesh.
    summed: np.ndarray
    # For the elements that may hold a source.
    stored: np.ndarray

    def shape(self, element: int) -> tuple[int, int, int, int]:
        count = self.frequencies.stop - self.frequencies.start
        return DEGREE + 1, PAIRS, int(self.stored[element]), count


class Plan:
    def __init__(self, crust: Crust, reach: Reach) -> None:
        self.crust, self.reach = crust, reach
        top_hz = TOP * reach.fmax_hz
        self.lead_s = LEAD_PERIODS / reach.fmax_hz
        window_s = reach.duration_s + 1.5 * self.lead_s
        bottom_km = max(reach.depth_km, sum(layer.thickness_km for layer in crust.layers))
        slowest = min(layer.vs_km_s for layer in crust.layers)
        crossing_s = reach.depth_km / crust.layers[-1].vs_km_s
        crossing_s += sum(layer.thickness_km / layer.vs_km_s for layer in crust.layers)
        if top_hz * max(window_s / 10, crossing_s / WAVELENGTHS) > 2000 or slowest < 0.01:
            raise self.refusal("far too much work")
        count = 8 * ceil(top_hz * window_s / 8)
        self.period_s = count / top_hz
        self.frequencies_hz = np.arange(count) / self.period_s
        self.damping_per_s = WRAP / self.period_s
        self.omega = 2 * np.pi * self.frequencies_hz - 1j * self.damping_per_s

        # Evenly spaced wavenumbers add rings of sources, whose P waves must come too late.
        fastest = 1.03 * max(layer.vp_km_s for layer in crust.layers)
        ring_km = reach.distance_km + fastest * (reach.duration_s + self.lead_s)
        self.stored_step = np.pi / (1.25 * max(reach.distance_km, 10.0))
        self.step = min(2 * np.pi / ring_km, self.stored_step)

        knots_hz = np.linspace(0, top_hz, 9)
        knots = [0.0] + [greatest_wavenumber(crust, f) for f in knots_hz[1:]]
        self.fade_from = 1.15 * np.interp(self.frequencies_hz, knots_hz, knots)
        self.fade_per_km = float(np.clip(FADE_RADIANS / reach.distance_km, *FADE_LIMITS_PER_KM))
        self.mesh = make_mesh(crust, top_hz, bottom_km, 6 / (self.fade_from[-1] + self.fade_per_km))
        self.tops_km = np.array([element.top_km for element in self.mesh])
        self.kept = int(np.searchsorted(self.tops_km, reach.depth_km))
        self.bands = [
            self._band(slice(start, min(start + BAND_SIZE, count)))
            for start in range(0, count, BAND_SIZE)
        ]
        most = max(band.stored[0] for band in self.bands)
        self.wavenumbers = (np.arange(most) - TAPS) * self.stored_step

    def _band(self, frequencies: slice) -> Band:
        last = frequencies.stop - 1
        trials = np.linspace(0, self.fade_from[last] + self.fade_per_km, 1000)
        speeds, heights = np.array([(e.layer.vs_km_s, e.height_km) for e in self.mesh]).T
        squares = trials[:, None] ** 2 - (1.03 * self.omega[last].real / speeds) ** 2
        decay = np.sqrt(np.maximum(squares, 0)) * heights
        alive = (np.cumsum(decay, axis=1) - decay < DECAY).sum(axis=0)
        limits = trials[np.minimum(alive, len(trials) - 1)]
        stored = np.ceil(limits[: self.kept] / self.stored_step).astype(int) + 2 * TAPS + 1
        return Band(frequencies, np.ceil(limits / self.step).astype(int), stored)

    def undamping(self, times_s: np.ndarray) -> np.ndarray:
        """The window that undoes the complex frequencies, and fades out after the reach's end."""
        late = np.clip((times_s - self.reach.duration_s) / (self.lead_s / 2), 0, 1)
        return np.exp(self.damping_per_s * times_s) * np.cos(np.pi / 2 * late) ** 2

    @property
    def cost(self) -> Cost:
        values = solves = 0
        for band in self.bands:
            nodes, pairs, _, count = band.shape(0)
            values += nodes * pairs * count * int(band.stored.sum())
            solves += count * int(band.summed.sum())
        return Cost(8 * values, solves)

    def check_cost(self) -> None:
        cost = self.cost
        if cost.disk_bytes > MOST_BYTES:
            raise self.refusal(f"{cost.disk_bytes / 1e9:.0f} GB of disk")
        if cost.solves > MOST_SOLVES:
            raise self.refusal("too long to compute")

    def refusal(self, need: str) -> InputError:
        reach = self.reach
        return InputError(
            f"the modes to {reach.fmax_hz:g} Hz, for {reach.distance_km:.0f} km of distance, "
            f"{reach.depth_km:.0f} km of depth and {reach.duration_s:.0f} s, would take {need}: "
            "lower the highest frequency, or leave distant sites or very soft layers out"
        )

"""Ground acceleration of point sources in a layered crust, from the sum of its modes."""

import mmap
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft
from scipy.signal import czt
from scipy.special import erfc

from nfval.errors import InputError
from nfval.models.simulated.normal_mode.cache import open_table, table_path
from nfval.models.simulated.normal_mode.greens import element_at, point_spectra
from nfval.models.simulated.normal_mode.plan import TOP, Cost, Plan, Reach
from nfval.models.simulated.normal_mode.table import Progress
from nfval.site.crusts import Crust
from nfval.source.kinematic.rupture import double_couples

__all__ = ["Modes", "Reach", "acceleration", "estimated_cost", "load_modes", "moment_tensor"]

# One N·m over GPa·km², in metres.
METRES = 1e-15
# The spectra span this many windows, so that late sources do not come round again.
_WINDOWS = 3
_MOST_AT_ONCE = 256
_MOST_OPEN = 4

_plan = lru_cache(maxsize=16)(Plan)
_open_tables: dict[Path, list[list[np.ndarray]]] = {}


@dataclass(frozen=True, eq=False)
class Modes:
    """A crust's mode sums, for the reach that was asked for."""

    reach: Reach
    plan: Plan
    blocks: list[list[np.ndarray]]

    @property
    def band_hz(self) -> tuple[float, float]:
        """From one cycle in the motion's length, to where the taper starts."""
        return 1 / self.reach.duration_s, self.reach.fmax_hz


def estimated_cost(crust: Crust, reach: Reach) -> Cost:
    return _plan(crust, reach.rounded_up()).cost


def load_modes(crust: Crust, reach: Reach, on_progress: Progress | None = None) -> Modes:
    """The modes, from the cache if they are there. `on_progress` is called only if not."""
    if reach.fmax_hz * reach.duration_s <= 1:
        raise InputError(f"{reach.duration_s:g} s is too short for {reach.fmax_hz:g} Hz")
    plan = _plan(crust, reach.rounded_up())
    path = table_path(plan)
    if path not in _open_tables:
        plan.check_cost()
        if len(_open_tables) >= _MOST_OPEN:
            del _open_tables[next(iter(_open_tables))]
        _open_tables[path] = open_table(plan, on_progress)
    return Modes(reach, plan, _open_tables[path])


def release_memory(modes: Modes) -> None:
    """Let go of the pages that have been read. They are read again when they are needed."""
    owner: Any = modes.blocks[0][0]
    while isinstance(owner, np.ndarray):
        owner = owner.base
    if hasattr(mmap, "MADV_DONTNEED"):
        owner.madvise(mmap.MADV_DONTNEED)


def moment_tensor(
    strike: ArrayLike, dip: ArrayLike, rake: ArrayLike, moment_nm: ArrayLike
) -> np.ndarray:
    """Double couples [..., 3, 3] in north-east-down axes, from angles in degrees."""
    return np.asarray(moment_nm, float)[..., None, None] * double_couples(strike, dip, rake)


def band_taper(frequencies_hz: np.ndarray, fmax_hz: float) -> np.ndarray:
    """The low-pass that every motion carries: 0.999 at fmax and 0.001 at 1.25 fmax."""
    return erfc(4.4 * ((frequencies_hz / fmax_hz - 1) / (TOP - 1) - 0.5)) / 2


def acceleration(
    modes: Modes,
    east_km: ArrayLike,
    north_km: ArrayLike,
    depth_km: ArrayLike,
    tensors_nm: ArrayLike,
    moment_rate_spectra: Callable[[np.ndarray], np.ndarray],
    dt_s: float,
) -> np.ndarray:
    """Acceleration [north east up, round(duration_s / dt_s)] in m/s², from the origin time.

    The P sources lie at these offsets from a site on the surface. `moment_rate_spectra` gives
    [P, F]: each moment rate over its moment, with its delay, in the sign of NumPy's FFT.
    A source must end within twice the reach's duration.
    """
    plan = modes.plan
    offsets = np.array(np.broadcast_arrays(north_km, east_km, depth_km), float).reshape(3, -1)
    tensors = np.asarray(tensors_nm, float).reshape(-1, 3, 3)
    _check(modes, offsets, tensors, dt_s)
    count = len(plan.omega)
    span_s = _WINDOWS * plan.period_s
    frequencies_hz = np.arange(_WINDOWS * count) / span_s
    rates = np.broadcast_to(
        moment_rate_spectra(frequencies_hz), (len(tensors), len(frequencies_hz))
    )
    if not np.isfinite(rates).all():
        raise InputError("a source's moment rate is not finite")

    # The sums are at complex frequencies: undo that in time, source by source, before any delay.
    shaping = band_taper(plan.omega / (2 * np.pi), plan.reach.fmax_hz) * 1j * plan.omega
    shaping *= np.exp(-2j * np.pi * plan.frequencies_hz * plan.lead_s)
    times_s = np.arange(2 * count) * plan.period_s / (2 * count) - plan.lead_s
    window = plan.undamping(times_s)

    scale_nm = np.abs(tensors).max(initial=0) or 1.0
    order = np.argsort(offsets[2], kind="stable")
    elements = element_at(plan, offsets[2, order])
    total = np.zeros((3, len(frequencies_hz)), complex)
    for element in np.unique(elements):
        members = order[elements == element]
        for some in np.array_split(members, -(-len(members) // _MOST_AT_ONCE)):
            spectra = point_spectra(
                plan, modes.blocks, element, offsets[:, some], tensors[some] / scale_nm
            )
            traces = fft.irfft(spectra * shaping, 2 * count) * window
            spectra = fft.rfft(traces, 2 * _WINDOWS * count)[..., :-1]
            total += np.einsum("cpf,pf->cf", spectra, rates[some])

    total *= np.exp(2j * np.pi * frequencies_hz * plan.lead_s) * (frequencies_hz < 0.5 / dt_s)
    total[:, 0] /= 2
    samples = max(1, round(modes.reach.duration_s / dt_s))
    series = czt(total, samples, np.exp(2j * np.pi * dt_s / span_s))
    return series.real * (2 * scale_nm * METRES / span_s)


def _check(modes: Modes, offsets_km: np.ndarray, tensors: np.ndarray, dt_s: float) -> None:
    reach = modes.plan.reach
    if len(tensors) != offsets_km.shape[1]:
        raise InputError(f"{offsets_km.shape[1]} sources have {len(tensors)} moment tensors")
    if not (np.isfinite(offsets_km).all() and np.isfinite(tensors).all()):
        raise InputError("a source's position or moment tensor is not finite")
    if not 0 < dt_s <= 0.5 / reach.fmax_hz:
        raise InputError(f"a time step of {dt_s:g} s cannot carry {reach.fmax_hz:g} Hz")
    north, east, depth = offsets_km
    if (depth < 0).any():
        raise InputError("a source lies above the ground")
    for name, values, limit in (
        ("distance", np.hypot(north, east), reach.distance_km),
        ("depth", depth, reach.depth_km),
    ):
        if (values > limit * (1 + 1e-9)).any():
            raise InputError(
                f"a source's {name} of {values.max():.1f} km is beyond the modes' {limit:.1f} km"
            )

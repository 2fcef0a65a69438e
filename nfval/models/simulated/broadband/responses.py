"""The crust's responses by depth and distance, tabulated as they are needed, in bounded memory."""

from collections import OrderedDict
from collections.abc import Iterator, Sequence
from threading import Lock
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from nfval.models.simulated.normal_mode.greens import distance_responses
from nfval.models.simulated.normal_mode.plan import Reach
from nfval.models.simulated.normal_mode.synthesis import Modes, release_memory
from nfval.site.crusts import Crust

STEP_KM = 0.25
# A table holds one depth and this many steps of distance.
STEPS = 540
MOST_HELD_BYTES = 800e6


class ResponseTable(NamedTuple):
    """Whole numbers halve the memory, and keep 4 digits of each distance's largest response."""

    # [distance, 8, real or imaginary, frequency].
    counts: NDArray[np.int16]
    # What a count is worth, by distance.
    scales: NDArray[np.float32]


_Key = tuple[Crust, Reach, float, int]
_held: OrderedDict[_Key, ResponseTable] = OrderedDict()
# A Dask worker's threads share the tables.
_lock = Lock()


def tables(modes: Modes, depths_km: Sequence[float], stretch: int) -> Iterator[ResponseTable]:
    """One for each depth, from the distance of `stretch` × STEPS steps."""
    keys = [(modes.plan.crust, modes.plan.reach, depth_km, stretch) for depth_km in depths_km]
    with _lock:
        found = [_held.get(key) for key in keys]
    missing = [km for km, table in zip(depths_km, found, strict=True) if table is None]
    made = _tabulate(modes, missing, stretch)
    for key, table in zip(keys, found, strict=True):
        yield _hold(key, next(made) if table is None else table)


def _tabulate(modes: Modes, depths_km: Sequence[float], stretch: int) -> Iterator[ResponseTable]:
    last = min(STEPS * (stretch + 1), int(modes.plan.reach.distance_km / STEP_KM) + 1)
    distances_km = STEP_KM * np.arange(STEPS * stretch, last + 1)
    for responses in distance_responses(modes.plan, modes.blocks, depths_km, distances_km):
        release_memory(modes)
        parts = np.stack([responses.real, responses.imag], axis=2)
        scales = abs(parts).max(axis=(1, 2, 3)) / 32767
        yield ResponseTable(np.rint(parts / scales[:, None, None, None]).astype(np.int16), scales)


def _hold(key: _Key, table: ResponseTable) -> ResponseTable:
    with _lock:
        if key in _held:
            _held.move_to_end(key)
        else:
            _held[key] = table
            while sum(each.counts.nbytes for each in _held.values()) > MOST_HELD_BYTES:
                _held.popitem(last=False)
    return table

"""A recorded motion with its usable band and its S arrival, as a Green's function needs."""

from dataclasses import dataclass

import numpy as np

from nfval.motion.inputs import channels_of
from nfval.motion.motion import Motion

# Where a record does not state how low it is good.
ASSUMED_LOWEST_HZ = 0.2
_P_KM_S, _S_KM_S = 6.0, 3.5
_ONSET_SHARE = 0.05


@dataclass(frozen=True)
class TimedMotion:
    motion: Motion
    band_hz: tuple[float, float]
    # When the S wave from the hypocentre arrives, after the first sample.
    s_arrival_s: float


def s_arrival_s(motion: Motion, p_onset_s: float | None, hypocentral_km: float) -> float:
    """From the P onset, since origin times are often to the minute; else from the energy's rise."""
    if p_onset_s is not None:
        return p_onset_s + hypocentral_km * (1 / _S_KM_S - 1 / _P_KM_S)
    channels = channels_of(motion)
    rows = [row for name, row in channels.items() if name != "vertical"] or [*channels.values()]
    size = min(map(len, rows))
    energy = np.cumsum(np.sum([row[:size] ** 2 for row in rows], axis=0))
    return float(np.searchsorted(energy, _ONSET_SHARE * energy[-1])) * motion.dt_s

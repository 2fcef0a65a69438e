"""What is kept of a first realization: Anderson's scores, and its trace. Needs no database."""

import math
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from nfval.errors import InputError
from nfval.jobs.ingest.records.motions import ProcessingSpec, remake_motion
from nfval.models.simulator import Simulator, Site
from nfval.motion.motion import Motion
from nfval.motion.thinning import ThinnedMotion
from nfval.source.earthquake import Earthquake


@dataclass(frozen=True)
class RecordedWaveform:
    """From which a worker makes a record's motion. Two with one digest give the same."""

    digest: str
    spec: ProcessingSpec = field(compare=False)
    # NaN where it is not known.
    usable_hz: tuple[float, float] = field(compare=False)


class FirstRealization(NamedTuple):
    # For each component: its name, the ten criteria, the score and the band. Empty if unscored.
    scores: list[tuple[Any, ...]]
    # A ThinnedMotion's bytes, or None where the motion could not be made.
    thinned: bytes | None


def assess(
    model: Simulator,
    earthquake: Earthquake,
    site: Site,
    waveform: RecordedWaveform,
    simulated: Motion,
) -> FirstRealization:
    from nfval.stats.anderson import waveform_fit

    thinned, fit = ThinnedMotion.of(simulated).to_bytes(), None
    try:
        if recorded := _recorded_motion(waveform):
            low_hz, high_hz = _simulated_band_hz(model, earthquake, site)
            lowest_hz, highest_hz = waveform.usable_hz
            band_hz = float(np.fmax(low_hz, lowest_hz)), float(np.fmin(high_hz, highest_hz))
            fit = waveform_fit(recorded, simulated, band_hz)
    except InputError:
        pass
    if fit is None:
        return FirstRealization([], thinned)
    scores = [
        (name, *fit.criteria(name).tolist(), fit.score(name), *fit.bands[-1])
        for name in fit.by_band
    ]
    return FirstRealization(scores, thinned)


# The simulators take a few records in turn, and processing a raw one costs more than scoring it.
@lru_cache(maxsize=2 * Simulator.sites_at_once)
def _recorded_motion(waveform: RecordedWaveform) -> Motion | None:
    remade = remake_motion(waveform.spec)
    return remade[0] if remade else None


def _simulated_band_hz(model: Simulator, earthquake: Earthquake, site: Site) -> tuple[float, float]:
    shortest_s, longest_s = model.info.period_range_s
    of_periods = 1 / longest_s if longest_s else 0.0, 1 / shortest_s if shortest_s else math.inf
    return model.band_hz(earthquake, site) or of_periods

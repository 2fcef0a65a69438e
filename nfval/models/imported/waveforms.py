"""A simulator whose motions were computed elsewhere."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from nfval.errors import InputError
from nfval.models.base import Run
from nfval.models.imported.attached import AttachedModel
from nfval.models.simulator import Simulator, Site
from nfval.motion.keys import MeasureKey
from nfval.motion.motion import Motion
from nfval.source.earthquake import Earthquake
from nfval.source.sites import SITE_NAME


class GivenMeasure(NamedTuple):
    """A measure of which a simulator gave values, and between which periods."""

    measure: str
    component: str
    shortest_s: float
    longest_s: float


@dataclass(frozen=True)
class SiteMotions:
    # Each reads one realization when called, so that workers are sent files and not arrays.
    realizations: Sequence[Callable[[], Motion]]
    nyquist_hz: float
    # Where its author says that the simulation is valid.
    band_hz: tuple[float, float] | None = None
    # Where they are known, those that the simulator which wrote the files did not withhold.
    measures: tuple[GivenMeasure, ...] | None = None


class ImportedSimulator(AttachedModel[SiteMotions], Simulator):
    """It has the realizations that were given, whatever number and seed a run asks for."""

    absence = "no simulated motion was given for this record"

    def band_hz(self, earthquake: Earthquake, site: Site) -> tuple[float, float]:
        """The stated band, no higher than the samples reach."""
        motions = self._motions(site)
        lowest_hz, highest_hz = motions.band_hz or (0.0, math.inf)
        return lowest_hz, min(highest_hz, motions.nyquist_hz)

    def holds(self, site: Site, key: MeasureKey) -> bool:
        measures = self._motions(site).measures
        return measures is None or any(
            (given.measure, given.component) == (key.measure, key.component)
            and given.shortest_s <= key.period_s <= given.longest_s
            for given in measures
        )

    def simulate(self, earthquake: Earthquake, site: Site, rng: np.random.Generator) -> Motion:
        """One of the realizations, drawn at random."""
        realizations = self._motions(site).realizations
        return realizations[int(rng.integers(len(realizations)))]()

    def realization(self, earthquake: Earthquake, site: Site, run: Run, index: int) -> Motion:
        realizations = self._motions(site).realizations
        if not 0 <= index < len(realizations):
            raise InputError(
                f"{self.info.name} has no realization {index + 1} here, only {len(realizations)}"
            )
        return realizations[index]()

    def _motions(self, site: Site) -> SiteMotions:
        if (motions := self._data_at(site.get(SITE_NAME))) is None:
            raise InputError(self.absence)
        return motions

    def _realizations(self, earthquake: Earthquake, site: Site, run: Run) -> Iterator[Motion]:
        return (read() for read in self._motions(site).realizations)

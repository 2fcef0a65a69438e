"""The one interface behind which empirical laws and simulators stand."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Self

import numpy as np
import pandas as pd

from nfval.motion.keys import SPECTRAL_MEASURES, MeasureKey
from nfval.motion.motion import FloatArray
from nfval.motion.settings import MeasureSettings
from nfval.source.earthquake import Earthquake, MagnitudeType, TectonicType

if TYPE_CHECKING:
    from nfval.models.archive import Archive, RecordReader
    from nfval.source.scenario import Scenario


@dataclass(frozen=True)
class ModelInfo:
    """What a model declares of itself."""

    name: str
    title: str
    source: str
    # (measure, component) pairs that it predicts.
    outputs: tuple[tuple[str, str], ...]
    # Fields of Earthquake and site columns. A prediction goes stale when one of these changes.
    inputs: tuple[str, ...]
    optional_inputs: tuple[str, ...] = ()
    # The scales that it accepts, best first.
    magnitude_types: tuple[MagnitudeType, ...] = ("Mw",)
    # Inclusive limits of validity, on "magnitude" or an input.
    ranges: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    period_range_s: tuple[float, float] = (0.01, 10.0)
    # The published standard deviation in words, or None where there is none.
    sigma: str | None = None
    # Raise it whenever results change, so that stored predictions are made again.
    version: str = "1"
    is_simulator: bool = False
    # The measures that it gives as upper bounds: judged by their exceedance, not their bias.
    envelope_measures: tuple[str, ...] = ()
    # What it was fitted to: "nga-west2" for that database's records, and earthquakes' keys.
    fitted_on: tuple[str, ...] = ()
    is_verified: bool = True
    runs_by_default: bool = True
    notes: str = ""
    # JSON: the options that a user changed.
    options: str = "{}"
    # The kinds of earthquake behind it; others are flagged. Empty means any.
    tectonic_types: tuple[TectonicType, ...] = ()
    # The ground of a model with no site term. Stating it offers the model as NAME+site too.
    reference_vs30: float | None = None
    # The sensors that it serves. Any but "surface" are flagged, and so stay out of the statistics.
    placements: tuple[str, ...] = ("surface",)


@dataclass(frozen=True)
class Run:
    """The choices of one validation that a simulator needs."""

    settings: MeasureSettings = field(default_factory=MeasureSettings)
    realizations: int = 5
    seed: int = 0


@dataclass
class Prediction:
    """Arrays have a row a site and a column a key, with NaN where there is no value."""

    keys: list[MeasureKey]
    median: FloatArray
    # Published standard deviations, in natural-log units.
    sigma: FloatArray
    tau: FloatArray
    phi: FloatArray
    # For each site, or None: why it is not served; which limit it is past; what was assumed.
    refusals: list[str | None]
    out_of_range: list[str | None]
    assumptions: list[str | None]
    # Of a simulator: the standard deviation of ln among its realizations.
    realization_sd: FloatArray | None = None

    def __post_init__(self) -> None:
        if (is_missing := np.isnan(self.sigma)).any():
            self.sigma = np.where(is_missing, np.hypot(self.tau, self.phi), self.sigma)


class Model(ABC):
    info: ModelInfo

    def keys(self, periods_s: Sequence[float]) -> list[MeasureKey]:
        """What this model predicts, given the periods in use."""
        shortest_s, longest_s = self.info.period_range_s
        served_s = [period for period in periods_s if shortest_s <= period <= longest_s]
        return [
            MeasureKey(measure, period_s, component)
            for measure, component in self.info.outputs
            for period_s in (served_s if measure in SPECTRAL_MEASURES else [0.0])
        ]

    def for_case(self, archive: Archive, earthquake: Earthquake, sites: pd.DataFrame) -> Self:
        """The model ready for these stored records, by whose ids `sites` is indexed.

        Override it to take along what the model needs, as workers have no database.
        """
        return self

    def for_scenario(self, scenario: Scenario, read: RecordReader) -> Self:
        """The same for a scenario file, whose options may name records."""
        return self

    @abstractmethod
    def predict(self, earthquake: Earthquake, sites: pd.DataFrame, run: Run) -> Prediction:
        """Predict `self.keys(run.settings.periods_s)` at each site (see nfval.source.sites)."""

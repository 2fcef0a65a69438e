"""What the two methods find, as plain data for pages and scripts."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from nfval.motion.motion import FloatArray
from nfval.papers.shteinberg.boundary import Boundary
from nfval.papers.shteinberg.method import Scaling
from nfval.papers.shteinberg.slopes import SlopeFit
from nfval.source.earthquake import Earthquake


@dataclass(frozen=True)
class ScaledSensor:
    title: str
    focal_km: float
    # Where the record and all the small records are usable: the band of the peaks.
    band_hz: tuple[float, float]
    # By small event: magnitude, focal_km, boundary_km, corner_hz, and the peaks it predicts.
    small_events: pd.DataFrame
    # Displacement spectra in cm s by frequency, a column for each small event.
    small_spectra: pd.DataFrame
    scaled_spectra: pd.DataFrame
    # Both have the columns of `compared`; by frequency in Hz, and by peak.
    spectrum: pd.DataFrame
    peaks: pd.DataFrame

    @property
    def factor(self) -> float:
        """Observed over predicted, the geometric mean over frequencies."""
        return float(np.exp(np.log(self.spectrum["factor"]).mean()))


@dataclass
class ScaleUp:
    key: str
    magnitude_type: str
    magnitude: float
    scaling: Scaling
    fit: SlopeFit | None = None
    fitted_on: list[str] = field(default_factory=list)
    sensors: list[ScaledSensor] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    # Sensors or small records, by the reason why.
    left_out: dict[str, list[str]] = field(default_factory=dict)


@dataclass(frozen=True)
class PeakDecay:
    measure: str
    component: str
    # The column of the distance, such as repi_km.
    distance: str
    distances_km: FloatArray
    peaks: FloatArray
    boundary: Boundary


@dataclass(frozen=True)
class NearField:
    key: str
    earthquake: Earthquake
    decays: list[PeakDecay]
    # Table I's boundary, from least to most, and its exponent. None outside its magnitudes.
    table_km: tuple[float, float] | None
    table_exponent: float | None
    # Where Eqs 9 and 11 cross.
    crossover_km: float | None
    fault_length_km: float | None
    is_length_estimated: bool


def compared(observed: pd.Series, predictions: pd.DataFrame) -> pd.DataFrame:
    """The record beside the geometric mean and spread of a column for each small event."""
    lg = pd.DataFrame(np.log10(predictions))
    predicted = 10 ** lg.mean(axis=1)
    return pd.DataFrame(
        {
            "observed": observed,
            "predicted": predicted,
            "least": predictions.min(axis=1),
            "most": predictions.max(axis=1),
            "sd_lg": lg.std(axis=1),
            "n_small_events": lg.count(axis=1),
            "factor": observed / predicted,
        }
    )

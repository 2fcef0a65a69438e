"""Makes a table of predictions of the Broadband Platform's spectra, which are realizations."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import compress
from statistics import geometric_mean

from nfval.formats.run_inputs import Band
from nfval.models.imported.table import SitePredictions, tabled
from nfval.motion.keys import MeasureKey
from nfval.motion.usable_band import band_holds


def inside_band(
    values: Mapping[MeasureKey, float], band_hz: Band | None
) -> dict[MeasureKey, float]:
    if band_hz is None:
        return dict(values)
    return dict(compress(values.items(), band_holds(*band_hz, math.nan, list(values))[0]))


@dataclass
class StationSpectra:
    """By component and realization. An .rd50 and an .rd100 may both give RotD50, which is one."""

    _values: dict[str, dict[int, dict[MeasureKey, float]]] = field(
        default_factory=lambda: defaultdict(lambda: defaultdict(dict))
    )

    def add(self, realization: int, values: Mapping[MeasureKey, float]) -> None:
        for key, value in values.items():
            self._values[key.component][realization].setdefault(tabled(key), value)

    def predictions(self) -> SitePredictions:
        """Geometric means. A period that some realization lacks has none, as it would be biased."""
        site = SitePredictions()
        for spectra in (list(each.values()) for each in self._values.values()):
            for key in set(spectra[0]).intersection(*spectra):
                median = geometric_mean([spectrum[key] for spectrum in spectra])
                site.values[key] = (median, math.nan, math.nan, math.nan)
        return site

"""A model that is a table of predictions."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from nfval.models.base import ModelInfo, Run
from nfval.models.checked import Estimate
from nfval.models.imported.attached import AttachedModel, Loader
from nfval.models.inputs import Inputs
from nfval.motion.keys import MeasureKey

_NO_VALUE = (np.nan,) * 4


@dataclass
class SitePredictions:
    # Median, sigma, tau and phi, by `tabled` key; NaN where not given.
    values: dict[MeasureKey, tuple[float, float, float, float]] = field(default_factory=dict)
    is_in_range: bool = True


def tabled(key: MeasureKey) -> MeasureKey:
    """Equal for periods that differ only in the digits that a program printed."""
    return key._replace(period_s=float(f"{key.period_s:.5g}"))


class TableModel(AttachedModel[SitePredictions]):
    """Nothing is interpolated: a period that the table lacks has no prediction."""

    absence = "the table has no prediction for this record"

    def __init__(
        self, info: ModelInfo, load: Loader[SitePredictions], keys: Collection[MeasureKey]
    ) -> None:
        super().__init__(info, load)
        self._keys = frozenset(map(tabled, keys))

    def keys(self, periods_s: Sequence[float]) -> list[MeasureKey]:
        return [
            key
            for measure, component in self.info.outputs
            for period_s in (0.0, *periods_s)
            if tabled(key := MeasureKey(measure, period_s, component)) in self._keys
        ]

    def check(self, inputs: Inputs) -> None:
        super().check(inputs)
        is_outside = [bool(site and not site.is_in_range) for site in self._data_of(inputs.sites)]
        inputs.flag("the table marks it as out of range", is_outside)

    def _estimates(
        self, inputs: Inputs, keys: list[MeasureKey], run: Run
    ) -> Mapping[MeasureKey, Estimate]:
        sites = [site.values if site else {} for site in self._data_of(inputs.sites)]
        return {
            key: Estimate(*np.array([site.get(stored, _NO_VALUE) for site in sites]).T)
            for key, stored in zip(keys, map(tabled, keys), strict=True)
        }

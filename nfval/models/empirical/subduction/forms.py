"""What the laws share: the choice of a form, its own range, and the depth that it reads."""

from abc import abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import ClassVar

import numpy as np

from nfval.models.base import Run
from nfval.models.checked import CheckedModel, Estimate, EstimateTable
from nfval.models.empirical import tables
from nfval.models.empirical.fault_depth import mean_fault_depth_km
from nfval.models.empirical.ground import vs30_or_default
from nfval.models.empirical.nga_west2.scenario import BySite
from nfval.models.inputs import Inputs
from nfval.motion.keys import MeasureKey
from nfval.motion.motion import FloatArray
from nfval.source.earthquake import TectonicType

DEPTH_INPUTS = ("depth_km", "planes", "rupture_estimated", "top_depth_km", "width_km", "dip_deg")
# A hypocentre can lie above sea level, so no depth is too small.
ANY_DEPTH_KM = -np.inf

Equations = Callable[[tables.Coefficients], tables.Result | tables.UnsplitResult]


class SubductionLaw(CheckedModel):
    """`info.ranges` holds for every form, and `form_ranges` narrows it for each."""

    table: ClassVar[str]
    form_ranges: ClassVar[Mapping[TectonicType, Mapping[str, tuple[float, float]]]] = {}

    @abstractmethod
    def equations(self, inputs: Inputs, form: TectonicType, vs30: BySite) -> Equations:
        """The law for this earthquake and these sites, as a function of its coefficients."""

    def ln_component_factors(self, keys: Sequence[MeasureKey]) -> FloatArray | float:
        """What takes the law's own component to that of each key."""
        return 0.0

    def check(self, inputs: Inputs) -> None:
        kind = inputs.earthquake.tectonic_type
        if (kind or "crustal") not in self.info.tectonic_types:
            kinds = " or ".join(self.info.tectonic_types)
            known = (
                "crustal earthquake, not" if kind else "unclassified earthquake, not known to be"
            )
            inputs.refuse(f"{known} {kinds}: the law has no crustal form")
        elif kind is None:
            inputs.assume("no tectonic type: crustal assumed")

    def _estimates(
        self, inputs: Inputs, keys: list[MeasureKey], run: Run
    ) -> Mapping[MeasureKey, Estimate]:
        form = inputs.earthquake.tectonic_type or "crustal"
        # Refused sites go through the arithmetic too, and may hold anything.
        with np.errstate(all="ignore"):
            law = self.equations(inputs, form, by_site(vs30_or_default(inputs)))
            values = tables.evaluate(self.table, law, keys, blends_coefficients=True)
            values[0] *= np.exp(self.ln_component_factors(keys))
        return EstimateTable(keys, values)

    def flag_form_ranges(self, inputs: Inputs, form: TectonicType, depth_km: BySite) -> None:
        known = {"magnitude": inputs.magnitude, "rrup_km": inputs["rrup_km"], "depth_km": depth_km}
        for name, limits in self.form_ranges[form].items():
            inputs.flag_outside(name, known[name], limits)


def by_site(values: BySite) -> FloatArray:
    """As a column, which broadcasts against periods."""
    return np.reshape(values, (-1, 1))


def subduction_depth_km(inputs: Inputs, *, is_required: bool) -> float:
    """The hypocentre's depth, else the fault's, else NaN. No magnitude tells it at such depths."""
    earthquake = inputs.earthquake
    if earthquake.depth_km is not None:
        return earthquake.depth_km
    if (depth_km := mean_fault_depth_km(earthquake)) is not None:
        inputs.assume("the fault's mean depth taken as the hypocentre's")
        return depth_km
    if is_required:
        inputs.refuse("the earthquake has no depth")
    inputs.assume("no depth: taken to be in range")
    return np.nan

"""What every model does before and after its own arithmetic."""

from abc import abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from nfval.models.base import Model, Prediction, Run
from nfval.models.inputs import Inputs, label
from nfval.motion.keys import MeasureKey
from nfval.motion.motion import FloatArray
from nfval.source.earthquake import Earthquake, MagnitudeType
from nfval.source.sites import SITE_COLUMNS, SITE_NAME
from nfval.source.tectonics import with_tectonic_type

_SOURCE_FIELDS = frozenset(Earthquake.model_fields)
_NEVER_NEGATIVE = ("repi_km", "rhyp_km", "rjb_km", "rrup_km", "z1_m", "z2p5_m")


@dataclass(frozen=True)
class Estimate:
    """One measure, as arrays over the sites or as scalars. Deviations are in natural-log units."""

    median: ArrayLike
    sigma: ArrayLike = np.nan
    tau: ArrayLike = np.nan
    phi: ArrayLike = np.nan


class EstimateTable(Mapping[MeasureKey, Estimate]):
    """Estimates already in one array: median, sigma, tau and phi, by site, by key.

    A simulator adds the spread of its realizations as a fifth.
    """

    def __init__(self, keys: list[MeasureKey], array: FloatArray) -> None:
        self._columns = {key: column for column, key in enumerate(keys)}
        self.array = array

    def __getitem__(self, key: MeasureKey) -> Estimate:
        return Estimate(*self.array[:4, :, self._columns[key]])

    def __iter__(self) -> Iterator[MeasureKey]:
        return iter(self._columns)

    def __len__(self) -> int:
        return len(self._columns)


class CheckedModel(Model):
    """A model whose magnitude, required inputs and ranges are handled from its `info`."""

    def predict(self, earthquake: Earthquake, sites: pd.DataFrame, run: Run) -> Prediction:
        keys = self.keys(run.settings.periods_s)
        inputs = self.checked_inputs(earthquake, sites)
        if keys and not inputs.refusals.mask().all():
            values = _as_array(self._estimates(inputs, keys, run), keys, len(inputs))
            unusable = ~(np.isfinite(values[0]) & (values[0] > 0))
            if unusable.any():
                values[:, unusable] = np.nan
                inputs.refuse("the model gives no value", unusable.all(1) & ~inputs.refusals.mask())
        else:
            values = np.full((4, len(inputs), len(keys)), np.nan)
        refused = inputs.refusals.mask()
        values[:, refused] = np.nan
        median, sigma, tau, phi, *spread = values
        return Prediction(
            keys,
            median,
            sigma,
            tau,
            phi,
            refusals=inputs.refusals.per_site(),
            out_of_range=inputs.out_of_range.per_site(blank=refused),
            assumptions=inputs.assumptions.per_site(blank=refused),
            realization_sd=spread[0] if spread else None,
        )

    def checked_inputs(self, earthquake: Earthquake, sites: pd.DataFrame) -> Inputs:
        """Choose the magnitude, refuse what lacks an input, and flag what is out of range."""
        inputs = Inputs(self.info, with_tectonic_type(earthquake), sites)
        self._set_magnitude(inputs)
        _refuse_missing(inputs)
        _refuse_impossible(inputs)
        _flag_ranges(inputs)
        if not inputs.refusals.mask().all():
            self.check(inputs)
        return inputs

    def check(self, inputs: Inputs) -> None:
        """Override to refuse, flag or assume by rules that `info` cannot state."""

    def magnitude_type(self, earthquake: Earthquake) -> MagnitudeType | None:
        """The scale used for this earthquake: the best accepted one, else one that is unstated."""
        accepted: tuple[MagnitudeType, ...] = (*self.info.magnitude_types, "M")
        return next((scale for scale in accepted if scale in earthquake.magnitudes), None)

    def magnitude(self, earthquake: Earthquake) -> float:
        """The magnitude used for this earthquake, or NaN."""
        scale = self.magnitude_type(earthquake)
        return float("nan") if scale is None else earthquake.magnitudes[scale]

    def _set_magnitude(self, inputs: Inputs) -> None:
        inputs.magnitude = self.magnitude(inputs.earthquake)
        scale = self.magnitude_type(inputs.earthquake)
        if scale is None:
            known = ", ".join(sorted(inputs.earthquake.magnitudes))
            has = f"only {known}" if known else "none"
            inputs.refuse(f"needs a magnitude in {self._scales_in_words()} (known: {has})")
        elif scale == "M":
            inputs.assume(f"magnitude of unstated scale taken as {self._scales_in_words()}")
        elif note := self._scale_note(scale):
            inputs.assume(note)

    def _scales_in_words(self) -> str:
        return " or ".join(scale for scale in self.info.magnitude_types if scale != "M")

    def _scale_note(self, scale: MagnitudeType) -> str | None:
        best = self.info.magnitude_types[0]
        return None if scale == best else f"no {best}: {scale} used"

    @abstractmethod
    def _estimates(
        self, inputs: Inputs, keys: list[MeasureKey], run: Run
    ) -> Mapping[MeasureKey, Estimate]:
        """Values at every site; those of refused sites are discarded."""


def _as_array(
    estimates: Mapping[MeasureKey, Estimate], keys: list[MeasureKey], n_sites: int
) -> FloatArray:
    if isinstance(estimates, EstimateTable) and list(estimates) == keys:
        return estimates.array
    values = np.full((4, n_sites, len(keys)), np.nan)
    for key, estimate in estimates.items():
        column = values[:, :, keys.index(key)]
        column[0], column[1] = estimate.median, estimate.sigma
        column[2], column[3] = estimate.tau, estimate.phi
    return values


def _refuse_missing(inputs: Inputs) -> None:
    for name in inputs.info.inputs:
        # Latitude and longitude belong to both the earthquake and the site.
        if name in _SOURCE_FIELDS and getattr(inputs.earthquake, name) in (None, ()):
            inputs.refuse(f"the earthquake has no {label(name)}")
        if name in SITE_COLUMNS or (name not in _SOURCE_FIELDS and name != SITE_NAME):
            inputs.refuse(f"no {label(name)}", np.isnan(inputs[name]))


def _refuse_impossible(inputs: Inputs) -> None:
    for name in (*inputs.info.inputs, *inputs.info.optional_inputs):
        if name in SITE_COLUMNS:
            values = inputs[name]
            inputs.refuse(f"{label(name)} is infinite", np.isinf(values))
            if name in _NEVER_NEGATIVE:
                inputs.refuse(f"{label(name)} is negative", values < 0)
            elif name == "vs30":
                inputs.refuse("Vs30 is not positive", values <= 0)


def _flag_ranges(inputs: Inputs) -> None:
    earthquake, info = inputs.earthquake, inputs.info
    for name, limits in info.ranges.items():
        if name == "magnitude":
            inputs.flag_outside(name, inputs.magnitude, limits)
        elif name in SITE_COLUMNS or name not in _SOURCE_FIELDS:
            inputs.flag_outside(name, inputs[name], limits)
        elif (value := getattr(earthquake, name)) is not None:
            inputs.flag_outside(name, value, limits)
    if info.tectonic_types and earthquake.tectonic_type not in (None, *info.tectonic_types):
        kinds = " or ".join(info.tectonic_types)
        basis = " by its depth" if earthquake.tectonic_type_estimated else ""
        inputs.flag(f"{earthquake.tectonic_type} earthquake{basis}, not {kinds}")
    elif earthquake.tectonic_type_estimated and "tectonic_type" in info.optional_inputs:
        inputs.assume(f"no tectonic type: {earthquake.tectonic_type} from the depth")

"""Irikura's recipe with empirical Green's functions, as a model."""

from __future__ import annotations

import copy
from collections.abc import Mapping
from typing import TYPE_CHECKING, Self

import numpy as np
import pandas as pd

from nfval.errors import InputError
from nfval.models.archive import Archive, RecordReader
from nfval.models.base import ModelInfo, Run
from nfval.models.inputs import Inputs
from nfval.models.simulated.recipe.egf_choice import StoredChoice, scenario_records
from nfval.models.simulated.recipe.egf_options import EgfOptions
from nfval.models.simulated.recipe.egf_records import GreenRecord, SiteRecords, moment_from_mj
from nfval.models.simulator import HORIZONTAL_OUTPUTS, VERTICAL_OUTPUTS, Simulator, Site
from nfval.motion.inputs import channels_of
from nfval.motion.motion import FloatArray, Motion
from nfval.source.earthquake import Earthquake
from nfval.source.geometry import frame_of
from nfval.source.magnitude import PREFERENCE
from nfval.source.recipe.build import (
    RECIPE_INPUTS,
    characterize,
    recipe_earthquake,
    source_assumptions,
)
from nfval.source.recipe.model import CharacterizedSource
from nfval.source.recipe.outer import fault_parameters
from nfval.source.scenario import Scenario
from nfval.source.sites import SITE_NAME

if TYPE_CHECKING:
    from nfval.models.simulated.recipe.egf_sum import Synthesis

NOT_BLIND = "scaled by the spectral ratio of the record itself: no blind test"
_NO_RECORDS = "no small event: the model needs a database, or a scenario that names its files"
# nfval's rough threshold for a small record that is itself not the ground's linear response.
_STRONG_G = 0.2


class RecipeEgf(Simulator):
    """It serves only the sites whose small records a job has handed it."""

    info = ModelInfo(
        name="recipe-egf",
        title="Irikura's recipe, empirical Green's functions",
        source="Irikura and Kurahashi, with the summation of Irikura (1986)",
        outputs=HORIZONTAL_OUTPUTS + VERTICAL_OUTPUTS,
        inputs=(),
        optional_inputs=(*RECIPE_INPUTS, "key", "station_records", SITE_NAME),
        magnitude_types=PREFERENCE,
        tectonic_types=("crustal",),
        version="2",
        is_simulator=True,
        runs_by_default=False,
        placements=("surface", "borehole"),
        notes="Three components. Needs a smaller earthquake's record at the same sensor.",
    )  # fmt: skip
    options: EgfOptions = EgfOptions()
    # By site name: its small records, or why it has none.
    _by_site: Mapping[str, SiteRecords | str] | None = None

    def for_case(self, archive: Archive, earthquake: Earthquake, sites: pd.DataFrame) -> Self:
        choice = StoredChoice(archive, self.options, earthquake, self.fault)
        found = map(choice.records, sites.index.tolist())
        return self.with_records(dict(zip(sites[SITE_NAME], found, strict=True)))

    def for_scenario(self, scenario: Scenario, read: RecordReader) -> Self:
        return self.with_records(dict(scenario_records(self.options, scenario, read)))

    def with_records(self, by_site: Mapping[str, SiteRecords | str]) -> Self:
        attached = copy.copy(self)
        attached._by_site = by_site
        return attached

    def records_at(self, site: Site) -> SiteRecords:
        found = (self._by_site or {}).get(site.get(SITE_NAME, ""), _NO_RECORDS)
        if isinstance(found, str):
            raise InputError(found)
        return found

    def band_hz(self, earthquake: Earthquake, site: Site) -> tuple[float, float]:
        return self.records_at(site).band_hz

    def fault(self, earthquake: Earthquake) -> tuple[Earthquake, float]:
        """The earthquake with the source's planes and hypocentre, and its moment in N m."""
        is_placed = earthquake.planes or self.options.planes or self.options.hypocentre
        if not is_placed and None in (earthquake.latitude, earthquake.longitude):
            raise InputError("the earthquake has neither an epicentre nor a fault plane")
        completed = recipe_earthquake(self._sized(earthquake), self.options)
        return completed, fault_parameters(completed, self.options).moment_nm

    def source(self, earthquake: Earthquake, rng: np.random.Generator) -> CharacterizedSource:
        return characterize(self._sized(earthquake), self.options, self.source_rng(earthquake, rng))

    def synthesize(
        self, source: CharacterizedSource, site: Site, rng: np.random.Generator | None = None
    ) -> Synthesis:
        """The motion of any source at a site, with its clock and each region's N and C."""
        from nfval.models.simulated.recipe.egf_sum import synthesize

        return synthesize(source, self.records_at(site), site_km(source, site), rng)

    def synthesis(self, earthquake: Earthquake, site: Site, run: Run, index: int) -> Synthesis:
        """`realization`, with what it was made of."""
        rng = self._rng(site, run, index)
        return self.synthesize(self.source(earthquake, rng), site, rng)

    def simulate(self, earthquake: Earthquake, site: Site, rng: np.random.Generator) -> Motion:
        return self.synthesize(self.source(earthquake, rng), site, rng).motion

    def check(self, inputs: Inputs) -> None:
        try:
            moment_nm = self.fault(inputs.earthquake)[1]
            sized = self._sized(inputs.earthquake)
            inputs.assume("moment from Mj by Takemura (1990)", sized is not inputs.earthquake)
            for assumption in source_assumptions(sized, self.options):
                inputs.assume(assumption)
        except InputError as error:
            inputs.refuse(str(error))
            return
        inputs.refuse("no station position", np.isnan(inputs["latitude"] + inputs["longitude"]))
        for row in range(len(inputs)):
            here = np.arange(len(inputs)) == row
            try:
                records = self.records_at(inputs.sites.iloc[row].to_dict())
            except InputError as error:
                inputs.refuse(str(error), here)
                continue
            if self.options.scaling == "spectral-ratio":
                inputs.flag(NOT_BLIND, here)
                inputs.refuse("the spectral ratio needs a waveform", here & (not records.target))
            for green in records.greens:
                is_too_large = not records.target and green.moment_nm >= moment_nm
                inputs.refuse("the small event is not the smaller", here & is_too_large)
                for assumption in _assumptions(green, is_by_ratio=bool(records.target)):
                    inputs.assume(assumption, here)

    def _sized(self, earthquake: Earthquake) -> Earthquake:
        """The sum rests on a ratio of moments, so an Mj is converted as the small event's is."""
        is_known = (
            earthquake.moment_nm or self.options.moment_nm or self.options.moment_from == "area"
        )
        if is_known or self.magnitude_type(earthquake) != "Mj":
            return earthquake
        moment_nm = moment_from_mj(earthquake.magnitudes["Mj"])
        return earthquake.model_copy(update={"moment_nm": moment_nm}) if moment_nm else earthquake

    def _set_magnitude(self, inputs: Inputs) -> None:
        """The recipe finds the moment by its own rules, and says what it assumed."""
        inputs.magnitude = self.magnitude(inputs.earthquake)


def site_km(source: CharacterizedSource, site: Site) -> FloatArray:
    """A borehole sensor's depth is left out, as it is from the small event's path too."""
    return np.array([*frame_of(source.earthquake).to_km(site["latitude"], site["longitude"]), 0.0])


def _assumptions(green: GreenRecord, is_by_ratio: bool) -> list[str]:
    notes = [f"small event {green.key}", *green.assumptions]
    if green.stress_mpa is None and not is_by_ratio:
        notes.append("small event's stress drop from the recipe's acceleration level")
    if max(abs(row).max() for row in channels_of(green.record.motion).values()) > _STRONG_G:
        notes.append(f"small record above {_STRONG_G:g} g: it may itself be nonlinear")
    return notes

"""Suzuki's Eq 7 as a model: source, dislocation, modes with their Q, and soil."""

from __future__ import annotations

from contextlib import suppress
from typing import TYPE_CHECKING, Self

import numpy as np
import pandas as pd

from nfval.errors import InputError
from nfval.models.archive import Archive
from nfval.models.base import ModelInfo
from nfval.models.empirical.ground import DEFAULT_VS30, vs30_or_default
from nfval.models.inputs import Inputs
from nfval.models.simulated.layout import (
    LAYOUT_INPUTS,
    check_layout,
    has_own_planes,
    has_slip_model,
)
from nfval.models.simulated.normal_mode import source_fault
from nfval.models.simulated.normal_mode.level import Roughness
from nfval.models.simulated.normal_mode.options import NormalModeOptions
from nfval.models.simulated.normal_mode.plan import Reach
from nfval.models.simulated.normal_mode.source import draw_slips
from nfval.models.simulated.normal_mode.source_points import point_sources
from nfval.models.simulator import HORIZONTAL_OUTPUTS, VERTICAL_OUTPUTS, Simulator, Site
from nfval.motion.keys import GRAVITY_CM_S2
from nfval.motion.motion import Motion
from nfval.progress import on_wait, runs_elsewhere
from nfval.site.crusts import Crust, regional_crust, shipped_crusts
from nfval.site.profiles import Profile, profile_for
from nfval.site.soil import through_soil
from nfval.source.earthquake import Earthquake
from nfval.source.magnitude import moment_magnitude, moment_nm
from nfval.source.mechanism import assumed_mechanism
from nfval.source.sites import SITE_NAME

if TYPE_CHECKING:
    from nfval.models.simulated.normal_mode.synthesis import Modes

_VS30_RANGE = (150.0, 3500.0)


class NormalMode(Simulator):
    info = ModelInfo(
        name="normal-mode",
        title="Suzuki, normal modes with stochastic dislocation",
        source="Suzuki, Eqs 1-7; the dislocation's constants and the crusts are not his",
        outputs=HORIZONTAL_OUTPUTS + VERTICAL_OUTPUTS,
        inputs=(),
        optional_inputs=(
            *LAYOUT_INPUTS, "moment_nm", "rupture_velocity_km_s", "key", "vs30", SITE_NAME
        ),
        magnitude_types=("Mw", "Mj", "Ms", "ML"),
        ranges={"magnitude": (5.0, 8.5)},
        period_range_s=(0.1, 10.0),
        version="2",
        is_simulator=True,
        runs_by_default=False,
        notes="Three components, to 5 Hz near the fault. Its first run in a crust takes minutes.",
    )  # fmt: skip
    options: NormalModeOptions = NormalModeOptions()

    def check(self, inputs: Inputs) -> None:
        check_layout(inputs, "the magnitude")
        self._note_source(inputs)
        self._note_ground(inputs)
        for row in np.flatnonzero(~inputs.refusals.mask()):
            here = np.arange(len(inputs)) == row
            try:
                low_hz, high_hz = self.band_hz(inputs.earthquake, inputs.sites.iloc[row].to_dict())
                inputs.assume(f"resolves {low_hz:.2g}-{high_hz:g} Hz", here)
            except InputError as error:
                inputs.refuse(str(error), here)
        if self.options.dislocation == "stochastic" and not inputs.refusals.mask().all():
            try:
                inputs.assume(self.roughness(inputs.earthquake).in_words(self.options))
            except InputError as error:
                inputs.refuse(str(error))

    def for_case(self, archive: Archive, earthquake: Earthquake, sites: pd.DataFrame) -> Self:
        return self if runs_elsewhere.get() else self.with_modes_cached(earthquake, sites)

    def with_modes_cached(self, earthquake: Earthquake, sites: pd.DataFrame) -> Self:
        """Puts the modes on disk, so that workers do not each compute them."""
        served = sites[~self.checked_inputs(earthquake, sites).refusals.mask()]
        crust = self.options.crust or shipped_crusts()[regional_crust(earthquake)].crust
        for reach in {self.reach(earthquake, site) for site in served.to_dict("records")}:
            # `simulate` meets the same error, and refuses only the sites that need this reach.
            with suppress(InputError):
                _modes(crust, reach)
        return self

    def reach(self, earthquake: Earthquake, site: Site) -> Reach:
        return source_fault.reach_for(earthquake, self._moment_nm(earthquake), site, self.options)

    def roughness(self, earthquake: Earthquake) -> Roughness:
        """σ/a and λT0 of the stochastic dislocation, and the level that they give."""
        return source_fault.roughness_for(earthquake, self._moment_nm(earthquake), self.options)

    def band_hz(self, earthquake: Earthquake, site: Site) -> tuple[float, float]:
        """That of the modes, without computing them."""
        reach = self.reach(earthquake, site)
        return 1 / reach.duration_s, reach.fmax_hz

    def simulate(self, earthquake: Earthquake, site: Site, rng: np.random.Generator) -> Motion:
        options, reach = self.options, self.reach(earthquake, site)
        rupture, site_km = source_fault.rupture_and_site(
            earthquake, self._moment_nm(earthquake), site, options, rng
        )
        if options.dislocation == "stochastic":
            options = self.roughness(earthquake).applied_to(options)
        slips = draw_slips(rupture.patches, options, self.source_rng(earthquake, rng))
        sources = point_sources(rupture, slips, reach.fmax_hz)
        traces = sources.acceleration(_modes(rupture.crust, reach), site_km, options.dt_s)
        if options.soil_filter:
            vs30 = DEFAULT_VS30 if pd.isna(site.get("vs30")) else site["vs30"]
            rock, soil = rupture.crust.layers[0], self._profile(site) or vs30
            traces = through_soil(traces, options.dt_s, rock, soil, options.kappa_s)
        north, east, up = traces * 100 / GRAVITY_CM_S2
        return Motion(options.dt_s, north, east, up, 0.0, 90.0, start_s=0.0)

    def _moment_nm(self, earthquake: Earthquake) -> float:
        if not earthquake.moment_nm and self.magnitude_type(earthquake) is None:
            raise InputError("needs a moment or a magnitude")
        return earthquake.moment_nm or moment_nm(self.magnitude(earthquake))

    def _set_magnitude(self, inputs: Inputs) -> None:
        if inputs.earthquake.moment_nm:
            inputs.magnitude = round(moment_magnitude(inputs.earthquake.moment_nm), 2)
        else:
            super()._set_magnitude(inputs)

    def _profile(self, site: Site) -> Profile | None:
        return profile_for(site, self.options.profiles, self.options.profile)

    def _note_source(self, inputs: Inputs) -> None:
        earthquake, options = inputs.earthquake, self.options
        if options.crust is None:
            inputs.assume(f"crust: {regional_crust(earthquake)}")
        if not (options.rupture_velocity_km_s or earthquake.rupture_velocity_km_s):
            inputs.assume(f"rupture velocity of {source_fault.RUPTURE_VELOCITY_KM_S:g} km/s")
        if not (options.rise_time_s or options.rise_times_s):
            inputs.assume("rise time from the moment")
        if options.moments is None and not has_slip_model(earthquake):
            inputs.assume("no slip model: even slip")
        has_rakes = has_own_planes(earthquake) and all(
            plane.rake_deg is not None for plane in earthquake.planes
        )
        if earthquake.rake_deg is None and not has_rakes:
            inputs.assume(f"no rake: {assumed_mechanism(earthquake)} assumed")

    def _note_ground(self, inputs: Inputs) -> None:
        if not self.options.soil_filter:
            inputs.assume("no soil filter: on the crust's top layer")
            return
        sites = inputs.sites.to_dict("records")
        has_profile = np.array([self._profile(site) is not None for site in sites], dtype=bool)
        if self.options.profiles:
            inputs.assume("no profile under this site's name: Vs30 used", ~has_profile)
        inputs.flag_outside("vs30", vs30_or_default(inputs, has_profile), _VS30_RANGE)


def _modes(crust: Crust, reach: Reach) -> Modes:
    # Not at the top, so that listing the models does not load Numba.
    from nfval.models.simulated.normal_mode.synthesis import load_modes

    label = f"Modes to {reach.fmax_hz:g} Hz and {reach.distance_km:g} km"
    return load_modes(crust, reach, lambda done, total: on_wait.get()(label, done / total))

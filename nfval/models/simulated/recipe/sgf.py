"""Irikura's recipe with stochastic Green's functions, as a model."""

from typing import Literal

import numpy as np
import pandas as pd
from pydantic import Field

from nfval.errors import InputError
from nfval.models.base import ModelInfo
from nfval.models.empirical.ground import DEFAULT_VS30, vs30_or_default
from nfval.models.inputs import Inputs
from nfval.models.simulated.layout import LAYOUT_INPUTS
from nfval.models.simulated.recipe.common import check_source_and_sites, site_point_km
from nfval.models.simulator import HORIZONTAL_OUTPUTS, Options, Simulator, Site
from nfval.models.site_term import nonlinear_gain
from nfval.motion.keys import GRAVITY_CM_S2
from nfval.motion.motion import FloatArray, Motion
from nfval.site.amplification import (
    Complexes,
    minimum_phase,
    profile_amplification,
    vs30_amplification,
)
from nfval.site.profiles import Profile, profile_for
from nfval.source.earthquake import Earthquake
from nfval.source.magnitude import moment_magnitude
from nfval.source.mechanism import assumed_mechanism
from nfval.source.recipe.build import RECIPE_INPUTS, characterize, recipe_earthquake
from nfval.source.recipe.options import RecipeOptions
from nfval.source.recipe.outer import fault_parameters
from nfval.source.sites import SITE_NAME

_VS30_RANGE = (150.0, 2000.0)
_SOFT_VS30, _NEAR_KM = 360.0, 20.0
# The rock whose PGA drives the soil's nonlinearity.
_ROCK_VS30 = 760.0
_RAMP_S = 2.0


class SgfOptions(RecipeOptions, Options):
    subfault_km: float = Field(2.0, ge=0.5, le=10)
    fill_sag: bool = True
    q0: float = Field(100.0, ge=10, le=1e6)
    q_exponent: float = Field(0.69, ge=0, le=1)
    spreading_crossover_km: float | None = Field(None, ge=10)
    # By default kappa for a Vs30 and fmax for a profile: both describe the same fall.
    high_cut: Literal["kappa", "fmax", "both"] | None = None
    kappa_s: float = Field(0.04, ge=0, le=0.2)
    nonlinear_soil: bool = False
    # For every site, and by a site's name or its station's code or key.
    profile: Profile | None = None
    profiles: dict[str, Profile] = Field(default_factory=dict)
    dt_s: float = Field(0.01, ge=0.001, le=0.02)


class RecipeSgf(Simulator):
    info = ModelInfo(
        name="recipe-sgf",
        title="Irikura's recipe, stochastic Green's functions",
        source="Irikura and Kurahashi (2008); the Green's functions' constants are not theirs",
        outputs=HORIZONTAL_OUTPUTS,
        inputs=(),
        optional_inputs=tuple(
            dict.fromkeys((*LAYOUT_INPUTS, *RECIPE_INPUTS, "key", "vs30", SITE_NAME))
        ),
        magnitude_types=("Mw", "Mj", "Ms", "ML"),
        ranges={"magnitude": (5.0, 8.0), "rrup_km": (0.0, 100.0)},
        tectonic_types=("crustal",),
        version="2",
        is_simulator=True,
        runs_by_default=False,
        notes="Two horizontals of S waves, and no vertical. Needs a distance or a position.",
    )  # fmt: skip
    options: SgfOptions = SgfOptions()

    def check(self, inputs: Inputs) -> None:
        check_source_and_sites(inputs, self.options)
        sites = [site.to_dict() for _, site in inputs.sites.iterrows()]
        by_vs30 = np.array([self._profile(site) is None for site in sites], dtype=bool)
        if self.options.profiles and self.options.profile is None:
            inputs.assume("no profile under this site's name: Vs30 used", by_vs30)
        vs30 = vs30_or_default(inputs, ~by_vs30)
        inputs.flag_outside("vs30", vs30, _VS30_RANGE)
        if not self.options.nonlinear_soil:
            may_yield = by_vs30 & (vs30 < _SOFT_VS30) & (inputs["rrup_km"] < _NEAR_KM)
            inputs.assume("soft soil near the fault kept linear: short periods run high", may_yield)
        earthquake = inputs.earthquake
        rakes = [plane.rake_deg for plane in self.options.planes or earthquake.planes]
        if earthquake.rake_deg is None and None in (rakes or [None]):
            inputs.assume(f"no rake: {assumed_mechanism(earthquake)} assumed")

    def simulate(self, earthquake: Earthquake, site: Site, rng: np.random.Generator) -> Motion:
        from nfval.models.simulated.recipe.sgf_waves import Path, bedrock_spectra, divide

        options, source_rng = self.options, self.source_rng(earthquake, rng)
        source = characterize(earthquake, options, source_rng)
        frequencies, spectra, start_s = bedrock_spectra(
            source,
            divide(source, options.subfault_km, source_rng),
            site_point_km(earthquake, options, site, rng),
            Path(options.q0, options.q_exponent, options.spreading_crossover_km),
            options.dt_s,
            options.fill_sag,
            rng,
        )
        spectra *= 100 / (options.dt_s * GRAVITY_CM_S2)
        profile = self._profile(site)
        vs30 = DEFAULT_VS30 if pd.isna(site.get("vs30")) else site["vs30"]
        ground = self._site_term(profile, vs30, frequencies)
        if options.nonlinear_soil and profile is None:
            on_rock = np.fft.irfft(spectra * self._site_term(None, _ROCK_VS30, frequencies))
            rock_pga_g = float(np.sqrt(abs(on_rock).max(axis=1).prod()))
            ground *= minimum_phase(nonlinear_gain(vs30, rock_pga_g, frequencies))
        east, north = _without_drift(np.fft.irfft(spectra * ground), options.dt_s)
        return Motion(options.dt_s, north, east, None, 0.0, 90.0, start_s)

    def _set_magnitude(self, inputs: Inputs) -> None:
        """A stated moment, or one from the fault's area, stands in place of any magnitude."""
        earthquake, options = inputs.earthquake, self.options
        has_moment = options.moment_nm or earthquake.moment_nm or options.moment_from == "area"
        if earthquake.magnitudes and not has_moment:
            super()._set_magnitude(inputs)
            return
        try:
            fault = fault_parameters(recipe_earthquake(earthquake, options), options)
            inputs.magnitude = round(moment_magnitude(fault.moment_nm), 2)
        except InputError as error:
            inputs.refuse(str(error))

    def _profile(self, site: Site) -> Profile | None:
        return profile_for(site, self.options.profiles, self.options.profile)

    def _site_term(
        self, profile: Profile | None, vs30: float, frequencies_hz: FloatArray
    ) -> Complexes:
        options = self.options
        rock = (options.shear_velocity_km_s * 1e3, options.density_g_cm3)
        high_cut = options.high_cut or ("fmax" if profile else "kappa")
        gain = np.ones_like(frequencies_hz)
        if high_cut != "fmax":
            gain *= np.exp(-np.pi * options.kappa_s * frequencies_hz)
        if high_cut != "kappa":
            gain /= np.sqrt(1 + (frequencies_hz / options.fmax_hz) ** 4)
        if profile:
            return minimum_phase(gain) * profile_amplification(profile, frequencies_hz, *rock)
        return minimum_phase(gain * vs30_amplification(vs30, frequencies_hz, 0.0, *rock))


def _without_drift(traces: FloatArray, dt_s: float) -> FloatArray:
    """Zero-phase filters leave a slight velocity at both ends, which would integrate to a drift."""
    bump = np.hanning(round(_RAMP_S / dt_s))
    ramps = np.zeros(traces.shape[1])
    ramps[: len(bump)], ramps[-len(bump) :] = bump, -bump
    drifts = np.cumsum(traces, axis=1).sum(axis=1, keepdims=True)
    return np.asarray(traces - ramps * drifts / np.cumsum(ramps).sum())

"""EMP-II as a model: the evolutionary spectra of M 5 events, summed over the fault."""

from dataclasses import replace
from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from nfval.models.inputs import Inputs
from nfval.models.simulated.emp import fault
from nfval.models.simulated.emp.common import PAPER, SHARED_INFO, EmpOptions, EmpSimulator
from nfval.models.simulated.emp.spectrum import EvolutionarySpectrum, superpose
from nfval.models.simulated.layout import check_layout, has_own_planes
from nfval.models.simulator import Site
from nfval.source.earthquake import Earthquake
from nfval.source.geometry import epicentral_frame
from nfval.source.magnitude import moment_nm

# The mean of the five values in the paper's Table 1.
RUPTURE_VELOCITY_KM_S = 3.0
SLOWEST_KM_S, FASTEST_KM_S = 0.5, 8.0
_MOST_EVENTS = 5000
_NEAR_MAGNITUDES = 0.5


class Emp2Options(EmpOptions):
    # By default the refit, where the table has one.
    eq8: Literal["refit", "printed"] | None = None
    whole_events: bool = False
    rupture: fault.Pattern = "radial"
    unilateral_from: fault.End | None = None
    rupture_velocity_km_s: float | None = Field(None, ge=SLOWEST_KM_S, le=FASTEST_KM_S)
    propagation_velocity_km_s: float = Field(3.5, ge=SLOWEST_KM_S, le=FASTEST_KM_S)

    @model_validator(mode="after")
    def _only_unilateral_has_an_end(self) -> Self:
        if self.unilateral_from and self.rupture != "unilateral":
            raise ValueError('unilateral_from needs rupture = "unilateral"')
        return self


class Emp2(EmpSimulator):
    declared = replace(
        SHARED_INFO,
        name="emp2",
        title=f"{PAPER}, superposed evolutionary spectra (EMP-II)",
        source=f"{PAPER}, Eqs 1-10; the coefficients are not theirs",
        optional_inputs=(*SHARED_INFO.optional_inputs, "rupture_velocity_km_s"),
    )
    options: Emp2Options = Emp2Options()

    def superposition_number(self, earthquake: Earthquake) -> float:
        """N_G, by the chosen form of Eq 8."""
        moment = earthquake.moment_nm or moment_nm(self.magnitude(earthquake))
        return fault.superposition_number(moment, self._refit() or fault.PRINTED_EQ8)

    def reference_spectrum(
        self, earthquake: Earthquake, site: Site, rng: np.random.Generator
    ) -> EvolutionarySpectrum:
        options, layout = self.options, self._layout(earthquake, site, rng)
        centres_km, weights = fault.unit_events(
            layout.rectangles, self.superposition_number(earthquake)
        )
        lags_s = fault.arrival_lags_s(
            layout,
            centres_km,
            fault.rupture_paths_km(layout, centres_km, options.rupture, options.unilateral_from),
            self._stated_rupture_km_s(earthquake) or RUPTURE_VELOCITY_KM_S,
            options.propagation_velocity_km_s,
        )
        alpha, rise_s, start_s = self.table.parameters(
            fault.UNIT_MAGNITUDE, fault.epicentral_km(centres_km, layout.site_km)
        )
        if not options.whole_events:
            alpha = alpha * weights[:, None]
        return superpose(alpha, rise_s, start_s + lags_s[:, None])

    def check(self, inputs: Inputs) -> None:
        super().check(inputs)
        check_layout(inputs, None)
        earthquake = inputs.earthquake
        if not has_own_planes(earthquake):
            has_size = earthquake.length_km and earthquake.width_km
            inputs.assume(f"no fault plane: size {'as stated' if has_size else 'from magnitude'}")
            inputs.assume("no dip: a usual one assumed", earthquake.dip_deg is None)
        if earthquake.depth_km is None or (
            has_own_planes(earthquake) and epicentral_frame(earthquake) is None
        ):
            has_start = self.options.rupture == "bilateral" or self.options.unilateral_from
            inputs.assume("no hypocentre: the rupture starts at one end", not has_start)
        if not self._stated_rupture_km_s(earthquake):
            inputs.assume(f"rupture velocity of {RUPTURE_VELOCITY_KM_S:g} km/s")
        if self._refit() is None:
            inputs.assume("Eq 8 as printed, which was fitted to the authors' own table")
        lowest, highest = self.table.magnitude_range or (-np.inf, np.inf)
        if not lowest - _NEAR_MAGNITUDES <= fault.UNIT_MAGNITUDE <= highest + _NEAR_MAGNITUDES:
            inputs.assume("the M 5 unit event is far outside the table's magnitudes")
        if inputs.magnitude > fault.UNIT_MAGNITUDE + 1:
            inputs.assume("spectral shape of an M 5 event: periods over 2 s run low")

    def _refit(self) -> tuple[float, float] | None:
        coefficient, exponent = self.table.ng_coefficient, self.table.ng_exponent
        if self.options.eq8 == "printed" or coefficient is None or exponent is None:
            return None
        return coefficient, exponent

    def _stated_rupture_km_s(self, earthquake: Earthquake) -> float | None:
        return self.options.rupture_velocity_km_s or earthquake.rupture_velocity_km_s

    def _goes_by_moment(self, earthquake: Earthquake) -> bool:
        return True

    def _why_not_computable(self, earthquake: Earthquake) -> str | None:
        if reason := super()._why_not_computable(earthquake):
            return reason
        if self.options.eq8 == "refit" and self._refit() is None:
            return "the table has no ng_coefficient and ng_exponent, so Eq 8 has no refit"
        if not SLOWEST_KM_S <= (self._stated_rupture_km_s(earthquake) or 1.0) <= FASTEST_KM_S:
            return f"the rupture velocity is not between {SLOWEST_KM_S:g} and {FASTEST_KM_S:g} km/s"
        if not 0 < self.superposition_number(earthquake) <= _MOST_EVENTS:
            return f"Eq 8 must give between 0 and {_MOST_EVENTS} unit events"
        return None

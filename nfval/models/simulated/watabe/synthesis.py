"""The synthesis as a model."""

import numpy as np
from pydantic import Field

from nfval.errors import InputError
from nfval.models.base import ModelInfo
from nfval.models.empirical.watabe import (
    PAPER,
    RANGES,
    REFERENCE_VS30,
    fault_length_km,
    note_other_ground,
)
from nfval.models.inputs import Inputs
from nfval.models.simulated.layout import LAYOUT_INPUTS, check_layout, lay_out
from nfval.models.simulated.watabe.subfaults import divide, division
from nfval.models.simulator import HORIZONTAL_OUTPUTS, Options, Simulator, Site
from nfval.motion.keys import GRAVITY_CM_S2
from nfval.motion.motion import Motion
from nfval.source.earthquake import Earthquake
from nfval.source.sites import SITE_NAME

RUPTURE_VELOCITY_KM_S = 3.0
# Below, Eq 10 is far from its data; above, the N³ waves take seconds a motion.
COMPUTABLE_MAGNITUDES = (4.0, 8.5)
SLOWEST_KM_S, FASTEST_KM_S = 0.5, 8.0
_QUIET_S = 1.0


class WatabeOptions(Options):
    rupture_velocity_km_s: float | None = Field(None, ge=SLOWEST_KM_S, le=FASTEST_KM_S)
    shear_velocity_km_s: float = Field(3.5, ge=SLOWEST_KM_S, le=FASTEST_KM_S)
    subfault_magnitude: float = Field(5.5, ge=5, le=6.5)
    dt_s: float = Field(0.005, ge=0.001, le=0.01)


class WatabeSynthesis(Simulator):
    info = ModelInfo(
        name="watabe-synthesis",
        title="Watabe et al., subfault synthesis",
        source=f"{PAPER}, Eqs 1-11",
        outputs=HORIZONTAL_OUTPUTS,
        inputs=(),
        optional_inputs=(*LAYOUT_INPUTS, "rupture_velocity_km_s", "vs30", SITE_NAME),
        magnitude_types=("Mw", "Mj"),
        ranges=RANGES,
        period_range_s=(0.01, 5.0),
        tectonic_types=("crustal",),
        is_simulator=True,
        reference_vs30=REFERENCE_VS30,
        notes="Two horizontals on rock of 600 to 1000 m/s. Needs a distance or a position.",
    )  # fmt: skip
    options: WatabeOptions = WatabeOptions()

    def check(self, inputs: Inputs) -> None:
        if reason := _why_not_computable(inputs.magnitude, inputs.earthquake):
            inputs.refuse(reason)
        check_layout(inputs, "Eq 1")
        _flag_far_sites_without_rrup(inputs)
        note_other_ground(inputs)
        if not (self.options.rupture_velocity_km_s or inputs.earthquake.rupture_velocity_km_s):
            inputs.assume(f"rupture velocity of {RUPTURE_VELOCITY_KM_S:g} km/s")

    def simulate(self, earthquake: Earthquake, site: Site, rng: np.random.Generator) -> Motion:
        from nfval.models.simulated.watabe.waves import ElementaryWaves, rise_time_s

        magnitude, options = self.magnitude(earthquake), self.options
        if reason := _why_not_computable(magnitude, earthquake):
            raise InputError(reason)
        length_km = fault_length_km(magnitude)
        layout = lay_out(earthquake, site, (length_km, length_km / 2), rng)
        n, small_magnitude = division(magnitude, options.subfault_magnitude)
        subfaults = divide(layout.rectangles, n, layout.site_km)

        rupture_km_s = (
            options.rupture_velocity_km_s
            or earthquake.rupture_velocity_km_s
            or RUPTURE_VELOCITY_KM_S
        )
        rupture_km = np.linalg.norm(subfaults.centres_km - layout.rupture_start_km, axis=1)
        path_km = np.linalg.norm(subfaults.centres_km - layout.site_km, axis=1)
        delays_s = rupture_km / rupture_km_s + path_km / options.shear_velocity_km_s
        peak_time_s = subfaults.length_km / (2 * rupture_km_s) + rise_time_s(small_magnitude)

        waves = ElementaryWaves(n, small_magnitude, peak_time_s, options.dt_s)
        gal = waves.superpose(
            subfaults.equivalent_distances_km, subfaults.powers, delays_s - delays_s.min(), rng
        )
        quiet = round(_QUIET_S / options.dt_s)
        h1, h2 = np.pad(gal / GRAVITY_CM_S2, [(0, 0), (quiet, quiet)])
        start_s = float(delays_s.min()) - quiet * options.dt_s
        return Motion(options.dt_s, h1, h2, None, 0.0, 90.0, start_s)


def _flag_far_sites_without_rrup(inputs: Inputs) -> None:
    is_unjudged = np.isnan(inputs["rrup_km"])
    for column in ("rjb_km", "repi_km", "rhyp_km"):
        distances_km = np.where(is_unjudged, inputs[column], np.nan)
        inputs.flag_outside(column, distances_km, RANGES["rrup_km"])
        is_unjudged &= np.isnan(distances_km)


def _why_not_computable(magnitude: float, earthquake: Earthquake) -> str | None:
    if not SLOWEST_KM_S <= (earthquake.rupture_velocity_km_s or SLOWEST_KM_S) <= FASTEST_KM_S:
        return f"the rupture velocity is not between {SLOWEST_KM_S:g} and {FASTEST_KM_S:g} km/s"
    lowest, highest = COMPUTABLE_MAGNITUDES
    if lowest <= magnitude <= highest:
        return None
    return f"the synthesis needs an Mw or Mj from {lowest:g} to {highest:g}"

"""What EMP-I and EMP-II share as models: the table, the ground and the time histories."""

import copy
from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, ClassVar, Self

import numpy as np
from pydantic import Field, field_validator

from nfval.errors import InputError
from nfval.models.base import ModelInfo
from nfval.models.inputs import Inputs
from nfval.models.simulated.emp.ground import Ground
from nfval.models.simulated.emp.spectrum import (
    STEP_S,
    EvolutionarySpectrum,
    brought_to_rest,
    time_history,
)
from nfval.models.simulated.emp.table import (
    FREQUENCIES_HZ,
    EmpCoefficients,
    read_coefficients,
    shipped_coefficients,
)
from nfval.models.simulated.layout import LAYOUT_INPUTS, Layout, has_own_planes, lay_out
from nfval.models.simulator import HORIZONTAL_OUTPUTS, Options, Simulator, Site
from nfval.models.site_term import SUFFIX
from nfval.motion.keys import GRAVITY_CM_S2
from nfval.motion.motion import Motion
from nfval.source.earthquake import Earthquake
from nfval.source.magnitude import moment_magnitude
from nfval.source.scaling import with_rupture
from nfval.source.sites import SITE_NAME

PAPER = "Sugito and Kameda"
COMPUTABLE_MAGNITUDES = (3.0, 9.6)
_OTHER_GROUND_RATIO = 1.5
_SHALLOW_KM = 30.0

SHARED_INFO = ModelInfo(
    name="emp",
    title="",
    source="",
    outputs=HORIZONTAL_OUTPUTS,
    inputs=(),
    optional_inputs=(*LAYOUT_INPUTS, "moment_nm", "vs30", SITE_NAME),
    magnitude_types=("Mw", "Mj"),
    # An oscillator at the band's very edge would miss half of its resonance.
    period_range_s=(0.12, 7.5),
    is_simulator=True,
    runs_by_default=False,
    notes="Two horizontals of 0.13 to 10.03 Hz, so PGA lacks what lies above. "
    "The paper prints no coefficients: the shipped ones are nfval's fit.",
)  # fmt: skip


class EmpOptions(Options):
    table: str | None = Field(None, min_length=1)
    comb: bool = False
    # For every site, and by a site's name or its station's code or key.
    ground: Ground | None = None
    grounds: dict[str, Ground] = Field(default_factory=dict)
    dt_s: float = Field(0.01, ge=0.001, le=0.02)

    @field_validator("dt_s")
    @classmethod
    def _divides_the_step(cls, dt_s: float) -> float:
        if abs(STEP_S / dt_s - round(STEP_S / dt_s)) > 1e-6:
            raise ValueError(f"must divide {STEP_S:g} s")
        return dt_s


class EmpSimulator(Simulator):
    """Its version, ranges, reference ground and earthquakes of fitting come from its table."""

    declared: ClassVar[ModelInfo]
    options: EmpOptions = EmpOptions()

    def __init__(self, table: EmpCoefficients | None = None) -> None:
        self._take(table or shipped_coefficients())

    @abstractmethod
    def reference_spectrum(
        self, earthquake: Earthquake, site: Site, rng: np.random.Generator
    ) -> EvolutionarySpectrum:
        """On the table's ground. `rng` places a site whose direction is unknown."""

    def spectrum(
        self, earthquake: Earthquake, site: Site, rng: np.random.Generator
    ) -> EvolutionarySpectrum:
        if reason := self._why_not_computable(earthquake):
            raise InputError(reason)
        spectrum = self.reference_spectrum(earthquake, site, rng)
        if ground := self._ground(site):
            gain = ground.gain(self.table.reference_vs30)
            return EvolutionarySpectrum(spectrum.root_g * gain[:, None])
        return spectrum

    def simulate(self, earthquake: Earthquake, site: Site, rng: np.random.Generator) -> Motion:
        spectrum, options = self.spectrum(earthquake, site, rng), self.options
        h1, h2 = (
            brought_to_rest(time_history(spectrum, options.dt_s, rng, options.comb), spectrum)
            / GRAVITY_CM_S2
            for _ in range(2)
        )
        return Motion(options.dt_s, h1, h2, h1_azimuth_deg=0.0, h2_azimuth_deg=90.0)

    def with_table(self, table: EmpCoefficients) -> Self:
        """A copy that uses these coefficients, and keeps its other options."""
        changed = copy.copy(self)
        changed.options = self.options.model_copy(update={"table": None})
        changed._take(table)
        return changed

    def with_options(self, options: Mapping[str, Any]) -> Self:
        changed = super().with_options(options)
        if "table" in options:
            path = changed.options.table
            changed._take(read_coefficients(path) if path else shipped_coefficients())
        return changed

    def band_hz(self, earthquake: Earthquake, site: Site) -> tuple[float, float]:
        return float(FREQUENCIES_HZ[0]), float(FREQUENCIES_HZ[-1])

    def magnitude(self, earthquake: Earthquake) -> float:
        if earthquake.moment_nm and self._goes_by_moment(earthquake):
            return moment_magnitude(earthquake.moment_nm)
        return super().magnitude(earthquake)

    def check(self, inputs: Inputs) -> None:
        if reason := self._why_not_computable(inputs.earthquake):
            inputs.refuse(reason)
        inputs.assume("no motion above 10 Hz: PGA runs low")
        if (inputs.earthquake.depth_km or 0.0) > _SHALLOW_KM:
            inputs.assume(f"deeper than {_SHALLOW_KM:g} km, and Eqs 3-5 ignore depth")
        self._flag_sites_without_repi(inputs)
        self._check_ground(inputs)

    def _take(self, table: EmpCoefficients) -> None:
        ranges = {"magnitude": table.magnitude_range, "repi_km": table.distance_range_km}
        self.table = table
        self.info = replace(
            self.declared,
            version=f"{self.declared.version}-{table.digest}",
            ranges={name: limits for name, limits in ranges.items() if limits},
            fitted_on=tuple(table.fitted_on),
            reference_vs30=table.reference_vs30,
            # A table does not say what kind its earthquakes are; the shipped one's are known.
            tectonic_types=("crustal",) if table.digest == shipped_coefficients().digest else (),
        )

    def _goes_by_moment(self, earthquake: Earthquake) -> bool:
        return "Mw" not in earthquake.magnitudes

    def _set_magnitude(self, inputs: Inputs) -> None:
        earthquake = inputs.earthquake
        if earthquake.moment_nm and self._goes_by_moment(earthquake):
            inputs.magnitude = round(self.magnitude(earthquake), 2)
        else:
            super()._set_magnitude(inputs)

    def _why_not_computable(self, earthquake: Earthquake) -> str | None:
        lowest, highest = COMPUTABLE_MAGNITUDES
        if lowest <= self.magnitude(earthquake) <= highest:
            return None
        return f"needs a moment, Mw or Mj of magnitude {lowest:g} to {highest:g}"

    def _layout(self, earthquake: Earthquake, site: Site, rng: np.random.Generator) -> Layout:
        sized = earthquake
        if not has_own_planes(earthquake):
            anywhere = {"latitude": 0.0, "longitude": 0.0, "depth_km": earthquake.depth_km or 0.0}
            size = {"magnitudes": {"Mw": self.magnitude(earthquake)}, "planes": ()}
            sized = with_rupture(earthquake.model_copy(update=anywhere | size))
        plane = sized.planes[0]
        return lay_out(earthquake, site, (plane.length_km, plane.width_km), rng)

    def _ground(self, site: Site) -> Ground | None:
        grounds = self.options.grounds
        names = (str(site.get(column)) for column in (SITE_NAME, "station_key", "station"))
        return next((grounds[name] for name in names if name in grounds), self.options.ground)

    def _flag_sites_without_repi(self, inputs: Inputs) -> None:
        if limits := self.table.distance_range_km:
            is_unjudged = np.isnan(inputs["repi_km"])
            for column in ("rjb_km", "rrup_km", "rhyp_km"):
                distances_km = np.where(is_unjudged, inputs[column], np.nan)
                inputs.flag_outside(column, distances_km, (0.0, limits[1]))
                is_unjudged &= np.isnan(distances_km)

    def _check_ground(self, inputs: Inputs) -> None:
        grounds = [self._ground(site.to_dict()) for _, site in inputs.sites.iterrows()]
        is_described = np.array([ground is not None for ground in grounds], dtype=bool)
        by_softness = [ground is not None and ground.profile is None for ground in grounds]
        inputs.assume("S_n's factor on PGA used at every frequency", by_softness)
        if self.options.grounds:
            inputs.assume("no ground under this site's name", ~is_described)
        if inputs.info.name.endswith(SUFFIX):
            inputs.refuse("its ground and the site term would count the soil twice", is_described)
        elif reference := self.table.reference_vs30:
            vs30 = inputs["vs30"]
            differs = (vs30 > reference * _OTHER_GROUND_RATIO) | (
                vs30 < reference / _OTHER_GROUND_RATIO
            )
            inputs.assume(f"Vs30 not used: ground of {reference:g} m/s", differs & ~is_described)

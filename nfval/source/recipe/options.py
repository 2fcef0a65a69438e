"""The choices that Irikura's recipe leaves open."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from nfval.source.earthquake import FaultPlane, Frozen, Latitude, Longitude, Positive

NotNegative = Annotated[float, Field(ge=0)]
Moment = Annotated[float, Field(ge=1e6, le=1e24)]
Size = Annotated[float, Field(ge=1e-3, le=2000)]
Start = Literal["edge", "centre", "hypocentre"]
StressDropFormula = Literal[
    "eshelby", "by-stage", "fujii-matsuura", "knopoff", "starr", "long-fault"
]

RUPTURE_TO_SHEAR_VELOCITY = 0.72


class Hypocentre(Frozen):
    latitude: Latitude
    longitude: Longitude
    depth_km: Annotated[float, Field(ge=0, le=800)]


class Asperity(Frozen):
    """Positions are from its plane's start and top edge. The recipe supplies what is None."""

    # Planes count from 1.
    segment: Annotated[int, Field(ge=1)] = 1
    # Its top corner nearest the plane's start.
    along_km: float
    down_km: float
    length_km: Size | None = None
    width_km: Size | None = None
    stress_drop_mpa: Annotated[float, Field(gt=0, le=1000)] | None = None
    # With a stress drop and no moment, the moment is that of a circular crack.
    moment_nm: Moment | None = None
    rise_time_s: Annotated[float, Field(gt=0, le=100)] | None = None
    start: Start | None = None
    start_along_km: float | None = None
    start_down_km: float | None = None
    start_time_s: Annotated[float, Field(ge=0, le=600)] | None = None

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        for first, second in (("length_km", "width_km"), ("start_along_km", "start_down_km")):
            if (getattr(self, first) is None) != (getattr(self, second) is None):
                raise ValueError(f"{first} and {second} go together")
        if self.start is not None and self.start_along_km is not None:
            raise ValueError("give start, or start_along_km and start_down_km, not both")
        return self


class RecipeOptions(Frozen):
    # In place of the earthquake's own.
    planes: tuple[FaultPlane, ...] = ()
    hypocentre: Hypocentre | None = None
    moment_nm: Moment | None = None
    moment_from: Literal["earthquake", "area"] = "earthquake"

    stress_drop_formula: StressDropFormula = "eshelby"
    acceleration_form: Literal["beta-squared", "beta-vr"] = "beta-squared"
    # In N m/s², in place of Dan et al.'s.
    acceleration_level: Annotated[float, Field(ge=1e10, le=1e23)] | None = None
    # Sa/S, in place of the area from the acceleration level.
    asperity_area_fraction: Annotated[float, Field(ge=1e-3, lt=1)] | None = None
    stress_drop_factor: Annotated[float, Field(gt=0, le=100)] = 1.0
    background_stress: Literal["herp", "paper"] = "herp"
    has_background: bool = True

    # Two, unless asperity_area_ratios has another length.
    asperities_per_segment: Annotated[int, Field(ge=1, le=10)] | None = None
    asperity_area_ratios: Annotated[tuple[Positive, ...], Field(max_length=10)] = ()
    asperities: Annotated[tuple[Asperity, ...], Field(max_length=100)] = ()
    asperity_start: Start = "edge"

    shear_velocity_km_s: Annotated[float, Field(ge=1, le=7)] = 3.5
    density_g_cm3: Annotated[float, Field(ge=1.5, le=5)] = 2.7
    # 0.72 of the shear velocity, unless given.
    rupture_velocity_km_s: Annotated[float, Field(ge=0.3, le=10)] | None = None
    fmax_hz: Annotated[float, Field(ge=1, le=100)] = 6.0

    @model_validator(mode="after")
    def _recipe_choices_agree(self) -> Self:
        if self.moment_nm is not None and self.moment_from == "area":
            raise ValueError('give moment_nm or moment_from = "area", not both')
        count, ratios = self.asperities_per_segment, self.asperity_area_ratios
        if count is not None and ratios and len(ratios) != count:
            raise ValueError(f"asperity_area_ratios needs {count} values, one an asperity")
        if len({asperity.length_km is None for asperity in self.asperities}) > 1:
            raise ValueError("give length_km and width_km for every asperity, or for none")
        return self

    @property
    def rigidity_pa(self) -> float:
        return self.density_g_cm3 * self.shear_velocity_km_s**2 * 1e9

    @property
    def rupture_speed_km_s(self) -> float:
        return self.rupture_velocity_km_s or RUPTURE_TO_SHEAR_VELOCITY * self.shear_velocity_km_s

    @property
    def level_speeds_km2_s2(self) -> float:
        """The β² or β v_r that ties the asperities to the acceleration level."""
        beta = self.shear_velocity_km_s
        return beta * (self.rupture_speed_km_s if self.acceleration_form == "beta-vr" else beta)

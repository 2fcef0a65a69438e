"""The options of normal-mode. The paper gives none of these defaults."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from nfval.models.simulator import Options
from nfval.site.crusts import Crust, crust_by_name, shipped_crusts
from nfval.site.profiles import Profile

SLOWEST_KM_S, FASTEST_KM_S = 0.5, 8.0
MOST_VARIATION, MOST_PULSES = 5, 200

RiseTime = Annotated[float, Field(ge=0.01, le=60)]
Wavelength = Annotated[float, Field(ge=0.1, le=1000)]


class NormalModeOptions(Options):
    dislocation: Literal["smooth", "stochastic"] = "stochastic"
    # σ/a and λT0 of Eq 1. By default, those that give the acceleration level of Irikura's Eq 2.
    variation: float | None = Field(None, ge=0, le=MOST_VARIATION)
    pulses: float | None = Field(None, ge=1, le=MOST_PULSES)
    # Eqs 2-5. By default a quarter, a half and the whole of a segment's length.
    wavelengths_km: tuple[Wavelength, ...] | None = Field(None, min_length=1)
    height_ratio: float = Field(0.02, ge=0, le=0.05)
    fractal_dimension: float = Field(1.3, ge=1, le=2)

    # Along the whole fault, and down each segment.
    segments: int | None = Field(None, ge=1, le=100)
    patches: int | None = Field(None, ge=1, le=30)
    rise_time_s: RiseTime | None = None
    rupture_velocity_km_s: float | None = Field(None, ge=SLOWEST_KM_S, le=FASTEST_KM_S)
    # A column a segment, and a row a patch from the top; one row serves every patch.
    moments: tuple[tuple[Annotated[float, Field(ge=0, le=1e24)], ...], ...] | None = None
    rise_times_s: tuple[tuple[RiseTime, ...], ...] | None = None
    delays_s: tuple[tuple[Annotated[float, Field(ge=0, le=200)], ...], ...] | None = None

    crust: Crust | None = None
    fmax_hz: float | None = Field(None, ge=0.2, le=10)
    dt_s: float = Field(0.01, ge=0.002, le=0.02)

    soil_filter: bool = True
    # The loss in the soil alone, where a Vs30 stands for it.
    kappa_s: float = Field(0.015, ge=0, le=0.2)
    profile: Profile | None = None
    profiles: dict[str, Profile] = Field(default_factory=dict)

    @field_validator("crust", mode="before")
    @classmethod
    def _by_name(cls, crust: Any) -> Any:
        return crust_by_name(crust, shipped_crusts())

    @model_validator(mode="after")
    def _tables_fit_the_fault(self) -> Self:
        for name in ("moments", "rise_times_s", "delays_s"):
            if (rows := getattr(self, name)) is None:
                continue
            if len(rows) not in (1, self.patches) or {len(row) for row in rows} != {self.segments}:
                raise ValueError(
                    f"{name} needs a column for each of `segments`, "
                    "and one row or a row for each of `patches`"
                )
        if self.moments is not None and not any(map(any, self.moments)):
            raise ValueError("moments are all 0")
        if self.rise_time_s and self.rise_times_s:
            raise ValueError("give rise_time_s or rise_times_s, not both")
        if not self.soil_filter and (self.profile or self.profiles):
            raise ValueError("a profile needs soil_filter = true")
        return self

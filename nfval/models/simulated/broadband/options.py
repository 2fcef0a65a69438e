"""The options of broadband."""

from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from nfval.models.simulator import Options
from nfval.site.crusts import Crust, crust_by_name, whole_crusts
from nfval.source.recipe.options import RecipeOptions, Start

SourceKind = Literal["slip-model", "random", "recipe", "srf"]
MATCHED_PERIODS_S = (0.04, 0.05, 0.075, 0.1, 0.15, 0.2, 0.3, 0.5, 0.75)
_SPEED_RATIOS = (0.4, 1.2)
# The recipe's options that every source but an SRF file takes. Any other asks for the recipe.
_OF_THE_FAULT = ("planes", "hypocentre", "moment_nm")
_OF_THE_FRONT = ("rupture_velocity_km_s", "shear_velocity_km_s")


class BroadbandOptions(RecipeOptions, Options):
    # By default the slip model where there is one, else the random rupture.
    source: SourceKind | None = None
    # A scenario's SRF file, from the scenario's folder.
    srf: str | None = Field(None, min_length=1)
    asperity_start: Start = "hypocentre"
    # Where random slip lies on a fault that is larger than the method's area for its moment.
    slip_area: Literal["usual", "whole"] = "usual"
    # Rupture speed over Vs. By default the realizations share out the method's range.
    speed_ratio: float | None = Field(None, ge=_SPEED_RATIOS[0], le=_SPEED_RATIOS[1])

    crust: Crust | None = None
    kappa_s: float = Field(0.04, ge=0.005, le=0.2)
    site_term: bool = True
    vertical: Literal["physical", "matched"] = "physical"
    bands: Literal["both", "low", "high"] = "both"

    @property
    def stated_source(self) -> SourceKind | None:
        return self.source or ("srf" if self.srf else "recipe" if self._of_recipe() else None)

    @property
    def stated_speed_ratio(self) -> float | None:
        if self.rupture_velocity_km_s:
            return self.rupture_velocity_km_s / self.shear_velocity_km_s
        return self.speed_ratio

    def _of_recipe(self) -> list[str]:
        """The options given that only the recipe takes."""
        return [
            name
            for name in RecipeOptions.model_fields
            if name not in (*_OF_THE_FAULT, *_OF_THE_FRONT)
            and getattr(self, name) != type(self).model_fields[name].default
        ]

    @field_validator("crust", mode="before")
    @classmethod
    def _by_name(cls, crust: Any) -> Any:
        return crust_by_name(crust, whole_crusts())

    @model_validator(mode="after")
    def _choices_agree(self) -> Self:
        if self.srf and self.stated_source != "srf":
            raise ValueError('srf needs source = "srf"')
        if (names := self._of_recipe()) and self.stated_source != "recipe":
            raise ValueError(f'{names[0]} needs source = "recipe"')
        if self.stated_source == "srf" and any(getattr(self, name) for name in _OF_THE_FAULT):
            raise ValueError(f"an SRF file has its own {', '.join(_OF_THE_FAULT)}")
        if self.speed_ratio and self.rupture_velocity_km_s:
            raise ValueError("give speed_ratio or rupture_velocity_km_s, not both")
        if not _SPEED_RATIOS[0] <= (self.stated_speed_ratio or 1) <= _SPEED_RATIOS[1]:
            raise ValueError(
                "rupture_velocity_km_s must be from {:g} to {:g} of shear_velocity_km_s".format(
                    *_SPEED_RATIOS
                )
            )
        if self.vertical == "matched" and self.bands != "both":
            raise ValueError('vertical = "matched" needs bands = "both"')
        return self

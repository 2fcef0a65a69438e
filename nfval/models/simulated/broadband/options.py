"""The options of broadband."""

from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from nfval.models.simulator import Options
from nfval.site.crusts import Crust, whole_crusts
from nfval.source.recipe.options import Moment, RecipeOptions

SourceKind = Literal["slip-model", "random", "recipe", "srf"]
MATCHED_PERIODS_S = (0.04, 0.05, 0.075, 0.1, 0.15, 0.2, 0.3, 0.5, 0.75)


class BroadbandOptions(Options):
    # By default the slip model where there is one, else the random rupture.
    source: SourceKind | None = None
    # A scenario's SRF file, from the scenario's folder.
    srf: str | None = Field(None, min_length=1)
    recipe: dict[str, Any] = Field(default_factory=dict)
    moment_nm: Moment | None = None
    # Where random slip lies on a fault that is larger than the method's area for its moment.
    slip_area: Literal["usual", "whole"] = "usual"
    # Rupture speed over Vs. By default the realizations share out the method's range.
    speed_ratio: float | None = Field(None, ge=0.4, le=1.2)

    crust: Crust | None = None
    kappa_s: float = Field(0.04, ge=0.005, le=0.2)
    site_term: bool = True
    vertical: Literal["physical", "matched"] = "physical"
    bands: Literal["both", "low", "high"] = "both"

    @property
    def stated_source(self) -> SourceKind | None:
        return self.source or ("srf" if self.srf else "recipe" if self.recipe else None)

    @field_validator("crust", mode="before")
    @classmethod
    def _by_name(cls, crust: Any) -> Any:
        if not isinstance(crust, str):
            return crust
        if crust not in whole_crusts():
            raise ValueError(f"give layers, or one of {', '.join(whole_crusts())}")
        return whole_crusts()[crust].crust

    @field_validator("recipe")
    @classmethod
    def _is_a_recipe(cls, recipe: dict[str, Any]) -> dict[str, Any]:
        RecipeOptions.model_validate(recipe)
        return recipe

    @model_validator(mode="after")
    def _choices_agree(self) -> Self:
        for name in ("srf", "recipe"):
            if getattr(self, name) and self.stated_source != name:
                raise ValueError(f'{name} needs source = "{name}"')
        if self.moment_nm and self.stated_source == "srf":
            raise ValueError("an SRF file has its own moment, so moment_nm cannot be given")
        if self.vertical == "matched" and self.bands != "both":
            raise ValueError('vertical = "matched" needs bands = "both"')
        return self

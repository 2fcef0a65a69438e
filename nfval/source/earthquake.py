"""An earthquake and its fault planes, as models and distance code see them."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, SerializerFunctionWrapHandler, model_serializer

Latitude = Annotated[float, Field(ge=-90, le=90)]
Longitude = Annotated[float, Field(ge=-180, le=360)]
Dip = Annotated[float, Field(gt=0, le=90)]
Positive = Annotated[float, Field(gt=0)]
Magnitude = Annotated[float, Field(ge=-3, le=10)]
# "M" is a magnitude whose source does not state its scale.
MagnitudeType = Literal["Mw", "M", "Mj", "Ms", "ML", "mb", "Md"]
Mechanism = Literal["strike-slip", "normal", "reverse", "normal-oblique", "reverse-oblique"]
TectonicType = Literal["crustal", "interplate", "intraslab"]
# Latitude, longitude and depth in km.
Corner = tuple[Latitude, Longitude, Annotated[float, Field(ge=-5, le=800)]]
# A triangle or a convex quadrilateral, with its corners in order round it.
Facet = Annotated[tuple[Corner, ...], Field(min_length=3, max_length=4)]


class Frozen(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class FaultPlane(Frozen):
    """A rectangle placed by the centre of its top edge. It dips to the right of its strike."""

    latitude: Latitude
    longitude: Longitude
    top_depth_km: Annotated[float, Field(ge=0)]
    strike_deg: float
    dip_deg: Dip
    length_km: Positive
    width_km: Positive
    rake_deg: float | None = None
    # Equal cells: rows run down dip from the top edge, columns along strike.
    slip_m: tuple[tuple[float, ...], ...] | None = None
    # The part of a drawn rupture that this plane was fitted to. Rjb and Rrup are to it instead.
    outline: tuple[Facet, ...] = Field(default=(), repr=False)

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        """A copy that is moved, turned or resized no longer stands for the outline."""
        changed = {name for name, value in (update or {}).items() if value != getattr(self, name)}
        if changed - {"rake_deg", "slip_m"}:
            update = {"outline": (), **(update or {})}
        return super().model_copy(update=update, deep=deep)

    @model_serializer(mode="wrap")
    def _without_empty_outline(self, dump: SerializerFunctionWrapHandler) -> Any:
        # Stored JSON is compared as text, so a plain rectangle's must not gain a key.
        fields = dump(self)
        if not self.outline:
            fields.pop("outline", None)
        return fields


class SourceParameters(Frozen):
    """What may be known of an earthquake's source. Unknown is None."""

    magnitudes: dict[MagnitudeType, Magnitude] = Field(default_factory=dict)
    latitude: Latitude | None = None
    longitude: Longitude | None = None
    depth_km: Annotated[float, Field(ge=-10, le=800)] | None = None
    strike_deg: float | None = None
    dip_deg: Dip | None = None
    rake_deg: float | None = None
    mechanism: Mechanism | None = None
    tectonic_type: TectonicType | None = None
    top_depth_km: Annotated[float, Field(ge=0)] | None = None
    length_km: Positive | None = None
    width_km: Positive | None = None
    moment_nm: Positive | None = None
    average_slip_m: Positive | None = None
    stress_drop_mpa: Positive | None = None
    rupture_velocity_km_s: Positive | None = None
    planes: tuple[FaultPlane, ...] = ()


class Earthquake(SourceParameters):
    """`latitude`, `longitude` and `depth_km` are the hypocentre."""

    key: str = "scenario"
    rupture_estimated: bool = False
    tectonic_type_estimated: bool = False

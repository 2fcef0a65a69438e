"""Flat, layered crusts: those that ship in ingest/, and the one an earthquake gets by default."""

import tomllib
from functools import cache
from typing import Annotated, Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, model_validator

from nfval.motion.motion import FloatArray
from nfval.resources import shipped_folder
from nfval.source.earthquake import Earthquake, FaultPlane, Frozen, Positive
from nfval.source.kinematic.rupture import Rock

_COLUMNS = ("thickness_km", "vp_km_s", "vs_km_s", "density_g_cm3", "qp", "qs")
_SLOWEST_ROCK_KM_S = 1.5


class CrustLayer(Frozen):
    # 0 for the half-space.
    thickness_km: Annotated[float, Field(ge=0)]
    vp_km_s: Positive
    vs_km_s: Positive
    density_g_cm3: Positive
    # None for no loss.
    qp: Annotated[float, Field(ge=5)] | None = None
    qs: Annotated[float, Field(ge=5)] | None = None

    @model_validator(mode="after")
    def _is_solid(self) -> Self:
        if 3 * self.vp_km_s**2 <= 4 * self.vs_km_s**2:
            raise ValueError("vp_km_s must be more than 1.16 times vs_km_s")
        return self


class Crust(Frozen):
    """Layers from the surface down."""

    layers: Annotated[tuple[CrustLayer, ...], Field(min_length=1)]

    @model_validator(mode="after")
    def _ends_in_a_half_space(self) -> Self:
        if [layer.thickness_km > 0 for layer in self.layers] != [True] * (len(self.layers) - 1) + [
            False
        ]:
            raise ValueError("the last layer, and no other, has thickness_km = 0")
        return self


class ShippedCrust(NamedTuple):
    crust: Crust
    credit: str
    latitudes: tuple[float, float] = (-90, 90)
    longitudes: tuple[float, float] = (-180, 180)


@cache
def _catalogue() -> dict[str, tuple[ShippedCrust, str | None]]:
    """Each whole crust, and its name as rock alone."""
    crusts = {}
    text = (shipped_folder("ingest") / "crusts.toml").read_text(encoding="utf-8")
    for name, table in tomllib.loads(text).items():
        rows, rock_name = table.pop("layers"), table.pop("rock_name", None)
        layers = tuple(CrustLayer(**dict(zip(_COLUMNS, row, strict=True))) for row in rows)
        crusts[name] = ShippedCrust(Crust(layers=layers), **table), rock_name
    return crusts


@cache
def shipped_crusts() -> dict[str, ShippedCrust]:
    """With rock up to the surface, for a model that adds the soil as a filter."""
    return {
        name: shipped._replace(crust=_without_soil(shipped.crust))
        for shipped, name in _catalogue().values()
        if name
    }


@cache
def whole_crusts() -> dict[str, ShippedCrust]:
    """With their slow top layers, and a Vs30 near 500 m/s."""
    return {
        name: shipped
        for name, (shipped, _) in _catalogue().items()
        if shipped.crust.layers[0].vs_km_s < _SLOWEST_ROCK_KM_S
    }


def _without_soil(crust: Crust) -> Crust:
    first = next(i for i, layer in enumerate(crust.layers) if layer.vs_km_s >= _SLOWEST_ROCK_KM_S)
    top = {"thickness_km": round(float(interfaces_km(crust)[first]), 6)}
    return Crust(layers=(crust.layers[first].model_copy(update=top), *crust.layers[first + 1 :]))


def crust_by_name(given: Any, crusts: dict[str, ShippedCrust]) -> Any:
    """For an option that is a name or layers. Layers are left for Crust to check."""
    if not isinstance(given, str):
        return given
    if given not in crusts:
        raise ValueError(f"give layers, or one of {', '.join(crusts)}")
    return crusts[given].crust


def regional_crust(earthquake: Earthquake) -> str:
    """The first of `shipped_crusts` whose region holds the earthquake, else the last."""
    return _first_holding(
        earthquake.planes[0] if earthquake.planes else earthquake, shipped_crusts()
    )


def regional_whole_crust(earthquake: Earthquake) -> str:
    """The same among `whole_crusts`, by the epicentre."""
    by_plane = earthquake.latitude is None and earthquake.planes
    return _first_holding(earthquake.planes[0] if by_plane else earthquake, whole_crusts())


def _first_holding(place: Earthquake | FaultPlane, crusts: dict[str, ShippedCrust]) -> str:
    latitude, longitude = place.latitude or 0.0, ((place.longitude or 0.0) + 180) % 360 - 180
    return next(
        name
        for name, (_, _, (south, north), (west, east)) in crusts.items()
        if south <= latitude <= north and west <= longitude <= east
    )


def rock_at(crust: Crust, depths_km: ArrayLike) -> Rock:
    return Rock(*(at_depths(crust, name, depths_km) for name in Rock._fields))


def thicknesses_above_km(crust: Crust, depth_km: float) -> FloatArray:
    """How much of each layer lies above a depth."""
    return np.diff(np.minimum(interfaces_km(crust), depth_km), prepend=0.0, append=depth_km)


def layer_values(crust: Crust, name: str) -> FloatArray:
    return np.array([getattr(layer, name) for layer in crust.layers])


def crust_vs30(crust: Crust) -> float:
    """In m/s."""
    return float(30 / (thicknesses_above_km(crust, 0.03) / layer_values(crust, "vs_km_s")).sum())


def interfaces_km(crust: Crust) -> FloatArray:
    return np.cumsum([layer.thickness_km for layer in crust.layers[:-1]])


def at_depths(crust: Crust, name: str, depths_km: ArrayLike) -> FloatArray:
    """A field of the layers. An interface belongs to the layer below it."""
    values = layer_values(crust, name)
    return np.asarray(values[np.searchsorted(interfaces_km(crust), depths_km, side="right")])

"""Flat, layered crusts: those that ship in ingest/, and the one an earthquake gets by default."""

import tomllib
from functools import cache
from typing import Annotated, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, model_validator

from nfval.motion.motion import FloatArray
from nfval.resources import shipped_folder
from nfval.source.earthquake import Earthquake, Frozen, Positive

_COLUMNS = ("thickness_km", "vp_km_s", "vs_km_s", "density_g_cm3", "qp", "qs")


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
def shipped_crusts() -> dict[str, ShippedCrust]:
    crusts = {}
    text = (shipped_folder("ingest") / "crusts.toml").read_text(encoding="utf-8")
    for name, table in tomllib.loads(text).items():
        rows = table.pop("layers")
        layers = tuple(CrustLayer(**dict(zip(_COLUMNS, row, strict=True))) for row in rows)
        crusts[name] = ShippedCrust(Crust(layers=layers), **table)
    return crusts


def regional_crust(earthquake: Earthquake) -> str:
    """The name of the first shipped crust whose region holds the earthquake, else the last."""
    place = earthquake.planes[0] if earthquake.planes else earthquake
    latitude, longitude = place.latitude or 0.0, ((place.longitude or 0.0) + 180) % 360 - 180
    return next(
        name
        for name, (_, _, (south, north), (west, east)) in shipped_crusts().items()
        if south <= latitude <= north and west <= longitude <= east
    )


def interfaces_km(crust: Crust) -> FloatArray:
    return np.cumsum([layer.thickness_km for layer in crust.layers[:-1]])


def at_depths(crust: Crust, name: str, depths_km: ArrayLike) -> FloatArray:
    """A field of the layers. An interface belongs to the layer below it."""
    values = np.array([getattr(layer, name) for layer in crust.layers])
    return np.asarray(values[np.searchsorted(interfaces_km(crust), depths_km, side="right")])

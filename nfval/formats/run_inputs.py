"""What the files beside a simulation's motions say of its sites and its source."""

from typing import NamedTuple

from nfval.source.earthquake import FaultPlane

Band = tuple[float, float]


class ListedSite(NamedTuple):
    name: str
    # Latitude and longitude.
    position: tuple[float, float] | None
    vs30: float | None = None
    band_hz: Band | None = None


class SimulatedSource(NamedTuple):
    magnitude: float | None
    plane: FaultPlane | None = None
    epicentre: tuple[float, float] | None = None
    # One segment of a larger rupture, whose magnitude may be its own or the whole's.
    is_segment: bool = False

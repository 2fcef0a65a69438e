"""Where a sensor is, from its depth and its station's elevation."""

from nfval.formats.facts import Placement
from nfval.formats.parsing.cells import UNKNOWN_NUMBERS

# Pits, vaults and basements are shallower than this, and count as the surface.
DEEPEST_SURFACE_M = 5.0
# The Dead Sea's shore is above the one, and the deepest trench above the other.
_LOWEST_LAND_M, _LOWEST_SEAFLOOR_M = -450.0, -11000.0


def placement_at(
    depth_m: float | None, elevation_m: float | None = None, water_level_m: float | None = None
) -> Placement:
    """`depth_m` is below the ground; the others are above sea level."""
    if depth_m is not None and abs(depth_m) > DEEPEST_SURFACE_M:
        return "borehole" if depth_m > 0 else "structure"
    if elevation_m is None or elevation_m in UNKNOWN_NUMBERS:
        return "surface"
    shore_m = _LOWEST_LAND_M if water_level_m is None else water_level_m - DEEPEST_SURFACE_M
    return "seafloor" if _LOWEST_SEAFLOOR_M < elevation_m < shore_m else "surface"

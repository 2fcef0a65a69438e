"""Completes an earthquake's rupture: a plane from its magnitude, or dimensions from its planes."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from nfval.source.earthquake import Earthquake, FaultPlane
from nfval.source.geometry import plane_from_hypocentre, uppermost_planes
from nfval.source.magnitude import moment_magnitude, preferred_magnitude
from nfval.source.mechanism import mechanism_of, typical_rake_deg
from nfval.source.outline import top_depth_km


class _Style(NamedTuple):
    """log10 of area (km²) and width (km) as intercept and slope in Mw, and a usual dip."""

    log_area: tuple[float, float]
    log_width: tuple[float, float]
    dip_deg: float


# Crustal: Wells and Coppersmith (1994). Subduction: Strasser, Arango and Bommer (2010).
# The dips are nfval's choice.
_STYLES = {
    "strike-slip": _Style((-3.42, 0.90), (-0.76, 0.27), 90.0),
    "reverse": _Style((-3.99, 0.98), (-1.61, 0.41), 40.0),
    "normal": _Style((-2.87, 0.82), (-1.14, 0.35), 50.0),
    "unknown": _Style((-3.49, 0.91), (-1.01, 0.32), 90.0),
    "interplate": _Style((-3.476, 0.952), (-0.882, 0.351), 20.0),
    "intraslab": _Style((-3.225, 0.890), (-1.058, 0.356), 60.0),
}
_BRITTLE_CRUST_KM = 20.0
_HYPOCENTRE_DOWN_DIP = 0.6


def with_rupture(earthquake: Earthquake) -> Earthquake:
    """The earthquake with a fault, if it has one or has a hypocentre and a magnitude.

    What is guessed for an estimated plane stays in that plane. With no known strike the plane
    points north, and `distances` averages over all strikes.
    """
    if earthquake.planes:
        if earthquake.rupture_estimated:
            return earthquake
        overall = _overall_dimensions(earthquake.planes)
        unknown = {name: overall[name] for name in overall if getattr(earthquake, name) is None}
        return earthquake.model_copy(update=unknown)
    plane = _scaled_plane(earthquake)
    if plane is None:
        return earthquake
    return earthquake.model_copy(update={"planes": (plane,), "rupture_estimated": True})


def size_of_moment_km(earthquake: Earthquake, moment_nm: float) -> tuple[float, float]:
    """The length and width that `with_rupture` would give it for this moment, wherever it is."""
    anywhere = {"latitude": 0.0, "longitude": 0.0, "depth_km": earthquake.depth_km or 0.0}
    bare = {"planes": (), "magnitudes": {"Mw": moment_magnitude(moment_nm)}}
    plane = with_rupture(earthquake.model_copy(update=anywhere | bare)).planes[0]
    return plane.length_km, plane.width_km


def _scaling_magnitude(earthquake: Earthquake) -> float | None:
    if "Mw" not in earthquake.magnitudes and earthquake.moment_nm is not None:
        return moment_magnitude(earthquake.moment_nm)
    preferred = preferred_magnitude(earthquake.magnitudes)
    return None if preferred is None else preferred[1]


class RuptureSize(NamedTuple):
    dip_deg: float
    length_km: float
    width_km: float
    top_depth_km: float
    hypocentre_down_dip_km: float


def _scaled_plane(quake: Earthquake) -> FaultPlane | None:
    magnitude = _scaling_magnitude(quake)
    latitude, longitude, depth_km = quake.latitude, quake.longitude, quake.depth_km
    if magnitude is None or latitude is None or longitude is None or depth_km is None:
        return None
    dip_deg, length_km, width_km, top_km, down_km = scaled_size(quake, magnitude, depth_km)
    rake_deg = quake.rake_deg
    if rake_deg is None and quake.mechanism is not None:
        rake_deg = typical_rake_deg(quake.mechanism)
    # A stated top and width stand even if the hypocentre's depth falls outside them.
    depth_km = top_km + down_km * math.sin(math.radians(dip_deg))
    return plane_from_hypocentre(
        latitude, longitude, depth_km, quake.strike_deg or 0.0, dip_deg,
        length_km, width_km, length_km / 2, down_km, rake_deg,
    )  # fmt: skip


def scaled_size(quake: Earthquake, magnitude: float, depth_km: float) -> RuptureSize:
    """The stated dimensions, and the others from the magnitude and the hypocentre's depth."""
    mechanism = mechanism_of(quake)
    kind = quake.tectonic_type or "crustal"
    is_crustal = kind == "crustal"
    style = _STYLES[(mechanism or "unknown").removesuffix("-oblique") if is_crustal else kind]
    dip_deg = quake.dip_deg or style.dip_deg
    sin_dip = math.sin(math.radians(dip_deg))
    area_km2 = 10 ** (style.log_area[0] + style.log_area[1] * magnitude)

    top_km = quake.top_depth_km
    room_above_km = max(depth_km - (top_km or 0.0), 0.0) / sin_dip
    width_km = quake.width_km
    if width_km is None:
        # Carried to small magnitudes, the regressions give faults wider than they are long.
        width_km = min(10 ** (style.log_width[0] + style.log_width[1] * magnitude), area_km2**0.5)
        if is_crustal:
            width_km = min(width_km, _BRITTLE_CRUST_KM / sin_dip)
        if top_km is not None:
            width_km = max(width_km, room_above_km)

    if top_km is None:
        down_km = min(_HYPOCENTRE_DOWN_DIP * width_km, room_above_km)
        top_km = max(depth_km - down_km * sin_dip, 0.0)
    else:
        down_km = min(width_km, room_above_km)
    return RuptureSize(dip_deg, quake.length_km or area_km2 / width_km, width_km, top_km, down_km)


def _overall_dimensions(planes: Sequence[FaultPlane]) -> dict[str, float | None]:
    """Angles are means by area; the width keeps the total area."""
    if len(planes) == 1:
        names = ("strike_deg", "dip_deg", "rake_deg", "length_km", "width_km")
        own = {name: getattr(planes[0], name) for name in names}
        return own | {"top_depth_km": top_depth_km(planes)}
    areas = [plane.length_km * plane.width_km for plane in planes]
    weighted = list(zip(planes, areas, strict=True))
    largest = planes[areas.index(max(areas))]
    length_km = sum(plane.length_km for plane in uppermost_planes(planes))
    # Segments that dip opposite ways have opposite strikes, which must not cancel.
    strikes = [(plane.strike_deg, area) for plane, area in weighted]
    rakes = [(plane.rake_deg, area) for plane, area in weighted if plane.rake_deg is not None]
    strike_deg = _mean_angle_deg(strikes, largest.strike_deg, period_deg=180.0)
    rake_deg = _mean_angle_deg(rakes, max(rakes, key=lambda r: r[1])[0]) if rakes else None
    return {
        "strike_deg": strike_deg % 360.0,
        "dip_deg": min(sum(plane.dip_deg * area for plane, area in weighted) / sum(areas), 90.0),
        "rake_deg": None if rake_deg is None else 180.0 - (180.0 - rake_deg) % 360.0,
        "top_depth_km": top_depth_km(planes),
        "length_km": length_km,
        "width_km": sum(areas) / length_km,
    }


def _mean_angle_deg(
    weighted: Sequence[tuple[float, float]], near_deg: float, period_deg: float = 360.0
) -> float:
    turn = sum(math.remainder(angle - near_deg, period_deg) * weight for angle, weight in weighted)
    return near_deg + turn / sum(weight for _, weight in weighted)

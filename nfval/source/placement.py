"""Puts a site beside a fault for a simulator, from whatever is known of where it is."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from nfval.errors import InputError
from nfval.source.distances import joyner_boore_km, rupture_distance_km, strike_is_guessed
from nfval.source.earthquake import Earthquake
from nfval.source.geometry import Floats, Rectangle, epicentral_frame, frame_of, ground_points_km

_Metric = Callable[[Sequence[Rectangle], Floats], Floats]

_RELATIVE_TOLERANCE = 0.05
_TOLERANCE_KM = 0.5
_ROUNDING_KM = 1e-5


class PlacedSite(NamedTuple):
    """A position in `frame_of(earthquake)`, and what was assumed to find it."""

    earthquake: Earthquake
    east_km: float
    north_km: float
    assumption: str | None


def place_site(
    earthquake: Earthquake, site: Mapping[str, Any], rng: np.random.Generator
) -> PlacedSite:
    """Uses the site's coordinates, moved if they contradict its Rrup; else its best distance."""
    if not earthquake.planes:
        raise InputError("the earthquake has no fault plane to place a site beside")
    frame = frame_of(earthquake)
    rectangles = [Rectangle.of(plane, frame) for plane in earthquake.planes]
    latitude, longitude = _number(site, "latitude"), _number(site, "longitude")
    if latitude is not None and longitude is not None:
        if abs(latitude) > 90:
            raise InputError(f"the site's latitude, {latitude:g}, is not between -90 and 90")
        station = ground_points_km(*frame.to_km(latitude, longitude))
        point, assumption = _at_station(rectangles, station, _distance(site, "rrup_km"))
        if strike_is_guessed(earthquake):
            assumption = "; ".join(filter(None, ["the fault's strike is unknown", assumption]))
    else:
        point, where = _in_any_direction(earthquake, rectangles, site, rng)
        assumption = f"no station coordinates: placed in a random direction at {where}"
    return PlacedSite(earthquake, float(point[0]), float(point[1]), assumption)


def differs_from_rrup(apart_km: ArrayLike, rrup_km: ArrayLike) -> np.ndarray:
    """Whether a station this far from its stated Rrup contradicts it. An unknown one does not."""
    return np.greater(
        apart_km, np.maximum(np.multiply(_RELATIVE_TOLERANCE, rrup_km), _TOLERANCE_KM)
    )


def _number(site: Mapping[str, Any], name: str) -> float | None:
    value = site.get(name)
    return None if value is None or not math.isfinite(value) else float(value)


def _distance(site: Mapping[str, Any], name: str) -> float | None:
    value = _number(site, name)
    if value is not None and value < 0:
        raise InputError(f"the site's {name}, {value:g}, is negative")
    return value


def _at_station(
    rectangles: Sequence[Rectangle], station: Floats, rrup_km: float | None
) -> tuple[Floats, str | None]:
    actual_km = float(rupture_distance_km(rectangles, station))
    if rrup_km is None or not differs_from_rrup(abs(actual_km - rrup_km), rrup_km):
        return station, None
    reachable_km, where = _reachable_rrup(rectangles, rrup_km)
    contour, _ = _contour(rectangles, rupture_distance_km, reachable_km)
    moves_km = np.linalg.norm(contour - station, axis=-1)
    return contour[np.argmin(moves_km)], (
        f"moved {moves_km.min():.1f} km from the station, which is {actual_km:.1f} km "
        f"from the fault plane, to {where}"
    )


def _in_any_direction(
    earthquake: Earthquake,
    rectangles: Sequence[Rectangle],
    site: Mapping[str, Any],
    rng: np.random.Generator,
) -> tuple[Floats, str]:
    def drawn(metric: _Metric, distance_km: float) -> Floats:
        contour, lengths_km = _contour(rectangles, metric, distance_km)
        return contour[rng.choice(len(contour), p=lengths_km / lengths_km.sum())]

    if (rrup_km := _distance(site, "rrup_km")) is not None:
        reachable_km, where = _reachable_rrup(rectangles, rrup_km)
        return drawn(rupture_distance_km, reachable_km), where
    if (rjb_km := _distance(site, "rjb_km")) is not None:
        if rjb_km > 0:
            return drawn(joyner_boore_km, rjb_km), f"its Rjb of {rjb_km:.1f} km"
        areas = np.array([each.length_km * each.width_km for each in rectangles])
        below = rectangles[rng.choice(len(areas), p=areas / areas.sum())]
        point = below.points_km(rng.uniform(0, below.length_km), rng.uniform(0, below.width_km))
        return point, "its Rjb of 0 km, above the fault"

    repi_km, rhyp_km = _distance(site, "repi_km"), _distance(site, "rhyp_km")
    has_epicentre = epicentral_frame(earthquake) is not None
    if has_epicentre and repi_km is not None:
        where = f"its Repi of {repi_km:.1f} km"
    elif has_epicentre and rhyp_km is not None and earthquake.depth_km is not None:
        repi_km = math.sqrt(max(rhyp_km**2 - earthquake.depth_km**2, 0.0))
        where = f"its Rhyp of {rhyp_km:.1f} km"
        if rhyp_km < earthquake.depth_km:
            where = f"the epicentre, the nearest it can be to {where}"
    else:
        raise InputError(
            "the site has no coordinates, Rrup or Rjb, nor a distance from a known hypocentre"
        )
    bearing = rng.uniform(0, 2 * math.pi)
    return ground_points_km(repi_km * math.sin(bearing), repi_km * math.cos(bearing)), where


def _reachable_rrup(rectangles: Sequence[Rectangle], rrup_km: float) -> tuple[float, str]:
    top_km = min(float(rectangle.start_km[2]) for rectangle in rectangles)
    where = f"its Rrup of {rrup_km:.1f} km"
    if rrup_km < top_km:
        return top_km, f"{top_km:.1f} km, the nearest the fault's depth allows to {where}"
    return rrup_km, where


def _contour(
    rectangles: Sequence[Rectangle], metric: _Metric, distance_km: float
) -> tuple[Floats, Floats]:
    """Points on the ground at one distance from the fault, and the length each stands for."""
    loops = [
        _loop(rectangle, metric, distance_km)
        for rectangle in rectangles
        if metric([rectangle], rectangle.start_km * [1, 1, 0]) <= distance_km + _ROUNDING_KM
    ]
    steps = [np.linalg.norm(np.roll(loop, 1, axis=0) - loop, axis=-1) for loop in loops]
    points, lengths_km = np.concatenate(loops), np.concatenate(steps)
    clear_of_other_planes = metric(rectangles, points) >= distance_km - _ROUNDING_KM
    return points[clear_of_other_planes], lengths_km[clear_of_other_planes]


def _loop(rectangle: Rectangle, metric: _Metric, distance_km: float) -> Floats:
    """The contour round one plane, found on rays that leave the ground above its top edge.

    The distance to a rectangle is convex and is least there, so each ray crosses it once.
    """
    quarter = np.linspace(0.0, 1.0, 180, endpoint=False)
    still = np.zeros_like(quarter)
    # Up the hanging-wall side, round the far end, back down the footwall, round the start.
    along = np.concatenate([quarter, still + 1, 1 - quarter, still]) * rectangle.length_km
    turn = np.concatenate([still, quarter, still + 1, quarter + 1])[:, None] * math.pi
    origins = rectangle.points_km(along, 0.0) * [1, 1, 0]
    directions = np.cos(turn) * rectangle.right + np.sin(turn) * rectangle.along

    reach_km = np.zeros((len(origins), 1))
    step_km = distance_km + rectangle.width_km
    while step_km > _ROUNDING_KM / 2:
        step_km /= 2
        is_inside = metric([rectangle], origins + (reach_km + step_km) * directions) <= distance_km
        reach_km[is_inside] += step_km
    return origins + reach_km * directions

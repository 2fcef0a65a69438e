"""Fault planes in a flat local frame: east, north and depth, in km."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pyproj import Geod

from nfval.errors import InputError
from nfval.source.earthquake import FaultPlane, SourceParameters

Floats = NDArray[np.float64]

# A hypocentre this near to a plane counts as on it.
ON_THE_FAULT_KM = 2.0
_WGS84 = Geod(ellps="WGS84")


def _flat(*arrays: ArrayLike) -> tuple[tuple[int, ...], list[list[float]]]:
    # Lists, because pyproj takes an array of one element for a scalar.
    broadcast = np.broadcast_arrays(*(np.asarray(array, dtype=float) for array in arrays))
    return broadcast[0].shape, [array.ravel().tolist() for array in broadcast]


@dataclass(frozen=True)
class LocalFrame:
    """An azimuthal equidistant map on WGS84: distance and bearing from its origin are true."""

    latitude: float
    longitude: float

    def to_km(self, latitude: ArrayLike, longitude: ArrayLike) -> tuple[Floats, Floats]:
        """East and north of the origin."""
        shape, (lon0, lat0, lon, lat) = _flat(self.longitude, self.latitude, longitude, latitude)
        azimuth_deg, _, metres = _WGS84.inv(lon0, lat0, lon, lat)
        azimuth, km = np.radians(azimuth_deg).reshape(shape), np.reshape(metres, shape) / 1e3
        return km * np.sin(azimuth), km * np.cos(azimuth)

    def to_degrees(self, east_km: ArrayLike, north_km: ArrayLike) -> tuple[Floats, Floats]:
        """Latitude, and longitude from -180 to 180."""
        azimuth_deg = np.degrees(np.arctan2(east_km, north_km))
        metres = 1e3 * np.hypot(east_km, north_km)
        shape, (lon0, lat0, bearings, ranges) = _flat(
            self.longitude, self.latitude, azimuth_deg, metres
        )
        longitude, latitude, _ = _WGS84.fwd(lon0, lat0, bearings, ranges)
        return np.reshape(latitude, shape)[()], np.reshape(longitude, shape)[()]

    def points_km(self, points: ArrayLike) -> Floats:
        """East, north and depth, from an array[..., 3] of latitude, longitude and depth."""
        latitude, longitude, depth_km = np.moveaxis(np.asarray(points), -1, 0)
        return np.stack([*self.to_km(latitude, longitude), depth_km], axis=-1)

    def points_degrees(self, points_km: Floats) -> Floats:
        """The inverse of `points_km`."""
        east_km, north_km, depth_km = np.moveaxis(points_km, -1, 0)
        return np.stack([*self.to_degrees(east_km, north_km), depth_km], axis=-1)

    def true_north_deg(self, latitude: float, longitude: float) -> float:
        """The bearing on this map of true north at a point, since meridians converge."""
        outward_deg, back_deg, metres = _WGS84.inv(
            self.longitude, self.latitude, longitude, latitude
        )
        return 0.0 if metres < 1e-3 else float((outward_deg - back_deg) % 360.0 - 180.0)


@dataclass(frozen=True)
class Rectangle:
    """A fault plane laid out in one frame. `along` and `down` are unit vectors."""

    start_km: Floats
    along: Floats
    down: Floats
    length_km: float
    width_km: float

    @classmethod
    def of(cls, plane: FaultPlane, frame: LocalFrame) -> "Rectangle":
        north_deg = frame.true_north_deg(plane.latitude, plane.longitude)
        along, down = _axes(plane.strike_deg + north_deg, plane.dip_deg)
        centre = np.array([*frame.to_km(plane.latitude, plane.longitude), plane.top_depth_km])
        start = centre - along * plane.length_km / 2
        return cls(start, along, down, plane.length_km, plane.width_km)

    @property
    def right(self) -> Floats:
        """The horizontal unit vector towards the hanging wall."""
        return np.array([self.along[1], -self.along[0], 0.0])

    @property
    def corners_km(self) -> Floats:
        """The top start, top end, bottom end and bottom start."""
        length, width = self.length_km, self.width_km
        return self.points_km([0, length, length, 0], [0, 0, width, width])

    def points_km(self, along_km: ArrayLike, down_km: ArrayLike) -> Floats:
        return (
            self.start_km
            + np.asarray(along_km, dtype=float)[..., None] * self.along
            + np.asarray(down_km, dtype=float)[..., None] * self.down
        )

    def nearest(self, points_km: Floats) -> tuple[Floats, Floats]:
        """Along and down, of the rectangle's nearest point to each of points_km[..., 3]."""
        offset = points_km - self.start_km
        return (
            np.clip(offset @ self.along, 0.0, self.length_km),
            np.clip(offset @ self.down, 0.0, self.width_km),
        )

    def distance_km(self, points_km: Floats) -> Floats:
        return np.linalg.norm(points_km - self.points_km(*self.nearest(points_km)), axis=-1)

    def map_distance_km(self, points_km: Floats) -> Floats:
        """The horizontal distance to the rectangle's projection on the ground."""
        offset = points_km - self.start_km
        along, across = offset @ self.along, offset @ self.right
        breadth_km = self.width_km * float(self.down @ self.right)
        return np.hypot(
            along - np.clip(along, 0.0, self.length_km), across - np.clip(across, 0.0, breadth_km)
        )


def _axes(strike_deg: float, dip_deg: float) -> tuple[Floats, Floats]:
    strike, dip = math.radians(strike_deg), math.radians(dip_deg)
    east, north = math.sin(strike), math.cos(strike)
    down = [north * math.cos(dip), -east * math.cos(dip), math.sin(dip)]
    return np.array([east, north, 0.0]), np.array(down)


def ground_points_km(east_km: ArrayLike, north_km: ArrayLike) -> Floats:
    """Points at depth 0, as array[..., 3]."""
    return np.stack(np.broadcast_arrays(east_km, north_km, 0.0), axis=-1)


def verticals(latitude: ArrayLike, longitude: ArrayLike) -> Floats:
    """Upward unit vectors on the Earth's axes, as array[..., 3]."""
    north, east = np.broadcast_arrays(
        *(np.radians(np.asarray(x, float)) for x in (latitude, longitude))
    )
    return np.stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)], -1)


def geocentric_km(latitude: ArrayLike, longitude: ArrayLike, depth_km: ArrayLike) -> Floats:
    """Points below the WGS84 ellipsoid, from the Earth's centre, as array[..., 3]."""
    up = verticals(latitude, longitude)
    radius_km = _WGS84.a / 1e3 / np.sqrt(1 - _WGS84.es * up[..., 2:] ** 2)
    return up * (radius_km * [1, 1, 1 - _WGS84.es] - np.asarray(depth_km)[..., None])


def epicentral_frame(earthquake: SourceParameters) -> LocalFrame | None:
    if earthquake.latitude is None or earthquake.longitude is None:
        return None
    return LocalFrame(earthquake.latitude, earthquake.longitude)


def frame_of(earthquake: SourceParameters) -> LocalFrame:
    """The frame at the epicentre, else at the centre of the first plane's top edge."""
    if frame := epicentral_frame(earthquake):
        return frame
    if not earthquake.planes:
        raise InputError("the earthquake has neither an epicentre nor a fault plane")
    return LocalFrame(earthquake.planes[0].latitude, earthquake.planes[0].longitude)


def plane_points_km(
    plane: FaultPlane, frame: LocalFrame, along_km: ArrayLike, down_km: ArrayLike
) -> Floats:
    """East, north and depth of points given from the plane's start (0..L) and top (0..W)."""
    return Rectangle.of(plane, frame).points_km(along_km, down_km)


def plane_corners(plane: FaultPlane) -> Floats:
    """Latitude, longitude and depth of the top start, top end, bottom end and bottom start."""
    frame = LocalFrame(plane.latitude, plane.longitude)
    return frame.points_degrees(Rectangle.of(plane, frame).corners_km)


def uppermost_planes(planes: Sequence[FaultPlane]) -> list[FaultPlane]:
    """The planes that form the rupture's top edge: all but those that hang from another."""
    if len(planes) < 2:
        return list(planes)
    frame = LocalFrame(planes[0].latitude, planes[0].longitude)
    rectangles = [Rectangle.of(plane, frame) for plane in planes]
    top_centres = np.array([each.points_km(each.length_km / 2, 0.0) for each in rectangles])
    hangs = np.zeros(len(planes), dtype=bool)
    for upper in rectangles:
        joints = upper.points_km(upper.nearest(top_centres)[0], upper.width_km)
        is_at_joint = np.linalg.norm(top_centres - joints, axis=-1) < 0.2 * upper.width_km
        hangs |= is_at_joint & (top_centres[:, 2] > upper.start_km[2])
    return [plane for plane, is_hanging in zip(planes, hangs, strict=True) if not is_hanging]


def hypocentre_on_fault(earthquake: SourceParameters) -> tuple[int, float, float]:
    """The plane's index, along_km and down_km of the fault's nearest point to the hypocentre."""
    frame = epicentral_frame(earthquake)
    if frame is None or earthquake.depth_km is None:
        raise InputError("the earthquake has no hypocentre (latitude, longitude and depth)")
    if not earthquake.planes:
        raise InputError("the earthquake has no fault plane")
    hypocentre = np.array([0.0, 0.0, earthquake.depth_km])
    rectangles = [Rectangle.of(plane, frame) for plane in earthquake.planes]
    index = int(np.argmin([rectangle.distance_km(hypocentre) for rectangle in rectangles]))
    along_km, down_km = rectangles[index].nearest(hypocentre)
    return index, float(along_km), float(down_km)


def hypocentre_offset_km(source: SourceParameters) -> float:
    """From the hypocentre to the nearest plane, or NaN."""
    if not source.planes or None in (source.latitude, source.longitude, source.depth_km):
        return math.nan
    frame, start_km = frame_of(source), np.array([0, 0, source.depth_km], float)
    return min(float(Rectangle.of(plane, frame).distance_km(start_km)) for plane in source.planes)


def plane_from_hypocentre(
    latitude: float,
    longitude: float,
    depth_km: float,
    strike_deg: float,
    dip_deg: float,
    length_km: float,
    width_km: float,
    along_km: float,
    down_km: float,
    rake_deg: float | None = None,
) -> FaultPlane:
    """The plane that has the hypocentre along_km from its start and down_km from its top."""
    along, down = _axes(strike_deg, dip_deg)
    east_km, north_km, rise_km = (length_km / 2 - along_km) * along - down_km * down
    top_depth_km = float(depth_km + rise_km)
    # Published depths and dips are rounded, so a surface rupture can come out just above ground.
    if top_depth_km < -0.05:
        raise InputError(
            f"a hypocentre {depth_km:g} km deep and {down_km:g} km down a dip of {dip_deg:g}° "
            f"puts the fault's top {-top_depth_km:.2f} km above the ground"
        )
    # A plane's strike holds at its top centre, so the offset is laid out from there.
    top_latitude, top_longitude = latitude, longitude
    frame = LocalFrame(latitude, longitude)
    for _ in range(4):
        turn = math.radians(frame.true_north_deg(top_latitude, top_longitude))
        top_latitude, top_longitude = map(
            float,
            frame.to_degrees(
                east_km * math.cos(turn) + north_km * math.sin(turn),
                north_km * math.cos(turn) - east_km * math.sin(turn),
            ),
        )
    return FaultPlane(
        latitude=top_latitude,
        longitude=top_longitude,
        top_depth_km=max(top_depth_km, 0.0),
        strike_deg=strike_deg,
        dip_deg=dip_deg,
        length_km=length_km,
        width_km=width_km,
        rake_deg=rake_deg,
    )


def separation_km(
    latitude: float, longitude: float, other_latitude: float, other_longitude: float
) -> float:
    east_km, north_km = LocalFrame(latitude, longitude).to_km(other_latitude, other_longitude)
    return float(np.hypot(east_km, north_km))


def great_circle_km(one: tuple[float, float], other: tuple[float, float]) -> float:
    """Between two latitudes and longitudes, within 0.6%. It is quick for a single pair."""
    north, east = (math.radians(b - a) / 2 for a, b in zip(one, other, strict=True))
    cosines = math.cos(math.radians(one[0])) * math.cos(math.radians(other[0]))
    return (
        2
        * 6371.0
        * math.asin(min(math.sqrt(math.sin(north) ** 2 + cosines * math.sin(east) ** 2), 1))
    )

"""The Standard Rupture Format of Graves, versions 1.0 and 2.0: points, each with its slip rate."""

import math
import re
from typing import NamedTuple

import numpy as np

from nfval.errors import InputError
from nfval.formats.parsing.text import decode
from nfval.source.earthquake import FaultPlane
from nfval.source.geometry import Floats, LocalFrame, Rectangle
from nfval.source.kinematic.grid import FaultGrid, block_angles_deg, cell_centres_km
from nfval.source.kinematic.rupture import KinematicRupture, Rock

_COMMENT = re.compile(r"^[ \t]*#.*", re.M)
_POINTS = re.compile(r"^[ \t]*POINTS[ \t]+(\d{1,9})[ \t]*$", re.M)
_PLANE_VALUES = 11
_MOST_RATES = 150_000_000
# Of a point: nine of its first line, with Vs and density filled in, then its second line's seven.
(
    _LONGITUDE, _LATITUDE, _DEPTH, _STRIKE, _DIP, _AREA, _START, _STEP, _VS, _DENSITY,
    _RAKE, _SLIP, _COUNT, _CROSS_SLIP, _CROSS_COUNT, _OPENING, _OPENING_COUNT,
) = range(17)  # fmt: skip
_CM2_IN_KM2 = 1e10


class _PlaneHeader(NamedTuple):
    plane: FaultPlane
    shape: tuple[int, int]
    # Along from the plane's start, and down from its top.
    hypocentre_km: tuple[float, float] | None


def read_srf(data: bytes) -> tuple[KinematicRupture, bool]:
    """The rupture, and whether the file states its rock. If not, it has no moment yet."""
    head, *blocks = _POINTS.split(_COMMENT.sub("", decode(data)))
    version, *words = head.split() or [""]
    if version not in ("1.0", "2.0") or not blocks:
        raise InputError("an SRF file starts with its version, 1.0 or 2.0, and has POINTS")
    parts = [_points(int(n), text) for n, text in zip(blocks[::2], blocks[1::2], strict=True)]
    points = np.concatenate([facts for facts, _ in parts])
    _check(points)
    headers = _headers(words) if words else [_inferred(facts) for facts, _ in parts]
    if (n_cells := sum(math.prod(header.shape) for header in headers)) != len(points):
        raise InputError(f"the planes have {n_cells} cells, but there are {len(points)} points")
    rates_m_s, dt_s = _rates(points, np.concatenate([samples for _, samples in parts]))
    grid = _grid(headers, points)
    states_rock = bool((points[:, [_VS, _DENSITY]] > 0).all())
    rock = Rock(points[:, _VS] / 1e5, points[:, _DENSITY])
    rupture = KinematicRupture(grid, rock, points[:, _RAKE], points[:, _START], rates_m_s, dt_s)
    return rupture, states_rock


def _numbers(words: list[str]) -> Floats:
    try:
        values = np.array(words, dtype=float)
    except ValueError as error:
        raise InputError(f"a value is no number: {str(error).rpartition(': ')[2][:40]}") from error
    if not np.isfinite(values).all():
        raise InputError("a value is not finite")
    return values


def _points(count: int, text: str) -> tuple[Floats, Floats]:
    """The points' facts, and all their samples in turn."""
    # Some files of version 1.0 have the columns of 2.0.
    width = len(text.lstrip().partition("\n")[0].split())
    if width not in (8, 10):
        raise InputError(f"a point's first line has 8 or 10 values, not {width}")
    # By lines, as a list of all the words would take ten times the file's size.
    lines = text.splitlines()
    values = np.concatenate(
        [_numbers(" ".join(lines[at : at + 50_000]).split()) for at in range(0, len(lines), 50_000)]
    )
    size, at, firsts = width + 7, 0, []
    for number in range(1, count + 1):
        counts = values[at + width + 2 : at + size : 2].tolist()
        if any(each < 0 or each % 1 for each in counts):
            raise InputError(f"point {number} has no whole count of samples: is a value missing?")
        firsts.append(at)
        at += size + int(sum(counts))
        if at > len(values):
            raise InputError(f"the file is cut short at point {number} of {count}")
    if at < len(values) or not count:
        raise InputError(f"there are more values than its {count} points take")
    places = np.array(firsts)[:, None] + np.arange(size)
    facts = np.insert(values[places], [_VS] * (10 - width), 0.0, axis=1)
    return facts, np.delete(values, places)


def _check(points: Floats) -> None:
    for is_bad, problem in (
        (abs(points[:, _LATITUDE]) > 90, "a latitude beyond 90°: longitude comes first"),
        (~(abs(points[:, _DEPTH] - 400) <= 400.5), "a depth that is not from 0 to 800 km"),
        (points[:, _AREA] <= 0, "no area"),
        (points[:, _OPENING] != 0, "an opening, and nfval's sources only shear"),
        (points[:, _START] < 0, "a start before the origin time"),
    ):
        if is_bad.any():
            raise InputError(f"point {is_bad.argmax() + 1} has {problem}")


def _rates(points: Floats, samples: Floats) -> tuple[np.ndarray, float]:
    counts = points[:, [_COUNT, _CROSS_COUNT, _OPENING_COUNT]].astype(int)
    steps_s = np.unique(points[counts.any(axis=1), _STEP])
    if not samples.any():
        raise InputError("no point slips")
    if len(steps_s) > 1 or steps_s[0] <= 0:
        raise InputError("the points need one time step, above 0")
    if len(points) * counts.max() > _MOST_RATES:
        raise InputError("it is too large: give it larger cells or a longer time step")
    directions = 2 if points[:, _CROSS_SLIP].any() else 1
    rates = np.zeros((directions, len(points), counts.max()), np.float32)
    direction_of = np.repeat(np.tile(np.arange(3, dtype=np.int8), len(points)), counts.ravel())
    for direction, column in enumerate((_SLIP, _CROSS_SLIP)[:directions]):
        is_given = np.arange(counts.max()) < counts[:, direction, None]
        rates[direction][is_given] = samples[direction_of == direction] / 100
        found_cm, stated_cm = 100 * steps_s[0] * rates[direction].sum(axis=1), points[:, column]
        if abs(found_cm - stated_cm).sum() > 0.1 * abs(points[:, [_SLIP, _CROSS_SLIP]]).sum():
            raise InputError("the slip rates do not add up to the slips: are both in cm?")
    return rates, float(steps_s[0])


def _headers(words: list[str]) -> list[_PlaneHeader]:
    values = _numbers(words[1:]) if words[0] == "PLANE" else np.zeros(0)
    if not values.size or values.size != 1 + _PLANE_VALUES * values[0]:
        raise InputError(f"before POINTS come PLANE, a count, and {_PLANE_VALUES} values a plane")
    headers = []
    for row in values[1:].reshape(-1, _PLANE_VALUES).tolist():
        longitude, latitude, columns, rows, length_km, width_km, strike, dip, top_km, *start = row
        if min(rows, columns) < 1 or rows % 1 or columns % 1:
            raise InputError("a plane's counts of cells must be whole numbers, from 1")
        plane = FaultPlane(
            latitude=latitude, longitude=longitude, top_depth_km=max(top_km, 0.0),
            strike_deg=strike, dip_deg=dip, length_km=length_km, width_km=width_km,
        )  # fmt: skip
        along_km, down_km = start[0] + length_km / 2, start[1]
        is_on = 0 <= along_km <= length_km and 0 <= down_km <= width_km
        start_km = (along_km, down_km) if is_on else None
        headers.append(_PlaneHeader(plane, (int(rows), int(columns)), start_km))
    return headers


def _inferred(points: Floats) -> _PlaneHeader:
    """The plane of points that run along strike, row by row."""
    frame = LocalFrame(points[0, _LATITUDE], points[0, _LONGITUDE])
    points_km = frame.points_km(points[:, [_LATITUDE, _LONGITUDE, _DEPTH]])
    strike_deg = float(block_angles_deg(np.zeros(len(points), np.intp), points[:, _STRIKE])[0])
    dip_deg, area_km2 = min(points[:, _DIP].mean(), 90.0), points[:, _AREA].mean() / _CM2_IN_KM2
    steps_km = np.diff(points_km[:, :2], axis=0) @ [
        f(math.radians(strike_deg)) for f in (math.sin, math.cos)
    ]
    turns = np.flatnonzero(steps_km <= 0)
    columns = int(turns[0]) + 1 if turns.size else len(points)
    rows = len(points) // columns
    if len(points) % columns or turns.tolist() != list(
        range(columns - 1, len(points) - 1, columns)
    ):
        raise InputError("with no PLANE, the points must run along strike in rows of one length")
    cell_km = steps_km[: columns - 1].mean() if columns > 1 else math.sqrt(area_km2)
    plane = FaultPlane(
        latitude=frame.latitude, longitude=frame.longitude, top_depth_km=0.0, strike_deg=strike_deg,
        dip_deg=dip_deg, length_km=columns * cell_km, width_km=rows * area_km2 / cell_km,
    )  # fmt: skip
    top_km = points_km.mean(axis=0) - Rectangle.of(plane, frame).down * plane.width_km / 2
    latitude, longitude, depth_km = frame.points_degrees(top_km).tolist()
    place = {"latitude": latitude, "longitude": longitude, "top_depth_km": max(depth_km, 0.0)}
    return _PlaneHeader(plane.model_copy(update=place), (rows, columns), None)


def _grid(headers: list[_PlaneHeader], points: Floats) -> FaultGrid:
    """In the frame of the epicentre. Every plane states a start, and the earliest is the true."""
    first = int(np.where(points[:, _COUNT] > 0, points[:, _START], np.inf).argmin())
    ends = np.cumsum([math.prod(header.shape) for header in headers])
    index = int(np.searchsorted(ends, first, side="right"))
    plane, shape, stated_km = headers[index]
    cell = first - int(ends[index]) + math.prod(shape)
    along_km, down_km = stated_km or (float(km[cell]) for km in cell_centres_km(plane, shape))
    own = LocalFrame(plane.latitude, plane.longitude)
    start_km = Rectangle.of(plane, own).points_km(along_km, down_km)
    frame = LocalFrame(*own.points_degrees(start_km)[:2].tolist())
    north_deg = [frame.true_north_deg(h.plane.latitude, h.plane.longitude) for h in headers]
    points_km = frame.points_km(points[:, [_LATITUDE, _LONGITUDE, _DEPTH]])
    points_km[:, 2] = points_km[:, 2].clip(min=0)
    return FaultGrid(
        frame,
        tuple(header.plane for header in headers),
        tuple(header.shape for header in headers),
        points_km,
        points[:, _STRIKE] + np.repeat(north_deg, np.diff(ends, prepend=0)),
        points[:, _DIP],
        points[:, _AREA] / _CM2_IN_KM2,
        (index, along_km, down_km),
    )

"""The plane and the slip grid that a list of subfaults lies on."""

import math
from typing import NamedTuple

import numpy as np

from nfval.errors import InputError
from nfval.source.earthquake import FaultPlane
from nfval.source.geometry import Floats, LocalFrame


class Stated(NamedTuple):
    """What a header says of a segment. It is used where the subfaults agree or cannot tell."""

    strike_deg: float
    dip_deg: float
    length_km: float
    width_km: float
    top_depth_km: float | None
    # True where a subfault is placed by its centre, and not by the centre of its top edge.
    is_centred: bool


def fit_plane(
    frame: LocalFrame, points_km: Floats, slip_m: Floats, stated: Stated
) -> tuple[FaultPlane, list[str]]:
    """The plane through points_km[n, 3], and the ways in which it differs from the header."""
    depths_km = points_km[:, 2]
    levels_km, level = np.unique(depths_km.round(3), return_inverse=True)
    longest_row = points_km[level == np.bincount(level).argmax()]
    strike_deg, dip_deg = _attitude(points_km, longest_row, len(levels_km), stated)
    strike, dip = math.radians(strike_deg), math.radians(dip_deg)
    along = np.array([math.sin(strike), math.cos(strike), 0.0])
    down = np.array([along[1] * math.cos(dip), -along[0] * math.cos(dip), math.sin(dip)])
    centre = points_km.mean(axis=0)
    along_km, down_km, off_km = (
        (points_km - centre) @ np.array([along, down, np.cross(along, down)]).T
    ).T
    cell_length_km = _step(longest_row @ along, stated.length_km)
    cell_width_km = _step(levels_km / down[2], stated.width_km)
    length_km = float(np.ptp(along_km)) + cell_length_km
    width_km = float(np.ptp(down_km)) + cell_width_km
    if np.abs(off_km).max() > 0.1 + 0.02 * math.hypot(length_km, width_km):
        raise InputError(f"a subfault lies {np.abs(off_km).max():.1f} km off the others' plane")

    half_cell_km = cell_width_km / 2 * down[2]
    is_centred = stated.is_centred
    if stated.top_depth_km is not None and half_cell_km > 0.05:
        # Some files say "top-center" and list centres. The stated top then shows it.
        is_centred |= abs(levels_km[0] - half_cell_km - stated.top_depth_km) < 0.1 * half_cell_km
    top = centre + along * (along_km.min() + along_km.max()) / 2
    top = top + down * (down_km.min() - is_centred * cell_width_km / 2)
    if top[2] < -5:
        raise InputError("the subfaults lie above the ground")
    latitude, longitude = map(float, frame.to_degrees(top[0], top[1]))
    grid = _grid(along_km / cell_length_km, down_km / cell_width_km, slip_m)
    plane = FaultPlane(
        latitude=latitude,
        longitude=longitude,
        top_depth_km=max(round(float(top[2]), 3), 0.0) + 0.0,
        strike_deg=(strike_deg - frame.true_north_deg(latitude, longitude)) % 360,
        dip_deg=dip_deg,
        length_km=round(length_km, 2),
        width_km=round(width_km, 2),
        slip_m=grid,
    )
    compared = (
        ("strike", stated.strike_deg, strike_deg, abs(_turn(strike_deg - stated.strike_deg)) > 1),
        ("dip", stated.dip_deg, dip_deg, abs(dip_deg - stated.dip_deg) > 1),
        ("length", stated.length_km, length_km, abs(stated.length_km / length_km - 1) > 0.02),
        ("width", stated.width_km, width_km, abs(stated.width_km / width_km - 1) > 0.02),
    )
    notes = [
        f"the header's {what} is {said:g} and the subfaults' is {found:.1f}, which is used"
        for what, said, found, differs in compared
        if differs
    ]
    if grid is None:
        notes.append("the subfaults are no even grid, so their bounds are kept but not their slip")
    return plane, notes


def _turn(angle_deg: float) -> float:
    return (angle_deg + 180) % 360 - 180


def _attitude(points_km: Floats, row_km: Floats, rows: int, stated: Stated) -> tuple[float, float]:
    strike_deg, dip_deg = stated.strike_deg, stated.dip_deg
    if len(row_km) > 1:
        east, north = np.linalg.svd(row_km[:, :2] - row_km[:, :2].mean(axis=0), False)[2][0]
        turn_deg = (math.degrees(math.atan2(east, north)) - strike_deg + 90) % 180 - 90
        strike_deg += turn_deg if abs(turn_deg) > 0.1 else 0.0
    if rows > 1:
        strike = math.radians(strike_deg)
        across_km = points_km[:, :2] @ [math.cos(strike), -math.sin(strike)]
        found_deg = math.degrees(math.atan2(1, np.polyfit(points_km[:, 2], across_km, 1)[0]))
        dip_deg = found_deg if abs(found_deg - dip_deg) > 0.1 else dip_deg
    if not 0 < dip_deg < 180:
        raise InputError(f"the dip of {dip_deg:g}° is not between 0 and 180")
    return ((strike_deg + 180) % 360, 180 - dip_deg) if dip_deg > 90 else (strike_deg, dip_deg)


def _step(positions_km: Floats, whole_km: float) -> float:
    steps_km = np.diff(np.sort(positions_km))
    if not steps_km.size:
        return whole_km
    typical_km = float(np.median(steps_km))
    if typical_km < 1e-3:
        raise InputError("several subfaults are at one place")
    return float(steps_km[np.abs(steps_km - typical_km) <= 0.51 * typical_km].mean())


def _grid(columns: Floats, rows: Floats, slip_m: Floats) -> tuple[tuple[float, ...], ...] | None:
    places = np.array([rows - rows.min(), columns - columns.min()])
    cells = places.round().astype(int)
    shape = cells.max(axis=1) + 1
    if np.abs(places - cells).max() > 0.2 or shape.prod() != slip_m.size:
        return None
    grid = np.full(shape, np.nan)
    grid[tuple(cells)] = slip_m
    return None if np.isnan(grid).any() else tuple(map(tuple, grid.tolist()))

"""SRF files, as planes with a slip model. `broadband` can read their slip rates again."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

import numpy as np

from nfval.formats.facts import Authority, Contents, EventFacts
from nfval.formats.parsing.text import head
from nfval.source.magnitude import moment_magnitude

if TYPE_CHECKING:
    from nfval.source.earthquake import FaultPlane
    from nfval.source.kinematic.rupture import KinematicRupture

_OPENING = re.compile(r"\s*[12]\.0[ \t]*\n(\s*#.*\n)*+\s*(PLANE|POINTS)[ \t]+\d")
_SLIP_CELL_KM, _MOST_SLIP_CELLS = 1.0, 2500
_ON_THE_PLANE_KM = 1.0


def is_srf(data: bytes) -> bool:
    return bool(_OPENING.match(head(data, 65536)))


def parse_srf(data: bytes, name: str) -> Contents:
    from nfval.formats.parsing.srf import read_srf
    from nfval.source.geometry import Rectangle

    rupture, states_rock = read_srf(data)
    grid = rupture.grid
    moment_nm = rupture.moment_nm if states_rock else None
    event = EventFacts(
        magnitudes={"Mw": round(moment_magnitude(moment_nm), 2)} if moment_nm else {},
        moment_nm=moment_nm,
        latitude=grid.frame.latitude,
        longitude=grid.frame.longitude,
        depth_km=round(float(grid.hypocentre_km[2]), 3),
        planes=planes_with_slip(rupture),
    )
    notes = [] if states_rock else ["it states no rigidity, so it gives no moment or magnitude"]
    off_km = max(
        Rectangle.of(plane, grid.frame).distance_km(points_km).max()
        for plane, points_km in zip(grid.planes, grid.by_plane(grid.points_km), strict=True)
    )
    if off_km > _ON_THE_PLANE_KM:
        notes.append(f"its points lie up to {off_km:.1f} km off its planes, which distances are to")
    return Contents("srf", Authority.RUPTURE_FILE, events=[event], notes=notes)


def planes_with_slip(rupture: KinematicRupture) -> tuple[FaultPlane, ...]:
    """With the slip averaged over cells of about 1 km."""
    from nfval.source.kinematic.grid import block_angles_deg, block_means

    grid = rupture.grid
    size_km = max(_SLIP_CELL_KM, np.sqrt(grid.areas_km2.sum() / _MOST_SLIP_CELLS))
    shapes = grid.block_shapes(size_km)
    slips_m = block_means(grid.blocks(size_km), rupture.slip_m).round(4)
    rakes_deg = block_angles_deg(grid.blocks(np.inf), rupture.final_rake_deg, rupture.slip_m)
    parts = np.split(slips_m, np.cumsum([rows * columns for rows, columns in shapes])[:-1])
    return tuple(
        plane.model_copy(
            update={
                "rake_deg": round(rake_deg, 1),
                "slip_m": tuple(map(tuple, slip_m.reshape(shape).tolist())),
            }
        )
        for plane, rake_deg, slip_m, shape in zip(
            grid.planes, rakes_deg.tolist(), parts, shapes, strict=True
        )
    )

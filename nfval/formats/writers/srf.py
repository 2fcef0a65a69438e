"""Writes a kinematic rupture in the Standard Rupture Format, version 2.0."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from nfval.source.kinematic.rupture import KinematicRupture

_PER_LINE = 6
# How the format marks a plane on which the rupture does not start.
_NO_START = -999.9


def write_srf(rupture: KinematicRupture, path: Path) -> None:
    with path.open("w", encoding="ascii", newline="\n") as file:
        file.writelines(f"{line}\n" for line in _lines(rupture))


def _lines(rupture: KinematicRupture) -> Iterator[str]:
    grid = rupture.grid
    yield from ("2.0", f"PLANE {len(grid.planes)}")
    first, along_km, down_km = grid.hypocentre
    for index, (plane, (rows, columns)) in enumerate(zip(grid.planes, grid.shapes, strict=True)):
        start = (along_km - plane.length_km / 2, down_km) if index == first else (_NO_START,) * 2
        yield (
            f"{plane.longitude:11.6f} {plane.latitude:11.6f} {columns:5d} {rows:5d} "
            f"{plane.length_km:10.4f} {plane.width_km:10.4f}"
        )
        values = (plane.strike_deg, plane.dip_deg, plane.top_depth_km, *start)
        yield " ".join(f"{value:10.4f}" for value in values)

    north_deg = [grid.frame.true_north_deg(p.latitude, p.longitude) for p in grid.planes]
    facts = np.column_stack(
        [
            grid.frame.points_degrees(grid.points_km)[:, [1, 0, 2]],
            (grid.strike_deg - grid.spread(north_deg)) % 360,
            grid.dip_deg,
            grid.areas_km2 * 1e10,
            rupture.start_s,
            np.full(len(grid), rupture.dt_s),
            rupture.rock.vs_km_s * 1e5,
            rupture.rock.density_g_cm3,
        ]
    ).tolist()
    first_line = "{:11.6f} {:11.6f} {:12.5e} {:7.2f} {:6.2f}" + " {:12.5e}" * 5
    for cells in grid.by_plane(np.arange(len(grid))):
        yield f"POINTS {cells.size}"
        for cell in cells.ravel().tolist():
            yield first_line.format(*facts[cell])
            yield from _slip_lines(rupture, cell)


def _slip_lines(rupture: KinematicRupture, cell: int) -> Iterator[str]:
    rates_cm_s: list[list[float]] = [
        (100 * rates[: np.flatnonzero(rates).max(initial=-2) + 2]).tolist()
        for rates in rupture.slip_rates_m_s[:, cell]
    ]
    yield f"{rupture.rake_deg[cell]:7.2f}" + "".join(
        f" {sum(rates) * rupture.dt_s:10.4f} {len(rates):6d}" for rates in [*rates_cm_s, [], []][:3]
    )
    for rates in rates_cm_s:
        for at in range(0, len(rates), _PER_LINE):
            line = rates[at : at + _PER_LINE]
            yield (" {:12.5e}" * len(line)).format(*line)

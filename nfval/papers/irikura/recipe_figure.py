"""A characterized source: its unfolded planes, its map, and its slip velocities."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Polygon
from matplotlib.patches import Rectangle as Box

from nfval.render.drawing import GREY, INK
from nfval.source.geometry import Rectangle, frame_of, hypocentre_on_fault
from nfval.source.recipe.model import CharacterizedSource, Region
from nfval.source.recipe.slip_velocity import slip_velocity_of

_COLOURS = ("#b2182b", "#0072b2", "#00876c", "#d55e00", "#6a3d9a", "#8c5a2b", "#d667a8")
_BACKGROUND = "#eef0f3"
_HYPOCENTRE: dict[str, Any] = {"marker": "*", "ms": 16, "mfc": "#ffd23f", "mec": INK, "ls": ""}
_START: dict[str, Any] = {"marker": "o", "ms": 6, "mfc": "white", "mew": 1.6, "ls": ""}
_MOST_LABELS = 12


def draw_source(source: CharacterizedSource, path: Path) -> None:
    figure = Figure((10, 8.2), layout="constrained")
    axes = figure.subplot_mosaic([["fault", "fault"], ["map", "velocity"]])
    colours = {
        region: _COLOURS[number % len(_COLOURS)] if region.is_asperity else GREY
        for number, region in enumerate(source.regions)
    }
    _unfolded(axes["fault"], source, colours)
    _map(axes["map"], source, colours)
    _slip_velocities(axes["velocity"], source, colours)
    figure.legend(
        [Line2D([], [], **_HYPOCENTRE), Line2D([], [], mec=INK, **_START)],
        ["start of rupture", "start of an asperity or segment"],
        loc="outside upper center", ncols=2, frameon=False,
    )  # fmt: skip
    figure.savefig(path, dpi=110)


def _unfolded(axes: Axes, source: CharacterizedSource, colours: dict[Region, str]) -> None:
    planes = source.earthquake.planes
    lengths_km = np.array([plane.length_km for plane in planes])
    gap_km = 0.02 * lengths_km.mean()
    offsets_km = np.concatenate([[0.0], np.cumsum(lengths_km + gap_km)])
    most_slip_m = max((np.max(plane.slip_m) for plane in planes if plane.slip_m), default=0.0)
    image = None
    for plane, left in zip(planes, offsets_km, strict=False):
        size = (plane.length_km, plane.width_km)
        axes.add_patch(Box((left, 0), *size, fc="none" if plane.slip_m else _BACKGROUND, ec=INK))
        if plane.slip_m:
            extent = (left, left + plane.length_km, plane.width_km, 0)
            image = axes.imshow(
                plane.slip_m, extent=extent, cmap="Greys", vmin=0, vmax=most_slip_m, alpha=0.7,
                interpolation="nearest",
            )  # fmt: skip
    if image is not None:
        axes.figure.colorbar(image, ax=axes, label="Slip model (m)", shrink=0.7)
    for number, (region, colour) in enumerate(colours.items(), start=1):
        left = offsets_km[region.plane]
        start = (left + region.start_along_km, region.start_down_km)
        axes.plot(*start, mec=colour, zorder=4, **_START)
        if region.is_asperity:
            corner = (left + region.along_km, region.down_km)
            size = (region.length_km, region.width_km)
            axes.add_patch(Box(corner, *size, fc=(colour, 0.12), ec=colour, lw=2))
            axes.annotate(
                str(number), corner, (4, -4), textcoords="offset points", va="top", color=colour,
                weight="bold",
            )  # fmt: skip
    index, along_km, down_km = hypocentre_on_fault(source.earthquake)
    axes.plot(offsets_km[index] + along_km, down_km, zorder=5, **_HYPOCENTRE)
    width_km = max(plane.width_km for plane in planes)
    axes.set(
        xlim=(-gap_km, offsets_km[-1]), ylim=(width_km + gap_km, -gap_km), aspect="equal",
        xlabel="Along strike (km)", ylabel="Down dip (km)",
        title="The fault" if len(planes) == 1 else "The segments, side by side in their order",
    )  # fmt: skip


def _map(axes: Axes, source: CharacterizedSource, colours: dict[Region, str]) -> None:
    frame = frame_of(source.earthquake)
    rectangles = [Rectangle.of(plane, frame) for plane in source.earthquake.planes]
    around = np.array([[0, 1, 1, 0], [0, 0, 1, 1]])
    for plane in rectangles:
        corners = plane.points_km(around[0] * plane.length_km, around[1] * plane.width_km)[:, :2]
        axes.add_patch(Polygon(corners, fc=_BACKGROUND, ec=GREY))
        axes.plot(*corners[:2].T, color=INK, lw=2.5, zorder=2)
    for region in source.asperities:
        corners = rectangles[region.plane].points_km(
            region.along_km + around[0] * region.length_km,
            region.down_km + around[1] * region.width_km,
        )
        colour = colours[region]
        axes.add_patch(Polygon(corners[:, :2], fc=(colour, 0.12), ec=colour, lw=2, zorder=3))
    index, along_km, down_km = hypocentre_on_fault(source.earthquake)
    axes.plot(*rectangles[index].points_km(along_km, down_km)[:2], zorder=5, **_HYPOCENTRE)
    axes.set_aspect("equal", adjustable="datalim")
    axes.set(
        xlabel="East of the epicentre (km)",
        ylabel="North (km)",
        title="Map, with the top edge bold",
    )


def _slip_velocities(axes: Axes, source: CharacterizedSource, colours: dict[Region, str]) -> None:
    for region, colour in colours.items():
        velocity = slip_velocity_of(source, region)
        # Closer together at first, where the peak is.
        time_s = velocity.duration_s * np.linspace(0, 1, 600) ** 2
        label = f"{region.name}: {region.slip_m:.3g} m, {region.stress_mpa:.3g} MPa"
        axes.plot(time_s, velocity(time_s), color=colour, lw=1.4, label=label)
    if len(colours) <= _MOST_LABELS:
        axes.legend(frameon=False, fontsize=9)
    axes.set(xlabel="Time after the rupture arrives (s)", ylabel="m/s", title="Slip velocity")
    axes.set_ylim(bottom=0)

"""A kinematic rupture, seen face on: its slip, its front and its hypocentre."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from nfval.render.drawing import GREY, INK, Panel, drawing, standalone
from nfval.source.kinematic.grid import cell_centres_km
from nfval.source.kinematic.rupture import KinematicRupture
from nfval.source.magnitude import moment_magnitude

_WIDTH_IN = 7.0
# The share of the figure that the fault takes, beside the colour bar.
_FAULT_SHARE = 0.88
_GAP = 0.015


def rupture_panel(rupture: KinematicRupture) -> Panel:
    panel = Panel("")
    with drawing(panel, _WIDTH_IN, _height_in(rupture)) as axes:
        panel.title = _draw(axes, rupture)
    return panel


def write_rupture_figure(rupture: KinematicRupture, path: Path) -> None:
    with standalone(path, _WIDTH_IN, _height_in(rupture)) as axes:
        axes.set_title(_draw(axes, rupture), fontsize="medium")


def _height_in(rupture: KinematicRupture) -> float:
    planes = rupture.grid.planes
    shape = max(plane.width_km for plane in planes) / sum(plane.length_km for plane in planes)
    return float(np.clip(0.6 + 5.5 * shape, 1.7, 3.6))


def _draw(axes: Axes, rupture: KinematicRupture) -> str:
    """Planes stand side by side, in their order. Gives the figure's title."""
    grid, slip_m = rupture.grid, rupture.slip_m
    lengths_km = np.array([plane.length_km for plane in grid.planes])
    firsts_km = np.cumsum(lengths_km + _GAP * lengths_km.sum()) - lengths_km
    firsts_km -= firsts_km[0]
    times_s = np.asarray(MaxNLocator(8).tick_values(0, rupture.start_s[slip_m > 0].max() + 1e-3))
    for plane, first_km, slips_m, starts_s in zip(
        grid.planes, firsts_km, grid.by_plane(slip_m), grid.by_plane(rupture.start_s), strict=True
    ):
        right_km, bottom_km = first_km + plane.length_km, plane.width_km
        image = axes.imshow(
            np.ma.masked_equal(slips_m, 0), cmap="YlOrRd", vmin=0, vmax=slip_m.max(),
            extent=(first_km, right_km, bottom_km, 0), interpolation="none",
        )  # fmt: skip
        corners = [first_km, right_km, right_km, first_km], [0, 0, bottom_km, bottom_km]
        axes.fill(*corners, fill=False, ec=GREY, lw=0.6, clip_on=False)
        if min(slips_m.shape) > 1 and slips_m.any():
            along_km, down_km = np.reshape(
                cell_centres_km(plane, slips_m.shape), (2, *slips_m.shape)
            )
            front_s = np.ma.masked_where(slips_m == 0, starts_s)
            axes.contour(first_km + along_km, down_km, front_s, times_s, colors=INK, linewidths=0.4)
    index, along, down = grid.hypocentre
    axes.plot(firsts_km[index] + along, down, "*", ms=13, mfc="white", mec=INK, clip_on=False)
    widest_km = max(plane.width_km for plane in grid.planes)
    axes.set(xlim=(0, right_km), ylim=(widest_km, 0), xlabel="Along strike (km)")
    axes.set(ylabel="Down dip (km)", anchor="W", frame_on=False)
    axes.grid(False)
    box = axes.get_position(original=True)
    axes.set_position((box.x0, box.y0, box.width * _FAULT_SHARE, box.height))
    share = 0.15 / (axes.get_position().width * _WIDTH_IN)
    axes.figure.colorbar(image, axes.inset_axes((1 + share, 0, share, 1)), label="Slip (m)")
    step_s = times_s[1] - times_s[0]
    return f"Mw {moment_magnitude(rupture.moment_nm):.2f}: slip, and the front every {step_s:g} s"

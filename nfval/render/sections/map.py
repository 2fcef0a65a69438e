"""The fault and the stations."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection

from nfval.render.data import Part
from nfval.render.drawing import GREY, INK, Panel, drawing, points
from nfval.source.distances import strike_is_guessed
from nfval.source.geometry import Floats, LocalFrame, Rectangle, frame_of
from nfval.source.outline import misfit_km

TITLE = "Fault and stations"

_FAULT, _INSIDE = "#b2182b", "#f6dcdc"
_WIDTH_IN, _HEIGHT_IN = 4.6, 4.2
_MOST_LABELS = 80


def context(part: Part) -> dict[str, Any]:
    quake = part.earthquake
    stations = part.records.dropna(subset=["latitude", "longitude"])
    has_epicentre = quake.latitude is not None and quake.longitude is not None
    planes = () if strike_is_guessed(quake) else quake.planes
    facts: dict[str, Any] = {
        "panels": [],
        "planes": planes,
        "is_drawn": misfit_km(planes) is not None,
        "has_epicentre": has_epicentre,
        "n_unplaced": len(part.records) - len(stations),
    }
    if stations.empty and not planes:
        return facts
    if has_epicentre or planes:
        frame = frame_of(quake)
    else:
        frame = LocalFrame(stations["latitude"].iloc[0], stations["longitude"].iloc[0])
    east, north = frame.to_km(stations["latitude"], stations["longitude"])
    stations = stations.assign(east=east, north=north)
    rectangles = [Rectangle.of(plane, frame).corners_km[:, :2] for plane in planes]
    drawn = [facet for plane in planes for facet in plane.outline if facts["is_drawn"]]
    facets = [frame.points_km(facet)[:, :2] for facet in drawn]
    source = np.vstack([np.zeros((1, 2)), *rectangles, *facets])
    everything = np.vstack([source, stations[["east", "north"]].to_numpy(float)])
    views = {"All stations" if len(stations) else "The fault": everything}
    near = np.vstack([source - 12, source + 12])
    n_near = ((everything >= near.min(0)) & (everything <= near.max(0))).all(1).sum() - len(source)
    if n_near > 1 and np.ptp(everything, axis=0).max() > 1.6 * np.ptp(near, axis=0).max():
        views["Near the source"] = near
    for title, extent in views.items():
        facts["panels"].append(Panel(title))
        with drawing(facts["panels"][-1], _WIDTH_IN, _HEIGHT_IN) as axes:
            _draw_source(axes, rectangles, facets, quake.rupture_estimated, has_epicentre)
            _draw_stations(axes, stations, ~stations.index.isin(part.usable.index), extent)
    return facts | {"origin": frame}


def _draw_source(
    axes: Axes, rectangles: list[Floats], facets: list[Floats], estimated: bool, epicentre: bool
) -> None:
    style = "--" if estimated else "-"
    if facets:
        # The second coat hides the sides that facets share, and leaves their border.
        axes.add_collection(PolyCollection(facets, color=_FAULT, lw=2.0, joinstyle="round"))
        axes.add_collection(PolyCollection(facets, color=_INSIDE, lw=0.6, joinstyle="round"))
    for corners in rectangles:
        if facets:
            axes.fill(*corners.T, fc="none", ec=GREY, lw=0.6, ls=":")
        else:
            axes.fill(*corners.T, fc=_INSIDE, ec=_FAULT, lw=0.6, ls=style)
        axes.plot(*corners[:2].T, color=_FAULT, lw=2.2, ls=style)
    if epicentre:
        axes.plot(0, 0, "*", ms=13, mfc="#ffd23f", mec=INK, mew=0.7, zorder=2.5)


def _draw_stations(axes: Axes, stations: pd.DataFrame, unused: Any, extent: Floats) -> None:
    east, north = (extent.min(0) + extent.max(0)) / 2
    half = max(np.ptp(extent, axis=0).max() * 0.57, 5.0)
    axes.set(xlim=(east - half * 1.05, east + half * 1.05), ylim=(north - half, north + half))
    axes.set(xlabel="East (km)", ylabel="North (km)", aspect="equal")
    points(axes, stations["east"], stations["north"], INK, unused, "^", 5.5)
    # Nearest first, so that a crowded number gives way to a nearer station's.
    taken: list[tuple[float, float]] = []
    for x, y, number in stations[["east", "north", "number"]].to_numpy():
        in_view = max(abs(x - east), abs(y - north)) < 0.97 * half
        is_clear = all(abs(x - a) > 0.13 * half or abs(y - b) > 0.065 * half for a, b in taken)
        right, above = (stations["east"] - x) / half, (stations["north"] - y) / half
        is_clear &= not ((right > 0.02) & (right < 0.12) & (above > 0) & (above < 0.07)).any()
        if in_view and is_clear and len(taken) < _MOST_LABELS:
            taken.append((x, y))
            axes.text(x + 0.025 * half, y + 0.015 * half, f"{number:.0f}", size=8, color=GREY)

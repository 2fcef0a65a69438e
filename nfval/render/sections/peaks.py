"""Recorded peaks against distance, with each model on its own component and distance."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from nfval.motion.keys import UNITS
from nfval.render.data import Part, best_component, best_distance
from nfval.render.drawing import INK, Panel, colour_of, distance_axis, drawing, log_axis, points
from nfval.render.words import component_name, measure_name

TITLE = "Peaks against distance"

_MEASURES = ("pga", "pgv", "avs")


def context(part: Part) -> dict[str, Any]:
    panels = []
    for measure in _MEASURES:
        peaks = part.peaks[part.peaks["measure"] == measure]
        peaks = peaks[peaks["record_id"].isin(part.usable.index) & (peaks["value"] > 0)]
        groups = _groups(part, measure, peaks)
        shown = peaks[peaks["component"].isin([component for component, _ in groups])]
        predicted = part.shown.loc[part.shown["measure"] == measure, "predicted"]
        for component, distance in sorted(groups, key=lambda key: key[0] == "vertical"):
            models = groups[component, distance]
            own = peaks[peaks["component"] == component]
            records = part.records.loc[own["record_id"]]
            if not records[distance].count():
                continue
            name = measure_name(measure)
            panels.append(Panel(f"{name}, {component_name(component)}", models))
            with drawing(panels[-1], height_in=2.6) as axes:
                distance_axis(axes, distance, records[distance])
                values = [*shown["value"], *predicted]
                log_axis(
                    axes,
                    "y",
                    values,
                    f"{name} ({UNITS[measure]})",
                    margin=2 if len(own) > 9 else 3.5,
                )
                for model in models:
                    _draw_model(axes, part, (model, measure, component), distance, len(models) == 1)
                points(axes, records[distance], own["value"], INK, records["distances_estimated"])
    drawn = {model for panel in panels for model in panel.models}
    bounds = part.shown[part.shown["is_envelope"] & part.shown["measure"].isin(_MEASURES)]
    return {
        "panels": panels,
        "envelopes": sorted(set(zip(bounds["model"], bounds["measure"], strict=True))),
        "by_record": sorted(drawn - {key[0] for key in part.curves}),
    }


def _groups(part: Part, measure: str, peaks: pd.DataFrame) -> dict[tuple[str, str], list[str]]:
    """The models that share each component and distance; with no model, the records alone."""
    groups: dict[tuple[str, str], list[str]] = {}
    for model, residuals in part.residuals_by_model.items():
        if distance := part.distance_of(model):
            for component in residuals.loc[residuals["measure"] == measure, "component"].unique():
                groups.setdefault((component, distance), []).append(model)
    if not groups and len(peaks) and (distance := best_distance(part.records)):
        groups[best_component(peaks), distance] = []
    return groups


def _draw_model(
    axes: Axes, part: Part, key: tuple[str, str, str], distance: str, with_sigma: bool
) -> None:
    model, measure, component = key
    colour = colour_of(model)
    if (curve := part.curves.get(key)) is None:
        rows = part.residuals_by_model[model]
        rows = rows[(rows["measure"] == measure) & (rows["component"] == component)]
        rows = rows[rows["record_id"].isin(part.usable.index)]
        distances_km = part.records.loc[rows["record_id"], distance]
        points(axes, distances_km, rows["predicted"], colour, marker="x")
        return
    x, median = curve["distance_km"], curve["median"]
    if not curve["in_range"].all():
        axes.plot(x, median, color=colour, ls=(0, (2, 1.5)), lw=1.1)
    axes.plot(x, median.where(curve["in_range"]), color=colour)
    if with_sigma and curve["sigma"].count():
        spread = np.exp(curve["sigma"])
        axes.fill_between(x, median / spread, median * spread, color=colour, alpha=0.13, lw=0)

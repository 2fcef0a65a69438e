"""Residuals of the peaks against distance and against Vs30."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from nfval.render.data import Part, best_distance, by_direction
from nfval.render.drawing import (
    GREY,
    Panel,
    colour_of,
    distance_axis,
    drawing,
    factor_axis,
    log_axis,
    points,
)
from nfval.render.words import judged_name
from nfval.stats.trends import trend
from nfval.stats.verdicts import FEWEST_RECORDS

TITLE = "Residuals against distance and Vs30"

_MARKERS = {"pgv": "^", "pga": "o", "avs": "s"}
# Rjb is zero above the fault, where it has no logarithm.
_NEAREST_KM = 1.0


def context(part: Part) -> dict[str, Any]:
    rows = part.shown[part.shown["measure"].isin(_MARKERS)]
    models = [name for name in part.models if name in set(rows["model"])]
    # A panel for each model would hold a point or two.
    together = rows["record_id"].nunique() < FEWEST_RECORDS
    factors = np.exp(rows["residual"].to_numpy(float))
    figures: dict[str, list[Panel]] = {"distance": [], "vs30": []}
    for group, own in _panel_rows(rows, models, together):
        distance = best_distance(part.records) if together else part.distance_of(group[0])
        is_vertical = (own["component"] == "vertical").all()
        for figure, column in (("distance", distance), ("vs30", "vs30")):
            if column is None or not part.records.loc[own["record_id"], column].count():
                continue
            figures[figure].append(Panel("Vertical" if is_vertical else "", group))
            with drawing(figures[figure][-1], height_in=2.6 if together else 2.0) as axes:
                if figure == "vs30":
                    log_axis(axes, "x", part.usable["vs30"], "Vs30 (m/s)", margin=1.15)
                else:
                    distance_axis(axes, column, part.usable[column])
                factor_axis(axes, factors)
                for (measure, model), each in list(own.groupby(["measure", "model"]))[::-1]:
                    colour = GREY if measure == "pgv" and not together else colour_of(model)
                    x, y = part.records.loc[each["record_id"], column], np.exp(each["residual"])
                    points(axes, x, y, colour, ~each["in_range"], _MARKERS[measure], 3.8)
    return {**figures, "together": together, "trends": _trends(part)}


def _panel_rows(
    rows: pd.DataFrame, models: list[str], together: bool
) -> Iterator[tuple[list[str], pd.DataFrame]]:
    """The models and residuals of each panel. The vertical has panels of its own."""
    for direction in by_direction(rows):
        names = [name for name in models if name in set(direction["model"])]
        for group in [names] if together else [[name] for name in names]:
            yield group, direction[direction["model"].isin(group)]


def _trends(part: Part) -> list[dict[str, Any]]:
    """Against the logarithms of the model's own distance and of Vs30."""
    found = []
    for model, rows in part.leading.items():
        inside, distance = rows[rows["in_range"] & ~rows["is_envelope"]], part.distance_of(model)
        if distance is None or len(inside) < FEWEST_RECORDS:
            continue
        records = part.records.loc[inside["record_id"]]
        slopes = [
            trend(inside["residual"], np.log(predictor), np.zeros(len(inside)), records["station"])
            for predictor in (records[distance].clip(lower=_NEAREST_KM), records["vs30"])
        ]
        if any(each.slope is not None for each in slopes):
            measure = judged_name(inside["measure"].iloc[0], 0, inside["component"].iloc[0])
            found.append(
                {"model": model, "measure": measure, "distance": distance, "slopes": slopes}
            )
    return found

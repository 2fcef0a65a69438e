"""Residuals as places in percent, for an SVG that fits any width and whose points are links."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.ticker import MaxNLocator

from nfval.render.drawing import log_ticks
from nfval.stats.verdicts import TOLERANCE

MOST_POINTS = 2000
_EXTREMES_KEPT = 100
_MOST_LISTED = 10


@dataclass
class Scatter:
    # Rows with `left` and `top` added.
    points: list[dict[str, Any]]
    n_placed: int
    # Percent from the left or the top, and the value there.
    x_ticks: list[tuple[float, float]]
    y_ticks: list[tuple[float, float]]
    # Half the height of the band that a verdict allows.
    band: float


def scatter(rows: pd.DataFrame, x: str, y: str) -> Scatter | None:
    """None where no row has both values."""
    placed = rows.dropna(subset=[x, y])
    if placed.empty:
        return None
    across, x_ticks = _x_axis(x, placed[x])
    reach = 1.08 * max(1.0, placed[y].abs().max())
    y_ticks = MaxNLocator(7, steps=[1, 2, 5, 10]).tick_values(-reach, reach)
    shown = _thinned(placed, y)
    shown = shown.assign(left=across(shown[x]).round(2), top=(50 - 50 * shown[y] / reach).round(2))
    return Scatter(
        points=shown.sort_values("in_range", kind="stable").to_dict("records"),
        n_placed=len(placed),
        x_ticks=[(round(at, 2), tick) for tick in x_ticks if 0 <= (at := across(tick)) <= 100],
        y_ticks=[
            (round(50 - 50 * tick / reach, 2), tick) for tick in y_ticks if abs(tick) <= reach
        ],
        band=round(50 * math.log(TOLERANCE) / reach, 2),
    )


def _thinned(rows: pd.DataFrame, y: str) -> pd.DataFrame:
    """The furthest from zero, and a random sample of the rest that is the same each time."""
    if len(rows) <= MOST_POINTS:
        return rows
    extremes = rows[y].abs().nlargest(_EXTREMES_KEPT).index
    rest = rows.drop(extremes).sample(MOST_POINTS - _EXTREMES_KEPT, random_state=0)
    return pd.concat([rest, rows.loc[extremes]])


def _x_axis(name: str, values: pd.Series) -> tuple[Callable[[Any], Any], list[float]]:
    low, high = float(values.min()), float(values.max())
    scale: Callable[[Any], Any]
    if name == "magnitude":
        scale, low, high = np.float64, low - 0.2, high + 0.2
        ticks = list(MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(low, high))
    elif name.endswith("_km") and low < 1:
        # Logarithmic far out and linear near the fault, so that a distance of zero has a place.
        scale, low, high = np.arcsinh, -0.1, max(high * 1.3, 10)
        ticks = [0.0, *log_ticks(1.0, high)]
    else:
        margin = max(1.2, math.sqrt(3 * low / high))
        scale, low, high = np.log, low / margin, high * margin
        ticks = log_ticks(low, high)
    return lambda value: 100 * (scale(value) - scale(low)) / (scale(high) - scale(low)), ticks


def summary(rows: pd.DataFrame) -> dict[str, Any]:
    """Of all the rows, drawn or not. Those out of range stand apart, as in the statistics."""
    return {
        "groups": [
            {
                "in_range": in_range,
                "n_records": len(own),
                "n_events": own["event"].nunique(),
                "mean": own["residual"].mean(),
                "sd": own["residual"].std(),
                "factor": math.exp(own["residual"].mean()),
                "share_above": (own["residual"] > 0).mean(),
            }
            for in_range in (True, False)
            if len(own := rows[rows["in_range"] == in_range])
        ],
        "furthest": rows.loc[rows["residual"].abs().nlargest(_MOST_LISTED).index].to_dict(
            "records"
        ),
    }

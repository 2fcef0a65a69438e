"""Q-Q plots and counts in the tails, for an earthquake's page and for the index."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from nfval.motion.motion import FloatArray
from nfval.render.drawing import INK, Panel, colour_of, drawing
from nfval.render.words import judged_name
from nfval.stats.scores import is_published
from nfval.stats.tails import quantiles, tail_counts

FEWEST_RECORDS = 10


def tails(residuals: Mapping[str, pd.DataFrame]) -> dict[str, Any]:
    """Each table is a model's in-range rows of one measure: measure, event, residual, sigma."""
    published, shapes, rows = {}, {}, []
    for model, table in residuals.items():
        if len(table) < FEWEST_RECORDS:
            continue
        residual, sigma = table["residual"].to_numpy(float), table["sigma"].to_numpy(float)
        if np.ptp(residual) > 0:
            shapes[model] = (residual - residual.mean()) / residual.std(ddof=1)
        if is_published(sigma):
            published[model] = z = residual / sigma
            first = table.iloc[0]
            named = {
                "model": model,
                "measure": judged_name(first["measure"], 0, first.get("component", "")),
            }
            rows.append(named | tail_counts(z, table["event"]))
    plots = (
        ("As published", "Residual / published σ", published),
        ("Shape alone", "(Residual − mean) / sd", shapes),
    )
    return {"panels": [_plot(*plot) for plot in plots if plot[2]], "rows": rows}


def _plot(title: str, label: str, series: Mapping[str, FloatArray]) -> Panel:
    panel = Panel(title, list(series))
    with drawing(panel, 4.4, 2.9) as axes:
        for model, values in series.items():
            axes.plot(*quantiles(values), color=colour_of(model), lw=1.1)
        axes.axline((0, 0), slope=1, color=INK, lw=0.8, ls="--")
        axes.set(xlabel="Normal quantile", ylabel=label)
        axes.locator_params(integer=True, nbins=8)
    return panel

"""The distribution of each model's errors."""

import math
from typing import Any

import numpy as np

from nfval.render.data import Part
from nfval.render.drawing import INK, Panel, colour_of, drawing
from nfval.render.sections.tails import tails
from nfval.render.words import fixed, judged_name
from nfval.stats.verdicts import FEWEST_RECORDS

TITLE = "Distribution of errors"

_BIN_LN = 0.25


def context(part: Part) -> dict[str, Any]:
    chosen = {model: rows for model, rows in part.leading.items() if len(rows) >= FEWEST_RECORDS}
    reach = max([1.7, *(rows["residual"].abs().max() for rows in chosen.values())])
    n_bins = math.floor(reach / _BIN_LN) + 1
    edges = np.arange(-n_bins, n_bins + 1) * _BIN_LN
    panels = []
    for model, rows in chosen.items():
        inside = rows[rows["in_range"]]
        measure, component = rows[["measure", "component"]].iloc[0]
        title = f"{judged_name(measure, 0, component)}: {len(inside)} in range"
        if rows["is_envelope"].any():
            title += f", {(inside['residual'] > 0).sum()} above the envelope"
        elif len(inside) >= FEWEST_RECORDS:
            title += f", mean {fixed(inside['residual'].mean())}"
            title += f", sd {fixed(inside['residual'].std())}"
        panels.append(Panel(title, [model]))
        with drawing(panels[-1], height_in=1.8) as axes:
            colour = colour_of(model)
            axes.stairs(np.histogram(rows["residual"], edges)[0], edges, color=colour, lw=0.8)
            counts, _ = np.histogram(inside["residual"], edges)
            axes.stairs(counts, edges, fill=True, color=colour, alpha=0.6)
            if len(sigmas := inside["sigma"].dropna().to_numpy(float)):
                x = np.linspace(edges[0], edges[-1], 81)
                density = np.exp(-0.5 * (x[:, None] / sigmas) ** 2) / sigmas / math.sqrt(math.tau)
                axes.plot(x, density.sum(1) * _BIN_LN, color=INK, lw=1)
            axes.axvline(0, color=INK, lw=0.7)
            axes.set(xlim=edges[[0, -1]], xlabel="ln(observed / predicted)", ylabel="Records")
            axes.locator_params("y", integer=True, nbins=4)
            axes.locator_params("x", integer=True, nbins=6)
    medians = {
        model: rows[rows["in_range"] & ~rows["is_envelope"]].assign(event=0)
        for model, rows in chosen.items()
    }
    return {"panels": panels, "tails": tails(medians)}

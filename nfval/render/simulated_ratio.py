"""A simulator's Avs / Ah beside the same records' and Watabe's 0.53, for a report and a paper."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from nfval.models.empirical.watabe import AVS_OVER_AH
from nfval.models.inputs import NOTE_SEPARATOR
from nfval.render.drawing import INK, Panel, colour_of, distance_axis, drawing, log_axis, points
from nfval.render.words import counted

PAPER_COLOUR = colour_of("watabe-vertical")
RECORDS_FILL = "#b9c0c9"
# A simulator whose vertical takes its level from a law says so in an assumption that starts thus.
_MATCHED = "vertical matched to"
_BIN_LN = 0.2
_Size = tuple[float, float]
_LEGEND: dict[str, Any] = {
    "fontsize": 8.5, "frameon": False, "ncols": 3, "loc": "upper center", "borderaxespad": 0,
    "handlelength": 1.3, "handletextpad": 0.4, "columnspacing": 0.9,
}  # fmt: skip


def matched_to(assumptions: Iterable[Any]) -> str | None:
    """The assumption that makes its ratio no test of the paper's, if some record's has it."""
    notes = (
        note for text in assumptions if isinstance(text, str) for note in text.split(NOTE_SEPARATOR)
    )
    return next((note for note in notes if note.startswith(_MATCHED)), None)


def ln_edges(ln_ratios: np.ndarray) -> np.ndarray:
    """Of a histogram's bins, which are alike in every figure."""
    first, last = (math.floor(end / _BIN_LN) for end in (ln_ratios.min(), ln_ratios.max()))
    return np.arange(first, last + 2) * _BIN_LN


def ratio_panels(
    model: str, rows: pd.DataFrame, distance: str | None, size_in: _Size = (4.2, 3.0)
) -> list[Panel]:
    """`rows` have a record each: `observed`, `predicted` and the column `distance`."""
    panels = [_distribution(model, rows, size_in)]
    if distance and len(placed := rows.dropna(subset=distance)):
        panels.insert(0, _against_distance(model, placed, distance, size_in))
    return panels


def _against_distance(model: str, rows: pd.DataFrame, distance: str, size_in: _Size) -> Panel:
    panel = Panel(f"Avs / Ah against distance, {counted(len(rows), 'record')}", [model])
    ratios = rows[["observed", "predicted"]].to_numpy(float)
    with drawing(panel, *size_in) as axes:
        distance_axis(axes, distance, rows[distance])
        # The last leaves room for the legend.
        span = [0.25, *ratios.ravel(), 1.4 * max(ratios.max(), AVS_OVER_AH)]
        log_axis(axes, "y", span, "Avs / Ah", margin=1.15)
        points(axes, rows[distance], rows["observed"], INK)
        points(axes, rows[distance], rows["predicted"], colour_of(model), marker="x", size=5)
        axes.axhline(AVS_OVER_AH, color=PAPER_COLOUR)
        axes.legend(axes.lines, ["recorded", "simulated", f"{AVS_OVER_AH}"], **_LEGEND)
    return panel


def _distribution(model: str, rows: pd.DataFrame, size_in: _Size) -> Panel:
    panel = Panel(f"Distribution of Avs / Ah, {counted(len(rows), 'record')}", [model])
    ln_ratios, colour = np.log(rows[["observed", "predicted"]].to_numpy(float)), colour_of(model)
    bins = ln_edges(ln_ratios)
    recorded, simulated = (np.histogram(column, bins)[0] for column in ln_ratios.T)
    edges, highest = np.exp(bins), max(recorded.max(), simulated.max())
    with drawing(panel, *size_in) as axes:
        log_axis(axes, "x", [0.2, 1.5, *edges], "Avs / Ah", margin=1.1)
        axes.stairs(recorded, edges, fill=True, color=RECORDS_FILL, label="recorded")
        axes.stairs(simulated, edges, color=colour, lw=1.5, label="simulated")
        axes.axvline(AVS_OVER_AH, ymax=0.9, color=PAPER_COLOUR, label=f"{AVS_OVER_AH}")
        for mean, own in zip(np.exp(ln_ratios.mean(axis=0)), (INK, colour), strict=True):
            axes.axvline(mean, ymax=0.9, ls="--", color=own, lw=1)
        axes.set(ylabel="Records", ylim=(0, highest * 1.25))
        axes.locator_params("y", integer=True, nbins=5)
        axes.legend(**_LEGEND)
    return panel

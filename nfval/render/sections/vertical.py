"""Avs against Ah, and their ratio, beside Watabe's 0.53."""

import math
from typing import Any

import numpy as np

from nfval.models.empirical.watabe import AVS_OVER_AH
from nfval.render.data import Part
from nfval.render.drawing import INK, Panel, colour_of, drawing, log_axis, points
from nfval.stats.verdicts import Factor

TITLE = "Vertical against horizontal"

_BIN_LN = 0.2


def context(part: Part) -> dict[str, Any]:
    ratios = part.usable_ratios
    if ratios.empty:
        return {"panels": []}
    ln_ratios = np.log(ratios["avs_ah"].to_numpy(float))
    mean = Factor.of(ln_ratios)
    paper = colour_of("watabe-vertical")
    scatter, histogram = Panel("Avs against Ah"), Panel("Distribution of Avs / Ah")
    with drawing(scatter, 4.2, 3.0) as axes:
        log_axis(axes, "x", ratios["ah_g"], "Ah (g)")
        log_axis(axes, "y", [*ratios["avs_g"], *ratios["ah_g"] * AVS_OVER_AH], "Avs (g)")
        ends = np.array(axes.get_xlim())
        axes.plot(ends, ends * AVS_OVER_AH, color=paper)
        axes.plot(ends, ends * math.exp(ln_ratios.mean()), "--", color=INK, lw=1)
        points(axes, ratios["ah_g"], ratios["avs_g"], INK)
    with drawing(histogram, 4.2, 3.0) as axes:
        first, last = (math.floor(end / _BIN_LN) for end in (ln_ratios.min(), ln_ratios.max()))
        edges = np.arange(first, last + 2) * _BIN_LN
        counts, _ = np.histogram(ln_ratios, edges)
        log_axis(axes, "x", [0.2, 1.5, *np.exp(edges)], "Avs / Ah", margin=1.1)
        axes.stairs(counts, np.exp(edges), fill=True, color="#b9c0c9")
        axes.axvline(AVS_OVER_AH, color=paper)
        axes.axvline(math.exp(ln_ratios.mean()), ls="--", color=INK, lw=1)
        axes.text(AVS_OVER_AH, counts.max() * 1.08, f" {AVS_OVER_AH}", color=paper)
        axes.set(ylabel="Records", ylim=(0, counts.max() * 1.2))
        axes.locator_params("y", integer=True, nbins=5)
    return {
        "panels": [scatter, histogram],
        "mean": mean,
        "paper": AVS_OVER_AH,
        "n_outside_window": int((ratios["av_g"] > ratios["avs_g"] * 1.000001).sum()),
    }

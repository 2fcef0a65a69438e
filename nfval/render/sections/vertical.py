"""Avs against Ah, and their ratio, recorded and simulated, beside Watabe's 0.53."""

import math
from typing import Any

import numpy as np
import pandas as pd

from nfval.models.empirical.watabe import AVS_OVER_AH
from nfval.models.inputs import label
from nfval.motion.keys import AVS_AH
from nfval.render.data import Part, best_distance, is_vertical
from nfval.render.drawing import INK, Panel, drawing, log_axis, points
from nfval.render.simulated_ratio import (
    PAPER_COLOUR,
    RECORDS_FILL,
    ln_edges,
    matched_to,
    ratio_panels,
)
from nfval.stats.verdicts import Factor
from nfval.stats.vertical_ratio import NEAR_KM, PairedRatios, judged_rows

TITLE = "Vertical against horizontal"


def context(part: Part) -> dict[str, Any]:
    ratios = part.usable_ratios
    if ratios.empty:
        return {"panels": [], **_simulated(part)}
    ln_ratios = np.log(ratios["avs_ah"].to_numpy(float))
    mean = Factor.of(ln_ratios)
    scatter, histogram = Panel("Avs against Ah"), Panel("Distribution of Avs / Ah")
    with drawing(scatter, 4.2, 3.0) as axes:
        log_axis(axes, "x", ratios["ah_g"], "Ah (g)")
        log_axis(axes, "y", [*ratios["avs_g"], *ratios["ah_g"] * AVS_OVER_AH], "Avs (g)")
        ends = np.array(axes.get_xlim())
        axes.plot(ends, ends * AVS_OVER_AH, color=PAPER_COLOUR)
        axes.plot(ends, ends * math.exp(ln_ratios.mean()), "--", color=INK, lw=1)
        points(axes, ratios["ah_g"], ratios["avs_g"], INK)
    with drawing(histogram, 4.2, 3.0) as axes:
        edges = ln_edges(ln_ratios)
        counts, _ = np.histogram(ln_ratios, edges)
        log_axis(axes, "x", [0.2, 1.5, *np.exp(edges)], "Avs / Ah", margin=1.1)
        axes.stairs(counts, np.exp(edges), fill=True, color=RECORDS_FILL)
        axes.axvline(AVS_OVER_AH, color=PAPER_COLOUR)
        axes.axvline(math.exp(ln_ratios.mean()), ls="--", color=INK, lw=1)
        axes.text(AVS_OVER_AH, counts.max() * 1.08, f" {AVS_OVER_AH}", color=PAPER_COLOUR)
        axes.set(ylabel="Records", ylim=(0, counts.max() * 1.2))
        axes.locator_params("y", integer=True, nbins=5)
    return {
        "panels": [scatter, histogram],
        "mean": mean,
        "n_outside_window": int((ratios["av_g"] > ratios["avs_g"] * 1.000001).sum()),
        **_simulated(part),
    }


def _simulated(part: Part) -> dict[str, Any]:
    distance, simulators, without = best_distance(part.records), {}, []
    for name, residuals in part.residuals_by_model.items():
        if not part.models[name].is_simulator or not is_vertical(residuals).any():
            continue
        rows = residuals[residuals["measure"] == AVS_AH.measure]
        rows = rows[rows["record_id"].isin(part.usable.index)]
        if len(rows):
            simulators[name] = _simulator(part, name, rows, distance)
        else:
            without.append(name)
    return {
        "paper": AVS_OVER_AH,
        "simulators": simulators,
        "without_ratio": without,
        "distance": distance,
    }


def _simulator(part: Part, name: str, served: pd.DataFrame, distance: str | None) -> dict[str, Any]:
    rows = judged_rows(served)
    groups = {"All": rows}
    if distance:
        rows = rows.assign(**{distance: rows["record_id"].map(part.records[distance])})
        near, far = rows[rows[distance] <= NEAR_KM], rows[rows[distance] > NEAR_KM]
        if len(near) and len(far):
            within = f"{label(distance)} to {NEAR_KM:g} km"
            groups |= {within: near, f"Beyond {NEAR_KM:g} km": far}
    outcomes = part.coverage[part.coverage["model"] == name]
    outcomes = outcomes[outcomes["record_id"].isin(rows["record_id"])]
    return {
        "groups": {title: PairedRatios.of(own) for title, own in groups.items()},
        "panels": ratio_panels(name, rows, distance),
        "is_in_range": bool(rows["in_range"].any()),
        "n_left_out": len(served) - len(rows),
        "is_fitted": bool(rows["is_fitted_on"].any()),
        "matched_to": matched_to(outcomes["assumptions"]),
    }

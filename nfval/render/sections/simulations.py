"""Simulators as the field judges them: SCEC's bias plot and table, and Anderson's criteria."""

from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from nfval.models.inputs import label
from nfval.render.data import Part, best_distance, by_direction
from nfval.render.drawing import GREY, INK, Panel, colour_of, drawing, log_axis, points
from nfval.render.rupture import rupture_panel
from nfval.render.words import component_name, counted
from nfval.stats import scec
from nfval.stats.verdicts import FEWEST_RECORDS

TITLE = "Simulations"

CRITERIA = {
    "c1": "Arias duration", "c2": "Energy duration", "c3": "Arias intensity",
    "c4": "Energy integral", "c5": "PGA", "c6": "PGV", "c7": "PGD", "c8": "Response spectrum",
    "c9": "Fourier spectrum", "c10": "Correlation",
}  # fmt: skip
_NUMBERS = [*CRITERIA, "score", "lowest_hz", "highest_hz"]
_CLASSES = ((8, "excellent"), (6, "good"), (4, "fair"), (0, "poor"))


def context(part: Part) -> dict[str, Any] | None:
    """None, for no section, where no simulator was compared."""
    simulators = {
        name: _simulator(part, name, rows)
        for name, rows in part.residuals_by_model.items()
        if part.models[name].is_simulator
    }
    if not any(each["panels"] for each in simulators.values()):
        return None
    return {
        "simulators": simulators,
        "criteria": CRITERIA,
        "class_of": _class_of,
        "period_bins": _spans(scec.PERIOD_EDGES_S),
        "distance": label(best_distance(part.records) or "rrup_km"),
        "pass_below": scec.PASS_BELOW,
        "fail_above": scec.FAIL_ABOVE,
    }


def _class_of(score: float) -> str:
    """Of the score as it is printed."""
    return next(name for least, name in _CLASSES if round(score, 1) >= least)


def _spans(edges: tuple[float, ...]) -> list[str]:
    return [f"{low:g}–{high:g}" for low, high in pairwise(edges)]


def _simulator(part: Part, name: str, residuals: pd.DataFrame) -> dict[str, Any]:
    in_range = residuals.groupby("record_id")["in_range"].all()
    judged = in_range.index[in_range] if in_range.any() else in_range.index
    spectra = residuals[(residuals["measure"] == "psa") & residuals["record_id"].isin(judged)]
    fits = pd.DataFrame(part.waveform_fit, columns=["record_id", "model", "component", *_NUMBERS])
    fits = fits[fits["model"] == name].astype(dict.fromkeys(_NUMBERS, float))
    scores = _record_scores(part, fits)
    scores["is_judged"] = scores.index.isin(judged)
    horizontal = scores[scores["is_judged"] & (scores["direction"] == "horizontal")]
    means = scores[scores["is_judged"]].groupby("direction")[[*CRITERIA, "score"]].mean()
    panels = [_bias_panel(name, own) for own in by_direction(spectra)]
    tables = {
        component_name(own["component"].iloc[0]): table
        for own in by_direction(spectra)
        if (table := _table(part, own))
    }
    if len(horizontal):
        panels.append(_criteria_panel(name, horizontal))
    return {
        "panels": panels,
        "rupture": rupture_panel(part.ruptures[name]) if name in part.ruptures else None,
        "has_spectra": bool(len(spectra)),
        "periods_s": (spectra["period_s"].min(), spectra["period_s"].max()),
        "has_criteria": bool(len(horizontal)),
        "is_in_range": bool(in_range.any()),
        "n_left_out": len(in_range) - len(judged),
        "tables": tables,
        "means": means.to_dict("index"),
        "scores": scores.to_dict("records"),
        "n_unscored": int(fits["score"].isna().sum()),
    }


def _bias_panel(name: str, spectra: pd.DataFrame) -> Panel:
    bias = scec.bias_by_period(spectra["period_s"], spectra["residual"])
    fewest, most = bias["n"].min(), bias["n"].max()
    count = (f"{fewest} to " if fewest < most else "") + counted(most, "record")
    panel = Panel(f"Bias of {component_name(spectra['component'].iloc[0])} PSA, {count}")
    periods_s, mean, sd, colour = bias.index, bias["mean"], bias["sd"], colour_of(name)
    # The interval of two records is several times as wide as all else, and may leave the frame.
    reach = max(1.5, 1.08 * (mean.abs() + sd.fillna(0)).max())
    with drawing(panel, 4.4, 2.9) as axes:
        log_axis(axes, "x", periods_s, "Period (s)", margin=1.05)
        axes.set(ylim=(-reach, reach), ylabel="ln(observed / simulated)")
        axes.grid(False, axis="y")
        axes.axhline(0, color=INK, lw=0.7)
        for limit, style in ((scec.PASS_BELOW, ":"), (scec.FAIL_ABOVE, "--")):
            for side in (-limit, limit):
                axes.axhline(side, color=INK, lw=0.7, ls=style)
        axes.fill_between(periods_s, mean - sd, mean + sd, color=GREY, alpha=0.16, lw=0)
        axes.fill_between(periods_s, bias["low"], bias["high"], color=colour, alpha=0.3, lw=0)
        axes.plot(periods_s, mean, ".-", color=colour, ms=4)
        names = [f"±{scec.PASS_BELOW:.2f} pass limit", f"±{scec.FAIL_ABOVE:.2f} fail limit"]
        axes.legend(
            axes.lines[1:4:2], names, ncols=2, frameon=False, fontsize=8.5, borderaxespad=0,
            loc="lower left" if mean.mean() > 0 else "upper left",
        )  # fmt: skip
    return panel


def _criteria_panel(name: str, scores: pd.DataFrame) -> Panel:
    panel = Panel(f"Anderson's criteria, horizontal, {counted(len(scores), 'record')}")
    values = scores[list(CRITERIA)].to_numpy()
    places = np.arange(len(CRITERIA))
    spread = np.linspace(-0.3, 0.3, len(scores) + 2)[1:-1, None]
    with drawing(panel, 4.4, 2.9) as axes:
        axes.set(xlim=(-0.6, len(CRITERIA) - 0.4), ylim=(-0.2, 10.3))
        axes.set(xlabel="Criterion", ylabel="Score", yticks=[0, 2, 4, 6, 8, 10])
        axes.set_xticks(places, [each.upper() for each in CRITERIA])
        axes.grid(False, axis="x")
        points(axes, (places + spread).ravel(), values.ravel(), colour_of(name), size=3.4)
        axes.hlines(values.mean(axis=0), places - 0.38, places + 0.38, color=INK, zorder=4)
    return panel


def _table(part: Part, spectra: pd.DataFrame) -> dict[str, list[dict[str, Any] | None]]:
    """The cells of each distance bin that has records, None where a period bin has none."""
    if (distance := best_distance(part.records)) is None:
        return {}
    rows = spectra.assign(distance_km=spectra["record_id"].map(part.records[distance]))
    table: dict[str, list[dict[str, Any] | None]] = {}
    for cell in scec.period_distance_table(rows).reset_index().to_dict("records"):
        span = _spans(scec.DISTANCE_EDGES_KM)[cell["distance_bin"]]
        grade = scec.grade(cell["cgof"]) if cell["n_records"] >= FEWEST_RECORDS else "no verdict"
        cells = table.setdefault(span, [None] * (len(scec.PERIOD_EDGES_S) - 1))
        cells[cell["period_bin"]] = {"grade": grade, **cell}
    return table


def _record_scores(part: Part, fits: pd.DataFrame) -> pd.DataFrame:
    """By record, nearest first: the mean of its horizontals, and its vertical."""
    rows = fits.dropna(subset="score")
    direction = np.where(rows["component"] == "vertical", "vertical", "horizontal")
    rows = rows.assign(direction=direction)
    means = rows.groupby(["record_id", "direction"])[_NUMBERS].mean().reset_index("direction")
    return means.join(part.records[["number", "station"]]).sort_values(["number", "direction"])

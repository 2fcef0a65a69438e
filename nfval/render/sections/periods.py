"""Each model's factor against the period of the response spectrum."""

from typing import Any

import numpy as np

from nfval.render.data import Part
from nfval.render.drawing import Panel, colour_of, drawing, factor_axis, log_axis
from nfval.render.words import component_name, counted
from nfval.stats.verdicts import Factor, Verdict, verdicts_of

TITLE = "Bias against period"


def context(part: Part) -> dict[str, Any]:
    spectra = part.shown[part.shown["measure"] == "psa"].sort_values("period_s")
    series: dict[tuple[str, str], list[Verdict]] = {}
    for verdict in verdicts_of(spectra):
        series.setdefault((verdict.model, verdict.component), []).append(verdict)
    shown = {key: _shown(verdicts) for key, verdicts in series.items()}
    reach = [factor.value or 1.0 for factors, _ in shown.values() for factor in factors]
    panels = []
    order = list(part.models)
    for model, component in sorted(series, key=lambda k: (k[1] == "vertical", order.index(k[0]))):
        factors, in_range = shown[model, component]
        periods_s = [verdict.period_s for verdict in series[model, component]]
        fewest, most = min(factor.n for factor in factors), max(factor.n for factor in factors)
        count = (f"{fewest} to " if fewest < most else "") + counted(most, "record")
        note = "" if in_range else ", out of range"
        panels.append(Panel(f"{component_name(component)}, {count}{note}", [model]))
        with drawing(panels[-1]) as axes:
            log_axis(axes, "x", spectra["period_s"], "Period (s)", margin=1.05)
            factor_axis(axes, reach)
            value, low, high = np.array([(f.value, f.low, f.high) for f in factors], dtype=float).T
            colour = colour_of(model)
            axes.fill_between(periods_s, low, high, color=colour, alpha=0.22, lw=0)
            axes.plot(periods_s, value, ".-" if in_range else ".:", color=colour, ms=4)
    return {"panels": panels}


def _shown(verdicts: list[Verdict]) -> tuple[list[Factor], bool]:
    """The factors in range; where there is none at any period, those out of range."""
    in_range = any(verdict.in_range.n for verdict in verdicts)
    return [each.in_range if in_range else each.out_of_range for each in verdicts], in_range

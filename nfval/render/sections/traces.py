"""Recorded beside simulated accelerograms and spectra."""

from typing import Any

import numpy as np
import pandas as pd

from nfval.motion.usable_band import values_within_band
from nfval.render.charts import Series, spectrum_panel
from nfval.render.data import COMPONENTS, Part, ShownMotions, best_distance
from nfval.render.drawing import Panel, colour_of
from nfval.render.traces import motion_rows, trace_panel
from nfval.render.words import component_name

TITLE = "Recorded and simulated motions"


def context(part: Part) -> dict[str, Any]:
    figures = [
        {"record": part.records.loc[traces.record_id], "panels": _panels(part, traces)}
        for traces in part.traces
    ]
    return {
        "figures": figures,
        "distance": best_distance(part.records),
        "has_simulations": any(traces.simulated for traces in part.traces),
    }


def _panels(part: Part, traces: ShownMotions) -> list[Panel]:
    recorded = motion_rows(traces.recorded)
    names = [name for name in part.models if name in traces.simulated]
    simulated = {name: motion_rows(traces.simulated[name], colour_of(name)) for name in names}
    drawn = [row for rows in (recorded, *simulated.values()) for row in rows if row]
    scales: dict[str, Any] = {
        "peak": max(float(np.abs(row.samples).max()) for row in drawn),
        "span_s": (0.0, max(row.length_s for row in drawn)),
    }
    ratios = part.vertical_ratios[part.vertical_ratios["record_id"] == traces.record_id]
    window_s = next(ratios[["window_start_s", "window_end_s"]].dropna().itertuples(False), None)
    return [
        trace_panel("Recorded", "g", recorded, window_s=window_s, **scales),
        *(trace_panel("Simulated", "g", r, models=[m], **scales) for m, r in simulated.items()),
        *_spectra(part, traces),
    ]


def _spectra(part: Part, traces: ShownMotions) -> list[Panel]:
    """On the simulators' components, else on the best recorded; with the models on it."""
    rows = part.shown
    rows = rows[(rows["record_id"] == traces.record_id) & (rows["measure"] == "psa")]
    components = list(rows.loc[rows["model"].isin(traces.simulated), "component"].unique())
    components.sort(key=lambda name: name == "vertical")
    recorded = traces.spectra[traces.spectra["value"] > 0].sort_values("period_s")
    recorded = recorded[values_within_band(part.records, recorded)]
    at_hand = [name for name in COMPONENTS if name in set(recorded["component"])]
    return [
        _spectrum(
            part, name, recorded[recorded["component"] == name], rows[rows["component"] == name]
        )
        for name in components or at_hand[:1]
    ]


def _spectrum(part: Part, component: str, recorded: pd.DataFrame, rows: pd.DataFrame) -> Panel:
    models = [name for name in part.models if name in set(rows["model"])]
    series = []
    for model in models:
        own = rows[rows["model"] == model].sort_values("period_s")
        look = colour_of(model), "-" if own["in_range"].all() else ":"
        width = 1.8 if part.models[model].is_simulator else 0.9
        series.append(Series(own["period_s"], own["predicted"], *look, width=width))
    series.append(Series(recorded["period_s"], recorded["value"], width=1.8))
    title = f"Spectra, {component_name(component)}"
    return spectrum_panel(title, series, models=models, size_in=(3.3, 2.8))

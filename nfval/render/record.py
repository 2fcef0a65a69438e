"""The figures and tables of one record's page."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from nfval.motion.keys import COMPONENTS, UNITS
from nfval.motion.motion import Motion
from nfval.render.charts import Series, spectrum_panel
from nfval.render.drawing import GREY, INK, Panel, colour_of, drawing
from nfval.render.traces import QUANTITIES, WINDOW_COLOUR, envelope, motion_rows, trace_panel
from nfval.render.words import component_name
from nfval.stats.verdicts import HEADLINE_MEASURES

_SIZE_IN = (4.4, 2.8)
_CHANNEL_COLOURS = {"h1": "#0072b2", "h2": "#d55e00", "vertical": "#00876c"}


@dataclass
class RecordSheet:
    """One record's rows of the views of these names; `record` is its row of `flatfile`."""

    record: dict[str, Any]
    event: Any
    motion: Motion | None
    # With `is_usable`, false outside the record's band.
    measures: pd.DataFrame
    residuals: pd.DataFrame
    vertical: Any
    processing: Any
    near_fault: Any
    findings: list[Any]
    coverage: list[Any]
    channels: list[Any]
    files: list[Any]
    station_facts: list[Any]
    unverified: frozenset[str]


def context(sheet: RecordSheet) -> dict[str, Any]:
    scalars = sheet.measures[sheet.measures["period_s"] == 0]
    residuals = sheet.residuals.sort_values(["period_s", "model", "component"])
    kinds = pd.MultiIndex.from_frame(residuals[["measure", "period_s"]])
    order = {kind: position for position, kind in enumerate(HEADLINE_MEASURES)}
    leading = residuals[kinds.isin(HEADLINE_MEASURES)].to_dict("records")
    return {
        "traces": _traces(sheet.motion, sheet.vertical) if sheet.motion else [],
        "spectra": _spectra(sheet),
        "components": [name for name in COMPONENTS if name in set(scalars["component"])],
        "scalars": {
            measure: {row["component"]: row for row in rows.to_dict("records")}
            for measure in UNITS
            if len(rows := scalars[scalars["measure"] == measure])
        },
        "predictions": sorted(leading, key=lambda row: order[row["measure"], row["period_s"]]),
        "units": UNITS,
    }


def _traces(motion: Motion, vertical: Any) -> list[Panel]:
    rows = motion_rows(motion)
    if not any(rows) or not all(np.isfinite(row.samples).all() for row in rows if row):
        return []
    has_window = vertical is not None and vertical.window_start_s is not None
    panels = []
    for quantity, unit, derive in QUANTITIES:
        derived = [row and row._replace(samples=derive(row.samples, row.dt_s)) for row in rows]
        is_shaded = has_window and unit == "g"
        window_s = (vertical.window_start_s, vertical.window_end_s) if is_shaded else None
        panels.append(trace_panel(quantity, unit, derived, window_s=window_s, width_in=_SIZE_IN[0]))
    if has_window and rows[-1]:
        panels.insert(1, _window(motion.vertical, motion.dt_s, vertical))
    return panels


def _window(samples: Any, dt_s: float, vertical: Any) -> Panel:
    start_s, end_s = vertical.window_start_s, vertical.window_end_s
    first, last = round(start_s / dt_s), round(end_s / dt_s)
    peaks = {
        "Av": int(np.abs(samples).argmax()),
        "Avs": first + int(np.abs(samples[first : last + 1]).argmax()),
    }
    if peaks["Av"] == peaks["Avs"]:
        peaks = {"Av = Avs": peaks["Av"]}
    earliest, latest = min(first, *peaks.values()), max(last, *peaks.values())
    margin = max((latest - earliest) // 2, round(2 / dt_s))
    begin = max(earliest - margin, 0)
    shown = samples[begin : latest + margin + 1]
    times_s, values = envelope(shown, dt_s)
    panel = Panel("The vertical in the Avs window")
    with drawing(panel, *_SIZE_IN) as axes:
        axes.axvspan(start_s, end_s, color=WINDOW_COLOUR, lw=0, zorder=0)
        axes.plot(begin * dt_s + times_s, values, color=INK, lw=0.5)
        for name, index in peaks.items():
            place = index * dt_s, samples[index]
            axes.plot(*place, "o", ms=6, mfc="none", mec="#b2182b", mew=1.2)
            side = -1 if name == "Av" and index < first else 1
            align = "left" if side > 0 else "right"
            axes.annotate(
                name, place, (6 * side, -3), textcoords="offset points", color="#b2182b", ha=align
            )
        axes.locator_params("y", nbins=5, steps=[1, 2, 5, 10])
        axes.tick_params("y", labelsize=8)
        reach = 1.15 * vertical.av_g
        axes.set(xlim=(begin * dt_s, (begin + shown.size) * dt_s), ylim=(-reach, reach))
        axes.set(xlabel="Time (s)", ylabel="Acceleration (g)")
    return panel


def _spectra(sheet: RecordSheet) -> list[Panel]:
    """A panel for each component that a model predicts, and one of the channels."""
    recorded = sheet.measures[(sheet.measures["measure"] == "psa") & (sheet.measures["value"] > 0)]
    predicted = sheet.residuals[sheet.residuals["measure"] == "psa"].sort_values("period_s")
    at_hand = dict(iter(recorded.groupby("component")))
    modelled = {"rotd50", *predicted["component"]}
    chosen = [name for name in COMPONENTS[::-1] if name in at_hand and name in modelled]
    channels = {name: colour for name, colour in _CHANNEL_COLOURS.items() if name in at_hand}
    if not chosen and not channels:
        chosen = list(at_hand)
    panels = []
    for component in chosen:
        by_model = dict(iter(predicted[predicted["component"] == component].groupby("model")))
        series = []
        for model, rows in by_model.items():
            style = "o" * (len(rows) == 1) + ("-" if rows["in_range"].all() else ":")
            series.append(Series(rows["period_s"], rows["predicted"], colour_of(model), style))
        series += _recorded(at_hand[component], INK, 1.9)
        title = f"PSA, {component_name(component)}"
        panels.append(spectrum_panel(title, series, models=list(by_model), size_in=_SIZE_IN))
    if channels:
        series = [s for n, c in channels.items() for s in _recorded(at_hand[n], c, 1.3, n.title())]
        panels.append(spectrum_panel("PSA of each channel", series, size_in=_SIZE_IN))
    return panels


def _recorded(rows: pd.DataFrame, colour: str, width: float, label: str = "") -> list[Series]:
    usable = rows[rows["is_usable"]]
    return [
        Series(rows["period_s"], rows["value"], GREY, "--", width=0.7),
        Series(usable["period_s"], usable["value"], colour, ".-", label, width),
    ]

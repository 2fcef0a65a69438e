"""The figures and tables of one record's page."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from nfval.motion.integration import displacement_cm, velocity_cm_s
from nfval.motion.keys import COMPONENTS, UNITS
from nfval.motion.motion import Motion
from nfval.render.drawing import GREY, INK, Panel, colour_of, drawing, log_axis
from nfval.render.sections.traces import WINDOW_COLOUR, draw_motion, envelope
from nfval.render.words import component_name
from nfval.stats.verdicts import JUDGED

_SIZE_IN = (4.4, 3.0)
_QUANTITIES = (
    ("Acceleration", "g", lambda samples, _dt_s: samples),
    ("Velocity", "cm/s", velocity_cm_s),
    ("Displacement", "cm", displacement_cm),
)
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
    order = {kind: position for position, kind in enumerate(JUDGED)}
    leading = residuals[kinds.isin(JUDGED)].to_dict("records")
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
    channels = {
        name: samples
        for name in _CHANNEL_COLOURS
        if (samples := getattr(motion, name)) is not None and samples.size
    }
    if not channels or not all(np.isfinite(samples).all() for samples in channels.values()):
        return []
    duration_s = max(samples.size for samples in channels.values()) * motion.dt_s
    has_window = vertical is not None and vertical.window_start_s is not None
    panels = []
    for quantity, unit, derive in _QUANTITIES:
        derived: Any = {name: derive(samples, motion.dt_s) for name, samples in channels.items()}
        peak = max(float(np.abs(samples).max()) for samples in derived.values()) or 1.0
        panels.append(Panel(quantity))
        with drawing(panels[-1], *_SIZE_IN) as axes:
            if has_window and unit == "g":
                window_s = vertical.window_start_s, vertical.window_end_s
                axes.axvspan(*window_s, color=WINDOW_COLOUR, lw=0, zorder=0)
            draw_motion(axes, replace(motion, **derived), INK, peak, duration_s, quantity, unit)
    if has_window and "vertical" in channels:
        panels.insert(1, _window(channels["vertical"], motion.dt_s, vertical))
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
    values = [*recorded["value"], *predicted["predicted"]]
    panels = []
    for component in chosen:
        own = predicted[predicted["component"] == component]
        panels.append(Panel(f"PSA, {component_name(component)}", sorted(set(own["model"]))))
        with drawing(panels[-1], *_SIZE_IN) as axes:
            _spectral_axes(axes, recorded["period_s"], values)
            for model, rows in own.groupby("model"):
                style = ("-" if rows["in_range"].all() else ":") + ("o" if len(rows) == 1 else "")
                axes.plot(rows["period_s"], rows["predicted"], style, color=colour_of(model), lw=1)
            _recorded(axes, at_hand[component], INK, 1.9)
    if channels:
        panels.append(Panel("PSA of each channel"))
        with drawing(panels[-1], *_SIZE_IN) as axes:
            _spectral_axes(axes, recorded["period_s"], values)
            for name, colour in channels.items():
                _recorded(axes, at_hand[name], colour, 1.3, name.capitalize())
            axes.legend(frameon=False, loc="lower left")
    return panels


def _spectral_axes(axes: Any, periods_s: pd.Series, values_g: list[float]) -> None:
    log_axis(axes, "x", periods_s, "Period (s)", margin=1.05)
    log_axis(axes, "y", values_g, "PSA, 5% damped (g)")


def _recorded(axes: Any, rows: pd.DataFrame, colour: str, width: float, label: str = "") -> None:
    usable = rows[rows["is_usable"]]
    axes.plot(rows["period_s"], rows["value"], "--", color=GREY, lw=0.7)
    axes.plot(usable["period_s"], usable["value"], ".-", color=colour, lw=width, ms=4, label=label)

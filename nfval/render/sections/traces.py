"""Recorded beside simulated accelerograms and spectra."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from nfval.motion.motion import FloatArray, Motion
from nfval.render.data import COMPONENTS, Part, ShownMotions, best_distance
from nfval.render.drawing import GREY, INK, Panel, colour_of, drawing, log_axis
from nfval.render.words import component_name, significant

TITLE = "Recorded and simulated motions"

WINDOW_COLOUR = "#ffe9b0"
_COLUMNS = 400
_HEIGHT_IN = 2.8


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


def envelope(samples: FloatArray, dt_s: float) -> tuple[FloatArray, FloatArray]:
    """Times and values of the extreme samples of each column, so that no peak is lost."""
    width = -(-samples.size // _COLUMNS)
    blocks = np.pad(samples, (0, -samples.size % width), mode="edge").reshape(-1, width)
    starts = np.arange(len(blocks)) * width
    kept = np.union1d(starts + blocks.argmin(1), starts + blocks.argmax(1))
    return kept * dt_s, samples[kept]


def _channels(motion: Motion) -> list[tuple[int, str, FloatArray]]:
    """Row, label and samples."""
    rows = (
        ("H1", motion.h1_azimuth_deg, motion.h1),
        ("H2", motion.h2_azimuth_deg, motion.h2),
        ("Vertical", None, motion.vertical),
    )
    return [
        (row, name if azimuth is None else f"{name} {azimuth:.0f}°", samples)
        for row, (name, azimuth, samples) in enumerate(rows)
        if samples is not None and samples.size
    ]


def _panels(part: Part, traces: ShownMotions) -> list[Panel]:
    motions = [traces.recorded, *traces.simulated.values()]
    channels = [(m.dt_s, samples) for m in motions for *_, samples in _channels(m)]
    peak_g = max(float(np.abs(samples).max()) for _, samples in channels) or 1.0
    duration_s = max(samples.size * dt_s for dt_s, samples in channels)
    ratios = part.vertical_ratios[part.vertical_ratios["record_id"] == traces.record_id]
    panels = [Panel("Recorded")]
    with drawing(panels[0], height_in=_HEIGHT_IN) as axes:
        for start_s, end_s in ratios[["window_start_s", "window_end_s"]].dropna().to_numpy():
            axes.axvspan(start_s, end_s, color=WINDOW_COLOUR, lw=0, zorder=0)
        draw_motion(axes, traces.recorded, INK, peak_g, duration_s)
    for model, motion in traces.simulated.items():
        panels.append(Panel("Simulated", [model]))
        with drawing(panels[-1], height_in=_HEIGHT_IN) as axes:
            draw_motion(axes, motion, colour_of(model), peak_g, duration_s)
    return panels + _spectra(part, traces)


def draw_motion(
    axes: Axes,
    motion: Motion,
    colour: str,
    peak: float,
    duration_s: float,
    quantity: str = "Acceleration",
    unit: str = "g",
) -> None:
    """`peak` sets the scale; it and the samples are in `unit`."""
    tick = float(f"{peak * 0.7:.1g}")
    ticks, labels = [], []
    for row, name, samples in _channels(motion):
        zero = -2.3 * peak * row
        times_s, values = envelope(samples, motion.dt_s)
        axes.plot(times_s, zero + values, color=colour, lw=0.45)
        text = f"{name}, peak {significant(np.abs(samples).max())} {unit}"
        axes.text(duration_s, zero + 0.8 * peak, text, ha="right", size=8.5, color=GREY)
        ticks += [zero - tick, zero, zero + tick]
        labels += [f"−{tick:g}", "0", f"{tick:g}"]
    axes.set_yticks(ticks, labels, size=8)
    axes.grid(visible=False, axis="y")
    axes.locator_params("x", nbins=5)
    axes.set(xlim=(0, duration_s), ylim=(-5.7 * peak, 1.2 * peak))
    axes.set(xlabel="Time (s)", ylabel=f"{quantity} ({unit})")


def _spectra(part: Part, traces: ShownMotions) -> list[Panel]:
    """On the simulators' components, else on the best recorded; with the models on it."""
    rows = part.shown
    rows = rows[(rows["record_id"] == traces.record_id) & (rows["measure"] == "psa")]
    components = list(rows.loc[rows["model"].isin(traces.simulated), "component"].unique())
    recorded = traces.spectra[traces.spectra["value"] > 0].sort_values("period_s")
    lowest_hz = part.records.loc[traces.record_id, "lowest_usable_hz"]
    recorded = recorded[~(recorded["period_s"] * lowest_hz > 1)]
    at_hand = [name for name in COMPONENTS if name in set(recorded["component"])]
    return [
        _spectrum(
            part, name, recorded[recorded["component"] == name], rows[rows["component"] == name]
        )
        for name in components or at_hand[:1]
    ]


def _spectrum(part: Part, component: str, recorded: pd.DataFrame, rows: pd.DataFrame) -> Panel:
    models = [name for name in part.models if name in set(rows["model"])]
    panel = Panel(f"Spectra, {component_name(component)}", models)
    with drawing(panel, height_in=_HEIGHT_IN) as axes:
        log_axis(axes, "x", recorded["period_s"], "Period (s)", margin=1.05)
        log_axis(axes, "y", [*recorded["value"], *rows["predicted"]], "PSA, 5% damped (g)")
        for model in models:
            own = rows[rows["model"] == model].sort_values("period_s")
            style = "-" if own["in_range"].all() else ":"
            width = 1.8 if part.models[model].is_simulator else 0.9
            axes.plot(own["period_s"], own["predicted"], style, color=colour_of(model), lw=width)
        axes.plot(recorded["period_s"], recorded["value"], color=INK, lw=1.8)
    return panel

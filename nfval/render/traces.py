"""Time histories, one below another on one scale."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from nfval.motion.integration import displacement_cm, velocity_cm_s
from nfval.motion.motion import FloatArray, Motion
from nfval.motion.thinning import ThinnedMotion, extreme_indices
from nfval.render.drawing import GREY, INK, Panel, drawing
from nfval.render.words import significant

WINDOW_COLOUR = "#ffe9b0"
# Each with its unit, and how to get it from an acceleration in g and its step.
QUANTITIES: tuple[tuple[str, str, Callable[[FloatArray, float], FloatArray]], ...] = (
    ("Acceleration", "g", lambda samples, _dt_s: samples),
    ("Velocity", "cm/s", velocity_cm_s),
    ("Displacement", "cm", displacement_cm),
)


class TraceRow(NamedTuple):
    samples: FloatArray
    dt_s: float
    colour: str = INK
    # Never a user's text.
    label: str = ""
    start_s: float = 0.0
    # Of a thinned row, which is drawn whole: the place of each sample among the motion's.
    indices: np.ndarray | None = None

    @property
    def length_s(self) -> float:
        return (
            float(self.samples.size if self.indices is None else self.indices[-1] + 1) * self.dt_s
        )


def motion_rows(motion: Motion | ThinnedMotion, colour: str = INK) -> list[TraceRow | None]:
    """A missing component leaves its row empty, so that neighbouring panels line up."""
    azimuths = {"h1": motion.h1_azimuth_deg, "h2": motion.h2_azimuth_deg, "vertical": None}
    rows: list[TraceRow | None] = []
    for name, deg in azimuths.items():
        if isinstance(motion, ThinnedMotion):
            indices, samples = motion.channels.get(name, (None, None))
        else:
            indices, samples = None, getattr(motion, name)
        label = name.capitalize() + ("" if deg is None else f" {deg:.0f}°")
        if samples is None or not samples.size:
            rows.append(None)
        else:
            rows.append(TraceRow(samples, motion.dt_s, colour, label, indices=indices))
    return rows


def trace_panel(
    title: str,
    unit: str,
    rows: Sequence[TraceRow | None],
    *,
    peak: float | None = None,
    span_s: tuple[float, float] | None = None,
    window_s: tuple[float, float] | None = None,
    x_title: str = "Time (s)",
    models: Sequence[str] = (),
    width_in: float = 3.3,
) -> Panel:
    """Panels with one `peak` and `span_s` share their scales. `window_s` is shaded."""
    drawn = {place: row for place, row in enumerate(rows) if row}
    peak = peak or max(float(np.abs(row.samples).max()) for row in drawn.values()) or 1.0
    span_s = span_s or (0.0, max(row.length_s for row in drawn.values()))
    tick, ticks = float(f"{peak * 0.7:.1g}"), []
    panel = Panel(title, list(models))
    with drawing(panel, width_in, 1.3 + 0.5 * len(rows)) as axes:
        if window_s:
            axes.axvspan(*window_s, color=WINDOW_COLOUR, lw=0, zorder=0)
        for place, (samples, dt_s, colour, label, start_s, indices) in drawn.items():
            zero = -2.3 * peak * place
            first, last = (max(0, round((time_s - start_s) / dt_s)) for time_s in span_s)
            if indices is not None:
                axes.plot(start_s + indices * dt_s, zero + samples, color=colour, lw=0.5)
            elif (shown := samples[first:last]).size:
                times_s, values = envelope(shown, dt_s)
                axes.plot(start_s + first * dt_s + times_s, zero + values, color=colour, lw=0.5)
            text = f"{label}, peak {significant(np.abs(samples).max())} {unit}".removeprefix(", ")
            axes.text(span_s[1], zero + 0.8 * peak, text, ha="right", size=8.5, color=GREY)
            ticks += [zero - tick, zero, zero + tick]
        axes.set_yticks(ticks, [f"−{tick:g}", "0", f"{tick:g}"] * len(drawn), size=8)
        axes.grid(visible=False, axis="y")
        axes.locator_params("x", nbins=5)
        axes.set(xlim=span_s, ylim=((1.2 - 2.3 * len(rows)) * peak, 1.2 * peak))
        axes.set(xlabel=x_title, ylabel=unit)
    return panel


def envelope(samples: FloatArray, dt_s: float) -> tuple[FloatArray, FloatArray]:
    """Times and values of the extreme samples of each column, so that no peak is lost."""
    kept = extreme_indices(samples)
    return kept * dt_s, samples[kept]

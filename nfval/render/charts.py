"""The kinds of panel that Watabe's and Shteinberg's pages are made of."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from nfval.render.drawing import BAND, GREY, INK, Panel, distance_axis, drawing, log_axis, points

RED, BLUE, GREEN, GOLD = COLOURS = ("#b2182b", "#0072b2", "#00876c", "#d69a00")


class Series(NamedTuple):
    x: ArrayLike
    y: ArrayLike
    colour: str = GREY
    # A Matplotlib line style, or a marker.
    style: str = "o"
    # For the legend: never a user's text.
    label: str = ""


def chart(
    title: str,
    x_title: str,
    y_title: str,
    series: Sequence[Series],
    linear: Literal["", "x", "y"] = "",
) -> Panel:
    """Logarithmic but for the axis `linear`. `x_title` may name a distance, such as rrup_km."""
    panel = Panel(title)
    xs, ys = (np.concatenate([np.ravel(each[i]) for each in series]).astype(float) for i in (0, 1))
    with drawing(panel, height_in=2.7) as axes:
        for x, y, colour, style, label in series:
            if style in ("-", "--", ":"):
                axes.plot(x, y, style, color=colour, label=label, zorder=4)
            elif np.size(x):
                points(axes, x, y, colour, hollow=colour == GREY, marker=style)
                axes.lines[-1].set_label(label)
        if x_title.endswith("_km"):
            distance_axis(axes, x_title, xs)
        elif linear == "x":
            axes.set_xlabel(x_title)
        else:
            log_axis(axes, "x", xs, x_title, margin=1.15)
        if linear == "y":
            axes.set_ylabel(y_title)
        else:
            log_axis(axes, "y", ys, y_title)
            # Decimals this small would run into the axis's title.
            ticks = axes.get_yticks()
            axes.set_yticks(ticks, [f"{t:.0e}" if t < 1e-3 else f"{t:g}" for t in ticks])
        if axes.get_legend_handles_labels()[0]:
            axes.legend(fontsize=7.5, framealpha=0.7, edgecolor="none", labelspacing=0.25)
    return panel


def trace(
    title: str,
    values: np.ndarray,
    dt_s: float,
    unit: str,
    reach: float | None = None,
    window_s: tuple[float, float] | None = None,
) -> Panel:
    peak = float(np.abs(values).max())
    panel = Panel(f"{title}: peak {peak:.3g} {unit}")
    with drawing(panel, height_in=1.8) as axes:
        if window_s:
            axes.axvspan(*window_s, color=BAND, lw=0, zorder=0)
        axes.plot(np.arange(values.size) * dt_s, values, color=INK, lw=0.4)
        limit = 1.08 * (reach or peak)
        axes.set(xlabel="Time (s)", ylabel=unit, ylim=(-limit, limit))
        axes.margins(x=0)
    return panel


def histogram(title: str, x_title: str, ratios: ArrayLike, paper: float) -> Panel:
    """The paper's value is dashed, and the ratios' geometric mean is solid."""
    panel, lg = Panel(title), np.log10(ratios)
    edges = 10 ** (np.arange(np.floor(lg.min() * 10), np.floor(lg.max() * 10) + 2) / 10)
    with drawing(panel, height_in=2.7) as axes:
        axes.hist(10**lg, list(edges), color=GREY, alpha=0.5, edgecolor="white")
        axes.axvline(paper, color=RED, ls="--")
        axes.axvline(10 ** lg.mean(), color=INK)
        log_axis(axes, "x", [*edges, paper], x_title, margin=1.1)
        axes.set_ylabel("Records")
        axes.locator_params(axis="y", integer=True)
    return panel

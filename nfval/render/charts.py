"""Panels of curves and points, of response spectra, and of histograms."""

from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from nfval.render.drawing import BAND, GREY, INK, Panel, distance_axis, drawing, log_axis, points

RED, BLUE, GREEN, GOLD = COLOURS = ("#b2182b", "#0072b2", "#00876c", "#d69a00")


class Series(NamedTuple):
    x: ArrayLike
    y: ArrayLike
    colour: str = INK
    # A Matplotlib line style, or a marker. Grey markers are hollow.
    style: str = "-"
    # For the legend: never a user's text.
    label: str = ""
    width: float = 1.3


def chart(
    title: str,
    x_title: str,
    y_title: str,
    series: Sequence[Series],
    log: Literal["", "x", "y", "xy"] = "xy",
    *,
    shaded_x: tuple[float, float] | None = None,
    spread: tuple[ArrayLike, ArrayLike, ArrayLike] | None = None,
    models: Sequence[str] = (),
    size_in: tuple[float, float] = (3.3, 2.7),
) -> Panel:
    """`log` names the logarithmic axes, and `x_title` may name a distance, such as rrup_km.

    `spread` is a red band: x, lowest and highest. `models` are those for the page's legend.
    """
    panel = Panel(title, list(models))
    xs, ys = (np.concatenate([np.ravel(each[i]) for each in series]).astype(float) for i in (0, 1))
    with drawing(panel, *size_in) as axes:
        if shaded_x:
            axes.axvspan(*shaded_x, color=BAND, lw=0, zorder=0)
        if spread:
            axes.fill_between(*spread, color=RED, alpha=0.16, lw=0)
            ys = np.concatenate([ys, np.ravel(spread[1]), np.ravel(spread[2])])
        for x, y, colour, style, label, width in series:
            if style[-1] in "-:":
                axes.plot(x, y, style, color=colour, label=label, lw=width, ms=4, zorder=4)
            elif np.size(x):
                points(axes, x, y, colour, hollow=colour == GREY, marker=style)
                axes.lines[-1].set_label(label)
        axes.set(xlabel=x_title, ylabel=y_title)
        if x_title.endswith("_km"):
            distance_axis(axes, x_title, xs)
        elif "x" in log:
            log_axis(axes, "x", xs, x_title, margin=1.15)
        if "y" in log:
            log_axis(axes, "y", ys, y_title)
            # Decimals this small would run into the axis's title.
            ticks = axes.get_yticks()
            axes.set_yticks(ticks, [f"{t:.0e}" if t < 1e-3 else f"{t:g}" for t in ticks])
        if axes.get_legend_handles_labels()[0]:
            axes.legend(fontsize=7.5, framealpha=0.7, edgecolor="none", labelspacing=0.25)
    return panel


def spectrum_panel(title: str, series: Sequence[Series], **more: Any) -> Panel:
    return chart(title, "Period (s)", "PSA, 5% damped (g)", series, **more)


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

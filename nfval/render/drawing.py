"""Small Matplotlib panels as inline SVG, which the page lays out to suit its width.

Titles and legends are HTML, so no text of a user's passes through Matplotlib.
"""

import io
import math
import re
import threading
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from nfval.models.inputs import label
from nfval.stats.verdicts import TOLERANCE

INK, GREY, BAND = "#1c2530", "#6b7480", "#e3efe6"

_COLOURS = {
    "watabe": "#d55e00",
    "watabe-vertical": "#a8326e",
    "watabe-synthesis": "#b2182b",
    "joyner-boore-1981": "#0072b2",
    "campbell-1981": "#00876c",
    "campbell-1981-constrained": "#7f9a1e",
    "si-midorikawa-1999": "#8c5a2b",
    "ask14": "#6a3d9a",
    "bssa14": "#2aa1c0",
    "cb14": "#d69a00",
    "cy14": "#d667a8",
    "zhao-2006": "#1b7f3b",
    "morikawa-fujiwara-2013": "#44546a",
    "parker-2020": "#e0603a",
    "stewart-2016": "#3b6fe0",
    "bozorgnia-campbell-2016": "#a67c00",
    "broadband": "#2e9e44",
}
_SPARE_COLOURS = ("#393b79", "#637939", "#843c39", "#7b4173", "#3d7f80", "#bd7e39", "#5254e3")

_STYLE: Any = {
    "svg.fonttype": "none",
    "svg.hashsalt": "nfval",
    "svg.image_inline": True,
    "text.parse_math": False,
    "text.usetex": False,
    "font.size": 9.5,
    "axes.edgecolor": GREY,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#e2e5e9",
    "grid.linewidth": 0.5,
    "xtick.bottom": False,
    "ytick.left": False,
    "xtick.major.pad": 1,
    "ytick.major.pad": 0,
    "lines.linewidth": 1.4,
}
# The ticks of a decade, by the most decades that an axis may span to have them.
_TICK_STEPS = ((0.9, (1, 2, 3, 5, 7)), (2.1, (1, 2, 5)), (3, (1, 3)), (math.inf, (1,)))
_LEFT_IN, _RIGHT_IN, _BOTTOM_IN, _TOP_IN = 0.65, 0.14, 0.43, 0.08
# Beyond this, points are drawn as an image, to keep the page small.
_MOST_VECTOR_POINTS = 100
# Matplotlib's settings are global.
_LOCK = threading.RLock()


def colour_of(model: str) -> str:
    """The same on every page."""
    return _COLOURS.get(model) or _SPARE_COLOURS[zlib.crc32(model.encode()) % len(_SPARE_COLOURS)]


@dataclass
class Panel:
    title: str
    # The models drawn, for the legend.
    models: list[str] = field(default_factory=list)
    svg: Markup = field(default_factory=Markup)


@contextmanager
def drawing(panel: Panel, width_in: float = 3.3, height_in: float = 2.3) -> Iterator[Axes]:
    """Axes whose picture is in `panel.svg` afterwards. Fixed margins halve the time it takes."""
    with _LOCK, mpl.rc_context(_STYLE):
        figure = Figure((width_in, height_in))
        left, bottom = _LEFT_IN / width_in, _BOTTOM_IN / height_in
        width, height = 1 - left - _RIGHT_IN / width_in, 1 - bottom - _TOP_IN / height_in
        axes = figure.add_axes((left, bottom, width, height))
        # A fixed place spares the search for one.
        axes.set_title("", y=1)
        yield axes
        # A fixed aspect shrinks the axes.
        width, height = axes.get_position().size
        axes.xaxis.set_label_coords(0.5, -0.24 / (height * height_in))
        axes.yaxis.set_label_coords(-0.48 / (width * width_in), 0.5)
        stream = io.StringIO()
        figure.savefig(stream, format="svg", dpi=150, metadata={"Date": None})
    panel.svg = _inline(stream.getvalue())


@contextmanager
def standalone(path: Path, width_in: float, height_in: float) -> Iterator[Axes]:
    """Axes in the pages' style, whose picture is in an SVG file afterwards."""
    with _LOCK, mpl.rc_context(_STYLE):
        figure = Figure((width_in, height_in))
        yield figure.add_subplot()
        figure.savefig(path, format="svg", bbox_inches="tight", metadata={"Date": None})


def _inline(svg: str) -> Markup:
    svg = svg[svg.index("<svg") :]
    svg = re.sub(r"<metadata>.*?</metadata>|<style.*?</style>", "", svg, flags=re.DOTALL)
    svg = re.sub(r' xmlns(:xlink)?="[^"]*"|(?<=<g) id="[^"]*"| font-family: [^;"]*;?', "", svg)
    svg = re.sub(r' width="[^"]*pt" height="[^"]*pt"', "", svg, count=1)
    # Coordinates, to a hundredth of a point.
    svg = re.sub(r'(?:\sd|\sx|\sy)="[^"]*"', lambda m: re.sub(r"(\.\d\d)\d+", r"\1", m[0]), svg)
    return Markup(re.sub(r"\s*\n\s*", " ", svg).replace("> <", "><"))


def points(
    axes: Axes,
    x: ArrayLike,
    y: ArrayLike,
    colour: str,
    hollow: ArrayLike = False,
    marker: str = "o",
    size: float = 4.2,
) -> None:
    x, y = np.asarray(x, dtype=float), np.asarray(y, dtype=float)
    is_hollow = np.broadcast_to(np.asarray(hollow, dtype=bool), x.shape)
    many = x.size > _MOST_VECTOR_POINTS
    for chosen, face in ((is_hollow, "none"), (~is_hollow, colour)):
        if chosen.any():
            axes.plot(
                x[chosen], y[chosen], marker, ms=size * (0.7 if many else 1), mfc=face,
                mec=colour, mew=0.8, alpha=0.8, rasterized=many, zorder=3,
            )  # fmt: skip


def log_axis(axes: Axes, which: str, values: ArrayLike, title: str, margin: float = 1.4) -> None:
    """A logarithmic axis that holds the values, with plain numbers on it."""
    array = np.asarray(values, dtype=float)
    array = array[np.isfinite(array) & (array > 0)]
    low, high = (array.min() / margin, array.max() * margin) if array.size else (0.1, 10.0)
    if high / low < 6:
        spare = math.sqrt(6 * low / high)
        low, high = low / spare, high * spare
    axes.set(**{f"{which}scale": "log"})
    _finish(axes, which, log_ticks(low, high), (low, high), title)


def distance_axis(axes: Axes, column: str, distances_km: ArrayLike) -> None:
    """Logarithmic, but linear below 1 km so that a distance of zero has a place."""
    known = np.asarray(distances_km, dtype=float)
    known = known[np.isfinite(known)]
    nearest, farthest = (known.min(), known.max()) if known.size else (0.0, 100.0)
    low, high = nearest / 2 if nearest >= 2 else -0.15, max(farthest * 1.6, nearest * 4, 30.0)
    axes.set_xscale("symlog", linthresh=1.0, linscale=0.35)
    ticks = log_ticks(low, high) if low > 0 else [0.0, *log_ticks(1.0, high)]
    _finish(axes, "x", ticks, (low, high), f"{label(column)} (km)")


def factor_axis(axes: Axes, factors: ArrayLike) -> None:
    """Observed over predicted, even about 1, with the band that the verdict allows."""
    reach = math.exp(np.nanmax(np.abs(np.log(np.append(factors, 3.5)))))
    log_axis(axes, "y", [1 / reach, reach], "Observed / predicted", margin=1.2)
    axes.axhspan(1 / TOLERANCE, TOLERANCE, color=BAND, lw=0, zorder=0)
    axes.axhline(1, color=INK, lw=0.7)


def log_ticks(low: float, high: float) -> list[float]:
    decades = math.log10(high / low)
    steps = next(steps for widest, steps in _TICK_STEPS if decades < widest)
    powers = range(
        math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1, 1 + int(decades / 8)
    )
    return [
        tick for power in powers for step in steps if low <= (tick := step * 10.0**power) <= high
    ]


def _finish(
    axes: Axes, which: str, ticks: list[float], limits: tuple[float, float], title: str
) -> None:
    axis = axes.xaxis if which == "x" else axes.yaxis
    axis.set_ticks([], minor=True)
    axis.set_ticks(ticks, [f"{tick:g}" for tick in ticks])
    axes.set(**{f"{which}lim": limits, f"{which}label": title})

"""The page of a fitted source."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.patches import Rectangle

from nfval.motion.keys import GRAVITY_CM_S2
from nfval.papers.irikura.fit_source.fit import SourceFit, StationFit
from nfval.papers.irikura.fit_source.search import CHAINS, NEAR_FLOOR, NEAR_SHARE
from nfval.render.charts import Series, chart
from nfval.render.drawing import GREY, INK, Panel, drawing
from nfval.render.templating import environment
from nfval.render.traces import TraceRow, trace_panel
from nfval.source.geometry import hypocentre_on_fault

START, FITTED = "#0072b2", "#c8321e"
_COLOURS = (INK, START, FITTED)
# Stations drawn, of the fitted and of the left out. The table has them all.
MOST_DRAWN = 8


def source_fit_page(fit: SourceFit, facts: Mapping[str, Any]) -> str:
    groups = {
        is_fitted: [
            (each, _station_panels(each))
            for each in [c for c in fit.comparisons if c.is_fitted == is_fitted][:MOST_DRAWN]
        ]
        for is_fitted in (True, False)
    }
    template = environment().get_template("source_fit.html")
    return template.render(
        fit=fit, fault=_fault_panel(fit), groups=groups, colours=_COLOURS, most_drawn=MOST_DRAWN,
        chains=CHAINS, near_share=NEAR_SHARE, near_floor=NEAR_FLOOR, **facts,
    )  # fmt: skip


def _fault_panel(fit: SourceFit) -> Panel:
    panel, earthquake = Panel(""), fit.source.earthquake
    offsets_km = np.cumsum([0.0, *(plane.length_km for plane in earthquake.planes)])
    width_km = max(plane.width_km for plane in earthquake.planes)
    with drawing(panel, 7.0, min(4.0, 0.8 + 6.2 * width_km / offsets_km[-1])) as axes:
        for offset_km, plane in zip(offsets_km, earthquake.planes, strict=False):
            size = plane.length_km, plane.width_km
            axes.add_patch(Rectangle((offset_km, 0), *size, fc="#f1f3f5", ec=GREY))
        styles: tuple[dict[str, Any], ...]
        styles = {"ec": START, "fc": "none", "ls": "--"}, {"ec": FITTED, "fc": f"{FITTED}30"}
        for source, style in zip((fit.start, fit.source), styles, strict=True):
            for each in source.asperities:
                corner = offsets_km[each.plane] + each.along_km, each.down_km
                axes.add_patch(Rectangle(corner, each.length_km, each.width_km, **style))
        along, down = (
            [each for each in fit.found.parameters if each.name == name]
            for name in ("along_km", "down_km")
        )
        for x, y in zip(along, down, strict=True):
            axes.plot([x.low, x.high], [y.value] * 2, [x.value] * 2, [y.low, y.high], color=FITTED)
            axes.annotate(str(x.asperity), (x.value, y.value), (4, 4), textcoords="offset points")
        index, along_km, down_km = hypocentre_on_fault(earthquake)
        axes.plot(offsets_km[index] + along_km, down_km, "*", color=INK, ms=11, clip_on=False)
        axes.set(xlim=(0, offsets_km[-1]), ylim=(width_km, 0), aspect="equal")
        axes.set(xlabel="Along strike (km)", ylabel="Down dip (km)")
    return panel


def _station_panels(comparison: StationFit) -> list[Panel]:
    target, station = comparison.target, comparison.station
    grid = target.grid
    motions = target.observed, comparison.start_synthetic, comparison.synthetic
    envelopes = [grid.series(target.envelope(each)) * GRAVITY_CM_S2 for each in motions]
    energy = np.cumsum(envelopes[0] ** 2)
    last = int(np.searchsorted(energy, 0.98 * energy[-1]) + 5 / grid.dt_s)
    time_s = np.arange(grid.size)[:last] * grid.dt_s
    curves = [Series(time_s, e[:last], c) for e, c in zip(envelopes, _COLOURS, strict=True)]
    panels = [chart("Acceleration envelope", "Time (s)", "cm/s²", curves, "")]
    component = int(np.ptp(grid.series(target.observed, 1), axis=1).argmax())
    shown = [("Velocity", 1, "cm/s"), ("Displacement", 2, "cm")]
    for title, integrations, unit in shown if station.has_phase else [("Acceleration", 0, "cm/s²")]:
        traces = [grid.series(each[component], integrations, 2)[: 2 * last] for each in motions]
        rows = [
            TraceRow(trace * GRAVITY_CM_S2, grid.dt_s / 2, colour)
            for trace, colour in zip(traces, _COLOURS, strict=True)
        ]
        panels.append(trace_panel(f"{title}, horizontal {component + 1}", unit, rows))
    if not station.has_phase:
        levels = [
            Series(target.bin_centres_hz, target.levels(each) * GRAVITY_CM_S2, colour, "o-")
            for each, colour in zip(motions, _COLOURS, strict=True)
        ]
        panels.append(chart("Fourier amplitude, band-passed", "Frequency (Hz)", "cm/s", levels))
    return panels

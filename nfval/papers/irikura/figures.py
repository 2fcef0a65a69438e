"""Irikura and Kurahashi's figures."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from nfval.motion.motion import FloatArray, Motion
from nfval.papers.page import Figure
from nfval.render.charts import BLUE, GREEN, RED, Series, chart
from nfval.render.drawing import GREY, INK, Panel
from nfval.render.traces import QUANTITIES, TraceRow, trace_panel
from nfval.source.recipe.model import CharacterizedSource
from nfval.source.recipe.outer import (
    USUAL_ASPERITY_FRACTION,
    dan_acceleration_level,
    moment_from_area_nm,
)

_MODEL_COLOURS = (GREEN, RED)
_SPAN_S = (-3.0, 40.0)


def scaling(faults: pd.DataFrame) -> Figure:
    areas_km2 = np.geomspace(20, 10_000, 80)
    moments = np.array([moment_from_area_nm(area) for area in areas_km2])
    levels = np.array([dan_acceleration_level(moment) for moment in moments])
    log_moments = np.log10(faults.moment_nm)
    outer = [Series(np.log10(moments), areas_km2), Series(log_moments, faults.area_km2, RED, "o")]
    inner = [
        Series(areas_km2, areas_km2 * USUAL_ASPERITY_FRACTION * factor, colour)
        for factor, colour in ((0.5, GREY), (1, INK), (2, GREY))
    ]
    inner.append(Series(faults.area_km2, faults.asperity_km2, RED, "o"))
    level = [
        Series(np.log10(moments), levels / 1e18),
        Series(log_moments, faults.level / 1e18, RED, "o"),
    ]
    return Figure(
        "Figs. 1 to 3: the scaling relations",
        "Lines are nfval's recipe, in grey at half and twice. Its stages break at 7.6e18 and "
        f"1.8e20 N m, and the paper's at 1e19 and 1e21. Points are the {len(faults)} crustal "
        "earthquakes that have a slip model in this database.",
        [
            chart("Rupture area", "log M0 (N m)", "S (km²)", outer, "y"),
            chart("Area of asperities", "S (km²)", "Sa (km²)", inner),
            chart("Acceleration level", "log M0 (N m)", "A (1e18 N m/s²)", level, "y"),
        ],
    )


def peaks(law: pd.DataFrame, records: pd.DataFrame, quoted: tuple[float, float]) -> Figure:
    """`law` has rrup_km, gal and spread; `quoted` is the plant's distance and the paper's peak."""
    series = [
        Series(law.rrup_km, law.gal * law.spread**power, RED, ":" if power else "-")
        for power in (-1, 0, 1)
    ]
    series += [Series(records.rrup_km, records.gal, INK, "o"), Series(*quoted, BLUE, "o")]
    return Figure(
        "Fig. 5: peak acceleration in Chuetsu-oki",
        "Red is Si and Midorikawa (1999) on soil, with one standard deviation. Black is the larger "
        f"horizontal peak of this database's {len(records)} surface waveforms, and blue the 1200 "
        "gal that the paper quotes for the plant. Distances are to nfval's assumed fault.",
        [chart("", "Distance to the fault (km)", "PGA (gal)", series)],
    )


def sources(models: Sequence[CharacterizedSource]) -> Figure:
    panels = []
    for number, (source, colour) in enumerate(zip(models, _MODEL_COLOURS, strict=True), 1):
        series = []
        for r in source.regions:
            along_km = r.along_km + r.length_km * np.array([0, 1, 1, 0, 0])
            down_km = r.down_km + r.width_km * np.array([0, 0, 1, 1, 0])
            ink = colour if r.is_asperity else GREY
            start = Series([r.start_along_km], [-r.start_down_km], ink, "o")
            series += [Series(along_km, -down_km, ink), start]
        title = f"Model {number}: asperities of {source.asperities[0].stress_mpa:.1f} MPa"
        panels.append(chart(title, "Along strike (km)", "Up the dip (km)", series, ""))
    return Figure(
        "Fig. 8: the two models",
        "The fault's plane, with each region's starting point. Sizes and stresses follow from the "
        "paper's rules. Its text gives no positions, so these are assumed.",
        panels,
    )


def waveforms(title: str, caption: str, sensors: Mapping[str, Sequence[Motion | None]]) -> Figure:
    """By sensor: the record, or None, and the motions of Models 1 and 2."""
    panels: list[Panel] = []
    for name, motions in sensors.items():
        for quantity, unit, derive in QUANTITIES:
            rows = [
                TraceRow(derive(m.h1, m.dt_s), m.dt_s, colour, start_s=-_onset_s(m.h1, m.dt_s))
                for m, colour in zip(motions, (INK, *_MODEL_COLOURS), strict=True)
                if m is not None and m.h1 is not None
            ]
            if rows:
                panels.append(
                    trace_panel(f"{name}: {quantity.lower()}", unit, rows, span_s=_SPAN_S)
                )
    caption += (
        " Black is the record, green Model 1 and red Model 2. Each is its own first horizontal, "
        "unrotated, timed from 1% of its energy."
    )
    return Figure(title, caption, panels)


def _onset_s(samples_g: FloatArray, dt_s: float) -> float:
    energy = np.cumsum(samples_g**2)
    return float(np.searchsorted(energy, 0.01 * energy[-1])) * dt_s

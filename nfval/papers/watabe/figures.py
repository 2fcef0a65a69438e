"""Watabe, Tohdo and Theofanopoulos's Figs. 3-14."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from nfval.models.base import Run
from nfval.models.empirical import joyner_boore_1981
from nfval.models.empirical import watabe as laws
from nfval.models.registry import get_model
from nfval.motion.keys import GRAVITY_CM_S2, MeasureKey
from nfval.motion.motion import FloatArray, Motion
from nfval.motion.vertical import VerticalRatio
from nfval.papers.page import Figure
from nfval.render.charts import BLUE, COLOURS, GOLD, GREEN, RED, Series, chart, histogram
from nfval.render.drawing import GREY, INK, Panel
from nfval.render.traces import TraceRow, motion_rows, trace_panel
from nfval.source.earthquake import Earthquake

_KM = np.r_[0, 0.3, 0.6, np.geomspace(1, 100, 40)]
_MAGNITUDE_CLASSES = (("under 6", 0, 6), ("6 to 6.9", 6, 6.9), ("6.9 and over", 6.9, 10))


def time_histories(motions: Mapping[str, Motion]) -> Figure:
    rows = {way: TraceRow(np.asarray(m.h1) * GRAVITY_CM_S2, m.dt_s) for way, m in motions.items()}
    peak = max(np.abs(row.samples).max() for row in rows.values())
    return Figure(
        "Fig. 3: synthesized time histories",
        "M 6.5 at 12 km from a vertical fault that reaches the surface and breaks from one end. "
        "The directions are nfval's. The phases are random, so no wave matches the paper's.",
        [trace_panel(way.capitalize(), "gal", [row], peak=peak) for way, row in rows.items()],
    )


def peaks_against_distance(study: pd.DataFrame) -> list[Figure]:
    figures = []
    for number, peak, name, unit in (
        (4, "pga", "acceleration", "gal"),
        (5, "pgv", "velocity", "cm/s"),
    ):
        panels = []
        for magnitude in study.magnitude.unique():
            rows = study[study.magnitude == magnitude]
            series = [Series(_KM, _eq_12(peak, magnitude), INK, "-", "Eq 12")]
            for way, colour, marker in zip(rows.direction.unique(), COLOURS, "^ov", strict=False):
                own = rows[rows.direction == way]
                series.append(Series(own.dc_km, own[peak], colour, marker, way))
            panels.append(chart(f"M {magnitude:g}", "rrup_km", f"{peak.upper()} ({unit})", series))
        caption = "Each point is the geometric mean over realizations and the two horizontals."
        figures.append(Figure(f"Fig. {number}: peak {name}, synthesis and Eq 12", caption, panels))
    return figures


def other_laws() -> Figure:
    focal_km = np.hypot(_KM, laws.fault_length_km(6.5) / 4)
    campbell = _law("campbell-1981", "pga", "geomean", 6.5, rrup_km=_KM) * GRAVITY_CM_S2
    joyner = joyner_boore_1981.pga_g(6.5, _KM) * GRAVITY_CM_S2 / laws.LARGER_OVER_AH
    on_rock = joyner_boore_1981.pgv_cm_s(6.5, _KM, np.zeros(_KM.size))
    kanai = _law("kanai-suzuki-1968", "pgv", "geomean", 6.5, rhyp_km=focal_km)
    acceleration = [
        Series(_KM, _eq_12("pga", 6.5), RED, "-", "Eq 12"),
        Series(_KM, joyner, BLUE, "--", "Joyner and Boore / 1.13"),
        Series(_KM, campbell, GREEN, "--", "Campbell"),
    ]
    velocity = [
        Series(_KM, _eq_12("pgv", 6.5), RED, "-", "Eq 12"),
        Series(_KM, on_rock, BLUE, "--", "Joyner and Boore, rock"),
        Series(_KM, kanai, GOLD, "--", "Kanai and Suzuki"),
    ]
    return Figure(
        "Figs. 6 and 7: Eq 12 and other laws at M 6.5",
        "The fault is vertical and reaches the surface. Kanai and Suzuki's law, which is not "
        "checked against their paper, takes the distance to the fault's mid-depth, and is drawn "
        "where that is 10 km or more. The text draws no number from these figures.",
        [
            chart("Fig. 6: acceleration", "rrup_km", "PGA (gal)", acceleration),
            chart("Fig. 7: velocity", "rrup_km", "PGV (cm/s)", velocity),
        ],
    )


def data_base(peaks: pd.DataFrame) -> list[Figure]:
    placed = peaks.dropna(subset="estimate_g")
    if placed.empty:
        return []
    panels = [
        chart(
            "Fig. 8: magnitude", "rjb_km", "Magnitude", _marked(placed, "rjb_km", "magnitude"), "x"
        ),
        chart("Fig. 9: vertical peak", "rjb_km", "Av (g)", _marked(placed, "rjb_km", "av_g")),
    ]
    caption = "The distance is Joyner and Boore's. Records without it are not drawn."
    return [Figure("Figs. 8 and 9: the data base", caption, panels)]


def array_6(motion: Motion, ratio: VerticalRatio) -> Figure:
    window_s, span_s = (ratio.window_start_s, ratio.window_end_s), (0.0, 2.5 * ratio.window_end_s)
    return Figure(
        "Fig. 10: El Centro Array 6, Imperial Valley 1979",
        "The shaded span is the strong part, in which Avs is read.",
        [trace_panel("", "g", motion_rows(motion), span_s=span_s, window_s=window_s)],
    )


def vertical_ratios(peaks: pd.DataFrame) -> list[Figure]:
    ends_g = np.array([peaks.ah_g.min(), peaks.ah_g.max()])
    line = Series(ends_g, ends_g * laws.AVS_OVER_AH, INK, "-", "0.53 Ah")
    lines = "In the histogram, the paper's value is dashed and the geometric mean is solid."
    panels = [
        chart(
            "Fig. 11: Avs against Ah", "Ah (g)", "Avs (g)", [*_marked(peaks, "ah_g", "avs_g"), line]
        ),
        histogram("Fig. 12: their ratio", "Avs / Ah", peaks.avs_g / peaks.ah_g, laws.AVS_OVER_AH),
    ]
    figures = [Figure("Figs. 11 and 12: vertical against horizontal", lines, panels)]
    if len(placed := peaks.dropna(subset="estimate_g")):
        panels = [
            _against_estimate(name, rows)
            for name, low, high in _MAGNITUDE_CLASSES
            if len(rows := placed[placed.magnitude.between(low, high, inclusive="left")])
        ]
        errors = placed.avs_g / placed.estimate_g
        panels.append(histogram("Fig. 14: the error", "Avs / estimate", errors, 1.0))
        caption = (
            "Curves are for each panel's median magnitude. The law of Ohsaki, Watabe and Tohdo, "
            "which is not checked against their paper, takes a focus 10 km deep. In Fig. 14, each "
            f"record has its own estimate. {lines}"
        )
        figures.append(Figure("Figs. 13 and 14: Avs and its estimate", caption, panels))
    return figures


def window_sensitivity(peaks: pd.DataFrame, means: Mapping[str, float]) -> Figure:
    """`means` are keyed by windows, such as 15–85, which are columns of `peaks`."""
    starts = [float(name.split("–")[0]) for name in means]
    ratios = peaks[list(means)].div(peaks.ah_g, axis=0)
    series = [
        Series(starts, ratios.quantile(0.16), GREY, ":", "16th and 84th percentiles"),
        Series(starts, ratios.quantile(0.84), GREY, ":"),
        Series(starts, [laws.AVS_OVER_AH] * len(starts), RED, "--", "the paper"),
        Series(starts, list(means.values()), INK, "o", "geometric mean"),
    ]
    return Figure(
        "How Avs depends on the window",
        "Not in the paper. The window leaves out the same share of the horizontals' energy at "
        "each end. With none left out Avs is Av; nfval leaves out 15%.",
        [chart("Avs / Ah", "Left out at each end (%)", "Avs / Ah", series, "y")],
    )


def _eq_12(peak: str, magnitude: float) -> FloatArray:
    if peak == "pga":
        return laws.pga_g(magnitude, _KM) * GRAVITY_CM_S2
    return laws.pgv_cm_s(magnitude, _KM)


def _law(name: str, measure: str, component: str, magnitude: float, **km: FloatArray) -> FloatArray:
    """NaN outside the law's range."""
    found = get_model(name).predict(
        Earthquake(magnitudes={"Mw": magnitude}), pd.DataFrame(km), Run()
    )
    median = found.median[:, found.keys.index(MeasureKey(measure, 0.0, component))]
    return np.where([reason is None for reason in found.out_of_range], median, np.nan)


def _marked(peaks: pd.DataFrame, x: str, y: str) -> list[Series]:
    is_imperial = peaks.event == "imperial-valley-1979"
    groups = (
        (peaks[~is_imperial & ~peaks.is_at_gilroy], GREY, "o", "others"),
        (peaks[is_imperial], RED, "o", "Imperial Valley 1979"),
        (peaks[peaks.is_at_gilroy], BLUE, "^", "Gilroy Array 1984"),
    )
    return [Series(rows[x], rows[y], colour, mark, name) for rows, colour, mark, name in groups]


def _against_estimate(name: str, rows: pd.DataFrame) -> Panel:
    magnitude = float(rows.magnitude.median())
    km = np.r_[0, 0.5, np.geomspace(1, max(100, rows.rjb_km.max()), 40)]
    estimate = _law("watabe-vertical", "avs", "vertical", magnitude, rjb_km=km)
    ohsaki = _law("ohsaki-1980", "pga", "vertical", magnitude, rhyp_km=np.hypot(km, 10))
    series = [
        Series(rows.rjb_km, rows.avs_g, GREY, "o"),
        Series(km, estimate, RED, "--", f"the estimate, M {magnitude:.1f}"),
        Series(km, ohsaki, INK, "-", "Av of Ohsaki and others"),
    ]
    return chart(f"Fig. 13: M {name}", "rjb_km", "Avs (g)", series)

"""Shteinberg, Chernov and Ivanova's Figs. 1-5. The records are in the paper's units."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from nfval.models.empirical.shteinberg import laws
from nfval.motion.motion import Motion
from nfval.papers.page import Figure
from nfval.papers.shteinberg.results import ScaleUp
from nfval.render.charts import BLUE, COLOURS, RED, Series, chart
from nfval.render.drawing import GREY, INK
from nfval.render.traces import QUANTITIES, TraceRow, trace_panel

_KM = np.geomspace(1, 400, 120)
_CLASS_HALF_WIDTH = 0.25
_MOST_SENSORS = 2


def _about(records: pd.DataFrame, magnitude: float) -> pd.DataFrame:
    ends = magnitude - _CLASS_HALF_WIDTH, magnitude + _CLASS_HALF_WIDTH
    return records[records.magnitude.between(*ends, inclusive="left")]


def gazli_record(motion: Motion) -> Figure:
    horizontal = np.asarray(motion.h1 if motion.h1 is not None else motion.h2)
    return Figure(
        "Fig. 1: displacement and acceleration at Gazli",
        "The paper shows aftershocks. This is one horizontal of the main shock.",
        [
            trace_panel(name, unit, [TraceRow(derive(horizontal, motion.dt_s), motion.dt_s)])
            for name, unit, derive in QUANTITIES[::-2]
        ],
    )


def envelopes(records: pd.DataFrame) -> Figure:
    panels = []
    for magnitude in (5.5, 6.0, 6.5, 7.0, 7.5):
        rows = _about(records, magnitude).dropna(subset=["pga", "repi_km"])
        curve = Series(_KM, laws.acceleration_envelope_cm_s2(magnitude, _KM), RED, "-")
        series = [Series(rows.repi_km, rows.pga, GREY, "o"), curve]
        panels.append(chart(f"M {magnitude:g}", "repi_km", "PGA (cm/s²)", series))
    return Figure(
        "Fig. 2: peak acceleration and Table I's envelope",
        f"The larger horizontal of records within {_CLASS_HALF_WIDTH:g} of each magnitude. The "
        "curve for M 7 is interpolated. The claims take each record at its own magnitude.",
        panels,
    )


def response_spectra(records: pd.DataFrame, psa: pd.DataFrame) -> Figure:
    series = []
    for magnitude, colour in zip((5.5, 6.0, 6.5, 7.0), COLOURS, strict=True):
        spectra = psa.reindex(_about(records[records.pga_zone <= 1], magnitude).index)
        spectra = spectra.dropna(how="all")
        # Only periods that every record holds, so that the mean is always of the same records.
        lg = pd.DataFrame(np.log10(spectra.dropna(axis=1)))
        label = f"M {magnitude:g}"
        if lg.size:
            label += f", n = {len(lg)}"
            series.append(Series(lg.columns.to_numpy(float), 10 ** lg.mean(), colour, "-"))
        peak = laws.near_response_period_s([magnitude]), laws.near_response_peak_cm_s2([magnitude])
        series.append(Series(*peak, colour, "D", label))
    return Figure(
        "Fig. 3: near-field response spectra",
        "Diamonds are the maxima of Eqs 5 and 6. Lines are the geometric means of n near-field "
        f"records within {_CLASS_HALF_WIDTH:g} of each magnitude, at 5% damping.",
        [chart("Response spectra", "Period (s)", "PSA (cm/s²)", series)],
    )


def displacements(records: pd.DataFrame, gazli: str, san_fernando: str) -> Figure:
    records = records.dropna(subset=["pgd", "rhyp_km"])
    cases = [(f"M {m:g}", m, _about(records, m)) for m in (3.5, 4.5, 5.5, 6.5)]
    cases += [
        ("Gazli, ML 7.3", 7.3, records[records.event == gazli]),
        ("San Fernando, ML 6.4", 6.4, records[records.event == san_fernando]),
    ]
    panels = []
    for title, magnitude, rows in cases:
        series = [
            Series(rows.rhyp_km, rows.pgd, GREY if len(rows) > 1 else INK, "o"),
            Series(
                _KM, laws.displacement_mm(magnitude, _KM), RED, "-" if magnitude <= 5.5 else "--"
            ),
        ]
        if title.startswith("San Fernando"):
            level_mm = laws.san_fernando_displacement_mm([magnitude] * 2)
            series.append(
                Series([1, float(laws.crossover_km(magnitude))], level_mm, BLUE, "--", "Eq 13")
            )
        panels.append(chart(title, "rhyp_km", "PGD (mm)", series))
    return Figure(
        "Fig. 4: peak displacement",
        "Red is Eqs 9 and 11, dashed where it is extrapolated from the aftershocks. The first four "
        f"panels have the database's records within {_CLASS_HALF_WIDTH:g} of each magnitude.",
        panels,
    )


def scaled_spectra(results: Sequence[ScaleUp]) -> Figure:
    hz = np.geomspace(0.5, 20, 30)
    slopes = [
        Series(hz, laws.spectral_magnitude_slope(hz), INK, "-", "β, Eq 17"),
        Series(hz, laws.spectral_distance_exponent(hz), RED, "-", "n, Eq 15"),
        Series(hz, laws.spectral_distance_exponent(hz, "san-fernando"), BLUE, "--", "n, Eq 16"),
    ]
    panels = [chart("The slopes above the corner", "Frequency (Hz)", "Slope", slopes, "x")]
    for result in results:
        for sensor in sorted(result.sensors, key=lambda s: s.focal_km)[:_MOST_SENSORS]:
            table, small = sensor.spectrum, sensor.small_spectra
            series = [Series(small.index, small[key], GREY, ":") for key in small]
            series.append(Series(table.index, table.observed, INK, "-", "recorded"))
            series.append(Series(table.index, table.predicted, RED, "--", "predicted"))
            title = f"{result.key} at {sensor.title}"
            panels.append(chart(title, "Frequency (Hz)", "Amplitude (cm·s)", series))
    caption = (
        "Displacement spectra at each earthquake's nearest sensors; the small earthquakes' are "
        "dotted. The paper shows Gazli."
        if results
        else "No sensor has both a large and a small earthquake, so only the slopes are drawn."
    )
    return Figure("Fig. 5: a large earthquake's spectrum from small ones", caption, panels)


def law_ratios(by_law: Sequence[tuple[str, pd.DataFrame]]) -> list[Figure]:
    panels = [
        chart(name, "Magnitude", "Observed / predicted", [
                Series(rows.magnitude, rows.ratio, GREY, "o"),
                Series([rows.magnitude.min() - 0.2, rows.magnitude.max() + 0.2], [1, 1], RED, "-"),
            ], "y")
        for name, rows in by_law
        if len(rows)
    ]  # fmt: skip
    caption = "Not in the paper. A trend with magnitude shows a slope that differs."
    return [Figure("The records over each law", caption, panels)] if panels else []

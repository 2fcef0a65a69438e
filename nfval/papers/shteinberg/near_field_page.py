"""The page of `nfval near-field`: peaks against distance, and where they begin to fall."""

import numpy as np

from nfval.models.inputs import label
from nfval.motion.keys import UNITS
from nfval.papers.shteinberg.boundary import NEAREST_KM
from nfval.papers.shteinberg.results import NearField, PeakDecay
from nfval.render.charts import BLUE, RED
from nfval.render.drawing import INK, Panel, drawing, log_axis, points
from nfval.render.templating import environment
from nfval.render.words import component_name, counted, magnitude_name, measure_name


def findings(result: NearField) -> list[tuple[str, str]]:
    lines = []
    for decay in result.decays:
        found = decay.boundary
        text: str = found.outcome
        if found.outcome == "bend":
            text += f" at {found.boundary_km:.1f} km (95%: {found.low_km:.1f}–{found.high_km:.1f})"
        if found.exponent is not None:
            text += f", exponent {found.exponent:.2f}"
        records = f"{counted(found.n_records, 'record')}, {component_name(decay.component)}"
        lines.append((f"{_title(decay)} ({records})", f"{text}; {found.reason}"))
    return lines


def references(result: NearField) -> list[tuple[str, str]]:
    at = f" at {name}" if (name := magnitude_name(result.earthquake)) else ""
    table = "none: it covers magnitudes 5.5 to 7.5"
    if result.table_km:
        low_km, high_km = result.table_km
        table = f"{low_km:.0f}–{high_km:.0f} km, exponent {result.table_exponent:.2f}"
    length = f"{result.fault_length_km:.0f} km" if result.fault_length_km else "unknown"
    if result.earthquake.rupture_estimated:
        length += " (from the magnitude)" if result.is_length_estimated else ""
        length += "; the fault's place is estimated, and Rrup may be too"
    crossover = f"{result.crossover_km:.0f} km" if result.crossover_km else "no magnitude"
    return [
        (f"Table I{at} (PGA, epicentral)", table),
        (f"Eqs 9 and 11 cross{at} (PGD, focal)", crossover),
        ("Fault length", length),
    ]


def near_field_page(result: NearField) -> str:
    panels = [_panel(result, decay) for decay in result.decays if decay.peaks.size]
    template = environment().get_template("near_field.html")
    return template.render(
        result=result, panels=panels, red=RED, blue=BLUE,
        findings=findings(result), references=references(result),
    )  # fmt: skip


def _title(decay: PeakDecay) -> str:
    return f"{measure_name(decay.measure)} against {label(decay.distance)}"


def _panel(result: NearField, decay: PeakDecay) -> Panel:
    panel, found = Panel(f"{_title(decay)}: {decay.boundary.outcome}"), decay.boundary
    distances_km = np.maximum(decay.distances_km, NEAREST_KM)
    paper_km: tuple[float, ...] = ()
    if decay.distance == "repi_km":
        paper_km = result.table_km or ()
    elif decay.distance == "rhyp_km" and result.crossover_km:
        paper_km = (result.crossover_km,) * 2
    lengths_km = [result.fault_length_km] if result.fault_length_km else []
    with drawing(panel, height_in=2.7) as axes:
        log_axis(
            axes, "x", [*distances_km, *paper_km, *lengths_km], f"{label(decay.distance)} (km)"
        )
        log_axis(axes, "y", decay.peaks, f"{measure_name(decay.measure)} ({UNITS[decay.measure]})")
        points(axes, distances_km, decay.peaks, INK, hollow=True)
        along_km = np.geomspace(distances_km.min(), distances_km.max(), 200)
        axes.plot(along_km, found.curve(along_km), color=RED, zorder=4)
        if found.low_km and found.high_km:
            axes.axvspan(found.low_km, found.high_km, color=RED, alpha=0.13, lw=0)
        if paper_km:
            axes.plot(paper_km, [0.97] * 2, "|-", color=BLUE, lw=3, mew=2, ms=9,
                      transform=axes.get_xaxis_transform())  # fmt: skip
        for length_km in lengths_km:
            axes.axvline(length_km, color=INK, ls="--", lw=0.8)
    return panel

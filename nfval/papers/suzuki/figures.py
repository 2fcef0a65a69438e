"""Suzuki's Figs. 1-5."""

from collections.abc import Mapping, Sequence

import numpy as np

from nfval.models.simulated.normal_mode.dislocation import LineSource, PulseTrain, Undulation
from nfval.motion.motion import FloatArray, Motion
from nfval.papers.page import Figure
from nfval.render.charts import BLUE, GREEN, RED, Series, chart, spectrum_panel
from nfval.render.drawing import GREY, INK, Panel, drawing
from nfval.render.traces import TraceRow, trace_panel

_COLOURS = (GREY, BLUE, GREEN, RED)
_KINDS = {"smooth": BLUE, "stochastic": RED}
# The zeros of a smooth spectrum would stretch the axis.
_FLOOR = 2e-3


def slip_velocities(trains: Sequence[PulseTrain], pulses: float) -> Figure:
    panels = [Panel(title) for title in ("Smooth", "σ/a = 0.5", "σ/a = 1")]
    highest = max(train.heights.max() for train in trains)
    for panel, train in zip(panels, trains, strict=True):
        with drawing(panel, height_in=1.9) as axes:
            axes.stairs(train.heights, train.edges_s, color=INK, lw=1)
            axes.set(xlabel="Time (s)", ylabel="Slip velocity / a", ylim=(0, 1.05 * highest))
    return Figure(
        "Fig. 1: the dislocation in time",
        f"A boxcar, and drawn trains of about {pulses:g} pulses with exponential durations.",
        panels,
    )


def faults(surface: Sequence[Undulation], line: LineSource) -> Figure:
    panels = [Panel(f"Wavelength {each.wavelength_km:g} km") for each in surface]
    along_km = np.linspace(-0.5, 0.5, 300) * line.length_km
    for panel, each, colour in zip(panels, surface, _COLOURS[1:], strict=True):
        height_m = 1e3 * each.height_km
        with drawing(panel, height_in=1.6) as axes:
            axes.plot(
                along_km, height_m * np.sin(2 * np.pi * along_km / each.wavelength_km), colour
            )
            axes.set(xlabel="Along the fault (km)", ylabel="Offset (m)")
    return Figure(
        "Fig. 2: the dislocation in space",
        "The wavy faults of Eq 5, which Eq 2 weights by their probability.",
        panels,
    )


def _spectra(
    hz: FloatArray, labels: Sequence[str], spectra: Mapping[str, Sequence[FloatArray]]
) -> list[Panel]:
    return [
        chart(
            title,
            "Frequency (Hz)",
            "Normalized amplitude",
            [
                Series(hz, np.maximum(np.abs(curve), _FLOOR), colour, "-", label)
                for curve, colour, label in zip(curves, _COLOURS, labels, strict=True)
            ],
        )
        for title, curves in spectra.items()
    ]


def time_spectra(
    hz: FloatArray,
    variations: Sequence[float],
    closed: Sequence[FloatArray],
    drawn: Sequence[FloatArray],
    rise_time_s: float,
    pulses: float,
) -> Figure:
    labels = [f"σ/a = {variation:g}" for variation in variations]
    return Figure(
        "Fig. 3: spectra of a dislocation that is random in time",
        f"The rise time is {rise_time_s:g} s and λT₀ is {pulses:g}. Cut off below {_FLOOR:g}.",
        _spectra(hz, labels, {"Eq 1": closed, "Rms of drawn pulse trains": drawn}),
    )


def space_spectra(
    hz: FloatArray,
    surfaces: Sequence[Sequence[Undulation]],
    closed: Sequence[FloatArray],
    summed: Sequence[FloatArray],
    line: LineSource,
) -> Figure:
    labels = ["flat", *(f"{each.wavelength_km:g} km" for [each] in surfaces[1:])]
    return Figure(
        "Fig. 4: spectra of a wavy fault",
        f"SH waves at {line.azimuth_deg:g}° from a rupture {line.length_km:g} km long that runs at "
        f"{line.rupture_velocity_km_s:g} km/s, with undulations {1e3 * surfaces[1][0].height_km:g} "
        f"m high. Each wavelength adds a peak of its own. Cut off below {_FLOOR:g}.",
        _spectra(hz, labels, {"Eqs 3-5": closed, "Summed double couples": summed}),
    )


def comparison(
    title: str,
    caption: str,
    motions: Mapping[str, Motion],
    periods_s: FloatArray,
    recorded_g: FloatArray,
    simulated_g: Mapping[str, FloatArray],
) -> Figure:
    """Spectra are at `periods_s`, with a row a realization. Period 0 is not drawn."""
    shown = {
        name: max((each.h1, each.h2), key=lambda h: np.abs(np.asarray(h)).max())
        for name, each in motions.items()
    }
    reach_g = max(np.abs(np.asarray(values)).max() for values in shown.values())
    panels = [
        trace_panel(name.title(), "g", [TraceRow(np.asarray(h), motions[name].dt_s)], peak=reach_g)
        for name, h in shown.items()
    ]
    x = periods_s[1:]
    known = np.isfinite(recorded_g[1:])
    series = [Series(x[known], recorded_g[1:][known], INK, "o", "recorded")]
    for kind, spectra in simulated_g.items():
        series.append(Series(x, np.exp(np.log(spectra).mean(axis=0))[1:], _KINDS[kind], "-", kind))
    ends = [np.min(simulated_g["stochastic"], axis=0), np.max(simulated_g["stochastic"], axis=0)]
    series += [Series(x, end[1:], RED, ":") for end in ends]
    panels.append(spectrum_panel("Response spectra", series))
    return Figure(title, caption, panels)

"""Sugito and Kameda's figures."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from nfval.models.simulated.emp.fault import PRINTED_EQ8
from nfval.models.simulated.emp.spectrum import EvolutionarySpectrum
from nfval.models.simulated.emp.table import FREQUENCIES_HZ
from nfval.motion.keys import GRAVITY_CM_S2
from nfval.motion.motion import FloatArray, Motion
from nfval.papers.page import Figure
from nfval.papers.sugito_kameda.attenuation import Attenuation
from nfval.papers.sugito_kameda.regression import near_field_radius_km
from nfval.render.charts import BLUE, RED, Series, chart, spectrum_panel
from nfval.render.drawing import GREY, INK
from nfval.render.traces import TraceRow, trace_panel

# Near 0.5, 2 and 5 Hz.
SHOWN_LINES = (7, 31, 81)


def scattergram(records: pd.DataFrame) -> Figure:
    magnitudes = np.linspace(6.1, 8.2, 30)
    series = [
        Series(records.repi_km.clip(lower=1), records.magnitude, INK, "o"),
        Series([near_field_radius_km(m) for m in magnitudes], magnitudes, RED),
    ]
    return Figure(
        "Fig. 1: magnitude and distance of the records",
        f"This database's {len(records)} waveforms stand in for the paper's 91. Those to the left "
        "of the red line are in the near field, and stay out of the fit.",
        [chart("", "Epicentral distance (km)", "Magnitude", series, "x")],
    )


def envelope_fit(name: str, curves: Mapping[float, tuple[FloatArray, ...]]) -> Figure:
    """By frequency: the times, and the recorded and fitted running integrals of G."""
    return Figure(
        "Fig. 2: recorded and fitted evolutionary spectra",
        f"{name}, the fitted record with the largest PGA. Black is the record and red is Eq 2. "
        "The paper draws the spectrum itself; this is its running integral, as a share of the "
        "whole, which is what nfval fits.",
        [
            chart(
                f"{hz:g} Hz",
                "Time (s)",
                "Share of power",
                [Series(t, seen), Series(t, fit, RED)],
                "",
            )
            for hz, (t, seen, fit) in curves.items()
        ],
    )


def moment_scaling(
    fitted: pd.DataFrame, japanese: pd.DataFrame, law: tuple[float, float] | None
) -> Figure:
    moments = np.array([1e23, 1e29])
    laws = [(PRINTED_EQ8, INK), *([(law, RED)] if law else [])]
    series = [Series(np.log10(moments), a * moments**b, colour) for (a, b), colour in laws]
    series += [
        Series(np.log10(rows.moment_dyne_cm), rows.n_g, colour, "o")
        for rows, colour in ((fitted, RED), (japanese, BLUE))
        if len(rows)
    ]
    caption = "Black is Eq 8 as printed."
    if law:
        caption += " Red is this database's refit, with a point for each earthquake."
    if len(japanese):
        caption += " Blue points are the paper's earthquakes, in the shipped table's M 5 events."
    return Figure(
        "Fig. 3: the number of superpositions against moment",
        caption,
        [chart("", "log M0 (dyne·cm)", "N_G", series, "y")],
    )


def superposition(
    whole: EvolutionarySpectrum, unit: EvolutionarySpectrum, centres_km: FloatArray
) -> Figure:
    panels = [
        chart(
            f"{FREQUENCIES_HZ[k]:g} Hz",
            "Time (s)",
            "√G (gal·s^0.5)",
            [Series(s.times_s, s.root_g[k], colour) for s, colour in ((whole, RED), (unit, GREY))],
            "",
        )
        for k in SHOWN_LINES[:2]
    ]
    grid = [Series(centres_km[:, 1], centres_km[:, 0], RED, "o")]
    panels.append(chart("Unit events, from above", "Along strike (km)", "Across (km)", grid, ""))
    return Figure(
        "Figs. 4 and 5: the superposed spectrum and the fault",
        "Tokachi-oki, above the fault's centre: the sum (red) and one M 5 event below the site "
        "(grey), each from its first arrival. The grid is that of Eq 8 as printed; the sum uses "
        "the shipped table's own N_G.",
        panels,
    )


def hachinohe(
    recorded: Motion | None, simulated: Motion, spectra: pd.DataFrame, site: str
) -> Figure:
    """`spectra` is indexed by period, with a column `simulated` and perhaps `recorded`."""
    traces = [
        TraceRow(m.h1 * GRAVITY_CM_S2, m.dt_s, colour)
        for m, colour in ((recorded, INK), (simulated, RED))
        if m is not None and m.h1 is not None
    ]
    curves = [
        Series(spectra.index, spectra[name], colour)
        for name, colour in (("recorded", INK), ("simulated", RED))
        if name in spectra
    ]
    return Figure(
        "Fig. 6: Tokachi-oki, 1968",
        f"{site}. Red is emp2: one motion, and the geometric mean of its spectra. "
        + ("Black is the record." if recorded else "There is no record to set beside it."),
        [
            trace_panel("Acceleration", "gal", traces),
            spectrum_panel("Response spectra", curves),
        ],
    )


def attenuation(
    faults: Mapping[str, tuple[tuple[float, float], Mapping[str, Attenuation]]],
) -> Figure:
    """By fault: the paper's end of the plateau, and the curves by direction."""
    styles = {"along": (BLUE, "--"), "across": (GREY, "--"), "mean": (RED, "-")}
    quantities = (
        ("peak_gal", 1.0, "Peak acceleration (gal)"),
        ("total_power_gal2_s", 1e-3, "Total power (1000 gal²·s)"),
    )
    panels = [
        chart(
            name,
            "From the fault's centre (km)",
            title,
            [Series(c.distances_km, getattr(c, key) * by, *styles[d]) for d, c in curves.items()],
            "y",
            shaded_x=claimed_km,
        )
        for key, by, title in quantities
        for name, (claimed_km, curves) in faults.items()
    ]
    return Figure(
        "Fig. 7: attenuation near the source",
        "emp2 along the strike (blue), across it (grey), and their geometric mean (red). The "
        "paper's plateau ends in the green band. Its dashed regression lines are left out, as it "
        "does not print their equation.",
        panels,
    )

"""The page of `nfval egf`: synthesized beside recorded motion, one sensor after another."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from nfval.models.simulated.recipe.egf_ratio import SpectralRatio
from nfval.models.simulated.recipe.egf_records import channels_of
from nfval.models.simulated.recipe.egf_sum import Synthesis
from nfval.motion.fourier import smoothed_fourier
from nfval.motion.integration import displacement_cm, velocity_cm_s
from nfval.motion.keys import GRAVITY_CM_S2
from nfval.motion.motion import FloatArray, Motion
from nfval.motion.processing.filtering import bandpass, kept_pad, usable_margin
from nfval.render.drawing import GREY, INK, Panel, drawing, log_axis
from nfval.render.sections.traces import envelope
from nfval.render.templating import environment
from nfval.render.words import component_name, significant
from nfval.source.earthquake import Earthquake

COLOUR = "#b2182b"
_QUANTITIES = (
    ("Acceleration", "g", lambda samples, _: samples),
    ("Velocity", "cm/s", velocity_cm_s),
    ("Displacement", "cm", displacement_cm),
)
_SUMMARY = (("pga", 0.0), ("pgv", 0.0), ("psa", 0.1), ("psa", 0.3), ("psa", 1.0), ("psa", 3.0))
_FILTER_ORDER = 4
_SHOWN_ENERGY = 0.95


@dataclass(frozen=True)
class SynthesizedSensor:
    title: str
    rrup_km: float
    recorded: Motion
    # The origin time, after the record's first sample.
    origin_s: float
    synthesis: Synthesis
    # Where the record and the small records are all usable.
    band_hz: tuple[float, float]
    # measure, period_s, component, observed; and the realizations' predicted, least and most.
    measures: pd.DataFrame
    notes: list[str]
    # By small event, where they were used.
    ratios: dict[str, SpectralRatio]


@dataclass
class EgfReport:
    key: str
    earthquake: Earthquake
    realizations: int
    seed: int
    scaling: str
    sensors: list[SynthesizedSensor] = field(default_factory=list)
    # Sensors by the reason why.
    left_out: dict[str, list[str]] = field(default_factory=dict)


def egf_page(report: EgfReport) -> str:
    sections = [_section(sensor) for sensor in report.sensors]
    template = environment().get_template("egf.html")
    return template.render(report=report, sections=sections, summary=_SUMMARY, red=COLOUR, ink=INK)


def _section(sensor: SynthesizedSensor) -> dict[str, Any]:
    rotd50 = sensor.measures[sensor.measures["component"] == "rotd50"]
    factors = {(r.measure, r.period_s): r.observed / r.predicted for r in rotd50.itertuples()}
    return {
        "sensor": sensor,
        "small_events": list(dict.fromkeys(term.green.key for term in sensor.synthesis.terms)),
        "factors": [factors.get(key) for key in _SUMMARY],
        "traces": _traces(sensor),
        "spectra": [*_response_spectra(sensor), _fourier_spectra(sensor)],
    }


def _traces(sensor: SynthesizedSensor) -> list[Panel]:
    pair = (sensor.recorded, sensor.synthesis.motion)
    origins_s = (sensor.origin_s, sensor.synthesis.origin_s)
    end_s = max(_calm_s(m) - origin_s for m, origin_s in zip(pair, origins_s, strict=True))
    window_s = (-2.0, max(1.6 * end_s, 10.0))
    margin = usable_margin(_FILTER_ORDER)
    low_hz = sensor.band_hz[0] / margin
    panels = []
    for name in (name for name in channels_of(pair[0]) if name in channels_of(pair[1])):
        rows = []
        for motion, origin_s in zip(pair, origins_s, strict=True):
            dt_s = motion.dt_s
            high_hz = min(sensor.band_hz[1] * margin, 0.45 / dt_s)
            samples = bandpass(channels_of(motion)[name], dt_s, low_hz, high_hz, _FILTER_ORDER)
            rows.append((samples, dt_s, -origin_s - kept_pad(low_hz, dt_s) * dt_s))
        for quantity, unit, integrate in _QUANTITIES:
            panels.append(Panel(f"{quantity}, {_direction(name, pair)}"))
            integrated = [(integrate(samples, dt_s), dt_s, start) for samples, dt_s, start in rows]
            _draw_pair(panels[-1], integrated, unit, window_s)
    return panels


def _calm_s(motion: Motion) -> float:
    energies = [np.cumsum(row**2) for row in channels_of(motion).values()]
    return max(int(np.searchsorted(e, _SHOWN_ENERGY * e[-1])) for e in energies) * motion.dt_s


def _direction(name: str, pair: tuple[Motion, Motion]) -> str:
    if name == "vertical":
        return name
    azimuths = [getattr(motion, f"{name}_azimuth_deg") for motion in pair]
    words = ["of unknown azimuth" if deg is None else f"{deg:.0f}°" for deg in azimuths]
    return f"{name.upper()} {' and '.join(dict.fromkeys(words))}"


def _draw_pair(
    panel: Panel,
    rows: list[tuple[FloatArray, float, float]],
    unit: str,
    window_s: tuple[float, float],
) -> None:
    """The record above the synthesis, on one scale. A row is its samples, step and start."""
    peaks = [float(abs(samples).max()) for samples, _, _ in rows]
    reach = max(peaks) or 1.0
    tick = float(f"{0.7 * reach:.1g}")
    with drawing(panel, height_in=1.9) as axes:
        for (samples, dt_s, start_s), peak, zero, colour in zip(
            rows, peaks, (0.0, -2.2 * reach), (INK, COLOUR), strict=True
        ):
            first, last = (max(0, round((time_s - start_s) / dt_s)) for time_s in window_s)
            if (shown := samples[first:last]).size:
                times_s, values = envelope(shown, dt_s)
                axes.plot(times_s + start_s + first * dt_s, zero + values, color=colour, lw=0.55)
            text = f"{significant(peak)} {unit}"
            axes.text(window_s[1], zero + 0.6 * reach, text, ha="right", size=8.5, color=colour)
        ticks = [zero + step for zero in (0.0, -2.2 * reach) for step in (-tick, 0.0, tick)]
        axes.set_yticks(ticks, [f"−{tick:g}", "0", f"{tick:g}"] * 2, size=8)
        axes.grid(visible=False, axis="y")
        axes.set(xlim=window_s, ylim=(-3.3 * reach, 1.1 * reach), ylabel=unit)
        axes.set_xlabel("Time after the origin (s)")


def _response_spectra(sensor: SynthesizedSensor) -> list[Panel]:
    panels = []
    spectra = sensor.measures[sensor.measures["measure"] == "psa"].sort_values("period_s")
    for component, rows in spectra.groupby("component"):
        panels.append(Panel(f"Response spectra, {component_name(str(component))}"))
        with drawing(panels[-1]) as axes:
            periods_s = rows["period_s"]
            log_axis(axes, "x", periods_s, "Period (s)", margin=1.05)
            log_axis(axes, "y", rows[["observed", "least", "most"]], "PSA, 5% damped (g)")
            axes.fill_between(
                periods_s, rows["least"], rows["most"], color=COLOUR, alpha=0.15, lw=0
            )
            axes.plot(periods_s, rows["predicted"], color=COLOUR)
            axes.plot(periods_s, rows["observed"], color=INK)
    return panels


def _fourier_spectra(sensor: SynthesizedSensor) -> Panel:
    frequencies_hz = np.geomspace(sensor.band_hz[0], 0.99 * sensor.band_hz[1], 70)
    smalls = {term.green.key: term.green.record.motion for term in sensor.synthesis.terms}
    drawn = [(motion, GREY) for motion in smalls.values()]
    drawn += [(sensor.synthesis.motion, COLOUR), (sensor.recorded, INK)]
    has_horizontals = all(motion.h1 is not None or motion.h2 is not None for motion, _ in drawn)
    curves = []
    for motion, _ in drawn:
        channels = channels_of(motion)
        rows = [row for name, row in channels.items() if (name != "vertical") == has_horizontals]
        powers = [smoothed_fourier(row, motion.dt_s, frequencies_hz) ** 2 for row in rows]
        curves.append(GRAVITY_CM_S2 * np.sqrt(np.mean(powers, axis=0)))
    panel = Panel(f"Fourier spectra, {'horizontal' if has_horizontals else 'vertical'}")
    with drawing(panel) as axes:
        log_axis(axes, "x", frequencies_hz, "Frequency (Hz)", margin=1.05)
        log_axis(axes, "y", curves, "Amplitude (cm/s)")
        for curve, (_, colour) in zip(curves, drawn, strict=True):
            axes.plot(frequencies_hz, curve, color=colour, lw=1.1)
    return panel

"""The page of `nfval egf`: synthesized beside recorded motion, one sensor after another."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from nfval.models.simulated.recipe.egf_ratio import SpectralRatio
from nfval.models.simulated.recipe.egf_sum import Synthesis
from nfval.motion.fourier import smoothed_fourier
from nfval.motion.inputs import channels_of
from nfval.motion.keys import GRAVITY_CM_S2
from nfval.motion.motion import Motion
from nfval.motion.processing.filtering import bandpass, kept_pad, usable_margin
from nfval.render.charts import RED, Series, chart, spectrum_panel
from nfval.render.drawing import GREY, INK, Panel
from nfval.render.templating import environment
from nfval.render.traces import QUANTITIES, TraceRow, trace_panel
from nfval.render.words import component_name
from nfval.source.earthquake import Earthquake

_SUMMARY = (("pga", 0.0), ("pgv", 0.0), ("psa", 0.1), ("psa", 0.3), ("psa", 1.0), ("psa", 3.0))
_FILTER_ORDER = 4
_SHOWN_ENERGY = 0.95


@dataclass(frozen=True)
class SynthesizedSensor:
    title: str
    rrup_km: float
    # Timed by its S arrival, as origin times are often given to the minute.
    recorded: Motion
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
    return template.render(report=report, sections=sections, summary=_SUMMARY, red=RED, ink=INK)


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
    end_s = max(_calm_s(motion) + (motion.start_s or 0.0) for motion in pair)
    axis: Any = {"span_s": (-2.0, max(1.6 * end_s, 10.0)), "x_title": "Time after the origin (s)"}
    margin = usable_margin(_FILTER_ORDER)
    low_hz = sensor.band_hz[0] / margin
    panels = []
    for name in (name for name in channels_of(pair[0]) if name in channels_of(pair[1])):
        rows = []
        for motion, colour in zip(pair, (INK, RED), strict=True):
            dt_s = motion.dt_s
            high_hz = min(sensor.band_hz[1] * margin, 0.45 / dt_s)
            samples = bandpass(channels_of(motion)[name], dt_s, low_hz, high_hz, _FILTER_ORDER)
            start_s = (motion.start_s or 0.0) - kept_pad(low_hz, dt_s) * dt_s
            rows.append(TraceRow(samples, dt_s, colour, start_s=start_s))
        for quantity, unit, derive in QUANTITIES:
            shown = [row._replace(samples=derive(row.samples, row.dt_s)) for row in rows]
            panels.append(trace_panel(f"{quantity}, {_direction(name, pair)}", unit, shown, **axis))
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


def _response_spectra(sensor: SynthesizedSensor) -> list[Panel]:
    spectra = sensor.measures[sensor.measures["measure"] == "psa"].sort_values("period_s")
    return [
        spectrum_panel(
            f"Response spectra, {component_name(str(component))}",
            [Series(rows.period_s, rows.predicted, RED), Series(rows.period_s, rows.observed)],
            spread=(rows.period_s, rows.least, rows.most),
        )
        for component, rows in spectra.groupby("component")
    ]


def _fourier_spectra(sensor: SynthesizedSensor) -> Panel:
    frequencies_hz = np.geomspace(sensor.band_hz[0], 0.99 * sensor.band_hz[1], 70)
    smalls = {term.green.key: term.green.record.motion for term in sensor.synthesis.terms}
    drawn = [(motion, GREY) for motion in smalls.values()]
    drawn += [(sensor.synthesis.motion, RED), (sensor.recorded, INK)]
    has_horizontals = all(motion.h1 is not None or motion.h2 is not None for motion, _ in drawn)
    curves = []
    for motion, colour in drawn:
        channels = channels_of(motion)
        rows = [row for name, row in channels.items() if (name != "vertical") == has_horizontals]
        powers = [smoothed_fourier(row, motion.dt_s, frequencies_hz) ** 2 for row in rows]
        curves.append(Series(frequencies_hz, GRAVITY_CM_S2 * np.mean(powers, 0) ** 0.5, colour))
    title = f"Fourier spectra, {'horizontal' if has_horizontals else 'vertical'}"
    return chart(title, "Frequency (Hz)", "Amplitude (cm/s)", curves)

"""The page of `nfval scale-up`: spectra predicted from small earthquakes, beside the record."""

import numpy as np

from nfval.papers.shteinberg.method import PEAK_UNITS, boundary_km
from nfval.papers.shteinberg.results import ScaledSensor, ScaleUp
from nfval.papers.shteinberg.slopes import WIDEST_HALF_INTERVAL, SlopeFit
from nfval.render.drawing import GREY, INK, Panel, drawing, factor_axis, log_axis, points
from nfval.render.templating import environment

COLOUR = "#b2182b"
_PEAKS = {name: f"{name.upper()} ({unit})" for name, unit in PEAK_UNITS.items()}
_PEAKS["pgd_by_law"] = "PGD by Eqs 9–13 (cm)"


def scale_up_page(result: ScaleUp) -> str:
    template = environment().get_template("scale_up.html")
    return template.render(
        result=result,
        sections=[(sensor, _spectra(sensor)) for sensor in result.sensors],
        slopes=[_slope(result.fit, name) for name in ("beta", "n")] if result.fit else [],
        boundary_km=boundary_km(result.magnitude),
        widest=WIDEST_HALF_INTERVAL,
        peaks=_PEAKS,
        red=COLOUR,
    )


def _spectra(sensor: ScaledSensor) -> list[Panel]:
    table, hz = sensor.spectrum, sensor.spectrum.index.to_numpy()
    panels = [Panel("Displacement spectra"), Panel("The record over the prediction")]
    with drawing(panels[0], 4.4, 3.2) as axes:
        log_axis(axes, "x", hz, "Frequency (Hz)", margin=1.05)
        shown = np.column_stack([sensor.small_spectra, table[["observed", "most"]]])
        log_axis(axes, "y", shown, "Amplitude (cm·s)")
        # Decimals this small would run into the axis's title.
        ticks = axes.get_yticks()
        axes.set_yticks(ticks, [f"{t:.0e}" if t < 1e-3 else f"{t:g}" for t in ticks])
        axes.plot(hz, sensor.small_spectra.to_numpy(), color=GREY, lw=0.7)
        axes.fill_between(hz, table["least"], table["most"], color=COLOUR, alpha=0.18, lw=0)
        axes.plot(hz, table["predicted"], color=COLOUR)
        axes.plot(hz, table["observed"], color=INK)
    each = table["observed"].to_numpy()[:, None] / sensor.scaled_spectra.to_numpy()
    with drawing(panels[1], 4.4, 3.2) as axes:
        log_axis(axes, "x", hz, "Frequency (Hz)", margin=1.05)
        factor_axis(axes, each)
        axes.plot(hz, each, color=COLOUR, lw=0.6, alpha=0.5)
        axes.plot(hz, table["factor"], color=COLOUR, lw=1.8)
    return panels


def _slope(fit: SlopeFit, name: str) -> Panel:
    symbol = name.replace("beta", "β")
    panel, hz = Panel(f"{symbol}(f)"), fit.table["frequency_hz"]
    fixed = fit.table[fit.table[f"{name}_is_fitted"]]
    with drawing(panel, 4.4, 2.6) as axes:
        log_axis(axes, "x", hz, "Frequency (Hz)", margin=1.1)
        axes.plot(hz, fit.table[f"{name}_paper"], color=GREY)
        half = fixed[f"{name}_half_interval"]
        axes.vlines(fixed["frequency_hz"], fixed[name] - half, fixed[name] + half, COLOUR, lw=0.8)
        points(axes, hz, fit.table[name], COLOUR, hollow=~fit.table[f"{name}_is_fitted"])
        axes.set_ylabel(symbol)
    return panel

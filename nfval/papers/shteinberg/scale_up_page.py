"""The page of `nfval scale-up`: spectra predicted from small earthquakes, beside the record."""

from nfval.papers.shteinberg.method import PEAK_UNITS, boundary_km
from nfval.papers.shteinberg.results import ScaledSensor, ScaleUp
from nfval.papers.shteinberg.slopes import WIDEST_HALF_INTERVAL, SlopeFit
from nfval.render.charts import RED, Series, chart
from nfval.render.drawing import GREY, Panel, drawing, factor_axis, log_axis, points
from nfval.render.templating import environment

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
        red=RED,
    )


def _spectra(sensor: ScaledSensor) -> list[Panel]:
    table, hz = sensor.spectrum, sensor.spectrum.index.to_numpy()
    series = [Series(hz, small, GREY, width=0.7) for small in sensor.small_spectra.to_numpy().T]
    series += [Series(hz, table["predicted"], RED), Series(hz, table["observed"])]
    titles = "Displacement spectra", "Frequency (Hz)", "Amplitude (cm·s)"
    spectra = chart(*titles, series, spread=(hz, table["least"], table["most"]), size_in=(4.4, 3.2))
    panels = [spectra, Panel("The record over the prediction")]
    each = table["observed"].to_numpy()[:, None] / sensor.scaled_spectra.to_numpy()
    with drawing(panels[1], 4.4, 3.2) as axes:
        log_axis(axes, "x", hz, "Frequency (Hz)", margin=1.05)
        factor_axis(axes, each)
        axes.plot(hz, each, color=RED, lw=0.6, alpha=0.5)
        axes.plot(hz, table["factor"], color=RED, lw=1.8)
    return panels


def _slope(fit: SlopeFit, name: str) -> Panel:
    symbol = name.replace("beta", "β")
    panel, hz = Panel(f"{symbol}(f)"), fit.table["frequency_hz"]
    fixed = fit.table[fit.table[f"{name}_is_fitted"]]
    with drawing(panel, 4.4, 2.6) as axes:
        log_axis(axes, "x", hz, "Frequency (Hz)", margin=1.1)
        axes.plot(hz, fit.table[f"{name}_paper"], color=GREY)
        half = fixed[f"{name}_half_interval"]
        axes.vlines(fixed["frequency_hz"], fixed[name] - half, fixed[name] + half, RED, lw=0.8)
        points(axes, hz, fit.table[name], RED, hollow=~fit.table[f"{name}_is_fitted"])
        axes.set_ylabel(symbol)
    return panel

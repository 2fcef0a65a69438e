"""Residuals against directivity, pulses, the wall and FN/FP; V/H and Fourier spectra; pulses."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from nfval.motion.usable_band import values_within_band
from nfval.render.data import DISTANCES, Part
from nfval.render.drawing import GREY, INK, Panel, colour_of, drawing, factor_axis, log_axis, points
from nfval.render.words import measure_name
from nfval.source.directivity import slip_mechanism
from nfval.stats.verdicts import FEWEST_RECORDS, Factor, slope_factor

TITLE = "Near-fault effects"

NEAR_KM = 50.0
# It has no term for directivity or the hanging wall, so its residuals show both whole.
_PLAIN_LAW = "bssa14"
_LONG_PERIOD, _PGV, _PGA = ("psa", 3.0), ("pgv", 0.0), ("pga", 0.0)
_MOST_LINES = 40


class Effect(NamedTuple):
    title: str
    column: str
    # The first of these measures that a model has residuals for is used.
    measures: tuple[tuple[str, float], ...]
    # For a column of classes: their values and names. The last is compared with the first.
    classes: dict[Any, str] | None = None


_EFFECTS = (
    Effect("Directivity", "directivity", (_LONG_PERIOD, _PGV, _PGA)),
    Effect("Pulse", "is_pulse", (_PGV, _LONG_PERIOD, _PGA), {0.0: "no pulse", 1.0: "pulse"}),
    Effect(
        "Wall",
        "wall",
        (_PGA, _PGV),
        {"footwall": "footwall", "neutral": "off the ends", "hanging": "hanging"},
    ),
    Effect("FN / FP", "log2_fn_fp", (_PGV, _LONG_PERIOD, _PGA)),
)


def context(part: Part) -> dict[str, Any] | None:
    if part.near_fault is None or part.near_fault_measures is None:
        return None
    sites = _sites(part, part.near_fault)
    is_near = sites["distance_km"] <= NEAR_KM
    # With no record known to be near, the spectra of the others are still worth seeing.
    spectra = _usable_measures(part.near_fault_measures, sites[is_near] if is_near.any() else sites)
    ratios = _normal_over_parallel(spectra)
    near = sites[is_near].assign(
        log2_fn_fp=np.log2(ratios[ratios["measure"] == "pgv"].set_index("record_id")["value"])
    )
    by_model = {
        model: horizontal.join(near[near.columns.difference(rows.columns)], "record_id", "inner")
        for model, rows in part.residuals_by_model.items()
        for horizontal in [rows[rows["in_range"] & (rows["component"] != "vertical")]]
    }
    by_model = {model: rows for model, rows in by_model.items() if len(rows)}
    drawn = max(by_model, key=lambda name: (name == _PLAIN_LAW, len(by_model[name])), default=None)
    contrasts = {
        model: [_contrast(effect, rows) for effect in _EFFECTS] for model, rows in by_model.items()
    }
    is_strike_slip = slip_mechanism(part.earthquake) == "strike-slip"
    parameter = "X cos θ" if is_strike_slip else "Y cos φ"
    pulses = sites[(sites["is_pulse"] == 1) | sites["published_pulse_period_s"].notna()]
    return {
        "near_km": NEAR_KM,
        "n_near": len(near),
        "n_placed": int(near["directivity"].count()),
        "parameter": parameter,
        "drawn": drawn,
        "residuals": list(_residual_panels(drawn, by_model[drawn], parameter)) if drawn else [],
        "contrasts": {model: cells for model, cells in contrasts.items() if any(cells)},
        "spectra": list(_spectrum_panels(spectra, ratios)),
        "n_searched": int(sites["is_pulse"].count()),
        "n_pulses": int((sites["is_pulse"] == 1).sum()),
        "pulses": pulses.to_dict("records"),
    }


def _sites(part: Part, near_fault: pd.DataFrame) -> pd.DataFrame:
    """The usable records with their near-fault columns, each at the best distance that it has."""
    own = near_fault.set_index("record_id").drop(columns=part.usable.columns, errors="ignore")
    sites = part.usable.join(own.astype({name: float for name in own if name != "wall"}))
    return sites.assign(
        distance_km=sites[list(DISTANCES)].bfill(axis=1).iloc[:, 0],
        from_normal_deg=((sites["pulse_azimuth_deg"] - sites["fault_strike_deg"]) % 180 - 90).abs(),
    )


def _usable_measures(measures: pd.DataFrame, sites: pd.DataFrame) -> pd.DataFrame:
    rows = measures[measures["record_id"].isin(sites.index) & (measures["value"] > 0)]
    return rows[values_within_band(sites, rows)]


def _normal_over_parallel(measures: pd.DataFrame) -> pd.DataFrame:
    normal, parallel = (
        measures[measures["component"] == name].set_index(["record_id", "measure", "period_s"])
        for name in ("fault_normal", "fault_parallel")
    )
    return (normal["value"] / parallel["value"]).dropna().reset_index()


def _rows_for(effect: Effect, rows: pd.DataFrame) -> tuple[str, pd.DataFrame]:
    known = rows[rows[effect.column].notna()]
    for measure, period_s in effect.measures:
        own = known[(known["measure"] == measure) & (known["period_s"] == period_s)]
        if len(own):
            return measure_name(measure, period_s), own
    return "", known[:0]


def _contrast(effect: Effect, rows: pd.DataFrame) -> tuple[str, Factor] | None:
    """The factor by which observed / predicted changes for a unit step, or between two classes."""
    name, own = _rows_for(effect, rows)
    x = own[effect.column]
    if effect.classes:
        first, *_, last = effect.classes
        x = x.map({first: 0.0, last: 1.0}).dropna()
        if min((x == 0).sum(), (x == 1).sum()) < FEWEST_RECORDS:
            return None
    factor = slope_factor(x.to_numpy(float), own.loc[x.index, "residual"].to_numpy(float))
    return (name, factor) if factor else None


def _residual_panels(model: str, rows: pd.DataFrame, parameter: str) -> Iterator[Panel]:
    for effect in _EFFECTS:
        name, own = _rows_for(effect, rows)
        if own.empty:
            continue
        panel, x = Panel(f"{effect.title}: {name}", [model]), own[effect.column]
        with drawing(panel) as axes:
            if effect.classes:
                x = x.map({value: place for place, value in enumerate(effect.classes)})
                axes.set_xticks(range(len(effect.classes)), list(effect.classes.values()))
                axes.set_xlim(-0.5, len(effect.classes) - 0.5)
                means = np.exp(own["residual"].groupby(x).mean())
                axes.hlines(means, means.index - 0.3, means.index + 0.3, color=INK, zorder=4)
                x = x + np.linspace(-0.2, 0.2, len(x) + 2)[1:-1]
            elif effect.column == "directivity":
                axes.set(xlim=(-0.04, 1.04), xlabel=parameter)
            else:
                x = 2**x
                log_axis(axes, "x", x, "Fault-normal / fault-parallel PGV", margin=1.1)
            factor_axis(axes, np.exp(own["residual"]))
            points(axes, x, np.exp(own["residual"]), colour_of(model))
        yield panel
    own = rows[(rows["measure"] == "psa") & rows["pulse_period_s"].notna()]
    if len(own):
        panel, x = Panel("Pulses: PSA about Tp", [model]), own["period_s"] / own["pulse_period_s"]
        own, x = own[x >= 0.03], x[x >= 0.03]
        with drawing(panel) as axes:
            log_axis(axes, "x", [*x, 1.0], "Period / pulse period", margin=1.1)
            factor_axis(axes, np.exp(own["residual"]))
            axes.axvline(1, color=INK, lw=0.7)
            _lines(axes, own.assign(x=x, value=np.exp(own["residual"])), colour_of(model))
        yield panel


def _spectrum_panels(measures: pd.DataFrame, ratios: pd.DataFrame) -> Iterator[Panel]:
    fourier = measures[measures["measure"] == "fas"]
    is_vertical = fourier["component"] == "vertical"
    for title, label, rows in (
        ("Fault-normal over fault-parallel PSA", "FN / FP", ratios),
        ("Vertical over RotD50 PSA", "V / H", measures[measures["measure"] == "vh"]),
        ("Fourier spectrum, horizontal", "Amplitude (cm/s)", fourier[~is_vertical]),
        ("Fourier spectrum, vertical", "Amplitude (cm/s)", fourier[is_vertical]),
    ):
        rows = rows[rows["period_s"] > 0]
        if rows.empty:
            continue
        is_ratio = rows["measure"].iloc[0] != "fas"
        rows = rows.assign(x=rows["period_s"] if is_ratio else 1 / rows["period_s"])
        ln_values = np.log(rows["value"]).groupby(rows["x"])
        n_records = rows["record_id"].nunique()
        means = np.exp(ln_values.mean()[ln_values.count() >= n_records / 2])
        panel = Panel(f"{title} ({n_records})")
        with drawing(panel) as axes:
            log_axis(axes, "x", rows["x"], "Period (s)" if is_ratio else "Frequency (Hz)", 1.1)
            log_axis(axes, "y", rows["value"] if is_ratio else fourier["value"], label, 1.1)
            if is_ratio:
                axes.axhline(1, color=INK, lw=0.7)
            _lines(axes, rows, GREY)
            axes.plot(means.index, means, color=INK, lw=2)
        yield panel


def _lines(axes: Any, rows: pd.DataFrame, colour: str) -> None:
    """A line for each record, drawn as one path with gaps, which is far quicker."""
    rows = rows.sort_values(["record_id", "x"])
    starts = np.flatnonzero(np.diff(rows["record_id"])) + 1
    x, y = (np.insert(rows[name].to_numpy(float), starts, np.nan) for name in ("x", "value"))
    many = starts.size >= _MOST_LINES
    axes.plot(x, y, color=colour, lw=0.6, alpha=0.4 if many else 0.7, rasterized=many)

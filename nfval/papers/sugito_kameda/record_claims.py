"""Sugito and Kameda's claims that need records: Eq 8, and the motion at Hachinohe."""

import numpy as np
import pandas as pd
from scipy import special, stats
from sqlalchemy import Connection

from nfval.errors import InputError
from nfval.jobs.ingest.records.motions import load_motion
from nfval.models.simulated.emp.emp2 import Emp2
from nfval.models.simulated.emp.fault import PRINTED_EQ8
from nfval.models.simulated.emp.table import FREQUENCIES_HZ, shipped_coefficients
from nfval.motion.keys import GRAVITY_CM_S2, NGA_PERIODS_S, MeasureKey
from nfval.motion.measures import measure
from nfval.motion.motion import FloatArray, Motion
from nfval.motion.settings import MeasureSettings
from nfval.motion.usable_band import record_holds
from nfval.papers.page import Claim, Lacking, Reproduction, agreement
from nfval.papers.sugito_kameda import figures
from nfval.papers.sugito_kameda.calibrate import Calibration, calibrate
from nfval.papers.sugito_kameda.multifilter import energy_received, fit_envelopes
from nfval.papers.sugito_kameda.regression import NG_BAND_HZ, UNIT_MAGNITUDE
from nfval.progress import Progress
from nfval.source.earthquake import Earthquake
from nfval.store.database import Store
from nfval.store.lookup import find_events
from nfval.store.records import of_best_dataset, usable_records

TOKACHI = "tokachi-oki-1968"
# The moments of the paper's Table 1, in dyne·cm.
TABLE_1 = {
    TOKACHI: 2.8e28, "saitama-1968": 1.9e25, "ehime-1968": 2.0e26, "akita-1970": 2.2e25,
    "nemuro-oki-1973": 6.7e27, "izu-oshima-kinkai-1978": 1.1e26,
    "miyagi-offshore-1978-0220": 8.0e25, "miyagiken-oki-1978": 3.1e27,
}  # fmt: skip
_SOURCES = (
    "Japan's Port and Airport Research Institute holds the harbour records (www.eq.pari.go.jp), "
    "and the Public Works Research Institute others. The paper does not list its stations. Load "
    "them with nfval ingest --event KEY, with tables that place the epicentre and stations."
)
_FEWEST_EARTHQUAKES, _REALIZATIONS, _FACTOR = 4, 10, 1.5
# An interval wider than this holds both no growth with moment and twice the paper's.
_WIDEST_INTERVAL = PRINTED_EQ8[1]
_EXPONENT_RULE = (
    f"The exponent's 95% interval holds 0.296, from {_FEWEST_EARTHQUAKES} earthquakes or more. An "
    "interval that holds it but is wider than ±0.296 decides nothing."
)
_PSA = [MeasureKey("psa", period, "geomean") for period in NGA_PERIODS_S if 0.12 <= period <= 7.5]
_DURATIONS = [MeasureKey("d5_95", 0.0, component) for component in ("h1", "h2")]


def add_scaling(result: Reproduction, store: Store | None, progress: Progress) -> None:
    """Figs. 1 to 3 and Eq 8: on the paper's earthquakes, and on all of the database's."""
    japanese = pd.DataFrame(columns=["event", "moment_dyne_cm", "n_g"])
    calibration, why_not = None, "no waveforms"
    if store is not None:
        with store.reading() as connection:
            japanese = _japanese_numbers(connection)
            keys = list(find_events(connection, []).values())
            _, dataset = of_best_dataset(usable_records(connection, keys))
            rows = _waveforms(connection, keys).dropna(subset=["repi_km", "magnitude"])
        if len(rows):
            result.figures.append(figures.scattergram(rows))
            try:
                calibration = calibrate(store, dataset=dataset, jobs=1, progress=progress)
                _add_envelopes(result, store, calibration, rows)
            except InputError as error:
                why_not = str(error)
    means = japanese.groupby(["event", "moment_dyne_cm"]).n_g.agg(stats.gmean).reset_index()
    line = None
    if len(means) >= _FEWEST_EARTHQUAKES:
        fit = stats.linregress(np.log10(means.moment_dyne_cm), np.log10(means.n_g))
        line = (fit.slope, fit.stderr, len(means))
    data = f"{len(japanese)} records of {len(means)} of the 8 earthquakes; the paper has 48"
    result.claims.append(_exponent_claim("the paper's earthquakes", line, data))
    if absent := [key for key in TABLE_1 if key not in set(means.event)]:
        what = f"Horizontal waveforms, with epicentral distances, of {', '.join(absent)}"
        result.lacking.append(Lacking(what, _SOURCES))
    _add_refit(result, calibration, why_not, means)


def _add_refit(
    result: Reproduction, calibration: Calibration | None, why_not: str, japanese: pd.DataFrame
) -> None:
    fitted, law, line, factor, data = pd.DataFrame(), None, None, None, why_not
    if calibration is None:
        result.lacking.append(
            Lacking(
                "To refit Eq 8: 20 far-field waveforms of 4 earthquakes, from about Mw 5 upward",
                "PEER's NGA-West2 (ngawest2.berkeley.edu), with its flatfile.",
            )
        )
    else:
        fit, fitted = calibration.fit, calibration.earthquakes().dropna()
        law = (fit.ng_coefficient, fit.ng_exponent)
        line = (fit.ng_exponent, fit.ng_exponent_se, len(fitted))
        factor = stats.gmean(
            fitted.n_g / (PRINTED_EQ8[0] * fitted.moment_dyne_cm ** PRINTED_EQ8[1])
        )
        data = f"{np.isfinite(fit.n_g).sum()} far-field records of {len(fitted)} earthquakes"
    result.claims += [
        _exponent_claim("this database's earthquakes", line, data),
        Claim(
            "Eq 8: the level of N_G, on this database's earthquakes",
            "1.28e-7 M0^0.296",
            f"{law[0]:.2e} M0^{law[1]:.3f}; N_G is {factor:.2f} times the paper's"
            if law
            else "not computed",
            data,
            agreement(None if factor is None else 1 / _FACTOR <= factor <= _FACTOR),
            f"The geometric mean over earthquakes is within a factor of {_FACTOR:g}.",
        ),
    ]
    result.figures.append(figures.moment_scaling(fitted, japanese, law))


def _exponent_claim(whose: str, line: tuple[float, float, int] | None, data: str) -> Claim:
    """`line` is the slope, its standard error and the number of earthquakes."""
    holds, found = None, "not computed"
    if line:
        slope, error, count = line
        half = stats.t.ppf(0.975, count - 2) * error
        found, holds = f"{slope:.3f} ± {half:.3f}", bool(abs(slope - PRINTED_EQ8[1]) <= half)
        holds = None if holds and half > _WIDEST_INTERVAL else holds
    claim = f"Eq 8, Fig. 3: N_G grows as a power of the moment, on {whose}"
    return Claim(claim, "exponent 0.296", found, data, agreement(holds), _EXPONENT_RULE)


def _waveforms(connection: Connection, keys: list[str]) -> pd.DataFrame:
    rows, _ = of_best_dataset(usable_records(connection, keys))
    return rows[rows.has_waveform]


def _horizontals_gal(motion: Motion) -> list[FloatArray]:
    return [h * GRAVITY_CM_S2 for h in (motion.h1, motion.h2) if h is not None]


def _japanese_numbers(connection: Connection) -> pd.DataFrame:
    """Eqs 6 and 7 against the shipped table, as earthquakes from M 6.1 cannot fix an M 5 event."""
    band = (NG_BAND_HZ[0] - 1e-6 < FREQUENCIES_HZ) & (NG_BAND_HZ[1] + 1e-6 > FREQUENCIES_HZ)
    log_hz, rows = np.log(FREQUENCIES_HZ[band]), []
    for row in _waveforms(connection, list(TABLE_1)).dropna(subset="repi_km").to_dict("records"):
        motion = load_motion(connection, row["record_id"])
        if motion is None or not (gal := _horizontals_gal(motion)):
            continue
        usable_hz = np.fmax(row["lowest_usable_hz"], 0), np.fmin(row["highest_usable_hz"], np.inf)
        try:
            seen = fit_envelopes(gal, motion.dt_s, *usable_hz)
        except InputError:
            continue
        alpha, rise_s, _ = shipped_coefficients().parameters(UNIT_MAGNITUDE, row["repi_km"])
        ratios = (seen.alpha * seen.t_p / (alpha * rise_s))[band]
        if np.isfinite(n_g := np.trapezoid(ratios, log_hz) / np.ptp(log_hz)):
            rows.append((row["event"], TABLE_1[row["event"]], n_g))
    return pd.DataFrame(rows, columns=["event", "moment_dyne_cm", "n_g"])


def _add_envelopes(
    result: Reproduction, store: Store, calibration: Calibration, rows: pd.DataFrame
) -> None:
    used = rows[rows.record_id.isin(calibration.observations)]
    row = used.sort_values("pga_g", na_position="first").iloc[-1]
    with store.reading() as connection:
        motion = load_motion(connection, row.record_id)
    assert motion is not None
    fit, gal = calibration.observations[row.record_id].envelopes, _horizontals_gal(motion)
    both = np.array([h[: min(map(len, gal))] for h in gal])
    times_s, curves = np.arange(both.shape[1], dtype=float) * motion.dt_s, {}
    for k in (k for k in figures.SHOWN_LINES if np.isfinite(fit.t_p[k])):
        seen = energy_received(both, motion.dt_s, FREQUENCIES_HZ[k])
        # G of Eq 2 is a gamma density of shape 3.
        fitted = special.gammainc(3, 2 * np.maximum(times_s - fit.t_s[k], 0) / fit.t_p[k])
        shown = abs(times_s - fit.t_s[k] - 4 * fit.t_p[k]) < 6 * fit.t_p[k]
        curves[float(FREQUENCIES_HZ[k])] = (times_s[shown], seen[shown] / seen[-1], fitted[shown])
    result.figures.append(figures.envelope_fit(f"{row.station} in {row.event}", curves))


def add_hachinohe(result: Reproduction, store: Store | None, tokachi: Earthquake) -> None:
    """Fig. 6. The paper does not place its fault, so the site keeps only its distance."""
    motion, row = _hachinohe(store)
    distance_km = 140.0 if row is None else float(row.repi_km)
    rng, model, settings = np.random.default_rng(0), Emp2(), MeasureSettings()
    motions = [model.simulate(tokachi, {"repi_km": distance_km}, rng) for _ in range(_REALIZATIONS)]
    values = pd.DataFrame([measure(each, settings, _PSA + _DURATIONS) for each in motions])
    simulated = dict(zip(values.columns, stats.gmean(values), strict=True))
    periods_s = np.array([key.period_s for key in _PSA])
    spectra = pd.DataFrame({"simulated": [simulated[key] for key in _PSA]}, index=periods_s)
    site = f"{distance_km:.0f} km from the fault's centre, in {_REALIZATIONS} random directions"
    data, factors, longer = "no record at Hachinohe", pd.Series(dtype=float), None
    if motion is None or row is None:
        site = f"In place of Hachinohe, whose distance the paper does not give: {site}"
        what = f"Both horizontals at Hachinohe in {TOKACHI}, with the epicentral distance"
        result.lacking.append(Lacking(what, "The Port and Airport Research Institute of Japan."))
    else:
        data = site = f"{row.station}, put {site}, with no site correction"
        seen = measure(motion, settings, _PSA + _DURATIONS)
        is_held = record_holds(row.lowest_usable_hz, row.highest_usable_hz, row.magnitude, _PSA)[0]
        spectra["recorded"] = np.where(is_held, [seen.get(key, np.nan) for key in _PSA], np.nan)
        factors = (spectra.recorded / spectra.simulated)[periods_s > 1].dropna()
        if ratios := [seen[key] / simulated[key] for key in _DURATIONS if key in seen]:
            longer = stats.gmean(ratios)
    misfit = np.exp(np.abs(np.log(factors)).mean()) if len(factors) else None
    result.claims += [
        Claim(
            "Fig. 6: the response spectrum at Hachinohe is matched above 1 s",
            "agrees well",
            f"off by a mean factor of {misfit:.2f}; recorded / simulated is "
            f"{factors.min():.2f} to {factors.max():.2f}"
            if misfit
            else "not computed",
            data,
            agreement(None if misfit is None else misfit <= _FACTOR),
            f"Off by a mean factor of {_FACTOR:g} at most, at usable periods from 1.5 to 7.5 s.",
        ),
        Claim(
            "Fig. 6: the record lasts longer than the simulation",
            "longer",
            "not computed" if longer is None else f"{longer:.2f} times as long",
            data,
            agreement(None if longer is None else longer > 1),
            "The record's 5-95% duration is over the simulations' geometric mean.",
        ),
    ]
    result.figures.append(figures.hachinohe(motion, motions[0], spectra, site))


def _hachinohe(store: Store | None) -> tuple[Motion, pd.Series] | tuple[None, None]:
    if store is not None:
        with store.reading() as connection:
            for _, row in _waveforms(connection, [TOKACHI]).dropna(subset="repi_km").iterrows():
                if "hachinohe" in f"{row.station} {row.station_name}".lower():
                    motion = load_motion(connection, row.record_id)
                    if motion and len(_horizontals_gal(motion)) == 2:
                        return motion, row
    return None, None

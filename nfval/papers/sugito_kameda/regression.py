"""The regressions of Eqs 3-5 and 8, over records that are already reduced to envelopes."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from nfval.errors import InputError
from nfval.models.simulated.emp.table import COLUMNS, FREQUENCIES_HZ, EmpCoefficients
from nfval.motion.motion import FloatArray
from nfval.papers.sugito_kameda.multifilter import Envelopes

UNIT_MAGNITUDE = 5.0
NG_BAND_HZ = (0.55, 2.59)
_IN_NG_BAND = (NG_BAND_HZ[0] - 1e-6 < FREQUENCIES_HZ) & (NG_BAND_HZ[1] + 1e-6 > FREQUENCIES_HZ)
_FEWEST_RECORDS = 20
_FEWEST_EARTHQUAKES = 4
_LEAST_MAGNITUDE_SPAN = 1.0
_FARTHEST_FROM_UNIT = 0.5
# Root sum of squares of log(distance + 30) about each earthquake's mean. With a scatter of 0.2
# in log alpha, it fixes B2 to about 0.5.
_LEAST_DISTANCE_SPREAD = 0.4
# (phi / tau) squared: an earthquake never outweighs five that have one record each.
_VARIANCE_RATIO = 4.0
_SMOOTHING_OCTAVES = 1 / 3


@dataclass(frozen=True)
class Observation:
    event: str
    magnitude: float
    moment_dyne_cm: float
    distance_km: float
    envelopes: Envelopes
    vs30: float = np.nan


@dataclass(frozen=True)
class CoefficientFit:
    # A row a frequency, and COLUMNS.
    coefficients: FloatArray
    # Outside it the coefficients are extended, not fitted.
    band_hz: tuple[float, float]
    # Of each observation; NaN where its usable band does not hold the band of Eq 7.
    n_g: FloatArray
    ng_coefficient: float
    ng_exponent: float
    ng_exponent_se: float
    reference_vs30: float | None


def near_field_radius_km(magnitude: float) -> float:
    """The epicentral distance inside which Kameda, Sugito and Goto's peak acceleration is flat."""
    return float(max(1.06 * 10 ** (0.242 * magnitude) - 30, 0.0))


def fit(observations: Sequence[Observation]) -> CoefficientFit:
    events = np.array([o.event for o in observations])
    magnitude = np.array([o.magnitude for o in observations])
    distance_km = np.array([o.distance_km for o in observations])
    if lack := shortfall(events, magnitude, distance_km):
        raise InputError(f"EMP-I cannot be calibrated: {lack}")
    events = np.unique(events, return_inverse=True)[1]
    alpha, t_p, t_s = (
        np.array([getattr(o.envelopes, name) for o in observations])
        for name in ("alpha", "t_p", "t_s")
    )
    t_s -= np.nanmean(t_s, axis=1, keepdims=True)

    raw = np.full((len(FREQUENCIES_HZ), len(COLUMNS)), np.nan)
    for k, has in enumerate(np.isfinite(alpha).T):
        predictors = events[has], magnitude[has], distance_km[has]
        if not (lack := shortfall(*predictors)):
            raw[k, :3] = _two_stage(np.log10(alpha[has, k]), *predictors) * (1, 1, -1)
            raw[k, 3:6] = _two_stage(np.log10(t_p[has, k]), *predictors)
            raw[k, 6:] = _line(distance_km[has], t_s[has, k], _weights(events[has]))
        elif _IN_NG_BAND[k]:
            raise InputError(
                f"EMP-I cannot be calibrated at {FREQUENCIES_HZ[k]:.2f} Hz, which lies outside "
                f"the usable band of some records: {lack}"
            )
    coefficients, band_hz = _smoothed(raw)

    n_g = _superposition_numbers(coefficients, alpha * t_p, distance_km)
    moment = np.array([o.moment_dyne_cm for o in observations])
    has = np.isfinite(n_g)
    if lack := shortfall(events[has], magnitude[has], distance_km[has]):
        raise InputError(f"too few records are usable from 0.55 to 2.59 Hz to fit N_G: {lack}")
    scaling = _moment_scaling(events[has], np.log10(moment[has]), np.log10(n_g[has]))

    ln_vs30 = np.log([o.vs30 for o in observations])
    has = np.isfinite(ln_vs30)
    vs30 = np.exp(np.average(ln_vs30[has], weights=_weights(events[has]))) if has.any() else None
    return CoefficientFit(
        coefficients, band_hz, n_g, *scaling, None if vs30 is None else float(vs30)
    )


def as_table(fitted: CoefficientFit, observations: Sequence[Observation]) -> EmpCoefficients:
    events = sorted({o.event for o in observations})
    magnitudes = [o.magnitude for o in observations]
    distances_km = [o.distance_km for o in observations]
    lowest_hz, highest_hz = fitted.band_hz
    is_whole = (lowest_hz, highest_hz) == (FREQUENCIES_HZ[0], FREQUENCIES_HZ[-1])
    return EmpCoefficients(
        **dict(zip(COLUMNS, fitted.coefficients.T, strict=True)),
        source="nfval's own fit, by `nfval calibrate`; not the coefficients of Sugito and Kameda",
        data=(
            f"{len(observations)} far-field surface records of {len(events)} earthquakes; fitted "
            f"from {lowest_hz:g} to {highest_hz:g} Hz{'' if is_whole else ' and extended beyond'}"
        ),
        magnitude_range=(min(magnitudes), max(magnitudes)),
        distance_range_km=(round(min(distances_km), 1), round(max(distances_km), 1)),
        fitted_on=tuple(events),
        reference_vs30=fitted.reference_vs30 and round(fitted.reference_vs30),
        ng_coefficient=fitted.ng_coefficient,
        ng_exponent=fitted.ng_exponent,
    )


def shortfall(events: np.ndarray, magnitude: FloatArray, distance_km: FloatArray) -> str | None:
    """Why these records cannot fix the regressions, or None."""
    names, index = np.unique(events, return_inverse=True)
    if len(events) < _FEWEST_RECORDS or len(names) < _FEWEST_EARTHQUAKES:
        return (
            f"it needs {_FEWEST_RECORDS} far-field records of {_FEWEST_EARTHQUAKES} earthquakes, "
            f"and has {len(events)} records of {len(names)}"
        )
    span = f"Mw {magnitude.min():.2f} to {magnitude.max():.2f}"
    if np.ptp(magnitude) < _LEAST_MAGNITUDE_SPAN - 1e-9:
        return f"the magnitudes must span {_LEAST_MAGNITUDE_SPAN:g} unit, and are {span}"
    if (
        max(magnitude.min() - UNIT_MAGNITUDE, UNIT_MAGNITUDE - magnitude.max())
        > _FARTHEST_FROM_UNIT
    ):
        return (
            f"the magnitudes must come within {_FARTHEST_FROM_UNIT:g} of the unit event, "
            f"Mw {UNIT_MAGNITUDE:g}, and are {span}"
        )
    log_distance = np.log10(distance_km + 30)
    if np.linalg.norm(log_distance - _means(index, log_distance)[index]) < _LEAST_DISTANCE_SPREAD:
        return "each earthquake's records lie at too nearly one distance to fix the attenuation"
    return None


def _means(index: np.ndarray, values: FloatArray) -> FloatArray:
    return np.asarray(np.bincount(index, values) / np.bincount(index))


def _weights(events: np.ndarray) -> FloatArray:
    """Of records. An earthquake's sum is the inverse variance of its mean."""
    return np.asarray(1 / (np.bincount(events)[events] + _VARIANCE_RATIO))


def _line(x: FloatArray, y: FloatArray, weights: FloatArray) -> FloatArray:
    return np.asarray(np.polyfit(x, y, 1, w=np.sqrt(weights))[::-1])


def _two_stage(
    values: FloatArray, events: np.ndarray, magnitude: FloatArray, distance_km: FloatArray
) -> FloatArray:
    """The constant, the slope in magnitude between earthquakes, and in distance within them."""
    index = np.unique(events, return_inverse=True)[1]
    log_distance = np.log10(distance_km + 30)
    within = log_distance - _means(index, log_distance)[index]
    slope = within @ values / (within @ within)
    return np.append(_line(magnitude, values - slope * log_distance, _weights(index)), slope)


def _smoothed(raw: FloatArray) -> tuple[FloatArray, tuple[float, float]]:
    """Local straight lines in log f. Past the fitted band, alpha falls by 12 dB an octave."""
    has = np.isfinite(raw[:, 0])
    hz = FREQUENCIES_HZ[has]
    nearest_hz = np.clip(FREQUENCIES_HZ, hz[0], hz[-1])
    smooth = np.empty_like(raw)
    for k, centre_hz in enumerate(nearest_hz):
        octaves = np.log2(hz / centre_hz)
        weights = np.exp(-0.5 * (octaves / _SMOOTHING_OCTAVES) ** 2) / hz
        smooth[k] = _line(octaves, raw[has], weights)[0]
    smooth[:, 0] -= 2 * np.abs(np.log10(FREQUENCIES_HZ / nearest_hz))
    return smooth, (float(hz[0]), float(hz[-1]))


def _superposition_numbers(
    coefficients: FloatArray, alpha_t_p: FloatArray, distance_km: FloatArray
) -> FloatArray:
    """Eqs 6 and 7. The time integral of Eq 2 is e alpha t_p."""
    b0, b1, b2, p0, p1, p2 = coefficients[_IN_NG_BAND, :6].T
    log_unit = b0 + p0 + (b1 + p1) * UNIT_MAGNITUDE + np.outer(np.log10(distance_km + 30), p2 - b2)
    magnification = alpha_t_p[:, _IN_NG_BAND] / 10**log_unit
    log_hz = np.log(FREQUENCIES_HZ[_IN_NG_BAND])
    return np.asarray(np.trapezoid(magnification, log_hz, axis=1) / np.ptp(log_hz))


def _moment_scaling(
    events: np.ndarray, log_moment: FloatArray, log_n_g: FloatArray
) -> tuple[float, float, float]:
    """Eq 8's coefficient and exponent, and the exponent's standard error."""
    index = np.unique(events, return_inverse=True)[1]
    (exponent, constant), covariance = np.polyfit(
        _means(index, log_moment),
        _means(index, log_n_g),
        1,
        w=np.sqrt(np.bincount(index, _weights(index))),
        cov=True,
    )
    return float(10**constant), float(exponent), float(np.sqrt(covariance[0, 0]))

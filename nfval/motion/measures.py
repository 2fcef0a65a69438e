"""Every intensity measure of a motion, recorded or simulated."""

import math
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from nfval.motion.dominant import fourier_maximum, period_at_peak_s, response_maximum
from nfval.motion.fourier import smoothed_fourier
from nfval.motion.horizontals import angle_from_h1_deg, separation_of
from nfval.motion.inputs import channels_of, finite_number, is_live, time_step_s
from nfval.motion.integration import displacement_cm, running_integral, velocity_cm_s
from nfval.motion.keys import AVS, AVS_AH, GRAVITY_CM_S2, MeasureKey
from nfval.motion.motion import FloatArray, Motion
from nfval.motion.settings import Interpolation, MeasureSettings
from nfval.motion.spectra import horizontal_spectra, over_directions, response_spectrum
from nfval.motion.vertical import vertical_ratio

DAMPING = 0.05

_PEAKS = ("pga", "pgv", "pgd")
_CUMULATIVE = ("arias", "cav", "d5_75", "d5_95")
_DURATION_ENDS = {"d5_75": 0.75, "d5_95": 0.95}
_ROTD_PERCENTILES = {"rotd50": 50, "rotd100": 100}
_FROM_STRIKE_DEG = {"fault_normal": 90, "fault_parallel": 0}
_ROTATED = (*_ROTD_PERCENTILES, *_FROM_STRIKE_DEG)
_UNROTATED = ("h1", "h2", "vertical", "geomean", "larger")
_PERIODS_AT_PEAKS = {name: MeasureKey(f"{name}_period", 0.0, "geomean") for name in ("pga", "pgd")}
_FOURIER_MAXIMUM = [MeasureKey(name, 0.0, "geomean") for name in ("fas_peak_frequency", "fas_peak")]
_RESPONSE_MAXIMUM = [MeasureKey(name, 0.0, "geomean") for name in ("psa_peak_period", "psa_peak")]

_Channels = dict[str, FloatArray]
_Values = Iterator[tuple[MeasureKey, float]]


class _Rotation(NamedTuple):
    separation_deg: float
    # The fault's strike, as an angle from h1 towards h2.
    parallel_deg: float | None


def measure(
    motion: Motion,
    settings: MeasureSettings,
    wanted: Collection[MeasureKey] | None = None,
    strike_deg: float | None = None,
) -> dict[MeasureKey, float]:
    """The motion's measures, in the units of `keys.UNITS`: all of them, or those `wanted`.

    A wanted period need not be among those of `settings`. A value that cannot be had is absent:
    one that needs a missing channel, a dead channel's durations, and whatever would combine a
    dead channel with another. The fault-normal and fault-parallel components need `strike_deg`
    and both azimuths.
    """
    dt_s = time_step_s(motion.dt_s)
    channels = channels_of(motion)
    given = _all_keys(settings) if wanted is None else [MeasureKey(*key) for key in wanted]
    keys = _with_ratio_terms(given)
    has_maximum = any(key in given for key in _RESPONSE_MAXIMUM)
    spectrum = [MeasureKey("psa", t, "geomean") for t in settings.periods_s if has_maximum]
    keys += spectrum
    paired = is_live(channels.get("h1")) and is_live(channels.get("h2"))
    rotation = _rotation(motion, strike_deg) if paired else None

    values: dict[MeasureKey, float] = {}
    for name in _PEAKS:
        asked = [key for key in keys if key.measure == name or key == _PERIODS_AT_PEAKS.get(name)]
        series = {
            component: _series(name, channel, dt_s)
            for component, channel in _needed(channels, asked).items()
        }
        values.update(_peaks(name, series, settings.interpolation, rotation, asked))
        if paired and (period := _PERIODS_AT_PEAKS.get(name)) and period in asked:
            first_s, second_s = (period_at_peak_s(series[c], dt_s) for c in ("h1", "h2"))
            values[period] = math.sqrt(first_s * second_s)
    asked = [key for key in keys if key.measure == "psa" and key.period_s > 0]
    values.update(_spectra(channels, dt_s, settings.interpolation, rotation, asked))
    asked = [key for key in keys if key.measure in _CUMULATIVE]
    for component, channel in _needed(channels, asked).items():
        values.update(_cumulative(component, channel, dt_s))
    asked = [key for key in keys if key.measure == "fas" and key.period_s > 0]
    values.update(_fourier(channels, dt_s, asked))
    if (AVS in keys or AVS_AH in keys) and (ratio := vertical_ratio(motion, settings.avs_window)):
        values[AVS], values[AVS_AH] = ratio.avs_g, ratio.avs_g / ratio.ah_g
    if paired:
        values.update(dict(_combined(values)))
        if maximum := response_maximum(
            [key.period_s for key in spectrum], [values[key] for key in spectrum]
        ):
            values.update(zip(_RESPONSE_MAXIMUM, maximum, strict=True))
        if any(key in given for key in _FOURIER_MAXIMUM) and (
            maximum := fourier_maximum(channels["h1"], channels["h2"], dt_s)
        ):
            in_units = (maximum.position, GRAVITY_CM_S2 * maximum.level)
            values.update(zip(_FOURIER_MAXIMUM, in_units, strict=True))
    for key in given:
        if key.measure == "vh" and key.component == "vertical":
            vertical, horizontal = (values.get(term) for term in _ratio_terms(key))
            if vertical and horizontal:
                values[key] = vertical / horizontal
    return {key: float(values[key]) for key in given if math.isfinite(values.get(key, math.nan))}


def _all_keys(settings: MeasureSettings) -> list[MeasureKey]:
    rotatable = [(name, 0.0) for name in _PEAKS] + [("psa", t) for t in settings.periods_s]
    return [
        *(MeasureKey(*kind, c) for kind in rotatable for c in (*_UNROTATED, *_ROTATED)),
        *(MeasureKey(name, 0.0, c) for name in _CUMULATIVE for c in _UNROTATED),
        AVS,
        AVS_AH,
        *(MeasureKey("vh", t, "vertical") for t in (0.0, *settings.periods_s)),
        *(MeasureKey("fas", t, c) for t in settings.periods_s for c in ("geomean", "vertical")),
        *_PERIODS_AT_PEAKS.values(),
        *_FOURIER_MAXIMUM,
        *_RESPONSE_MAXIMUM,
    ]


def _needed(channels: _Channels, asked: Sequence[MeasureKey]) -> _Channels:
    components = {key.component for key in asked}
    # The horizontals share a pass, so taking both is cheap and keeps values the same to the digit.
    if components - {"vertical"}:
        components |= {"h1", "h2"}
    return {name: channel for name, channel in channels.items() if name in components}


def _rotation(motion: Motion, strike_deg: float | None) -> _Rotation | None:
    if (separation_deg := separation_of(motion)) is None:
        return None
    if strike_deg is not None:
        strike_deg = finite_number(strike_deg, "strike")
    parallel_deg = None if strike_deg is None else angle_from_h1_deg(motion, strike_deg)
    return _Rotation(separation_deg, parallel_deg)


def _with_ratio_terms(keys: Sequence[MeasureKey]) -> list[MeasureKey]:
    return [*keys, *(term for key in keys if key.measure == "vh" for term in _ratio_terms(key))]


def _ratio_terms(ratio: MeasureKey) -> tuple[MeasureKey, MeasureKey]:
    kind = ("psa", ratio.period_s) if ratio.period_s else ("pga", 0.0)
    return MeasureKey(*kind, "vertical"), MeasureKey(*kind, "rotd50")


def _series(peak: str, acceleration_g: FloatArray, dt_s: float) -> FloatArray:
    if peak == "pga":
        return acceleration_g
    return (velocity_cm_s if peak == "pgv" else displacement_cm)(acceleration_g, dt_s)


def _peaks(
    name: str,
    series: _Channels,
    interpolation: Interpolation,
    rotation: _Rotation | None,
    asked: Sequence[MeasureKey],
) -> _Values:
    for component, values in series.items():
        yield MeasureKey(name, 0.0, component), np.abs(values).max()
    if rotation and any(key.component in _ROTATED for key in asked):
        # At period 0 the spectrum is the peak sample, whatever the series and its step.
        peaks = horizontal_spectra(
            series["h1"], series["h2"], 1.0, [0.0], DAMPING, interpolation, rotation.separation_deg
        )
        yield from _rotated(name, [0.0], peaks.rotated, rotation.parallel_deg)


def _spectra(
    channels: _Channels,
    dt_s: float,
    interpolation: Interpolation,
    rotation: _Rotation | None,
    asked: Sequence[MeasureKey],
) -> _Values:
    periods_s = sorted({key.period_s for key in asked})
    needed = _needed(channels, asked)
    spectra = {}
    if "h1" in needed and "h2" in needed:
        spectra["h1"], spectra["h2"], rotated = horizontal_spectra(
            needed.pop("h1"),
            needed.pop("h2"),
            dt_s,
            periods_s,
            DAMPING,
            interpolation,
            rotation.separation_deg if rotation else 90.0,
        )
        if rotation:
            yield from _rotated("psa", periods_s, rotated, rotation.parallel_deg)
    for component, channel in needed.items():
        spectra[component] = response_spectrum(channel, dt_s, periods_s, DAMPING, interpolation)
    for component, spectrum in spectra.items():
        for period_s, value in zip(periods_s, spectrum, strict=True):
            yield MeasureKey("psa", period_s, component), value


def _rotated(
    name: str, periods_s: Sequence[float], rotated: FloatArray, parallel_deg: float | None
) -> _Values:
    spectra = {name: over_directions(rotated, share) for name, share in _ROTD_PERCENTILES.items()}
    if parallel_deg is not None:
        for component, turn_deg in _FROM_STRIKE_DEG.items():
            # RotD has the peaks at every whole degree already, which spares a second pass.
            whole, part = divmod(parallel_deg + turn_deg, 1)
            below, above = rotated[:, int(whole) % 180], rotated[:, int(whole + 1) % 180]
            spectra[component] = below + part * (above - below)
    for component, spectrum in spectra.items():
        for period_s, value in zip(periods_s, spectrum, strict=True):
            yield MeasureKey(name, period_s, component), value


def _fourier(channels: _Channels, dt_s: float, asked: Sequence[MeasureKey]) -> _Values:
    periods_s = sorted({key.period_s for key in asked})
    for component, channel in _needed(channels, asked).items():
        spectrum = GRAVITY_CM_S2 * smoothed_fourier(channel, dt_s, 1 / np.array(periods_s))
        for period_s, value in zip(periods_s, spectrum.tolist(), strict=True):
            yield MeasureKey("fas", period_s, component), value


def _cumulative(component: str, acceleration_g: FloatArray, dt_s: float) -> _Values:
    energy = running_integral(acceleration_g**2, dt_s)
    values = {
        "arias": math.pi / 2 * GRAVITY_CM_S2 / 100 * energy[-1],
        "cav": GRAVITY_CM_S2 * running_integral(np.abs(acceleration_g), dt_s)[-1],
    }
    if 0 < energy[-1] < math.inf:
        share = energy / energy[-1]
        for name, end in _DURATION_ENDS.items():
            values[name] = dt_s * (_crossing(share, end) - _crossing(share, 0.05))
    for name, value in values.items():
        yield MeasureKey(name, 0.0, component), value


def _crossing(rising: FloatArray, level: float) -> float:
    """The fractional index at which a curve from 0 to 1 first reaches the level."""
    after = int(np.searchsorted(rising, level))
    return after - (rising[after] - level) / (rising[after] - rising[after - 1])


def _combined(values: dict[MeasureKey, float]) -> _Values:
    for (name, period_s, component), first in values.items():
        if component == "h1" and (other := MeasureKey(name, period_s, "h2")) in values:
            second = values[other]
            yield MeasureKey(name, period_s, "geomean"), math.sqrt(first) * math.sqrt(second)
            yield MeasureKey(name, period_s, "larger"), max(first, second)

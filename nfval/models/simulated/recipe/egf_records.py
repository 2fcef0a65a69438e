"""A small earthquake's record as a Green's function: its size, its band and its clock."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

from nfval.errors import InputError
from nfval.models.simulated.recipe.egf_options import SmallEventOptions
from nfval.motion.timed import ASSUMED_LOWEST_HZ, TimedMotion
from nfval.source.earthquake import MagnitudeType
from nfval.source.magnitude import moment_nm

_CONVERTED_MJ = (4.0, 7.5)


@dataclass(frozen=True)
class GreenRecord:
    key: str
    record: TimedMotion
    latitude: float
    longitude: float
    depth_km: float
    moment_nm: float
    stress_mpa: float | None = None
    # Counted from 1. With none, it serves every region that no other does.
    asperities: tuple[int, ...] = ()
    # True where the samples may hold noise outside the band, which the sum would magnify.
    needs_filter: bool = False
    assumptions: tuple[str, ...] = ()


@dataclass(frozen=True)
class SiteRecords:
    """Only the last of `greens` lists no asperities."""

    greens: tuple[GreenRecord, ...]
    # The record to be predicted, given only for the spectral ratio.
    target: TimedMotion | None = None

    @property
    def band_hz(self) -> tuple[float, float]:
        lows, highs = zip(*(green.record.band_hz for green in self.greens), strict=True)
        return max(lows), min(highs)


def green_record(
    green: GreenRecord, given: SmallEventOptions | None, has_band: bool
) -> GreenRecord:
    """With what the user says of it. A user's band may narrow a known band, but not widen it."""
    band_hz = given.band_hz if given else None
    if given:
        stress_mpa = given.stress_mpa or green.stress_mpa
        green = replace(green, asperities=given.asperities, stress_mpa=stress_mpa)
    if band_hz:
        lowest_hz, highest_hz = green.record.band_hz
        band_hz = max(band_hz[0], lowest_hz if has_band else 0.0), min(band_hz[1], highest_hz)
        if band_hz[0] >= band_hz[1]:
            raise InputError("is not usable within band_hz")
        return replace(green, record=replace(green.record, band_hz=band_hz), needs_filter=True)
    if has_band:
        return green
    note = f"small record states no band: taken as usable from {ASSUMED_LOWEST_HZ:g} Hz"
    return replace(green, needs_filter=True, assumptions=(*green.assumptions, note))


def moment_from_mj(mj: float) -> float | None:
    """In N m, by Takemura (1990) for shallow inland earthquakes; None for other sizes."""
    return 10 ** (1.17 * mj + 10.72) if _CONVERTED_MJ[0] <= mj <= _CONVERTED_MJ[1] else None


def small_moment(magnitudes: Mapping[MagnitudeType, float]) -> tuple[float, tuple[str, ...]]:
    """The moment in N m, and what was assumed for it.

    >>> f"{small_moment({'Mj': 6.0})[0]:.2e}"
    '5.50e+17'
    """
    if "Mw" in magnitudes:
        return moment_nm(magnitudes["Mw"]), ()
    if converted_nm := moment_from_mj(magnitudes.get("Mj", math.nan)):
        return converted_nm, ("small event's moment from Mj by Takemura (1990)",)
    if "M" in magnitudes:
        return moment_nm(magnitudes["M"]), (
            "small event's magnitude of unstated scale taken as Mw",
        )
    raise InputError("has no moment, Mw, or Mj from 4 to 7.5")


def typical_stress_mpa(shear_velocity_km_s: float) -> float:
    """Of a circular crack of any size with the recipe's acceleration level (Dan et al. 2001).

    >>> round(typical_stress_mpa(3.5), 1)
    9.7
    """
    level = 2.46e10 * 1e7 ** (1 / 3) / (4 * math.pi * (1e3 * shear_velocity_km_s) ** 2)
    return float(level**1.5 * math.sqrt(16 / 7) / 1e6)

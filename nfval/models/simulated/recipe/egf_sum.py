"""The sum of small earthquakes' records over a characterized source."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from scipy import fft

from nfval.errors import InputError
from nfval.models.simulated.recipe.egf_ratio import SpectralRatio, spectral_ratio
from nfval.models.simulated.recipe.egf_records import GreenRecord, SiteRecords, typical_stress_mpa
from nfval.models.simulated.recipe.summation import (
    Division,
    SmallEvent,
    arrivals,
    division,
    subfaults,
    transfer,
)
from nfval.motion.inputs import channels_of
from nfval.motion.motion import FloatArray, Motion
from nfval.source.geometry import frame_of
from nfval.source.recipe.model import CharacterizedSource, Region

# A zero-phase filter that passes 94% at the band's edges, and has rung down after some cycles.
_FILTER_POWER, _CORNER_MARGIN, _FILTER_CYCLES = 8, math.sqrt(2), 4
_SPARE_S = 1.0
_AZIMUTH_SLACK_DEG = 2.0


class Term(NamedTuple):
    """One region, and the small event that is summed over it."""

    region: Region
    green: GreenRecord
    small: SmallEvent
    division: Division


@dataclass(frozen=True)
class Synthesis:
    motion: Motion
    source: CharacterizedSource
    terms: tuple[Term, ...]


def terms_of(
    source: CharacterizedSource, records: SiteRecords, site_km: FloatArray
) -> tuple[Term, ...]:
    for number in (number for green in records.greens for number in green.asperities):
        if number > len(source.asperities):
            raise InputError(
                f"a small event is given for asperity {number}, which the source lacks"
            )
    named = {
        source.asperities[n - 1]: i for i, g in enumerate(records.greens) for n in g.asperities
    }
    smalls = [_small_event(source, green, records, site_km) for green in records.greens]
    return tuple(
        Term(region, records.greens[index], smalls[index], division(region, smalls[index]))
        for region in source.regions
        if region.moment_nm > 0
        for index in [named.get(region, -1)]
    )


def synthesize(
    source: CharacterizedSource,
    records: SiteRecords,
    site_km: FloatArray,
    rng: np.random.Generator | None = None,
) -> Synthesis:
    """The components that all the small records have, along the same azimuths."""
    terms = terms_of(source, records, site_km)
    motions = [green.record.motion for green in records.greens]
    names, dt_s = _shared_components(motions), min(motion.dt_s for motion in motions)
    needs_filter = any(green.needs_filter for green in records.greens)
    pad_s = _FILTER_CYCLES / records.band_hz[0] if needs_filter else _SPARE_S
    spans_s = np.array([_span_s(source, term, site_km) for term in terms])
    first_s, last_s = spans_s[:, 0].min() - pad_s, spans_s[:, 1].max() + pad_s
    size = fft.next_fast_len(math.ceil((last_s - first_s) / dt_s), real=True)
    frequencies_hz = fft.rfftfreq(size, dt_s)

    total = np.zeros((len(names), len(frequencies_hz)), dtype=complex)
    for green in records.greens:
        if own := [term for term in terms if term.green is green]:
            gain = sum(
                transfer(source, t.region, t.small, site_km, frequencies_hz, rng, t.division)
                for t in own
            )
            shift_s = _start_s(source, own[0], site_km) - first_s
            gain = gain * np.exp(-2j * np.pi * frequencies_hz * shift_s)
            total += gain * [fft.rfft(_row(green.record.motion, n, dt_s), size) for n in names]
    if needs_filter:
        total *= _passed(frequencies_hz, records.band_hz)
    rows = dict(zip(names, fft.irfft(total, size), strict=True))
    motion = Motion(
        dt_s, rows.get("h1"), rows.get("h2"), rows.get("vertical"),
        motions[0].h1_azimuth_deg, motions[0].h2_azimuth_deg, start_s=float(first_s),
    )  # fmt: skip
    return Synthesis(motion, source, terms)


def _small_event(
    source: CharacterizedSource, green: GreenRecord, records: SiteRecords, site_km: FloatArray
) -> SmallEvent:
    east_km, north_km = frame_of(source.earthquake).to_km(green.latitude, green.longitude)
    stress_mpa = green.stress_mpa or typical_stress_mpa(source.shear_velocity_km_s)
    small = SmallEvent(green.moment_nm, stress_mpa, np.array([east_km, north_km, green.depth_km]))
    if records.target is None:
        return small
    return _sized_by_ratio(source, small, spectral_ratio(records.target, green.record), site_km)


def _sized_by_ratio(
    source: CharacterizedSource, small: SmallEvent, ratio: SpectralRatio, site_km: FloatArray
) -> SmallEvent:
    """The moment and stress drop with which the whole source's sum has the ratio's flat levels."""
    low = high_squared = 0.0
    for region in source.regions:
        cells = subfaults(source, region, Division(12, 12, 1.0, 1.0))
        spreading = arrivals(source, cells, small, site_km)[0] / cells.shares
        low += region.moment_nm / small.moment_nm * np.average(spreading, weights=cells.shares)
        level = region.stress_mpa / small.stress_mpa * math.sqrt(region.area_km2) / small.side_km
        high_squared += level**2 * np.average(spreading**2, weights=cells.shares)
    # The low level goes as 1/m0, and the high one as m0^(-1/3) Δσ^(-2/3).
    more_moment = float(low / ratio.low)
    more_stress = (math.sqrt(high_squared) / ratio.high) ** 1.5 / math.sqrt(more_moment)
    return replace(
        small, moment_nm=small.moment_nm * more_moment, stress_mpa=small.stress_mpa * more_stress
    )


def _start_s(source: CharacterizedSource, term: Term, site_km: FloatArray) -> float:
    """The small record's first sample, after its own origin time."""
    path_km = float(np.linalg.norm(np.asarray(term.small.position_km) - site_km))
    return path_km / source.shear_velocity_km_s - term.green.record.s_arrival_s


def _span_s(source: CharacterizedSource, term: Term, site_km: FloatArray) -> tuple[float, float]:
    """From the origin time, the earliest and latest that this term can reach."""
    cells = subfaults(source, term.region, term.division)
    delays_s = _start_s(source, term, site_km) + arrivals(source, cells, term.small, site_km)[1]
    cell_km = math.hypot(
        term.region.length_km / term.division.n_along, term.region.width_km / term.division.n_down
    )
    slack_s = cell_km * (1 / source.rupture_velocity_km_s + 1 / source.shear_velocity_km_s)
    motion = term.green.record.motion
    length_s = max(map(len, channels_of(motion).values())) * motion.dt_s
    return delays_s.min() - slack_s, delays_s.max() + slack_s + term.region.rise_time_s + length_s


def _shared_components(motions: list[Motion]) -> list[str]:
    names = [n for n in channels_of(motions[0]) if all(n in channels_of(m) for m in motions)]
    if not names:
        raise InputError("the small events' records have no component in common")
    for name in set(names) - {"vertical"}:
        first, *others = (getattr(motion, f"{name}_azimuth_deg") for motion in motions)
        for other in others:
            if first != other and (
                None in (first, other)
                or abs((first - other + 180) % 360 - 180) > _AZIMUTH_SLACK_DEG
            ):
                raise InputError("the small events' records are along different azimuths")
    return names


def _row(motion: Motion, name: str, dt_s: float) -> FloatArray:
    ratio = Fraction(motion.dt_s / dt_s).limit_denominator(1000)
    if ratio == 1:
        return channels_of(motion)[name]
    from scipy.signal import resample

    row = channels_of(motion)[name]
    row = np.pad(row, (0, -len(row) % ratio.denominator))
    return np.asarray(resample(row, int(len(row) * ratio)))


def _passed(frequencies_hz: FloatArray, band_hz: tuple[float, float]) -> FloatArray:
    above = (frequencies_hz * _CORNER_MARGIN / band_hz[0]) ** _FILTER_POWER
    below = (frequencies_hz / (_CORNER_MARGIN * band_hz[1])) ** _FILTER_POWER
    return above / (1 + above) / (1 + below)

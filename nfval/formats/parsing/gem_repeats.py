"""Joins the rows in which a merged GEM table gives one recording from several sources."""

import math
from collections import defaultdict

from nfval.formats.facts import StationFacts
from nfval.formats.parsing.gem_rows import GemRow
from nfval.motion.keys import MeasureKey
from nfval.source.geometry import great_circle_km

# Sources round a position to 0.01°, or give the town's. Under another code, the nearer two rows
# are, the more their PGAs may differ.
_SAME_TOWN_KM, _SAME_SITE_KM = 3.0, 0.3
_SAME_PGA_IN_TOWN, _SAME_PGA_ON_SITE = 1.004, 1.05
# Beyond this, two sources' numbers are not mixed in one record.
_AGREEING_PGA = 1.15
# ShakeMap takes a Vs30 from a grid of about this size.
_SAME_GROUND_KM = 1.0
_CELL_DEG = 0.03
# Two sources round one peak differently, as 0.265 and 0.27 g. One source does not.
_ALIKE_IN_TWO_SOURCES, _ALIKE_IN_ONE = 1.03, 1.004


def join_repeats(rows: list[GemRow]) -> list[GemRow]:
    """The first row of each recording, with what only its later rows state."""
    kept: list[GemRow] = []
    by_latitude: dict[int, list[GemRow]] = defaultdict(list)
    for row in rows:
        if row.station.latitude is None or row.station.longitude is None:
            kept.append(row)
            continue
        cell = math.floor(row.station.latitude / _CELL_DEG)
        near = (first for at in (cell - 1, cell, cell + 1) for first in by_latitude[at])
        fits = [(misfit, first) for first in near if (misfit := _misfit(first, row))]
        if fits:
            _add(min(fits, key=lambda fit: fit[0])[1], row)
        else:
            kept.append(row)
            by_latitude[cell].append(row)
    return kept


def warn_of_repeats(rows: list[GemRow]) -> int:
    """Marks the rows that are too alike to pass and too unsure to join. Returns their number."""
    by_pga = sorted(
        ((pga_g, row) for row in rows if (pga_g := _pga_g(row))), key=lambda each: each[0]
    )
    marked = set()
    for at, (pga_g, one) in enumerate(by_pga):
        for next_at in range(at + 1, len(by_pga)):
            other_g, other = by_pga[next_at]
            if other_g > pga_g * _ALIKE_IN_TWO_SOURCES:
                break
            if not (reason := _likeness(one, other)):
                continue
            for row, twin in ((one, other), (other, one)):
                warning = (
                    f"it may be the same recording as {twin.station.code or twin.station.name} on "
                    f"line {twin.line} of its table, which has nearly the same peaks and {reason}; "
                    "both are counted"
                )
                if id(row) not in marked:
                    row.warn(warning)
                    marked.add(id(row))
    return len(marked)


def _pga_g(row: GemRow) -> float | None:
    return next((v for key, v in _of_both_horizontals(row).items() if key.measure == "pga"), None)


def _of_both_horizontals(row: GemRow) -> dict[MeasureKey, float]:
    """Sources differ in which horizontal they call the first."""
    return {k: v for k, v in row.values.items() if k.component not in ("h1", "h2", "vertical")}


def _likeness(one: GemRow, other: GemRow) -> str | None:
    """What two rows share besides their peaks, if those agree."""
    allowed = _ALIKE_IN_ONE if one.source == other.source else _ALIKE_IN_TWO_SOURCES
    own, theirs = _of_both_horizontals(one), _of_both_horizontals(other)
    ratios = [own[key] / theirs[key] for key in own.keys() & theirs.keys()]
    if not ratios or not all(1 / allowed <= ratio <= allowed for ratio in ratios):
        return None
    places = [(row.station.latitude, row.station.longitude) for row in (one, other)]
    is_placed = all(None not in place for place in places)
    if is_placed and (km := _apart_km(one.station, other.station)) <= _SAME_TOWN_KM:
        return f"lies {km:.1f} km away"
    shorter, longer = sorted(((row.station.code or "").upper() for row in (one, other)), key=len)
    # CON is short for CONC, but station 12 is not 120.
    is_short_for = len(shorter) > 1 and shorter.isalpha() and longer.startswith(shorter)
    is_same = shorter and shorter.lstrip("0") == longer.lstrip("0")
    return "a related code" if is_short_for or is_same else None


def _misfit(first: GemRow, later: GemRow) -> tuple[bool, float] | None:
    """None for two recordings. One source's rows are two, however alike."""
    if first.source == later.source:
        return None
    km = _apart_km(first.station, later.station)
    is_same_code = first.station.code is not None and first.station.code == later.station.code
    allowed = _SAME_PGA_ON_SITE if km <= _SAME_SITE_KM else _SAME_PGA_IN_TOWN
    if km > _SAME_TOWN_KM or not (is_same_code or (_pga_ratio(first, later) or 2) <= allowed):
        return None
    return not is_same_code, km


def _apart_km(one: StationFacts, other: StationFacts) -> float:
    return great_circle_km(
        (one.latitude or 0, one.longitude or 0), (other.latitude or 0, other.longitude or 0)
    )


def _pga_ratio(first: GemRow, later: GemRow) -> float | None:
    for key, pga_g in _of_both_horizontals(first).items():
        if key.measure == "pga" and (other_g := later.values.get(key)):
            return max(pga_g / other_g, other_g / pga_g)
    return None


def _add(first: GemRow, later: GemRow) -> None:
    stated = first.station.model_dump(exclude_none=True)
    # How a Vs30 was got holds for that value alone.
    more = later.station.model_dump(exclude={"vs30_measured"} if "vs30" in stated else None)
    if _apart_km(first.station, later.station) <= _SAME_GROUND_KM:
        first.station = StationFacts(**more | stated)
    ratio = _pga_ratio(first, later) or 1.0
    if ratio > _AGREEING_PGA:
        first.warn(
            f"lines {first.line} and {later.line} of its table give PGAs that differ by a factor "
            f"of {ratio:.2f}; the first is used"
        )
    else:
        # A true larger horizontal takes the place of a value of one channel.
        for key in (first.of_one_channel - later.of_one_channel) & later.values.keys():
            first.values.pop(key._replace(component="h1"), None)
        known = {(key.measure, key.period_s) for key in first.values}
        first.values |= {
            key: value
            for key, value in later.values.items()
            if (key.measure, key.period_s) not in known
        }

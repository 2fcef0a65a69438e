"""Joins the rows in which a merged GEM table gives one recording from several sources."""

import math
from collections import defaultdict

from nfval.formats.facts import StationFacts
from nfval.formats.parsing.gem_rows import GemRow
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
    """Sources differ in which horizontal they call the first."""
    for key, pga_g in first.values.items():
        is_combined = key.component not in ("h1", "h2", "vertical")
        if key.measure == "pga" and is_combined and (other_g := later.values.get(key)):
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
        first.warning = (
            f"lines {first.line} and {later.line} of its table give PGAs that differ by a factor "
            f"of {ratio:.2f}; the first is used"
        )
    else:
        known = {(key.measure, key.period_s) for key in first.values}
        first.values |= {
            key: value
            for key, value in later.values.items()
            if (key.measure, key.period_s) not in known
        }

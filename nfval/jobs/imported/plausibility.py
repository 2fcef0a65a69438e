"""Holds imported predictions to the checks that records get.

They only warn: to leave out a model's worst predictions would flatter it.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from nfval.formats.tables.predictions import Address, Predicted
from nfval.jobs.imported.matching import Record
from nfval.jobs.imported.realizations import Placed
from nfval.jobs.imported.summary import Implausible
from nfval.motion.checks.consistency import check_measures
from nfval.motion.checks.finding import Finding
from nfval.motion.checks.metadata import PEAK_COMPONENTS, check_metadata
from nfval.motion.integration import velocity_cm_s
from nfval.motion.keys import COMPONENTS, MeasureKey
from nfval.motion.usable_band import band_holds

if TYPE_CHECKING:
    from obspy import Trace

_STIFF_S = 0.02
_PGA_KEYS = [MeasureKey("pga", 0.0, name) for name in (*PEAK_COMPONENTS, *COMPONENTS)]


def implausible_rows(
    path: str, rows: Iterable[Predicted], addressed: Mapping[Address, list[Record] | str]
) -> Iterator[Implausible]:
    """The rows of a long table that are for one record are checked together."""
    by_address = defaultdict(list)
    for row in rows:
        by_address[row.address].append(row)
    for address, together in by_address.items():
        if isinstance(found := addressed[address], str):
            continue
        medians = {key: value[0] for row in together for key, value in row.values.items()}
        more = f" and {len(together) - 1} more" if together[1:] else ""
        what = f"{path}, {together[0].place}{more} ({found[0].event}, {found[0].label})"
        yield from (Implausible(what, f.severity, f.message) for f in _check(medians, found[0]))


def implausible_spectrum(
    path: str, values: Mapping[MeasureKey, float], record: Record
) -> Iterator[Implausible]:
    """A stiff oscillator's peak stands for the PGA that it lacks."""
    stiffest = min(values, key=lambda key: key.period_s)
    if stiffest.period_s <= _STIFF_S:
        values = {**values, MeasureKey("pga", 0.0, stiffest.component): values[stiffest]}
    what = f"{path} ({record.event}, {record.label})"
    return (Implausible(what, f.severity, f.message) for f in _check(values, record))


def implausible_motion(
    placed: Iterable[Placed], traces: Sequence[Trace], band_hz: tuple[float, float] | None
) -> Iterator[Implausible]:
    """One channel for each station of a file. Its peaks suffice, as its spectrum rests on them."""
    named = set()
    for one in placed:
        if one.place in named:
            continue
        samples_g = traces[one.position].data
        component = "vertical" if one.facts.is_vertical else "h1"
        pga, pgv = (MeasureKey(name, 0.0, component) for name in ("pga", "pgv"))
        if one.facts.is_processed:
            series = {pga: samples_g, pgv: velocity_cm_s(samples_g, one.dt_s)}
        else:
            series = {pga: samples_g - samples_g.mean()}
        peaks = {key: float(np.abs(values).max(initial=0)) for key, values in series.items()}
        lowest_hz, highest_hz = band_hz or (0.0, np.inf)
        band = lowest_hz, min(highest_hz, 0.5 / one.dt_s), one.record.magnitude
        findings = _check(peaks, one.record, is_broadband=bool(band_holds(*band, [pga]).all()))
        if findings:
            named.add(one.place)
        what = f"{one.path}, channel {one.facts.label} ({one.record.event}, {one.record.label})"
        yield from (Implausible(what, f.severity, f.message) for f in findings)


def _check(
    values: Mapping[MeasureKey, float], record: Record, is_broadband: bool = True
) -> list[Finding]:
    """A motion that lacks the frequencies of PGA is not held to the typical one."""
    nearest = (record.rrup_km, record.rjb_km, record.rhyp_km, record.repi_km)
    magnitude = record.magnitude if is_broadband else None
    findings = check_metadata(
        magnitude=magnitude,
        distance_km=next((km for km in nearest if km is not None), None),
        published_pga_g=next((values[key] for key in _PGA_KEYS if key in values), None),
    )
    return findings + check_measures(values, magnitude)

"""The station tables of GEM's earthquake scenario database: one earthquake, a station a row.

They state no units and seldom a component. PGA and SA are in g and PGV in cm/s, and a plain _VALUE
is the larger horizontal, except for ShakeMap's PGV and SA. docs/formats-stations.md has the
evidence.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from nfval.errors import InputError
from nfval.formats.facts import Authority, Contents, RowFacts
from nfval.formats.parsing.gem_repeats import join_repeats, warn_of_repeats
from nfval.formats.parsing.gem_rows import GemRow, GemRowReader
from nfval.formats.parsing.tables import has_table, open_tables
from nfval.formats.published import PublishedValues
from nfval.motion.checks.consistency import check_measures
from nfval.source.vs30 import SITE_CLASSES, ClassScheme, site_class_of

_MEASURES = {"pgv": "PGV", "psa": "SA"}
# NZS 1170.5 does not class sites by Vs30, so no table's Vs30 can show that it is meant.
_SCHEMES: tuple[ClassScheme, ...] = ("EC8", "NEHRP")
# What it takes to say something of a whole source.
_FEWEST_ROWS, _SHARE_IN_CLASS = 3, 0.8
# GEM's earthquakes are damaging ones, whose spectra have the tighter bounds.
_SMALLEST_MAGNITUDE = 5.0


def is_gem_stations(data: bytes) -> bool:
    return has_table(data, _is_header)


def parse_gem_stations(data: bytes, name: str) -> Contents:
    contents = Contents("gem-stations", Authority.CATALOGUE)
    read: list[GemRow | None] = []
    for table in open_tables(data, _is_header):
        reader = GemRowReader(table, name)
        read += table.read(reader.read, contents.rejected_rows)
        if reader.unread_titles:
            titles = ", ".join(map(repr, reader.unread_titles))
            contents.notes.append(table.note(f"columns that are not read: {titles}"))
    rows, notes = [row for row in read if row], contents.notes
    if felt := len(read) - len(rows):
        notes.append(
            f"{felt} macroseismic rows, which are felt reports and not records, are left out"
        )
    if not rows and not contents.rejected_rows:
        raise InputError("; ".join(["the table has no instrument's record", *notes]))
    for reason, count in Counter(row.unused_vs30 for row in rows if row.unused_vs30).items():
        notes.append(f"Vs30 {reason} in {count} of the rows, and is left out there")
    by_source = defaultdict(list)
    for row in rows:
        by_source[row.source].append(row)
    for of_source in by_source.values():
        notes += [*_drop_wrong_unit(of_source), *_unmark_vs30(of_source), *_name_classes(of_source)]
    notes += _relabel_one_channel(rows)
    recordings = join_repeats(rows)
    if repeats := len(rows) - len(recordings):
        notes.append(f"{repeats} of the rows repeat another source's row, and are joined to it")
    if doubtful := warn_of_repeats(recordings):
        notes.append(f"{doubtful} of the rows may repeat one another, and each gets a warning")
    if any(key.component == "larger" for row in rows for key in row.values):
        notes.append("GEM states no component; a _VALUE is taken as the larger horizontal")
    contents.rows += map(_facts, recordings)
    return contents


def _is_header(keys: Sequence[str]) -> bool:
    has_values = any(re.fullmatch(r"(pg[av]|mmi|sa\d+)value", key) for key in keys)
    return has_values and "stationid" in keys and "stationtype" in keys


def _facts(row: GemRow) -> RowFacts:
    return RowFacts(
        station=row.station,
        values=PublishedValues.of(row.values.items()),
        quality="warn" if row.warning else None,
        quality_reason=row.warning,
    )


def _drop_wrong_unit(rows: list[GemRow]) -> Iterator[str]:
    """A source has one unit, also in the rows where the wrong one looks possible."""
    wrong = [measure for measure in _MEASURES if _mostly_misfits(rows, measure)]
    # If both misfit, the PGA is at fault. That, like a slip in one row, is for the record's checks.
    if len(wrong) == 1:
        for row in rows:
            row.values = {key: v for key, v in row.values.items() if key.measure != wrong[0]}
        yield (
            f"{_MEASURES[wrong[0]]} is left out of the rows from {rows[0].source or 'this table'}: "
            "in most it cannot go with the PGA, and seems to be in another unit"
        )


def _relabel_one_channel(rows: list[GemRow]) -> Iterator[str]:
    affected = [row for row in rows if row.of_one_channel & row.values.keys()]
    for row in affected:
        # Once they are of two components, the checks no longer compare them.
        if found := check_measures(row.values, _SMALLEST_MAGNITUDE):
            row.warn(f"in its table, {found[0].message}")
        row.values = {
            key._replace(component="h1") if key in row.of_one_channel else key: value
            for key, value in row.values.items()
        }
    if affected:
        yield (
            f"PGV and SA of {len(affected)} rows from ShakeMap are stored as h1: they are of the "
            "channel with the larger PGA, and often not the larger horizontal. ShakeMap's own "
            "stationlist.json has both channels, and `nfval fetch` gets it"
        )


def _mostly_misfits(rows: list[GemRow], measure: str) -> bool:
    misfits = []
    for row in rows:
        values = {key: v for key, v in row.values.items() if key.measure in ("pga", measure)}
        if len({key.measure for key in values}) == 2:
            misfits.append(bool(check_measures(values, _SMALLEST_MAGNITUDE)))
    return len(misfits) >= _FEWEST_ROWS and 2 * sum(misfits) > len(misfits)


def _unmark_vs30(rows: list[GemRow]) -> Iterator[str]:
    """Some sources give each class of soil one Vs30, and GEM calls it measured."""
    measured = [row for row in rows if row.soil and row.station.vs30_measured]
    sites = defaultdict(set)
    for row in measured:
        sites[row.soil, row.station.vs30].add((row.station.latitude, row.station.longitude))
    if 2 * sum(len(sharing) for sharing in sites.values() if len(sharing) > 1) > len(measured):
        for row in measured:
            row.station = row.station.model_copy(update={"vs30_measured": False})
        yield "stations of one SOIL_TYPE share a Vs30, so it is taken as inferred, not measured"


def _name_classes(rows: list[GemRow]) -> Iterator[str]:
    """A bare letter is a class of the one scheme whose limits hold the Vs30 beside it."""
    lettered = [row for row in rows if any(site_class_of(s, row.soil) for s in _SCHEMES)]
    schemes = [scheme for scheme in _SCHEMES if _fits(scheme, lettered)]
    if len(schemes) == 1:
        for row in lettered:
            site_class = site_class_of(schemes[0], row.soil)
            row.station = row.station.model_copy(update={"site_class": site_class})
        yield f"SOIL_TYPE is taken as the class of {schemes[0]}, whose limits hold the table's Vs30"
    elif lettered:
        yield "SOIL_TYPE is left out, as nothing shows which building code its letters are from"


def _fits(scheme: ClassScheme, rows: list[GemRow]) -> bool:
    inside = []
    for row in rows:
        if vs30 := row.station.vs30:
            limits = SITE_CLASSES.get(site_class_of(scheme, row.soil) or "")
            inside.append(bool(limits and limits.lowest_vs30 <= vs30 <= limits.highest_vs30))
    return len(inside) >= _FEWEST_ROWS and sum(inside) >= _SHARE_IN_CLASS * len(inside)

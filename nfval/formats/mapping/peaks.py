"""The measures in a row of a table."""

import math
from functools import cache

from nfval.errors import InputError
from nfval.formats.facts import RowFacts
from nfval.formats.mapping.cells import Cells
from nfval.formats.parsing.measure_titles import (
    MeasureTitle,
    read_component,
    read_title,
    unit_factor,
)
from nfval.formats.parsing.tables import Row
from nfval.formats.parsing.values import g_per_unit
from nfval.formats.published import PublishedValues
from nfval.motion.keys import MeasureKey

_PEAKS = ("pga", "pgv", "pgd", "psa")
# nfval orders a record's horizontals by azimuth.
_BY_AZIMUTH = {"north": "h1", "east": "h2"}


class ValueReader:
    def __init__(self, cells: Cells) -> None:
        self._cells, table = cells, cells.table
        self._titles: dict[int, MeasureTitle] = {}
        problems: dict[int, str] = {}
        for at, text in enumerate(table.header):
            try:
                if at not in table.fields.values() and (title := read_title(table.titles[at])):
                    self._titles[at] = self._completed(title)
            except InputError as problem:
                problems[at] = f"{text!r} is left out: {problem}"
        if problems and not self._titles:
            raise InputError(table.note("; ".join(list(problems.values())[:3])))
        for message in problems.values():
            cells.note(message)
        cells.note_unread([*self._titles, *problems])
        self._columns = list(self._titles)
        self._signed = [
            at
            for at, title in enumerate(self._titles.values())
            if cells.layout.has_signed_peaks
            and title.measure in ("pga", "pgv", "pgd")
            and title.component in ("h1", "h2", "vertical")
        ]
        self._layout = cache(self._keys_and_factors)
        self._check_repeats()

    def _completed(self, title: MeasureTitle) -> MeasureTitle:
        fields, layout = self._cells.table.fields, self._cells.layout
        if title.factor is None and "unit" not in fields:
            if (unit := layout.units.get(title.measure)) is None:
                raise InputError("its title gives no unit; add it there, or give --units UNIT")
            title = title._replace(factor=unit_factor(title.measure, unit) or g_per_unit(unit))
        if title.component or "component" in fields:
            return title
        if layout.component:
            return title._replace(component=read_component(layout.component))
        if title.measure not in _PEAKS:
            raise InputError("its title gives no component; add one, such as geomean")
        self._cells.note(
            "measures with no component are taken as RotD50; if they are not, "
            "name it in the titles, in a component column or in a --mapping file"
        )
        return title._replace(component="rotd50")

    def _check_repeats(self) -> None:
        table, seen = self._cells.table, dict[object, int]()
        for at, title in self._titles.items():
            first = seen.setdefault(
                (*title[:2], _BY_AZIMUTH.get(title.component or "", title.component)), at
            )
            if first != at:
                both = f"{table.header[first]!r} and {table.header[at]!r}"
                raise InputError(table.note(f"{both} are one measure; keep one of them"))

    def read(self, row: Row) -> PublishedValues:
        numbers = row.numbers(self._columns)
        if not any(numbers):
            return PublishedValues()
        for at in self._signed:
            numbers[at] = abs(numbers[at] or 0)
        if (least := min(filter(None, numbers))) < 0:
            title = self._cells.table.header[self._columns[numbers.index(least)]]
            raise InputError(f"{title} {least:g} is negative; give a peak without its sign")
        keys, factors = self._layout(row.text("component"), row.text("unit"))
        damping = (row.text("damping") or "5").replace(",", ".").rstrip("% ")
        if damping.rstrip("0") not in ("5", "5.", "0.05") or damping == "50":
            self._cells.note(f"spectra at damping {damping} are left out; nfval keeps 5%", row.line)
            numbers = [None if key.period_s else n for key, n in zip(keys, numbers, strict=True)]
        return PublishedValues(keys, [n and n * f for n, f in zip(numbers, factors, strict=True)])

    def _keys_and_factors(
        self, component_cell: str | None, unit_cell: str | None
    ) -> tuple[tuple[MeasureKey, ...], list[float]]:
        keys, factors = [], []
        for title in self._titles.values():
            component = title.component or read_component(component_cell or "")
            if component is None:
                raise InputError(
                    f"the component {component_cell or ''!r} is none of rotd50, rotd100, geomean, "
                    "larger, h1, h2, NS, EW, vertical, fault_normal and fault_parallel"
                )
            factor = title.factor or unit_factor(title.measure, unit_cell or "")
            if factor is None:
                raise InputError(f"{unit_cell or ''!r} is not a unit of {title.measure}")
            keys.append(MeasureKey(*title[:2], _BY_AZIMUTH.get(component, component)))
            factors.append(factor)
        return tuple(keys), factors


def join_components(rows: list[RowFacts]) -> list[RowFacts]:
    """Rows that differ only in their component are one record."""
    records: list[RowFacts] = []
    latest: dict[str, int] = {}
    for row in rows:
        identity = row.model_dump_json(exclude={"values"})
        at, values = latest.get(identity), dict(row.values)
        if at is not None and values.keys().isdisjoint(earlier := dict(records[at].values)):
            joined = PublishedValues.of((earlier | values).items())
            records[at] = row.model_copy(update={"values": joined})
        else:
            latest[identity] = len(records)
            records.append(row)
    return records


def with_both_horizontals(row: RowFacts) -> RowFacts:
    """Adds the geometric mean and the larger of two horizontal peaks, which models predict."""
    if all(key.component != "h1" for key in row.values.keys_by_place):
        return row
    values, derived = dict(row.values), {}
    for key, first in values.items():
        is_first_peak = key.component == "h1" and key.measure in _PEAKS
        if is_first_peak and (second := values.get(key._replace(component="h2"))):
            derived[key._replace(component="geomean")] = math.sqrt(first) * math.sqrt(second)
            derived[key._replace(component="larger")] = max(first, second)
    if not derived:
        return row
    return row.model_copy(update={"values": PublishedValues.of((derived | values).items())})

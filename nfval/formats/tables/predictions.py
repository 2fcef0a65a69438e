"""A table of a model's predictions: a row a value (long), or a column a measure (wide).

It is not in the registry, so that a prediction can never be loaded as a record.
"""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple

from nfval.errors import InputError
from nfval.formats.parsing.measure_titles import (
    names_a_measure,
    read_component,
    read_title,
    unit_factor,
)
from nfval.formats.parsing.tables import Row, Table, column_key, has_table, open_tables
from nfval.formats.parsing.text import clean_name
from nfval.motion.keys import COMPONENTS, SPECTRAL_MEASURES, UNITS, MeasureKey
from nfval.source.earthquake import Frozen

_SPREADS = ("sigma", "tau", "phi")
_FIELDS = {
    "external_id": ("external_id", "rsn", "record sequence number"),
    "station": ("station_key", "station", "station_code", "station_name", "station_id", "site"),
    "event": ("event", "event_key", "earthquake", "earthquake_name", "event_name", "event_id"),
    "measure": ("measure", "imt", "im", "intensity_measure"),
    "period": ("period_s", "period", "period_sec", "t_s"),
    "median": ("predicted", "median", "prediction", "value"),
    "unit": ("unit", "units"),
    **{name: (name,) for name in ("component", "dataset", "record_id", "model", "in_range")},
    **{name: (name, f"{name}_ln", f"ln_{name}") for name in _SPREADS},
    **{f"{name}_log10": (f"{name}_log10", f"log10_{name}") for name in _SPREADS},
}
_KEYS = {name: set(map(column_key, titles)) for name, titles in _FIELDS.items()}
_SPREAD_WORD = re.compile(r"(?<![a-z])(sigma|tau|phi)(?![a-z])", re.I)
_LOG_WORD = re.compile(r"(?<![a-z])(ln|log_?10)(?![a-z\d])", re.I)
_MEDIAN_WORD = re.compile(r"(?<![a-z])(median|predicted)(?![a-z])", re.I)
# Over a hundredfold for one deviation: such a number is in the measure's unit, not its logarithm.
_LARGEST_SPREAD = 5.0

# Median, sigma, tau and phi; NaN where not given.
Value = tuple[float, float, float, float]


class TableHints(Frozen):
    """What a user says of a table that does not say it itself."""

    units: str | None = None
    component: str | None = None
    # Whose rows to take, where a `model` column names several.
    rows_of: str | None = None


class Address(NamedTuple):
    """Which record a row is for, in the table's own words."""

    event: str | None
    station: str | None
    external_id: str | None
    dataset: str | None
    record_id: str | None


class Predicted(NamedTuple):
    address: Address
    values: dict[MeasureKey, Value]
    is_in_range: bool
    # Such as "line 3".
    place: str


@dataclass
class Predictions:
    rows: list[Predicted] = field(default_factory=list)
    rejected_rows: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def is_predictions(data: bytes) -> bool:
    return has_table(data, _is_header)


def parse_predictions(data: bytes, hints: TableHints | None = None) -> Predictions:
    """Medians in nfval's units, and deviations in natural-log units."""
    hints, found, models = hints or TableHints(), Predictions(), set[str]()
    for table in open_tables(data, _is_header):
        reader = _Reader(table, hints, found.notes, models)
        found.rows += [row for row in table.read(reader.read, found.rejected_rows) if row]
    names = ", ".join(sorted(models))
    if hints.rows_of is None and len(models) > 1:
        raise InputError(f"it holds several models ({names}); choose one with --rows-of")
    if hints.rows_of is not None and hints.rows_of not in models:
        raise InputError(f"no row is of the model {hints.rows_of!r} (it has: {names or 'none'})")
    if not found.rows:
        raise InputError("; ".join(["it holds no prediction", *found.rejected_rows[:2]]))
    return found


def _is_header(keys: Sequence[str]) -> bool:
    has = {name for name, known in _KEYS.items() if not known.isdisjoint(keys)}
    is_wide = any(names_a_measure(re.sub("^(median|predicted)", "", key)) for key in keys)
    return bool(has & {"external_id", "station"}) and ("median" in has or is_wide)


class _Reader:
    def __init__(self, table: Table, hints: TableHints, notes: list[str], models: set[str]) -> None:
        self._table, self._hints, self._models = table, hints, models
        table.select(_FIELDS)
        # nfval's view `residuals` has no column for the unit: its units are nfval's.
        self._is_own = {"recordid", "predicted", "periods", "measure"} <= set(table.keys)
        self._completed = cache(self._complete)
        self._long_title = cache(_long_title)
        self._is_long = "median" in table.fields
        self._row_spreads = {
            name: (table.fields[name + suffix], factor)
            for name in _SPREADS
            for suffix, factor in (("_log10", math.log(10)), ("", 1.0))
            if name + suffix in table.fields
        }
        self._medians: dict[int, _Title] = {}
        self._spreads: dict[int, dict[str, tuple[int, float]]] = {}
        if not self._is_long:
            self._read_wide_header(notes)
        elif "measure" not in table.fields:
            raise InputError(table.note("a column `measure` must say what each value is"))

    def _read_wide_header(self, notes: list[str]) -> None:
        table, spreads, problems = self._table, [], []
        for at, text in enumerate(table.header):
            if at in table.fields.values():
                continue
            word, log = _SPREAD_WORD.search(text), _LOG_WORD.search(text)
            bare = _LOG_WORD.sub(" ", _SPREAD_WORD.sub(" ", text)) if word else text
            try:
                if log and not word:
                    raise InputError("give medians, not their logarithms")
                if (title := read_title(_MEDIAN_WORD.sub(" ", bare).strip(" _-"))) is None:
                    continue
            except InputError as problem:
                problems.append(table.note(f"{text!r} is left out: {problem}"))
                continue
            if word is None:
                self._medians[at] = title
            else:
                factor = math.log(10) if log and log[1].lower() != "ln" else 1.0
                spreads.append((title, word[1].lower(), (at, factor)))
        if not self._medians:
            raise InputError("; ".join(problems[:3]) or table.note("no column is a median"))
        if self._row_spreads and len(self._medians) > 1:
            raise InputError(
                table.note("say which measure each sigma, tau or phi is of, as in sigma_pga")
            )
        notes += problems
        for at, median in self._medians.items():
            self._spreads[at] = self._row_spreads | {
                name: column
                # One that names the component outranks one that names none.
                for component in (None, median[2])
                for title, name, column in spreads
                if title[:3] == (*median[:2], component)
            }

    def read(self, row: Row) -> Predicted | None:
        if model := row.text("model"):
            self._models.add(model)
        if self._hints.rows_of not in (None, model):
            return None
        address = Address(*(self._text(row, name) for name in Address._fields))
        if not (address.station or address.external_id or (self._is_own and address.record_id)):
            raise InputError("it names neither a station nor an external_id")
        if self._is_long:
            title = self._long_title(row.text("measure"), row.number("period"))
            columns = [(self._table.fields["median"], title, self._row_spreads)]
        else:
            columns = [(at, title, self._spreads[at]) for at, title in self._medians.items()]
        values: dict[MeasureKey, Value] = {}
        stated = row.text("component"), row.text("unit")
        for at, title, spreads in columns:
            if (median := row.numbers((at,))[0]) is None:
                continue
            if median <= 0:
                raise InputError(
                    f"{self._table.header[at]} {median:g} is not positive; give the median itself, "
                    "not its logarithm"
                )
            key, factor = self._completed(title, *stated)
            if key in values:
                raise InputError(f"two columns give {key.measure} on {key.component}")
            values[key] = (median * factor, *self._deviations(row, spreads))
        is_in_range = (row.text("in_range") or "").lower() not in ("0", "0.0", "false", "f", "no")
        place = self._table.note("", row.line).removesuffix(": ")
        return Predicted(address, values, is_in_range, place) if values else None

    def _text(self, row: Row, name: str) -> str | None:
        text = row.name(name) if name.startswith(("station", "event")) else row.text(name)
        if self._is_own and name in self._table.fields:
            # There, only an empty cell is unknown: "NA" is a name.
            text = clean_name(row.cells[self._table.fields[name]]) or None
        return text and re.sub(r"^'(?=[=+\-@])|(?<=\d)[.,]0$", "", text)

    def _deviations(
        self, row: Row, columns: dict[str, tuple[int, float]]
    ) -> tuple[float, float, float]:
        given = dict.fromkeys(_SPREADS, math.nan)
        for name, (at, factor) in columns.items():
            if (value := row.numbers((at,))[0]) is not None:
                if not 0 <= value * factor <= _LARGEST_SPREAD or (name == "sigma" and not value):
                    raise InputError(f"{name} {value:g} is no standard deviation of a logarithm")
                given[name] = value * factor
        sigma, tau, phi = given.values()
        return (math.hypot(tau, phi) or math.nan) if math.isnan(sigma) else sigma, tau, phi

    def _complete(
        self, title: _Title, component_cell: str | None, unit_cell: str | None
    ) -> tuple[MeasureKey, float]:
        measure, period_s, component, factor = title
        if component is None:
            if not (stated := component_cell or self._hints.component):
                raise InputError(
                    f"the component of {measure} is not stated; name it in the title, "
                    "in a column `component` or with --component"
                )
            component = read_component(stated) or stated
        if component not in COMPONENTS:
            raise InputError(f"the component {component!r} is none of {', '.join(COMPONENTS)}")
        if factor is None:
            unit = unit_cell or (UNITS[measure] if self._is_own else self._hints.units)
            if unit is None:
                raise InputError(
                    f"the unit of {measure} is not stated; name it in the title, "
                    "in a column `unit` or with --units"
                )
            factor = 1.0 if unit == UNITS[measure] else None
            if factor is None and UNITS[measure] != "ratio":
                factor = unit_factor(measure, unit)
            if factor is None:
                raise InputError(f"{unit!r} is not a unit of {measure}")
        return MeasureKey(measure, period_s, component), factor


# Measure, period, and the component and unit's factor where they are stated.
_Title = tuple[str, float, str | None, float | None]


def _long_title(text: str | None, period_s: float | None) -> _Title:
    if text is None:
        raise InputError("it names no measure")
    measure = {"sa": "psa"}.get(text.lower(), text.lower())
    if measure in UNITS:
        title: _Title = (measure, max(period_s or 0.0, 0.0), None, None)
    elif (titled := read_title(text)) is None:
        raise InputError(f"the measure {text!r} is none of {', '.join(UNITS)}")
    else:
        title = titled
    if title[0] in SPECTRAL_MEASURES:
        if title[0] != "vh" and not title[1]:
            raise InputError(f"{text} needs a period above 0")
        if period_s and not math.isclose(period_s, title[1]):
            raise InputError(f"{text} is not at the row's period, {period_s:g} s")
    elif period_s and period_s > 0:
        raise InputError(f"{text} has no period, but the row gives {period_s:g} s")
    return title

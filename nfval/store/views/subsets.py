"""Named selections of records, such as those within 20 km of the fault."""

import math
import operator
import re
from typing import Any, get_args

from sqlalchemy import Boolean, ColumnElement, Connection, Double, and_, select, text

from nfval.errors import UsageError
from nfval.source.earthquake import TectonicType
from nfval.source.vs30 import SITE_CLASSES, Vs30Source
from nfval.store import schema as db
from nfval.store.bulk import insert_tuples
from nfval.store.names import slug
from nfval.store.views.catalogue import VIEWS, view_table

BUILT_IN = {
    "near-fault": "rrup_km <= 20",
    "rock": "vs30 >= 760",
    "soil": "vs30 < 760",
    "strike-slip": "mechanism = strike-slip",
    "reverse": "mechanism in (reverse, reverse-oblique)",
    "normal": "mechanism in (normal, normal-oblique)",
    "pulses": "is_pulse = true",
}

_FLATFILE = view_table("flatfile")
_OF_FLATFILE = """magnitude repi_km rhyp_km rjb_km rrup_km rx_km vs30 event station network
    mechanism quality distance_source has_waveform vs30_measured vs30_source site_class
    tectonic_type tectonic_type_estimated"""
_OWN_COLUMNS = ("is_pulse", "pulse_period_s", "directivity", "wall")
_COLUMNS = {c.name: c for c in (*_FLATFILE.c[*_OF_FLATFILE.split()], *db.records.c[_OWN_COLUMNS])}
_CHOICES = {
    "mechanism": ("strike-slip", "normal", "reverse", "normal-oblique", "reverse-oblique"),
    "quality": ("pass", "warn", "fail"),
    "distance_source": ("published", "rupture", "estimated"),
    "vs30_source": get_args(Vs30Source),
    "site_class": tuple(SITE_CLASSES),
    "tectonic_type": get_args(TectonicType),
}
_OPERATORS = {
    "<=": operator.le, ">=": operator.ge, "!=": operator.ne, "<>": operator.ne,
    "==": operator.eq, "<": operator.lt, ">": operator.gt, "=": operator.eq,
}  # fmt: skip
_VALUE = r"""(?:'[^']*'|"[^"]*"|[^\s,()'"<>=!]+)"""
_CONDITION = re.compile(
    rf"""\s*(\w+)\s*(?:({"|".join(_OPERATORS)})\s*({_VALUE})
        |(?<=\s)in\s*\(\s*({_VALUE}(?:\s*,\s*{_VALUE})*)\s*\))\s*(?:$|(?<=[\s)])and\b(?=.))""",
    re.I | re.X,
)
_RECORD_VIEWS = [name for name, view in VIEWS.items() if "record_id" in view.columns]
# Each has a twin for subsets, with the same columns.
_SUMMARY_VIEWS = {
    "residual_stats": "subset_stats",
    "event_stats": "subset_event_stats",
    "trends": "subset_trends",
    "rankings": "subset_rankings",
}


def parse_selection(definition: str) -> ColumnElement[bool]:
    """A condition on `records`. The text is parsed here and never reaches the database as SQL."""
    conditions: list[ColumnElement[bool]] = []
    position = 0
    while position < len(definition) or not conditions:
        if not (found := _CONDITION.match(definition, position)):
            raise UsageError(
                f"cannot read the selection at '{definition[position:].strip()}'; write it like "
                '"rrup_km <= 20 and mechanism in (reverse, normal)"'
            )
        name = found[1].lower()
        if name not in _COLUMNS:
            raise UsageError(f"a selection cannot use '{name}'; it can use {', '.join(_COLUMNS)}")
        values = [_value(name, v) for v in re.findall(_VALUE, found[3] or found[4])]
        compare = _OPERATORS.get(found[2])
        if isinstance(values[0], bool) and compare not in (None, operator.eq, operator.ne):
            raise UsageError(f"{name} is true or false; compare it with =")
        conditions.append(
            compare(_COLUMNS[name], values[0]) if compare else _COLUMNS[name].in_(values)
        )
        position = found.end()
    chosen = select(_FLATFILE.c.record_id).join(
        db.records, db.records.c.id == _FLATFILE.c.record_id
    )
    return db.records.c.id.in_(chosen.where(and_(*conditions)).correlate(None))


def _value(name: str, written: str) -> Any:
    word = written[1:-1] if written[0] in "'\"" else written
    if isinstance(_COLUMNS[name].type, Boolean):
        if word.lower() not in ("true", "false", "1", "0"):
            raise UsageError(f"{name} is true or false, not '{word}'")
        return word.lower() in ("true", "1")
    if isinstance(_COLUMNS[name].type, Double):
        try:
            if math.isfinite(number := float(word)):
                return number
        except ValueError:
            pass
        raise UsageError(f"{name} is a number, not '{word}'")
    if word not in _CHOICES.get(name, (word,)) or "\0" in word:
        raise UsageError(f"{name} is one of {', '.join(_CHOICES.get(name, ()))}, not '{word}'")
    return word


def stored_subsets(connection: Connection) -> dict[str, str]:
    return dict(connection.execute(select(db.subsets).order_by(db.subsets.c.name)).all())


def subset_definition(connection: Connection, name: str) -> str:
    known = BUILT_IN | stored_subsets(connection)
    if name not in known:
        raise UsageError(
            f"no subset is called '{name}'; define it with --where, or use {', '.join(known)}"
        )
    return known[name]


def subset_clause(connection: Connection, name: str) -> ColumnElement[bool]:
    return parse_selection(subset_definition(connection, name))


def define_subset(connection: Connection, name: str, definition: str | None) -> None:
    """From now on every validation keeps its statistics. A new definition replaces the old."""
    if not name or slug(name) != name:
        raise UsageError(
            f"a subset's name is lower-case words with hyphens, such as {slug(name) or 'near'}"
        )
    definition = subset_definition(connection, name) if definition is None else definition.strip()
    parse_selection(definition)
    if stored_subsets(connection).get(name) != definition:
        delete_subset(connection, name)
        insert_tuples(connection, db.subsets, ("name", "definition"), [(name, definition)])


def delete_subset(connection: Connection, name: str) -> None:
    connection.execute(db.fits.delete().where(db.fits.c.subset == name))
    connection.execute(db.subsets.delete().where(db.subsets.c.name == name))


def narrow_views(connection: Connection, name: str) -> None:
    """Until its transaction ends, this connection sees the views as if only the subset existed."""
    record_ids = connection.scalars(select(db.records.c.id).where(subset_clause(connection, name)))
    chosen = [{"id": id_} for id_ in record_ids]
    connection.execute(text("CREATE TEMP TABLE chosen_records (id INTEGER PRIMARY KEY)"))
    if chosen:
        connection.execute(text("INSERT INTO chosen_records VALUES (:id)"), chosen)
    schema = "main." if connection.dialect.name == "sqlite" else ""
    queries = {
        v: f"{schema}{v} WHERE record_id IN (SELECT id FROM chosen_records)" for v in _RECORD_VIEWS
    }
    # The name is a slug, or subset_clause would have refused it.
    queries |= {
        view: f"{twin} WHERE subset = '{slug(name)}'" for view, twin in _SUMMARY_VIEWS.items()
    }
    for view, query in queries.items():
        connection.execute(text(f"CREATE TEMP VIEW {view} AS SELECT * FROM {query}"))

"""The columns that a selection can use, and its conditions as SQL with bound values."""

import math
from typing import Any, get_args

from sqlalchemy import Boolean, ColumnElement, Double, Text, and_, case, false, func, or_, true

from nfval.errors import UsageError
from nfval.source.earthquake import Mechanism, TectonicType
from nfval.source.tectonics import DEEPEST_CRUSTAL_KM
from nfval.source.vs30 import SITE_CLASSES, Vs30Source
from nfval.store import schema as db
from nfval.store.views.catalogue import view_table
from nfval.store.views.selection import OPERATORS, Condition, Selection, shortened

FLATFILE = view_table("flatfile")
# Each column, as a sentence names it.
COLUMN_WORDS = {
    "magnitude": "magnitude", "depth_km": "depth", "dip_deg": "dip", "top_depth_km": "Ztor",
    "mechanism": "mechanism", "tectonic_type": "tectonic type",
    "tectonic_type_estimated": "tectonic type", "repi_km": "Repi", "rhyp_km": "Rhyp",
    "rjb_km": "Rjb", "rrup_km": "Rrup", "rx_km": "Rx", "distance_source": "source of distances",
    "vs30": "Vs30", "vs30_measured": "statement of whether Vs30 was measured",
    "vs30_source": "Vs30", "site_class": "site class", "z1_m": "Z1.0", "z2p5_m": "Z2.5",
    "event": "earthquake", "station": "station", "network": "network", "quality": "quality",
    "has_waveform": "waveform", "is_pulse": "pulse classification",
    "pulse_period_s": "pulse period", "directivity": "directivity", "wall": "side of the fault",
}  # fmt: skip
_OF_RECORDS = ("is_pulse", "pulse_period_s", "directivity", "wall")
# None for Z1.0 and Z2.5: papers give them in m and in km, so the name must say which.
_OTHER_NAMES = {
    "depth": "depth_km", "dip": "dip_deg", "ztor": "top_depth_km", "ztor_km": "top_depth_km",
}  # fmt: skip
_OTHER_TYPE_NAMES = {"interface": "interplate", "slab": "intraslab", "inslab": "intraslab"}
_CHOICES = {
    "mechanism": get_args(Mechanism),
    "quality": ("pass", "warn", "fail"),
    "distance_source": ("published", "rupture", "estimated"),
    "vs30_source": get_args(Vs30Source),
    "site_class": tuple(SITE_CLASSES),
    "tectonic_type": (*get_args(TectonicType), *_OTHER_TYPE_NAMES),
}


def column_name(condition: Condition) -> str:
    name = _OTHER_NAMES.get(condition.column, condition.column)
    if name not in COLUMN_WORDS:
        raise UsageError(
            f"a selection cannot use '{shortened(name)}'; it can use {', '.join(COLUMN_WORDS)}"
        )
    return name


def is_taken_for_crustal() -> ColumnElement[bool]:
    """The models take a shallow earthquake of no stated type for crustal, so selections do too."""
    is_shallow = FLATFILE.c.depth_km <= DEEPEST_CRUSTAL_KM
    return case((FLATFILE.c.tectonic_type.is_(None) & is_shallow, true()), else_=false())


def selection_sql(selection: Selection) -> ColumnElement[bool]:
    """On `flatfile` joined to `records`. It is NULL where unknown values leave it open."""
    if not isinstance(selection, Condition):
        return (and_ if selection.joiner == "and" else or_)(*map(selection_sql, selection.parts))
    name = column_name(selection)
    column = _column(name)
    values = [_value(name, column, word) for word in selection.values]
    if selection.sign == "in":
        return column.in_(values)
    if isinstance(column.type, Boolean) and selection.sign not in ("=", "==", "!=", "<>"):
        raise UsageError(f"{name} is true or false; compare it with =")
    compared: ColumnElement[bool] = OPERATORS[selection.sign](column, values[0])
    return compared


def _column(name: str) -> ColumnElement[Any]:
    if name == "tectonic_type":
        assumed = case((is_taken_for_crustal(), "crustal"))
        return func.coalesce(FLATFILE.c.tectonic_type, assumed, type_=Text)
    if name == "tectonic_type_estimated":
        return case((is_taken_for_crustal(), true()), else_=FLATFILE.c.tectonic_type_estimated)
    return db.records.c[name] if name in _OF_RECORDS else FLATFILE.c[name]


def _value(name: str, column: ColumnElement[Any], word: str) -> bool | float | str:
    if isinstance(column.type, Boolean):
        if word.lower() not in ("true", "false", "1", "0"):
            raise UsageError(f"{name} is true or false, not '{shortened(word)}'")
        return word.lower() in ("true", "1")
    if isinstance(column.type, Double):
        try:
            if math.isfinite(number := float(word)):
                return number
        except ValueError:
            pass
        raise UsageError(f"{name} is a number, not '{shortened(word)}'")
    if word not in _CHOICES.get(name, (word,)):
        raise UsageError(f"{name} is one of {', '.join(_CHOICES[name])}, not '{shortened(word)}'")
    return _OTHER_TYPE_NAMES.get(word, word) if name == "tectonic_type" else word

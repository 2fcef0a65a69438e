"""Binds a query's `:name` or `?` parameters, alike on SQLite and PostgreSQL."""

import re
from collections.abc import Iterable, Mapping
from datetime import UTC, date, datetime, time
from decimal import Decimal
from typing import Any

from nfval.errors import UsageError

Parameters = Mapping[str, Any] | Iterable[Any]

# Texts, quoted names and comments are matched only to be passed over.
_TOKENS = r"""(?xs)
    '[^']*' | "[^"]*" | --[^\n]* | /\*.*?\*/ | {}
    | (?<![\w:]) :(?P<name>[^\W\d]\w*) | (?P<mark>\?)
"""
_ON_SQLITE = re.compile(_TOKENS.format(r"`[^`]*` | \[[^\]]*\]"))
_ON_POSTGRESQL = re.compile(
    _TOKENS.format(r"(?<!\w)[eE]'(?:[^'\\]|\\.|'')*' | (?<![\w$])(?P<tag>\$\w*\$).*?(?P=tag)")
)
_NULL_TEST = re.compile(r"[\s)]*IS\s+(NOT\s+)?NULL\b", re.I)


def has_placeholders(sql: str, is_sqlite: bool) -> bool:
    return bool(_placeholders(sql, is_sqlite))


def bind(sql: str, params: Parameters, is_sqlite: bool) -> tuple[str, dict[str, Any]]:
    """The query in its driver's notation, and the values for the driver."""
    found = _placeholders(sql, is_sqlite)
    names = [match["name"] or str(number) for number, match in enumerate(found, 1)]
    given = _by_name(params, names, [bool(match["name"]) for match in found])
    values: dict[str, Any] = {}
    text, end = "", 0
    for match, name in zip(found, names, strict=True):
        value = _plain(given[name], match[0] if match["name"] else f"number {name}")
        key, before = f"p{names.index(name)}", sql[end : match.start()]
        end = match.end()
        if is_sqlite:
            # As the tables hold times, since SQLite compares them as text.
            value = value.isoformat(" ", "microseconds") if isinstance(value, datetime) else value
            text += f"{before}:{key} "
        elif _NULL_TEST.match(sql, end) and (value is None or isinstance(value, str)):
            # PostgreSQL takes the type of these from their context, and this one has none.
            key += "_text"
            text += f"{before.replace('%', '%%')}CAST(%({key})s AS TEXT)"
        else:
            text += f"{before.replace('%', '%%')}%({key})s "
        values[key] = value
    return text + (sql[end:] if is_sqlite else sql[end:].replace("%", "%%")), values


def _placeholders(sql: str, is_sqlite: bool) -> list[re.Match[str]]:
    tokens = (_ON_SQLITE if is_sqlite else _ON_POSTGRESQL).finditer(sql)
    return [match for match in tokens if match["name"] or match["mark"]]


def _by_name(params: Any, names: list[str], are_named: list[bool]) -> Mapping[str, Any]:
    if isinstance(params, str | bytes | set | frozenset) or not isinstance(params, Iterable):
        raise UsageError("params must be a mapping for :name, or a list for ?, even of one value")
    if any(are_named):
        if not all(are_named):
            raise UsageError("the query has both :name and ?; use one kind of parameter")
        # A row of a DataFrame has keys, but is no Mapping.
        if not hasattr(params, "keys"):
            raise UsageError(f"the query has :{names[0]}, so params must be a mapping")
        given = dict(params)
        if missing := [f":{name}" for name in dict.fromkeys(names) if name not in given]:
            raise UsageError(f"params has no value for {', '.join(missing)}")
        return given
    if isinstance(params, Mapping):
        if names:
            raise UsageError("the query has ?, so params must be a list")
        return {}
    values = list(params)
    if len(values) != len(names):
        raise UsageError(f"the query has {len(names)} of ?, but params has {len(values)} values")
    return dict(zip(names, values, strict=True))


def _plain(value: Any, label: str) -> Any:
    import numpy as np
    import pandas as pd

    if value is None or (pd.api.types.is_scalar(value) and pd.isna(value)):
        return None
    if isinstance(value, np.datetime64 | pd.Timestamp):
        value = pd.Timestamp(value).to_pydatetime(warn=False)
    elif isinstance(value, np.floating | Decimal):
        value = float(value)
    elif isinstance(value, np.generic) and not isinstance(value, np.timedelta64):
        value = value.item()
    if isinstance(value, datetime):
        return value.astimezone(UTC).replace(tzinfo=None) if value.tzinfo else value
    if isinstance(value, date):
        return datetime.combine(value, time())
    if isinstance(value, int) and abs(value) >= 2**63:
        raise UsageError(f"the parameter {label} is too large for an integer")
    if isinstance(value, str | bytes | int | float):
        return value
    raise UsageError(
        f"the parameter {label} is a {type(value).__name__}; give one number, text, time or None"
    )

"""Reads and checks the mapping with which a user explains a table's columns."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from nfval.errors import InputError, UsageError
from nfval.formats.facts import TableMapping
from nfval.formats.mapping.titles import is_known_title
from nfval.formats.parsing.measure_titles import read_component, read_title, unit_factor
from nfval.formats.parsing.tables import column_key
from nfval.formats.parsing.values import cause_of
from nfval.motion.keys import UNITS
from nfval.store.datasets import read_toml

MappingSource = Mapping[str, Any] | str | os.PathLike[str]


def read_mapping(source: MappingSource) -> TableMapping:
    """From a TOML file, or from the same as a dictionary."""
    is_file = isinstance(source, str | os.PathLike)
    given = read_toml(Path(source)) if isinstance(source, str | os.PathLike) else source
    try:
        if strange := [key for key in given if key not in TableMapping.model_fields]:
            raise InputError(f"{strange[0]!r} is none of {', '.join(TableMapping.model_fields)}")
        mapping = TableMapping(**_as_text(given))
        _check(mapping)
    except (InputError, ValidationError) as error:
        raise UsageError(f"{source if is_file else 'the mapping'}: {cause_of(error)}") from None
    return mapping


def _as_text(value: Any) -> Any:
    """TOML's numbers and dates stand for cells, which are text."""
    if isinstance(value, Mapping):
        return {str(key): _as_text(each) for key, each in value.items()}
    return [_as_text(each) for each in value] if isinstance(value, list | tuple) else str(value)


def _check(mapping: TableMapping) -> None:
    for title in filter(None, mapping.columns.values()):
        try:
            is_known = is_known_title(column_key(title)) or read_title(title)
        except InputError as error:
            raise InputError(f"the title {title!r} cannot be used: {error}") from None
        if not is_known:
            raise InputError(f"{title!r} is not a title that nfval knows")
    for title in mapping.constants:
        if not is_known_title(column_key(title)):
            raise InputError(f"the constant {title!r} is not a column that nfval knows")
    if mapping.component and not read_component(mapping.component):
        raise InputError(f"{mapping.component!r} is not a component that nfval knows")
    for measure, unit in mapping.units.items():
        if measure not in UNITS:
            raise InputError(f"{measure!r} is no measure; there are {', '.join(UNITS)}")
        if unit_factor(measure, unit) is None:
            raise InputError(f"{unit!r} is not a unit of {measure} that nfval knows")

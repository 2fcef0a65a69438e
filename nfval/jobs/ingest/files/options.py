"""What a user says about files that the files do not say themselves."""

from typing import Any

from pydantic import ValidationError

from nfval.errors import InputError, UsageError
from nfval.formats.facts import Hints, TableMapping
from nfval.formats.parsing.measure_titles import unit_factor
from nfval.formats.parsing.values import explain, g_per_unit
from nfval.jobs.ingest.files.mapping import MappingSource, read_mapping
from nfval.source.earthquake import Frozen
from nfval.store.names import slug


class ReadOptions(Frozen):
    event: str | None = None
    hints: Hints = Hints()

    def as_json(self) -> str:
        return self.model_dump_json(exclude_defaults=True)


def read_options(
    event: str | None = None, mapping: MappingSource | None = None, **hints: Any
) -> ReadOptions:
    """Checked before any file is touched. A hint of None is one not given."""
    if event is not None and not slug(event):
        raise UsageError("an earthquake's key needs a letter or a digit")
    if isinstance(columns := hints.get("columns"), str):
        hints["columns"] = columns.replace(",", " ").split()
    stated = read_mapping(mapping) if mapping is not None else TableMapping()
    try:
        hints["units"], others = _split_units(hints.get("units"))
        hints["mapping"] = stated.model_copy(update={"units": others | stated.units})
        given = Hints(**{name: value for name, value in hints.items() if value is not None})
    except ValidationError as error:
        raise UsageError(explain(error)) from None
    except InputError as error:
        raise UsageError(str(error)) from None
    return ReadOptions(event=event, hints=given)


def _split_units(text: str | None) -> tuple[str | None, dict[str, str]]:
    """From a list such as "gal,cm/s": that of acceleration, and those of PGV and PGD."""
    units: dict[str, str] = {}
    for unit in map(str.strip, text.split(",")) if text is not None else ():
        measure = next((name for name in ("pgv", "pgd") if unit_factor(name, unit)), "pga")
        if measure == "pga":
            g_per_unit(unit)
        if units.setdefault(measure, unit) != unit:
            raise InputError(f"{units[measure]!r} and {unit!r} are units of one quantity")
    return units.pop("pga", None), units

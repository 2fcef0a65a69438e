"""What a user says about files that the files do not say themselves."""

from typing import Any

from pydantic import ValidationError

from nfval.errors import InputError, UsageError
from nfval.formats.facts import Hints
from nfval.formats.parsing.values import explain, g_per_unit
from nfval.source.earthquake import Frozen
from nfval.store.names import slug


class ReadOptions(Frozen):
    event: str | None = None
    hints: Hints = Hints()

    def as_json(self) -> str:
        return self.model_dump_json(exclude_defaults=True)


def read_options(event: str | None = None, **hints: Any) -> ReadOptions:
    """Checked before any file is touched. A hint of None is one not given."""
    if event is not None and not slug(event):
        raise UsageError("an earthquake's key needs a letter or a digit")
    if isinstance(columns := hints.get("columns"), str):
        hints["columns"] = columns.replace(",", " ").split()
    try:
        given = Hints(**{name: value for name, value in hints.items() if value is not None})
        if given.units is not None:
            g_per_unit(given.units)
    except ValidationError as error:
        raise UsageError(explain(error)) from None
    except InputError as error:
        raise UsageError(str(error)) from None
    return ReadOptions(event=event, hints=given)

"""The motions that `nfval simulate` writes.

They are not in the registry, so that a simulation can never be loaded as a record.
"""

import re

from nfval.errors import InputError
from nfval.formats.facts import Contents, Hints
from nfval.formats.parsing.text import head
from nfval.formats.waveforms.columns import is_columns, parse_columns

_TITLES = re.compile(r"time_s(,(h1|h2|vertical)_g){1,3}")


def is_simulated_csv(data: bytes) -> bool:
    return bool(_TITLES.fullmatch(_first_line(data)))


def column_labels(data: bytes, azimuths_deg: tuple[float, float] | None = None) -> tuple[str, ...]:
    """As `Hints.columns` takes them."""
    h1, h2 = (f"{deg % 360:g}" for deg in azimuths_deg) if azimuths_deg else ("h1", "h2")
    labels = {"time_s": "time", "h1_g": h1, "h2_g": h2, "vertical_g": "UP"}
    return tuple(labels[title] for title in _first_line(data).split(","))


def parse_simulated_csv(data: bytes, name: str, columns: tuple[str, ...] = ()) -> Contents:
    """The titles state the unit. `columns` may add the horizontals' azimuths."""
    if not is_columns(data):
        raise InputError("no columns of numbers follow its titles")
    hints = Hints(units="g", columns=columns or column_labels(data), is_processed=True)
    contents = parse_columns(data, name, hints)
    contents.format = "simulated-csv"
    return contents


def _first_line(data: bytes) -> str:
    return head(data, 256).partition("\n")[0].strip()

"""Makes labels of uploaded files' names. No label is ever opened as a path."""

import re
from collections.abc import Iterable

from nfval.errors import UsageError

# PostgreSQL indexes no text much longer than 2,700 bytes, and an archive adds its members' names.
LONGEST_NAME_BYTES = 500


def upload_names(given: Iterable[str]) -> list[str]:
    """Relative and distinct. A repeat moves to a folder, since readers go by the file's name."""
    names: dict[str, None] = {}
    copies: dict[str, int] = {}
    for label in map(_label, given):
        name = label
        while name in names:
            copies[label] = copies.get(label, 1) + 1
            name = f"copy-{copies[label]}/{label}"
        names[name] = None
    return list(names)


def is_hidden(name: str) -> bool:
    """As in a folder on the command line."""
    return any(part.startswith(".") or part == "__MACOSX" for part in name.split("/"))


def _label(name: str) -> str:
    printable = "".join(filter(str.isprintable, re.sub(r"\s", " ", name)))
    parts = re.split(r"[/\\]", re.sub(r"^[A-Za-z]:(?=[/\\])", "", printable))
    label = "/".join(part for part in parts if part.strip() not in ("", ".", "..")) or "unnamed"
    if len(label.encode()) > LONGEST_NAME_BYTES:
        raise UsageError(f"{label[:60]}...: a file's name may have {LONGEST_NAME_BYTES} bytes")
    return label

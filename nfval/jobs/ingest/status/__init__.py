"""What is doubtful, missing, estimated or in conflict, and the command that mends each."""

import shlex
from collections import defaultdict
from collections.abc import Sequence
from pathlib import PurePath
from typing import NamedTuple

DOUBTFUL, MISSING, ESTIMATED, CONFLICT = "doubtful", "missing", "estimated", "conflict"


class StatusItem(NamedTuple):
    kind: str
    topic: str
    # "event", "station" or "file", and its key or path.
    subject_type: str
    subject: str
    detail: str
    n_records: int
    # Those that cannot run on these records, or run on an assumption. None where not counted.
    n_models: int | None
    command: str
    # The files that a load should warn of it.
    files: tuple[str, ...] = ()


COLUMNS = StatusItem._fields[:-1]


def command(name: str, *subjects: str, options: str = "") -> str:
    """Safe to paste into a shell. Capitals in `options` stand for what the user must fill in."""
    named = shlex.join(subjects)
    # A station may be called "-10".
    is_like_option = any(subject.startswith("-") for subject in subjects)
    parts = (name, options, "--", named) if is_like_option else (name, named, options)
    return " ".join(["nfval", *filter(None, parts)])


def fewest_names(paths: Sequence[str], assigned: Sequence[str]) -> list[str]:
    """A folder stands for its files, unless it holds others that were loaded with `--event`."""
    others = {folder for path in set(assigned) - set(paths) for folder in PurePath(path).parents}
    by_folder = defaultdict(list)
    for path in dict.fromkeys(paths):
        by_folder[PurePath(path).parent].append(path)
    return [
        name
        for folder, own in by_folder.items()
        for name in (own if len(own) == 1 or folder in others else [str(folder)])
    ]


def undo_command(names: Sequence[str]) -> str:
    return shlex.join(["nfval", "undo", *(f"./{n}" if n.startswith("-") else n for n in names)])

"""Recognise a file by its content and parse it."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from pydantic import ValidationError

from nfval.errors import InputError
from nfval.formats.facts import Contents, Hints, NotForIngest, Unrecognised
from nfval.formats.parsing.markup import markup_kind
from nfval.formats.parsing.values import explain
from nfval.formats.registry import FORMATS

if TYPE_CHECKING:
    from obspy import Stream


def parse(data: bytes, name: str, hints: Hints | None = None) -> Contents:
    """All that one file holds. `name` never decides the format; some formats keep an id in it.

    Raises InputError for a damaged file and NotForIngest for one that holds nothing to load.
    Neither message repeats the file's name.
    """
    if not re.search(rb"[^ \t\r\n\0\x1a\xef\xbb\xbf\xff\xfe]", data):
        raise InputError("the file is empty")
    for candidate in FORMATS:
        if not candidate.matches(data, hints):
            continue
        try:
            return candidate.parse(data, name, hints or Hints())
        except (InputError, NotForIngest):
            raise
        except Exception as error:
            # Third-party parsers fail in any way on damaged bytes; one file must not stop a load.
            cause = explain(error) if isinstance(error, ValidationError) else repr(error)
            raise InputError(f"damaged {candidate.name} file: {cause}") from error
    kind = markup_kind(data)
    raise Unrecognised((f"{kind}, which is " if kind else "") + "not in a format that nfval reads")


@contextmanager
def naming(path: str | os.PathLike[str]) -> Iterator[None]:
    """Turns a failure to open or parse this file into an InputError that names it."""
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror or error}") from error
    except (InputError, NotForIngest) as error:
        raise InputError(f"{path}: {error}") from error


def read(path: str | os.PathLike[str]) -> Stream:
    """Read an accelerogram: data in g with up positive, and the header in `stats.nfval`."""
    from obspy import Stream

    with naming(file := Path(path)):
        contents = parse(file.read_bytes(), file.name)
        if not contents.traces:
            raise InputError(f"this {contents.format} file holds no waveform")
    return Stream(contents.traces)

"""The one place where bytes become a JSON document."""

import json
import re
from typing import Any

from nfval.errors import InputError
from nfval.formats.parsing.text import decode, head

_KEY = re.compile(r'"([\w ]+)"\s*:')


def head_keys(data: bytes) -> set[str]:
    """For detectors: the keys, at any depth, near the start of a JSON object. Never raises."""
    if not head(data, 256).lstrip().startswith("{"):
        return set()
    return set(_KEY.findall(head(data, 65536)))


def read_json(data: bytes) -> Any:
    try:
        return json.loads(decode(data))
    except (ValueError, RecursionError) as error:
        raise InputError(f"the JSON is damaged or cut short: {error}") from error

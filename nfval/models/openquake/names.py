"""Reads `oq:NAME` and `oq:NAME(key=value, ...)`."""

import re
from typing import NamedTuple

from nfval.errors import UsageError

PREFIX = "oq:"
_NAME = re.compile(r"oq:(\w+)(?:\((.*)\))?", re.ASCII)
_NUMBER = re.compile(r"-?\d+(\.\d+)?", re.ASCII)
# A name may come from a web request, so no argument can name a file.
_ARGUMENT = re.compile(rf"\s*(\w+)\s*=\s*({_NUMBER.pattern}|\w+)\s*", re.ASCII)
_FILE_KEY = re.compile("file|table|path", re.IGNORECASE)

Value = bool | int | float | str


class LawName(NamedTuple):
    law: str
    arguments: tuple[tuple[str, Value], ...]

    def __str__(self) -> str:
        listed = ",".join(f"{key}={value}" for key, value in self.arguments)
        return PREFIX + self.law + (f"({listed})" if listed else "")


def parse_name(name: str) -> LawName:
    if not (match := _NAME.fullmatch(name)):
        raise UsageError(f"{name!r} is not of the form oq:NAME or oq:NAME(key=value).")
    arguments = {}
    for text in match[2].split(",") if match[2] else ():
        argument = _ARGUMENT.fullmatch(text)
        if not argument or _FILE_KEY.search(argument[1]):
            raise UsageError(f"{name!r}: an argument is key=word or key=number, and never a file.")
        arguments[argument[1]] = _value(argument[2])
    return LawName(match[1], tuple(sorted(arguments.items())))


def _value(text: str) -> Value:
    if _NUMBER.fullmatch(text):
        return float(text) if "." in text else int(text)
    return {"true": True, "false": False}.get(text.lower(), text)

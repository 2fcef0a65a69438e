"""How names are compared, and turned into keys."""

import re
import unicodedata
from functools import lru_cache

_LONGEST_KEY = 60
_DASHES = str.maketrans("−–—‐’′", "----''")
# Marks on these letters are accents, which are often left out. Others make another letter.
_ACCENTED_BELOW = "\u0400"
_TELLING = re.compile(
    r"(?P<sign>\+|(?<![^\s(])-(?=\d)|(?<=\w)[-']$)"
    r"|(?P<point>(?<=\d)\.(?=\d))"
    r"|(?P<gap>(?<=\d)[\s!-*,-/:-@\[-`{-~]+(?=\d))"
)
_WHOLE_NUMBER = re.compile(r"(\d+)(?:\.0+)?")
_SERIAL = re.compile(
    r"(?:e|eq|eqid|ev|event|earthquake|quake|s|st|sta|stn|site|station|id|no)?\d{1,5}"
)


def _letters(text: str) -> str:
    """In lower case, without accents. Kana marks and vowel signs stay."""
    if text.isascii():
        return text.lower()
    kept, base = [], ""
    for character in unicodedata.normalize("NFKD", text.casefold().translate(_DASHES)):
        if not _is_mark(character):
            base = character
        elif base < _ACCENTED_BELOW:
            continue
        kept.append(character)
    return unicodedata.normalize("NFC", "".join(kept))


def _is_mark(character: str) -> bool:
    return unicodedata.category(character)[0] == "M"


def _split(letters: str) -> list[str]:
    if letters.isascii():
        return re.findall(r"[a-z\d]+", letters)
    return "".join(c if c.isalnum() or _is_mark(c) else " " for c in letters).split()


def words(text: str) -> list[str]:
    return _split(_letters(text))


def slug(text: str) -> str:
    """Safe as a file name and in a URL."""
    return "-".join(words(text))[:_LONGEST_KEY].rstrip("-")


@lru_cache(maxsize=2**16)
def token(text: str) -> str:
    """Equal for two spellings of one name.

    Case, accents, spaces and punctuation are ignored, but not a sign or what parts two digits.
    A whole number is what a spreadsheet would make of it, with no zeros in front.

    >>> token("Dam, +10") == token("dam +10") != token("Dam -10")
    True
    >>> token("0101") == token("101") != token("10-1")
    True
    """
    letters = _letters(text).strip()
    if number := _WHOLE_NUMBER.fullmatch(letters):
        return number[1].lstrip("0") or "0"
    parts, start = [], 0
    for found in _TELLING.finditer(letters):
        is_gap = found["gap"] and not found["gap"].endswith(" -")
        parts += [*_split(letters[start : found.start()]), "_" if is_gap else found[0][-1]]
        start = found.end()
    return "".join(parts + _split(letters[start:]))


def is_serial(name: str) -> bool:
    """True for "12" or "EQ 3", which mean something only within their collection."""
    return bool(_SERIAL.fullmatch(token(name)))

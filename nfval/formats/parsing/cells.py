"""What a table's cell means: a number, a text, or unknown."""

import math
import re
from collections.abc import Iterable
from typing import Literal

from nfval.errors import InputError
from nfval.formats.parsing.text import clean_name

# None where nothing in the table shows which it uses.
DecimalMark = Literal[".", ","] | None

UNKNOWN_NUMBERS = frozenset({-999.0, -9999.0, -99999.0, -999.9, -999.99})
_UNKNOWN_WORDS = frozenset(
    {"", "-", "--", "–", "—", "?", "nan", "null", "none", "unknown"}
    | {"na", "n/a", "n.a", "n.a.", "#n/a"}
)
# Nan is a town and NA a network. Programs spell a missing number NaN or nan.
NAMES_LIKE_UNKNOWN = frozenset({"NA", "Na", "NAN", "Nan"})
_UNKNOWN_AS_TEXT = re.compile(r"-9{3,5}([.,]0*)?")
_PLAIN = re.compile(r"[-+]?(\d++[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?", re.ASCII)
_COULD_BE_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,'’ ])\d{3}(\1\d{3})*((?!\1)[.,]\d+)?", re.ASCII)
_RANGE = re.compile(r"(?:[<>≤≥]=?|\d[\d.,]*+ ?(?:[-\u2013\u2014~]|to)) ?\d[\d.,]*")
# Fillers and marks of direction, which come unseen with a number that is pasted from a page.
_UNSEEN = dict.fromkeys(map(ord, "\u00ad\u200c\u200d\u200e\u200f\u202a\u202c\u2060\u3164\uffa0"))


def read_text(cell: str, is_name: bool = False) -> str | None:
    """The cell with its blanks tidied, or None for a marker of the unknown."""
    text = clean_name(cell)
    # A spreadsheet keeps the quotation marks of `, "Cerro Prieto"`, because of the blank.
    if text.count('"') == 2 and text[0] == text[-1] == '"':
        text = text[1:-1].strip()
    if is_name and text in NAMES_LIKE_UNKNOWN:
        return text
    return None if text.lower() in _UNKNOWN_WORDS or _UNKNOWN_AS_TEXT.fullmatch(text) else text


def read_number(cell: str, mark: DecimalMark) -> float | None:
    """The cell's number, or None for a marker of the unknown. Raises where it could be two."""
    text = read_text(cell if cell.isascii() else cell.replace("−", "-").translate(_UNSEEN))
    if text is None:
        return None
    if _COULD_BE_THOUSANDS.fullmatch(text) and (mark is None or mark not in text):
        raise InputError(
            f"{text!r} could be {text.replace(',', '.')} or {re.sub('[.,]', '', text)}; "
            "save the table with one decimal mark and no thousands separators"
        )
    if not _PLAIN.fullmatch(text):
        grouped = _GROUPED.fullmatch(text)
        if not grouped:
            raise InputError(f"{text[:40]!r} is no number")
        text = text.replace(grouped[1], "")
    value = float(text.replace(",", "."))
    if not math.isfinite(value):
        raise InputError(f"{text[:40]!r} is too large")
    return None if value in UNKNOWN_NUMBERS else value


def is_range(text: str | None) -> bool:
    """Whether a cell gives limits in place of a value: "220-343", ">1000"."""
    return bool(_RANGE.fullmatch(text or ""))


def decimal_mark(cells: Iterable[str], default: DecimalMark) -> DecimalMark:
    """The mark of most of the numbers that can be read in one way only."""
    telling = [
        text
        for text in map(str.strip, cells)
        if _PLAIN.fullmatch(text) and not _COULD_BE_THOUSANDS.fullmatch(text)
    ]
    points, commas = (sum(mark in text for text in telling) for mark in ".,")
    if points == commas:
        return None if points else default
    return "." if points > commas else ","


def looks_cut(cell: str, above: list[str]) -> bool:
    """Whether a number at the very end of a file seems the start of one like those above it."""
    text = cell.strip()
    others = [other for other in map(read_text, above) if other and _PLAIN.fullmatch(other)]
    if not text:
        return len(above) >= 5 and all(map(str.strip, above))
    if re.fullmatch(r"-?[\d.,]+[eE][-+]?", text):
        return True
    if not others or not _PLAIN.fullmatch(text) or text in others or read_text(text) is None:
        return False
    shape, *shapes = (re.sub(r"\d", "9", t.upper().replace("+", "-")) for t in [text, *others])
    size, *sizes = (abs(float(t.replace(",", "."))) for t in [text, *others])
    longer = sum(other != shape and other.startswith(shape) for other in shapes)
    # A few rows typed by hand, such as 0.25 above 0.3, say nothing of how a number should look.
    is_too_short = len(shapes) >= 5 and shape not in shapes and longer > len(shapes) / 2
    lost_exponent = "E" not in shape and any("E" in other for other in shapes)
    return bool(longer) and (
        is_too_short
        or bool(re.search(r"([.,]|[eE][-+]?0)$", text))
        or (lost_exponent and 1 <= size < 10 and size > max(sizes))
    )

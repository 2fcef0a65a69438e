"""Blocks of numbers, as Fortran programs write them."""

import re

import numpy as np
from numpy.typing import NDArray

from nfval.errors import InputError

_RUN_TOGETHER = re.compile(r"(?<=[\d.])(?=[-+][\d]*\.)")
# Fortran drops the E to make room for a three-digit exponent: .1234-101.
_BARE_EXPONENT = re.compile(r"(?<=\d)(?=[-+]\d{3}$)")
_NUMBER = re.compile(r"[-+]?(\d++\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)
_DIGITS_TO_NINES = str.maketrans("012345678-", "999999999+")
# Below this many characters, loading the compiled loops would cost more than they save.
_WORTH_SCANNING = 20_000


def parse_free(text: str) -> NDArray[np.float64]:
    """Numbers parted by blanks, or by no more than the sign of the next: "1.5E-02-2.5D-02"."""
    text = _with_e_exponents(text)
    if len(text) >= _WORTH_SCANNING:
        from nfval.formats.parsing.number_scan import scan_free

        if (scanned := scan_free(text)) is not None:
            if not text[-1].isspace():
                _check_last_is_whole(text.rsplit(None, 9))
            return scanned
    words = text.split()
    values = _convert_quickly(words, text)
    if values is None:
        words = _RUN_TOGETHER.sub(" ", text).split()
        values = _convert(words, text)
    _check_exponents(words, values, text)
    if not text[-1:].isspace():
        _check_last_is_whole(words)
    return values


def parse_fixed(text: str, width: int, per_line: int | None = None) -> NDArray[np.float64]:
    """Right-aligned numbers of `width` characters each, which may touch.

    With `per_line`, whatever follows that many fields (a card number, say) is ignored.
    """
    text = _with_e_exponents(text)
    if len(text) >= _WORTH_SCANNING:
        from nfval.formats.parsing.number_scan import scan_fixed

        if (scanned := scan_fixed(text, width, per_line)) is not None:
            return scanned
    end = None if per_line is None else width * per_line
    lines = [line[:end].rstrip() for line in text.split("\n")]
    for line in lines:
        if len(line) % width:
            raise InputError(
                f"the line {line[:80]!r} is cut short or is not in fields of {width} characters"
            )
    block = "".join(lines)
    return _convert([block[at : at + width] for at in range(0, len(block), width)], block)


def _with_e_exponents(text: str) -> str:
    if "D" in text or "d" in text:
        return re.sub(r"(?<=[\d.])[Dd](?=[-+]?\d)", "E", text)
    return text


def _convert_quickly(words: list[str], text: str) -> NDArray[np.float64] | None:
    # Python also reads "1_0", "nan" and the digits of other scripts; no recorder writes those.
    if "_" in text or not text.isascii():
        return None
    try:
        values = np.array(words, dtype=np.float64)
    except ValueError:
        return None
    return values if np.isfinite(values).all() else None


def _convert(words: list[str], text: str) -> NDArray[np.float64]:
    values = _convert_quickly(words, text)
    if values is not None:
        return values
    values = np.empty(len(words))
    for index, word in enumerate(words):
        spelled = _BARE_EXPONENT.sub("E", word.strip()) if "." in word else word.strip()
        if not _NUMBER.fullmatch(spelled) or not np.isfinite(float(spelled)):
            raise InputError(f"value {index + 1}, {word.strip()[:30]!r}, is not a finite number")
        values[index] = float(spelled)
    return values


def _check_exponents(words: list[str], values: NDArray[np.float64], text: str) -> None:
    """Among numbers that all have an exponent, a rare one without has lost it or been split."""
    if 0 < len(words) - text.count("E") - text.count("e") <= len(words) / 200:
        lengths = {len(word.lstrip("+-")) for word in words if "E" in word.upper()}
        for index, word in enumerate(words if len(lengths) <= 2 else []):
            if values[index] and not re.search(r"\d[-+]\d|[eE]", word):
                raise InputError(f"value {index + 1}, {word!r}, has lost its exponent")


def _check_last_is_whole(words: list[str]) -> None:
    """Cut before its exponent, .1305699E-03 is still a number, and a thousand times too large."""
    *before, last = [
        re.sub(r"^\+?9*", "", word.translate(_DIGITS_TO_NINES)) for word in words[-9:] or [""]
    ]
    if len(set(before)) == 1 and last != before[0] and before[0].startswith(last):
        raise InputError(f"the file is cut short inside its last number, {words[-1]!r}")

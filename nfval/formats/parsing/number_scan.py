"""Compiled loops for long blocks of plain decimal numbers, equal to `float` to the last bit.

They give None for anything out of the ordinary, which `numbers` then reads or explains.
"""

import numpy as np
from numba import njit, uint64
from numpy.typing import NDArray

_Codes = NDArray[np.uint8]
_Values = NDArray[np.float64]

# So many digits and these powers are exact as doubles, so one product or quotient rounds rightly.
_MOST_DIGITS = 15
_POWERS = np.array([float(10**power) for power in range(23)])
_BLANK, _TAB, _LINE_END, _PLUS, _MINUS, _POINT, _ZERO, _E, _SMALL_E = b" \t\n+-.0Ee"
_FAILED = -1

# Counting references to the arrays at each inner call would triple the time.
_kernel = njit(cache=True, nogil=True, error_model="numpy", _nrt=False)  # type: ignore[call-overload]


def scan_free(text: str) -> _Values | None:
    """Numbers parted by blanks, if all have an exponent or none has."""
    if not text.isascii():
        return None
    values = np.empty(len(text) // 2 + 1)
    count = _scan_free(_codes(text), values)
    return None if count == _FAILED else values[:count].copy()


def scan_fixed(text: str, width: int, per_line: int | None) -> _Values | None:
    if not text.isascii() or width < 1 or not (per_line is None or 0 < per_line < len(text)):
        return None
    width = min(width, len(text) + 1)
    values = np.empty(len(text) // width)
    count = _scan_fixed(_codes(text), width, width * (per_line or len(text)), values)
    return None if count == _FAILED else values[:count]


def _codes(text: str) -> _Codes:
    """The added line end stops every loop."""
    return np.frombuffer(text.encode("ascii") + b"\n", np.uint8)


@_kernel
def _scan_free(codes: _Codes, values: _Values) -> int:
    at = count = exponents = 0
    while at < codes.size:
        if _is_space(codes[uint64(at)]):
            at += 1
            continue
        value, at, has_exponent = _number(codes, at, codes.size)
        if at == _FAILED or not _is_space(codes[uint64(at)]):
            return _FAILED
        values[count] = value
        count += 1
        exponents += has_exponent
    return count if exponents == 0 or exponents == count else _FAILED


@_kernel
def _scan_fixed(codes: _Codes, width: int, line_width: int, values: _Values) -> int:
    start = count = 0
    while start < codes.size:
        end = start
        while codes[uint64(end)] != _LINE_END:
            end += 1
        stop = min(end, start + line_width)
        while stop > start and codes[uint64(stop - 1)] == _BLANK:
            stop -= 1
        if (stop - start) % width:
            return _FAILED
        for field in range(start, stop, width):
            at = field
            while at < field + width and codes[uint64(at)] == _BLANK:
                at += 1
            value, at, _ = _number(codes, at, field + width)
            if at != field + width:
                return _FAILED
            values[count] = value
            count += 1
        start = end + 1
    return count


@_kernel
def _is_space(code: int) -> bool:
    return (code == _BLANK) | (code == _LINE_END) | (code == _TAB)


@_kernel
def _number(codes: _Codes, at: int, stop: int) -> tuple[float, int, bool]:
    """The value, the place after it, and whether it has an exponent."""
    sign, first = _sign(codes, at)
    mantissa, at = _digits(codes, first, stop, 0)
    digits, power = at - first, 0
    if at < stop and codes[uint64(at)] == _POINT:
        first = at + 1
        mantissa, at = _digits(codes, first, stop, mantissa)
        digits, power = digits + at - first, first - at
    is_plain = 0 < digits <= _MOST_DIGITS
    has_exponent = at < stop and (codes[uint64(at)] == _E) | (codes[uint64(at)] == _SMALL_E)
    if has_exponent:
        direction, first = _sign(codes, at + 1)
        exponent, at = _digits(codes, first, stop, 0)
        power += direction * exponent
        is_plain = is_plain and 0 < at - first <= 3
    if not is_plain or abs(power) >= _POWERS.size:
        return 0.0, _FAILED, False
    size = mantissa * _POWERS[power] if power > 0 else mantissa / _POWERS[-power]
    return sign * size, at, has_exponent


@_kernel
def _sign(codes: _Codes, at: int) -> tuple[int, int]:
    code = codes[uint64(at)]
    return 1 - 2 * (code == _MINUS), at + ((code == _MINUS) | (code == _PLUS))


@_kernel
def _digits(codes: _Codes, at: int, stop: int, total: int) -> tuple[int, int]:
    while at < stop and _ZERO <= codes[uint64(at)] <= _ZERO + 9:
        total = 10 * total + (codes[uint64(at)] - _ZERO)
        at += 1
    return total, at

"""The statistics that SQLite lacks. Each query's process imports this, so it stays light."""

import math
import sqlite3
from array import array
from collections.abc import Callable
from functools import partial
from typing import Any

_GUARD_BITS = 128


class Aggregates:
    """Gives a connection `stddev`, `stddev_samp`, `stddev_pop` and `median`."""

    def __init__(self) -> None:
        # The driver replaces an aggregate's error with words of its own, so it is kept here.
        self.problem: str | None = None

    def add_to(self, link: sqlite3.Connection) -> None:
        makers: dict[str, Callable[..., Any]] = {
            "stddev": partial(_Deviation, 1),
            "stddev_samp": partial(_Deviation, 1),
            "stddev_pop": partial(_Deviation, 0),
            "median": _Median,
        }
        for name, make in makers.items():
            # Not as window functions: Python's driver crashes where the first frame is empty.
            link.create_aggregate(name, 1, partial(make, partial(self._refuse, name)))

    def _refuse(self, name: str, value: str | bytes) -> None:
        given = f"the text {value[:40]!r}" if isinstance(value, str) else "bytes"
        self.problem = f"{name}() takes numbers, but was given {given}"
        raise TypeError(self.problem)


class _Deviation:
    """The sums are exact integers, in units of 2**-bits, so a large offset cancels without loss."""

    def __init__(self, lost_degrees: int, refuse: Callable[[str | bytes], None]) -> None:
        self._lost_degrees, self._refuse = lost_degrees, refuse
        self._count = self._bits = self._sum = self._squares = 0
        self._is_finite = True

    def step(self, value: float | str | bytes | None) -> None:
        if value is None:
            return
        if isinstance(value, str | bytes):
            self._refuse(value)
        elif math.isinf(value):
            self._is_finite = False
        else:
            whole, denominator = value.as_integer_ratio()
            finer = denominator.bit_length() - 1 - self._bits
            if finer > 0:
                self._bits += finer
                self._sum <<= finer
                self._squares <<= 2 * finer
            else:
                whole <<= -finer
            self._count += 1
            self._sum += whole
            self._squares += whole * whole

    def finalize(self) -> float | None:
        count = self._count
        if count <= self._lost_degrees or not self._is_finite:
            return None
        spread = (count * self._squares - self._sum**2) << 2 * _GUARD_BITS
        root = math.isqrt(spread // (count * (count - self._lost_degrees)))
        try:
            return root / (1 << self._bits + _GUARD_BITS)
        except OverflowError:
            return math.inf


class _Median:
    def __init__(self, refuse: Callable[[str | bytes], None]) -> None:
        self._refuse = refuse
        self._values = array("d")

    def step(self, value: float | str | bytes | None) -> None:
        if isinstance(value, str | bytes):
            self._refuse(value)
        elif value is not None:
            self._values.append(value)

    def finalize(self) -> float | None:
        if not self._values:
            return None
        ordered = sorted(self._values)
        low, high = ordered[(len(ordered) - 1) // 2], ordered[len(ordered) // 2]
        return low if low == high else low / 2 + high / 2

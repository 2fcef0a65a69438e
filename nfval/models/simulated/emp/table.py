"""The coefficients of EMP-I (Eqs 3-5), and their file.

log10 α = b0 + b1 M - b2 log10(Δ + 30), log10 t_p = p0 + p1 M + p2 log10(Δ + 30), t_s = s0 + s1 Δ.
M is Mw and Δ is epicentral. α is the peak of √G in gal·s^0.5 for one horizontal component, with G
one-sided in angular frequency. t_s is measured from its own mean over frequency.
"""

import csv
import hashlib
import math
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from nfval.errors import InputError
from nfval.motion.motion import FloatArray
from nfval.resources import shipped_folder

FREQUENCY_STEP_HZ = 0.06
FREQUENCIES_HZ: FloatArray = (0.13 + FREQUENCY_STEP_HZ * np.arange(166.0)).round(2).astype(float)
FREQUENCIES_HZ.flags.writeable = False
COLUMNS = ("b0", "b1", "b2", "p0", "p1", "p2", "s0", "s1")
SHIPPED_FILE = "emp1-coefficients.csv"

_HEADER = ("frequency_hz", *COLUMNS)
_TEXTS = ("source", "data")
_RANGES = ("magnitude_range", "distance_range_km")
_NUMBERS = ("reference_vs30", "ng_coefficient", "ng_exponent")
_LARGEST_FILE_BYTES = 1_000_000


@dataclass(frozen=True, eq=False, kw_only=True)
class EmpCoefficients:
    """Arrays over FREQUENCIES_HZ. The refitted Eq 8 is ng_coefficient · M0^ng_exponent, dyne·cm."""

    b0: FloatArray
    b1: FloatArray
    b2: FloatArray
    p0: FloatArray
    p1: FloatArray
    p2: FloatArray
    s0: FloatArray
    s1: FloatArray
    source: str = ""
    data: str = ""
    magnitude_range: tuple[float, float] | None = None
    distance_range_km: tuple[float, float] | None = None
    fitted_on: tuple[str, ...] = ()
    reference_vs30: float | None = None
    ng_coefficient: float | None = None
    ng_exponent: float | None = None

    def __post_init__(self) -> None:
        for name in COLUMNS:
            values = np.array(getattr(self, name), dtype=float)
            if values.shape != FREQUENCIES_HZ.shape or not np.isfinite(values).all():
                raise InputError(f"{name} needs a finite number at each of the 166 frequencies")
            values.flags.writeable = False
            object.__setattr__(self, name, values)
        for name in _RANGES:
            limits = getattr(self, name)
            if limits is not None and not (
                len(limits) == 2 and -math.inf < limits[0] <= limits[1] < math.inf
            ):
                raise InputError(f"{name} needs two numbers, the lower first")
        for name in ("reference_vs30", "ng_coefficient"):
            if (value := getattr(self, name)) is not None and not 0 < value < math.inf:
                raise InputError(f"{name} must be positive, not {value:g}")
        if (self.ng_coefficient is None) != (self.ng_exponent is None):
            raise InputError("ng_coefficient and ng_exponent go together")
        if not math.isfinite(self.ng_exponent or 0.0):
            raise InputError("ng_exponent must be finite")

    def parameters(
        self, magnitude: ArrayLike, distance_km: ArrayLike
    ) -> tuple[FloatArray, FloatArray, FloatArray]:
        """α, t_p and t_s. Frequency is the last axis, after those of the arguments."""
        size, km = np.broadcast_arrays(
            np.asarray(magnitude, dtype=float)[..., None],
            np.asarray(distance_km, dtype=float)[..., None],
        )
        log_km = np.log10(km + 30)
        return (
            10 ** (self.b0 + self.b1 * size - self.b2 * log_km),
            10 ** (self.p0 + self.p1 * size + self.p2 * log_km),
            self.s0 + self.s1 * km,
        )

    @property
    def digest(self) -> str:
        """Changes whenever the content does."""
        return hashlib.sha256(_as_text(self).encode()).hexdigest()[:8]


def read_coefficients(path_or_bytes: str | Path | bytes) -> EmpCoefficients:
    name = "the coefficient table" if isinstance(path_or_bytes, bytes) else str(path_or_bytes)
    try:
        if isinstance(path_or_bytes, bytes):
            data = path_or_bytes
        else:
            with Path(path_or_bytes).open("rb") as file:
                data = file.read(_LARGEST_FILE_BYTES + 1)
        if len(data) > _LARGEST_FILE_BYTES:
            raise InputError("too large to be a table of 166 rows")
        is_wide = data.startswith((b"\xff\xfe", b"\xfe\xff"))
        return _parse(data.decode("utf-16" if is_wide else "utf-8-sig"))
    except OSError as error:
        raise InputError(f"{name}: cannot read: {error.strerror}") from error
    except (InputError, ValueError, csv.Error) as error:
        raise InputError(f"{name}: {error}") from error


def write_coefficients(table: EmpCoefficients, path: str | Path) -> None:
    try:
        Path(path).write_text(_as_text(table), encoding="utf-8", newline="\n")
    except OSError as error:
        raise InputError(f"{path}: cannot write: {error.strerror}") from error


@cache
def shipped_coefficients() -> EmpCoefficients:
    """nfval's own fit: the paper prints no coefficients."""
    return read_coefficients(shipped_folder("ingest") / SHIPPED_FILE)


def _parse(text: str) -> EmpCoefficients:
    lines = [line.strip() for line in text.splitlines() if line.strip(" \t,")]
    keys: dict[str, Any] = {}
    for line in lines:
        # A spreadsheet quotes comment lines, and pads them with commas.
        if line.startswith(("#", '"#')):
            key, _, value = (part.strip() for part in line.strip('",')[1:].partition(":"))
            if value and key in (*_TEXTS, *_RANGES, *_NUMBERS, "fitted_on"):
                keys[key] = _value(key, value)
    rows = list(csv.reader(line for line in lines if not line.startswith(("#", '"#'))))
    if not rows or tuple(cell.strip() for cell in rows[0]) != _HEADER:
        raise InputError(f"the header must be {','.join(_HEADER)}")
    if len(rows) - 1 != len(FREQUENCIES_HZ):
        raise InputError(f"needs 166 rows, from 0.13 to 10.03 Hz, and has {len(rows) - 1}")
    values = []
    for number, (row, frequency_hz) in enumerate(zip(rows[1:], FREQUENCIES_HZ, strict=True), 1):
        if len(row) != len(_HEADER):
            raise InputError(f"row {number} has {len(row)} values, not {len(_HEADER)}")
        values.append([_number(f"row {number}", cell) for cell in row])
        if not abs(values[-1][0] - frequency_hz) < 1e-3:
            raise InputError(f"row {number} must be for {frequency_hz:g} Hz, not {row[0]}")
    return EmpCoefficients(**dict(zip(COLUMNS, np.transpose(values)[1:], strict=True)), **keys)


def _value(key: str, text: str) -> Any:
    if key in _TEXTS:
        return text
    if key in _NUMBERS:
        return _number(key, text)
    words = text.strip('"').split()
    return tuple(words if key == "fitted_on" else (_number(key, word) for word in words))


def _number(where: str, text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(f"{where}: {text[:40]!r} is not a number") from None


def _as_text(table: EmpCoefficients) -> str:
    keys = {
        **{key: " ".join(getattr(table, key).split()) for key in _TEXTS},
        **{key: " ".join(f"{x:.7g}" for x in getattr(table, key) or ()) for key in _RANGES},
        "fitted_on": " ".join(table.fitted_on),
        **{key: f"{x:.7g}" for key in _NUMBERS if (x := getattr(table, key)) is not None},
    }
    rows = np.column_stack([FREQUENCIES_HZ, *(getattr(table, name) for name in COLUMNS)])
    lines = [f"# {key}: {value}" for key, value in keys.items() if value]
    lines += [",".join(_HEADER), *(",".join(f"{x:.7g}" for x in row) for row in rows)]
    return "\n".join(lines) + "\n"

"""The SCEC Broadband Platform's .rd50 and .rd100 files: one motion's response spectrum, in g.

They are not in the registry, so that a simulation can never be loaded as a record.
"""

import math
import re
from typing import NamedTuple

from nfval.errors import InputError
from nfval.formats.parsing.text import decode, head
from nfval.motion.keys import MeasureKey

_COUNT_AND_DAMPING = re.compile(r"(\d+)\s+(\d*\.\d+)")
_FIXED_POINT = re.compile(r"0*\.0*\d")
# The header names the files that were measured.
_OF_A_RECORD = re.compile(r"^#.*(?<!peer)_[ENZ]\.acc\s*$", re.M)
_OF_THE_VERTICAL = re.compile(r"(peer_z|_Z)\.acc$")


class PlatformSpectrum(NamedTuple):
    values_g: dict[MeasureKey, float]
    # Printed with one significant digit or none, and so left out.
    coarse_periods_s: list[float]


def is_of_a_record(data: bytes) -> bool:
    return bool(_OF_A_RECORD.search(head(data)))


def parse_bbp_spectra(data: bytes, name: str) -> PlatformSpectrum:
    """RotD50 and RotD100, or the vertical. The two horizontals are not a record's, so not kept."""
    text = decode(data)
    lines = [(number, line.strip()) for number, line in enumerate(text.split("\n"), 1)]
    comments = [line.lstrip("#% \t") for _, line in lines if line.startswith(("#", "%"))]
    rows = [(number, line.split()) for number, line in lines if line and line[0] not in "#%"]
    _check_header(comments, len(rows))
    columns = _columns(comments, len(rows[0][1]), name)
    if not text[-1].isspace() and len(rows) > 1 and len(rows[-1][1][-1]) < len(rows[-2][1][-1]):
        raise InputError("the file seems cut short in its last value")
    spectrum, previous_s = PlatformSpectrum({}, []), 0.0
    for number, cells in rows:
        values = _numbers(cells)
        if len(values) != len(rows[0][1]) or values[0] <= previous_s:
            raise InputError(f"line {number} is not a longer period and its spectral values")
        previous_s = values[0]
        for component, at in columns.items():
            if not values[at] or _FIXED_POINT.fullmatch(cells[at]):
                spectrum.coarse_periods_s.append(values[0])
            else:
                spectrum.values_g[MeasureKey("psa", values[0], component)] = values[at]
    if not spectrum.values_g:
        raise InputError("its spectral values are all 0, or too small for their digits")
    return spectrum


def _numbers(cells: list[str]) -> list[float]:
    try:
        values = list(map(float, cells))
    except ValueError:
        return []
    return values if all(0 <= value < math.inf for value in values) else []


def _check_header(comments: list[str], n_rows: int) -> None:
    if not n_rows:
        raise InputError("it holds no spectrum")
    for stated in filter(None, map(_COUNT_AND_DAMPING.fullmatch, comments)):
        if float(stated[2]) != 0.05:
            raise InputError(f"its damping is {float(stated[2]):.1%}, and records have 5%")
        if int(stated[1]) != n_rows:
            raise InputError(f"its header counts {stated[1]} periods, but it holds {n_rows}")


def _columns(comments: list[str], width: int, name: str) -> dict[str, int]:
    """An .rd50 that was cut from an .rd100 keeps the title of the column that it lost."""
    is_rd100 = ".rd100" in name.lower()
    titles = next((line.lower().split() for line in comments if "psa5_" in line.lower()), None)
    if titles is None:
        titles = ["n", "e", *(["rotd100"] if is_rd100 and width == 4 else ["rotd50", "rotd100"])]
    columns = {
        title: at for at, title in enumerate(titles[: width - 1], 1) if title.startswith("rotd")
    }
    wanted = "rotd100" if is_rd100 else "rotd50"
    if wanted not in columns or not columns.keys() <= {"rotd50", "rotd100"} or width > 5:
        raise InputError(f"its columns are not a period, two horizontals and {wanted}")
    if name.lower().endswith(".vertical") or any(map(_OF_THE_VERTICAL.search, comments)):
        # The vertical is given as both horizontals, so their RotD100 is √2 times its spectrum.
        return {"vertical": 1}
    return columns

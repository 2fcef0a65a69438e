"""Names, numbers and lists as a reader wants them."""

import hashlib
import math
import re
from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Any

import pandas as pd

from nfval.models.inputs import NOTE_SEPARATOR
from nfval.motion.keys import RATIO_MEASURES
from nfval.source.earthquake import Earthquake
from nfval.source.magnitude import preferred_magnitude

_MEASURES = {
    "pga": "PGA",
    "pgv": "PGV",
    "pgd": "PGD",
    "psa": "PSA",
    "avs": "Avs",
    "avs_ah": "Avs / Ah",
    "arias": "Arias intensity",
    "cav": "CAV",
    "d5_75": "5–75% duration",
    "d5_95": "5–95% duration",
    "vh": "V/H",
    "fas": "Fourier amplitude",
    "pga_period": "Period at PGA",
    "pgd_period": "Period at PGD",
    "fas_peak": "Fourier maximum",
    "fas_peak_frequency": "Frequency of the Fourier maximum",
    "psa_peak": "PSA maximum",
    "psa_peak_period": "Period of the PSA maximum",
}
_COMPONENTS = {
    "geomean": "geometric mean",
    "larger": "larger horizontal",
    "rotd50": "RotD50",
    "rotd100": "RotD100",
}
# Not the digits inside a name, such as an earthquake's key.
_NUMBER = re.compile(r"(?<![\w.-])(\d+(?:\.\d+)?)")
_RESERVED_STEMS = re.compile(r"index|con|prn|aux|nul|com\d|lpt\d")


def measure_name(measure: str, period_s: float = 0.0) -> str:
    name = _MEASURES.get(measure, measure)
    return f"{name} at {period_s:g} s" if period_s else name


def judged_name(measure: str, period_s: float, component: str) -> str:
    """The measure, told from the horizontal one of the same name."""
    name = measure_name(measure, period_s)
    has_horizontal = measure not in ("avs", *RATIO_MEASURES)
    return f"Vertical {name}" if component == "vertical" and has_horizontal else name


def component_name(component: str) -> str:
    return _COMPONENTS.get(component, component.replace("_", " "))


def magnitude_name(earthquake: Earthquake) -> str:
    preferred = preferred_magnitude(earthquake.magnitudes)
    return "" if preferred is None else f"{preferred[0]} {round(preferred[1], 2)}"


def origin_words(origin_time: datetime | None, precision_s: float | None) -> str:
    """The origin time, no finer than it is known."""
    if origin_time is None:
        return ""
    precision_s = precision_s or 1.0
    if precision_s > 7 * 86400:
        return f"{origin_time:%Y}"
    if precision_s > 600:
        return f"{origin_time:%Y-%m-%d}"
    return f"{origin_time:%Y-%m-%d %H:%M} UTC"


def fixed(value: Any, decimals: int = 2) -> str:
    return "–" if pd.isna(value) else f"{value:z.{decimals}f}".replace("-", "−")


def signed(value: float, decimals: int = 1) -> str:
    return f"{value:+z.{decimals}f}".replace("-", "−")


def significant(value: Any, digits: int = 3) -> str:
    if pd.isna(value) or not math.isfinite(value) or value == 0:
        return fixed(value, 0)
    return fixed(value, max(digits - 1 - math.floor(math.log10(abs(value))), 0))


def factor(value: Any) -> str:
    return significant(value, 2) if value is not None and not 0.1 <= value < 10 else fixed(value)


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def runs(numbers: Iterable[int]) -> str:
    """1, 2, 3 and 7 as "1–3, 7"."""
    spans: list[list[int]] = []
    for number in sorted(set(numbers)):
        if spans and spans[-1][1] == number - 1:
            spans[-1][1] = number
        else:
            spans.append([number, number])
    return ", ".join(str(first) if first == last else f"{first}–{last}" for first, last in spans)


def grouped_notes(notes: Iterable[tuple[int, Any]]) -> dict[str, list[int]]:
    """Each note and the records that have it. Notes that differ only in numbers become one."""
    groups: dict[tuple[str, ...], list[tuple[int, list[str]]]] = {}
    for record, text in notes:
        for note in text.split(NOTE_SEPARATOR) if isinstance(text, str) else ():
            pieces = _NUMBER.split(note)
            groups.setdefault(tuple(pieces[::2]), []).append((record, pieces))
    merged = {}
    for members in groups.values():
        columns = zip(*(pieces for _, pieces in members), strict=True)
        merged["".join(map(_span, columns))] = sorted({record for record, _ in members})
    return merged


def _span(pieces: Sequence[str]) -> str:
    if len(set(pieces)) == 1:
        return pieces[0]
    return f"{min(pieces, key=float)}–{max(pieces, key=float)}"


def file_stem(key: str) -> str:
    """The key where it is a safe file name everywhere; else a safe name that only it has."""
    stem = re.sub(r"[^\w-]+", "-", key.lower()).strip("-")
    stem = stem.encode()[:120].decode(errors="ignore")
    if stem and stem == key and not _RESERVED_STEMS.fullmatch(stem):
        return stem
    return f"{stem or 'event'}-{hashlib.sha256(key.encode()).hexdigest()[:8]}"

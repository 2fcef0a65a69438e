"""Headers of "label: value" lines and the columns under them, as national networks write them."""

import re
from collections.abc import Iterable
from datetime import datetime, timedelta

import numpy as np
from numpy.typing import NDArray

from nfval.errors import InputError
from nfval.formats.parsing.limits import MOST_SAMPLES_PER_CHANNEL
from nfval.formats.parsing.numbers import parse_free
from nfval.formats.parsing.text import clean_name
from nfval.source.earthquake import MagnitudeType

# A filter has already taken 3 to 6 dB at its corner; NGA-West2 keeps this far inside it.
_CORNER_MARGIN = 1.25
_UNKNOWN = {"", "-", "--", "?", "NA", "N/A", "NAN", "NONE", "NULL", "UNKNOWN"}
_NULL_NUMBERS = (-999, -9999, -99999)
# A coda magnitude (Mc) is a duration magnitude.
_SCALES: dict[str, MagnitudeType] = {
    "": "M", "M": "M", "MW": "Mw", "MS": "Ms", "ML": "ML", "MB": "mb", "MD": "Md", "MC": "Md",
}  # fmt: skip
_NUMBER = re.compile(r"[-+]?(\d++\.?\d*|\.\d+)(E[-+]?\d{1,2})?", re.I | re.ASCII)
_CLOCK = r"(?:[ _T-]+(\d\d?):?(\d\d)(?::?(\d\d?(?:\.\d*)?))?)?"
_YEAR_FIRST = re.compile(r"(\d{4})[-/.]?(\d\d?)[-/.]?(\d\d?)" + _CLOCK)
_DAY_FIRST = re.compile(r"(\d\d?)[-/.](\d\d?)[-/.](\d{4})" + _CLOCK)


class Header:
    """Values by the start of their label, whatever its case, spacing and punctuation."""

    def __init__(self, lines: list[str], separator: str = ":") -> None:
        parts: dict[str, list[str]] = {}
        key = ""
        for line in lines:
            label, found, value = line.partition(separator)
            if found and label.strip():
                key = _key(label)
                parts.setdefault(key, [value])
            elif found and key:
                parts[key].append(value)
        self._values = {key: clean_name(" ".join(values)) for key, values in parts.items()}

    def text(self, label: str) -> str | None:
        key = _key(label)
        value = self._values.get(key)
        if value is None:
            value = next((v for k, v in self._values.items() if k.startswith(key)), "")
        return None if value.upper() in _UNKNOWN else value

    def exact(self, label: str) -> str | None:
        return self.text(label) if _key(label) in self._values else None

    def required(self, label: str) -> str:
        if (value := self.text(label)) is None:
            raise InputError(f"the header gives no {label}; it is cut short or damaged")
        return value

    def number(self, label: str) -> float | None:
        return optional_number(self.text(label), label)

    def required_number(self, label: str) -> float:
        return number(self.required(label), label)


def _key(label: str) -> str:
    return re.sub(r"[^A-Z0-9]", "", label.upper())


def number(text: str, what: str) -> float:
    if not _NUMBER.fullmatch(text.strip()):
        raise InputError(f"the header's {what}, {text.strip()[:40]!r}, is not a number")
    return float(text)


def optional_number(text: str | None, what: str) -> float | None:
    if text is None or text.strip().upper() in _UNKNOWN:
        return None
    value = number(text, what)
    return None if value in _NULL_NUMBERS else value


def sample_count(count: float) -> int:
    if not 0 <= count <= MOST_SAMPLES_PER_CHANNEL:
        raise InputError(
            f"the header promises {count:.0f} samples; a channel may hold up to "
            f"{MOST_SAMPLES_PER_CHANNEL:,}"
        )
    return round(count)


def step_s(rate_hz: float) -> float:
    if rate_hz <= 0:
        raise InputError(f"the sampling rate of {rate_hz:g} Hz is not above zero")
    return 1 / rate_hz


def position(latitude: float | None, longitude: float | None) -> tuple[float | None, float | None]:
    """Half a position is none, and so is 0, 0."""
    if latitude is None or longitude is None or latitude == longitude == 0:
        return None, None
    return latitude, longitude


def moment(text: str, utc_offset_h: float = 0) -> tuple[datetime, float]:
    """UTC and its precision in seconds, of a date with the year or the day first, and any time."""
    spelled = re.sub(r"\(?(GMT|UTC)\)?$|Z$", "", text.strip()).strip()
    if found := _YEAR_FIRST.fullmatch(spelled):
        year, month, day, hour, minute, second = found.groups()
    elif found := _DAY_FIRST.fullmatch(spelled):
        day, month, year, hour, minute, second = found.groups()
    try:
        if not found or float(second or 0) > 60 or not 1900 <= int(year) < 2200:
            raise ValueError
        time = datetime(int(year), int(month), int(day), int(hour or 0), int(minute or 0))
    except ValueError:
        raise InputError(f"{text[:40]!r} in the header is not a date and time") from None
    if hour is None:
        return time, 86400
    return time + timedelta(seconds=float(second or 0), hours=-utc_offset_h), 1 if second else 60


def usable_band_hz(
    low_cut_hz: float | None, high_cut_hz: float | None
) -> tuple[float | None, float | None]:
    """The band that a filter with these corners leaves whole. A corner of 0 is no filter."""
    return (
        low_cut_hz * _CORNER_MARGIN if low_cut_hz else None,
        high_cut_hz / _CORNER_MARGIN if high_cut_hz else None,
    )


def split_header(text: str, last_line: str, what: str) -> tuple[list[str], str]:
    """The lines up to and with the one that the pattern `last_line` starts, and the rest."""
    found = re.search(rf"^[ \t]*(?:{last_line}).*\n", text[:65536], re.M | re.I)
    if not found:
        raise InputError(f"the header does not end with {what}; it is cut short or damaged")
    return text[: found.end()].splitlines(), text[found.end() :]


def parse_columns(body: str, count: int) -> NDArray[np.float64]:
    """One array a column. Every row must be full, or a lost value would swap the channels."""
    if body.count("\n") > MOST_SAMPLES_PER_CHANNEL:
        raise InputError(f"a channel may hold up to {MOST_SAMPLES_PER_CHANNEL:,} samples")
    values = parse_free(body)
    rows = sum(1 for line in body.split("\n") if line and not line.isspace())
    if values.size != rows * count:
        raise InputError(
            f"{rows} rows of {count} should hold {rows * count} values, not {values.size}; "
            "the file is cut short or damaged"
        )
    return values.reshape(rows, count).T


def magnitudes(pairs: Iterable[tuple[str, str]]) -> dict[MagnitudeType, float]:
    """From (scale, value) as spelled. Scales that nfval does not keep, and zeros, are left out."""
    return {
        _SCALES[scale.upper()]: value
        for scale, text in pairs
        if scale.upper() in _SCALES and (value := optional_number(text, "magnitude"))
    }

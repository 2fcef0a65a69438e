"""Times, places and magnitudes, as the text headers of the "volume" formats spell them."""

import re
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from nfval.formats.facts import EventFacts
from nfval.formats.parsing.text import clean_name
from nfval.source.earthquake import MagnitudeType

NUMBER = r"[-+]?(?:\d++\.?\d*|\.\d+)"
_ZONE_HOURS = {
    "UTC": 0, "GMT": 0, "UT": 0, "PST": -8, "PDT": -7, "MST": -7, "MDT": -6, "EST": -5, "EDT": -4,
    "AKST": -9, "AKDT": -8, "HST": -10,
}  # fmt: skip
_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_MONTH = rf"(?P<month>{'|'.join(_MONTHS)})[A-Z]*\.?"
_CLOCK = (
    r"(?:[\s,-]+(?P<hour>\d\d?)(?:: ?|(?=\d\d\b))(?P<minute>\d\d?)"
    r"(?:: {0,2}(?P<second>\d\d?(?:\.\d*)?|\.\d+))?[\s(]*(?P<zone>[A-Z]*))?"
)
_MOMENTS = [
    re.compile(date + _CLOCK)
    for date in (
        r"\b(?P<year>\d{4})[/-](?P<month>\d\d?)[/-](?P<day>\d\d?)\b",
        r"\b(?P<month>\d\d?)/ ?(?P<day>\d\d?)/ ?(?P<year>\d{4}|\d\d?)\b",
        rf"\b{_MONTH} +(?P<day>\d\d?)[, ]+(?P<year>\d{{4}})\b",
        rf"\b(?P<day>\d\d?) +{_MONTH}[, ]+(?P<year>\d{{4}})\b",
    )
]
_SCALES: dict[str, MagnitudeType] = {"MW": "Mw", "MS": "Ms", "ML": "ML", "MB": "mb", "M": "M"}
DAY_S = 86400.0


class HeaderTime(NamedTuple):
    utc: datetime
    precision_s: float


def find_moment(text: str, zone: str | None = None) -> HeaderTime | None:
    """The date and time in `text`. In a zone that is not known, only the date counts."""
    found = next(filter(None, (form.search(text.upper()) for form in _MOMENTS)), None)
    if found is None:
        return None
    year = int(found["year"])
    if year < 100:
        # The first accelerogram is of 1933.
        year += 1900 if year >= 33 else 2000
    month = int(found["month"]) if found["month"].isdigit() else _MONTHS.index(found["month"]) + 1
    hours = _ZONE_HOURS.get(found["zone"] or zone or "")
    try:
        day = datetime(year, month, int(found["day"]))
        if found["hour"] is None or hours is None:
            return HeaderTime(day, DAY_S)
        minute = day.replace(hour=int(found["hour"]), minute=int(found["minute"]))
        utc = minute + timedelta(hours=-hours, seconds=float(found["second"] or 0))
    except (ValueError, OverflowError):
        return None
    return HeaderTime(utc, 1.0 if found["second"] else 60.0)


def find_start(text: str) -> datetime | None:
    """A time good enough to be that of a first sample."""
    moment = find_moment(text)
    return moment.utc if moment and moment.precision_s <= 1 else None


def find_text(pattern: str, text: str) -> str:
    """The pattern's first group, in any letter case; empty where it is not found."""
    found = re.search(pattern, text, re.I | re.M)
    return clean_name(found[1] or "") if found else ""


def find_number(label: str, text: str) -> float | None:
    """The number that follows the pattern `label` on its line."""
    word = find_text(rf"{label}[ \t]*({NUMBER})", text)
    return float(word) if word else None


def find_position(text: str) -> tuple[float | None, float | None]:
    """Latitude and longitude of "34.405N, 117.311W"."""
    found = re.search(r"(?<!\d)(\d+\.\d*) *([NS])[\s,]*(\d+\.\d*) *([EW])", text.upper())
    if not found:
        return None, None
    return position(
        float(found[1]) * (-1 if found[2] == "S" else 1),
        float(found[3]) * (-1 if found[4] == "W" else 1),
    )


def position(latitude: float | None, longitude: float | None) -> tuple[float | None, float | None]:
    if latitude is None or longitude is None or latitude == longitude == 0:
        return None, None
    return latitude, longitude


def find_magnitudes(text: str) -> dict[MagnitudeType, float]:
    """The first value on each scale; 0 is a blank."""
    pairs = re.findall(r"\b(M[WSLB]?) {0,2}=? {0,2}(\d\.\d*)", text.upper())
    return {_SCALES[scale]: float(value) for scale, value in reversed(pairs) if float(value)}


def earthquake_name(title: str) -> str | None:
    """The name in "BIG BEAR EARTHQUAKE"; None for "Record of Mon Feb 13, 2012"."""
    name = find_text(
        r"\A\s*+(?:(?:RECORD|RCRD) OF\b)?(.*?)\b(?:EARTHQUAKE|EQK?)\b(?!.*SHOCK)", title
    )
    name = name.split(",")[0].strip()
    return (name.title() if name.isupper() else name) or None


def event_facts(
    origin: HeaderTime | None, epicentre: tuple[float | None, float | None], **more: Any
) -> EventFacts | None:
    """None where the header tells nothing by which to know the earthquake."""
    event = EventFacts(
        origin_time=origin.utc if origin else None,
        time_precision_s=origin.precision_s if origin else 1.0,
        latitude=epicentre[0],
        longitude=epicentre[1],
        **more,
    )
    return None if event.is_blank else event

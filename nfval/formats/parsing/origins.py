"""Times, magnitudes and ids, as earthquake catalogues write them."""

import re
from datetime import UTC, datetime
from typing import Any

from nfval.errors import InputError
from nfval.formats.parsing.text import clean_name
from nfval.source.earthquake import MagnitudeType

_SCALES: tuple[tuple[str, MagnitudeType], ...] = (
    (r"mw.*", "Mw"),
    (r"mj(ma)?", "Mj"),
    (r"ms(z|_?20|_?bb|_vx)?", "Ms"),
    (r"ml[vhrnc]?", "ML"),
    (r"mb", "mb"),
    (r"m[dc]", "Md"),
)
_COMCAT_ID = re.compile(
    r"(official|iscgem(?:sup)?|ak|at|av|ci|hv|ld|mb|nc|nm|nn|ok|pr|pt|se|tx|us|uu|uw)"
    r"(?=\w*\d)\w{4,}"
)
_LONGEST_PLACE = 120
_NOT_THE_PLACE = [
    re.compile(pattern, re.I)
    for pattern in (
        r"^M ?[\d.]{1,4} - ",
        r"^[\d.]{1,7} ?km (\([^)]{1,20}\) )?[NESW]{1,3} of ",
        r"^(The )?(19|20)\d\d (Great )?",
        r" Earthquake( Sequence)?\b",
        r"-(shi|machi|cho|mura)\b",
    )
]


def magnitude_scale(label: object) -> MagnitudeType:
    """The scale that "mww" or "MLv" belongs to; "M" for none, or one that nfval does not keep."""
    word = str(label or "").strip().lower()
    return next((scale for form, scale in _SCALES if re.fullmatch(form, word)), "M")


def catalogue_of(agency_id: str | None) -> str | None:
    """The network that gave an id. In ComCat, one earthquake can have an id from each network."""
    if re.fullmatch(r"20\d\dp\d{6}", agency_id or ""):
        return "geonet"
    found = _COMCAT_ID.fullmatch(agency_id or "")
    return f"comcat-{found[1]}" if found else None


def geonet_catalogue(agency_id: str | None) -> str | None:
    """GeoNet has two series of ids, and the earthquakes of 2012 are in both."""
    return agency_id and (catalogue_of(agency_id) or "geonet-cusp")


def time_facts(text: str) -> dict[str, Any]:
    """EventFacts' fields for an ISO 8601 time, which is UTC unless it states an offset."""
    text = re.sub(r"(?<!\s)\s*(UTC|z)$", "Z", text.strip())
    try:
        time = datetime.fromisoformat(text)
    except ValueError:
        raise InputError(f"the time {text[:40]!r} is not like 2019-07-06T03:19:53Z") from None
    if time.tzinfo:
        time = time.astimezone(UTC).replace(tzinfo=None)
    clock = re.search(r"[T ]\d\d(:?\d\d)?(:?\d\d)?", text)
    precision_s = 86400 if not clock else 1 if clock[2] else 60 if clock[1] else 3600
    return {"origin_time": time, "year": time.year, "time_precision_s": precision_s}


def number(value: object, what: str) -> float | None:
    """None for a value that is absent."""
    if value is None or (isinstance(value, str) and not value.strip()):
        return None
    if re.fullmatch(r"[-+]?(\d++\.?\d*|\.\d+)([eE][-+]?\d+)?", str(value).strip(), re.ASCII):
        return float(str(value))
    raise InputError(f"the {what}, {str(value)[:30]!r}, is not a number")


def place_name(text: object) -> str | None:
    """The place alone, from an agency's description of an earthquake.

    >>> place_name("17km NNE of Ridgecrest, CA"), place_name("2011 Great Tohoku Earthquake, Japan")
    ('Ridgecrest, CA', 'Tohoku, Japan')
    """
    place = clean_name(str(text or ""))[:_LONGEST_PLACE]
    for pattern in _NOT_THE_PLACE:
        place = pattern.sub("", place)
    return place.strip(" ,") if re.search(r"[^\W\d_]{2}", place) else None

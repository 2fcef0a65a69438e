"""An origin under the keys that ShakeMap, gmprocess and ComCat give it."""

from datetime import datetime, timedelta
from typing import Any

from nfval.errors import InputError
from nfval.formats.parsing.origins import (
    catalogue_of,
    magnitude_scale,
    number,
    place_name,
    time_facts,
)
from nfval.formats.parsing.text import clean_name

MECHANISM_CODES = {"SS": "strike-slip", "RS": "reverse", "NM": "normal"}


def origin_facts(fields: dict[str, Any], *, needs_place: bool = True) -> dict[str, Any]:
    """EventFacts' fields. `needs_place` refuses an origin with no time and no epicentre."""

    def first(*keys: str) -> Any:
        return next((fields[key] for key in keys if fields.get(key) not in (None, "")), None)

    agency_id = clean_name(str(first("id", "eventid") or "")) or None
    # ShakeMap may keep the network apart from the number.
    if agency_id and not catalogue_of(agency_id) and (network := first("netid")):
        whole = f"{network}{agency_id}".lower()
        agency_id = whole if catalogue_of(whole) else agency_id
    facts: dict[str, Any] = {
        "agency_id": agency_id,
        "catalogue": catalogue_of(agency_id),
        "place": place_name(first("locstring", "place", "title", "name")),
        "latitude": number(first("latitude", "lat"), "latitude"),
        "longitude": number(first("longitude", "lon"), "longitude"),
        "depth_km": number(first("depth_km", "depth"), "depth"),
        "mechanism": MECHANISM_CODES.get(str(first("mech")).upper()),
    }
    if (facts["latitude"], facts["longitude"]) == (0, 0):
        facts.update(latitude=None, longitude=None, depth_km=None)
    if (facts["latitude"] is None) != (facts["longitude"] is None):
        raise InputError("the earthquake has only one of latitude and longitude")
    if (magnitude := number(first("magnitude", "mag"), "magnitude")) is not None:
        facts["magnitudes"] = {magnitude_scale(first("magnitude_type", "magType")): magnitude}
    # ShakeMap writes a rake of 0 where it knows none.
    rake_deg = number(first("rake"), "rake")
    if rake_deg or facts["mechanism"] == "strike-slip":
        facts["rake_deg"] = rake_deg
    if (time := first("time")) is not None:
        facts.update(time_facts(time if isinstance(time, str) else _from_epoch(time)))
    elif needs_place and facts["latitude"] is None:
        raise InputError("the earthquake has neither a time nor an epicentre")
    return facts


def _from_epoch(milliseconds: float) -> str:
    # In seconds, any date would fall within a few weeks of 1970.
    if not 5e9 < abs(milliseconds) < 3e13:
        raise InputError(f"the time {milliseconds!r} is not in milliseconds since 1970")
    return (datetime(1970, 1, 1) + timedelta(milliseconds=milliseconds)).isoformat()

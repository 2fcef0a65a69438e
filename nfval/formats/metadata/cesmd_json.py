"""metadata.json of the Center for Engineering Strong Motion Data: earthquakes and stations."""

from typing import Any

from nfval.formats.facts import Authority, Contents, EventFacts, NotForIngest, StationFacts
from nfval.formats.parsing.json_text import read_json
from nfval.formats.parsing.origins import (
    catalogue_of,
    magnitude_scale,
    number,
    place_name,
    time_facts,
)
from nfval.formats.parsing.text import clean_name, head
from nfval.formats.parsing.usgs_origins import MECHANISM_CODES
from nfval.formats.parsing.values import cause_of
from nfval.source.vs30 import site_class_of


def is_cesmd_json(data: bytes) -> bool:
    text = head(data, 8192)
    keys = ('"results"', '"events"', '"cesmd_id"')
    return text.lstrip().startswith("{") and all(key in text for key in keys)


def parse_cesmd_json(data: bytes, name: str) -> Contents:
    events = read_json(data)["results"]["events"]
    if not events:
        raise NotForIngest("it lists no earthquake")
    contents = Contents("cesmd-json", Authority.CATALOGUE)
    for event in events:
        contents.events.append(_event(event))
        for station in event.get("stations") or ():
            try:
                contents.stations.append(_station(station))
            except ValueError as error:
                code = _text(station, "code")
                contents.rejected_rows.append(f"station {code}: {cause_of(error)}")
    contents.stations = list(dict.fromkeys(contents.stations))
    return contents


def _text(fields: dict[str, Any], key: str) -> str | None:
    """CESMD also writes null in quotes."""
    text = "" if fields.get(key) is None else clean_name(str(fields[key]))
    return None if text.lower() in ("", "null") else text


def _number(fields: dict[str, Any], key: str) -> float | None:
    return number(_text(fields, key), key)


def _event(fields: dict[str, Any]) -> EventFacts:
    agency_id, magnitude = _text(fields, "id"), _number(fields, "mag")
    scale = magnitude_scale(_text(fields, "magType"))
    stated: dict[str, Any] = {
        "agency_id": agency_id,
        "catalogue": catalogue_of(agency_id),
        "place": place_name(_text(fields, "place")),
        "latitude": _number(fields, "latitude"),
        "longitude": _number(fields, "longitude"),
        "depth_km": _number(fields, "depth"),
        "magnitudes": {} if magnitude is None else {scale: magnitude},
        "mechanism": MECHANISM_CODES.get((_text(fields, "faultType") or "").upper()),
    }
    return EventFacts(**stated, **time_facts(_text(fields, "time") or ""))


def _station(fields: dict[str, Any]) -> StationFacts:
    return StationFacts(
        network=_text(fields, "network"),
        code=_text(fields, "code"),
        name=_text(fields, "name"),
        latitude=_number(fields, "latitude"),
        longitude=_number(fields, "longitude"),
        elevation_m=_number(fields, "elevation"),
        # The file does not say whether it was measured.
        vs30=_number(fields, "Vs30") or None,
        site_class=site_class_of("NEHRP", _text(fields, "siteclass")),
    )

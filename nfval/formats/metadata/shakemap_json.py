"""event.json of ShakeMap, gmprocess and ComCat, and ShakeMap's rupture.json."""

import json
import re
from datetime import datetime, timedelta
from typing import Any

import numpy as np

from nfval.errors import InputError
from nfval.formats.facts import Authority, Contents, EventFacts, NotForIngest
from nfval.formats.parsing.origins import (
    catalogue_of,
    cause_of,
    magnitude_scale,
    number,
    place_name,
    time_facts,
)
from nfval.formats.parsing.text import clean_name, decode, head

_NAME = "shakemap-json"
_MECHANISMS = {"SS": "strike-slip", "RS": "reverse", "NM": "normal"}
_KEY = re.compile(r'"([\w ]+)"\s*:')


def is_shakemap_json(data: bytes) -> bool:
    if not head(data, 256).lstrip().startswith("{"):
        return False
    text = head(data, 65536)
    keys = set(_KEY.findall(text))
    if "rupture type" in keys or '"MultiPolygon"' in text:
        return True
    return "time" in keys and bool(
        keys & {"mag", "magnitude", "depth", "depth_km"}
        and keys & {"lat", "latitude", "geometry", "magType"}
    )


def parse_shakemap_json(data: bytes, name: str) -> Contents:
    try:
        document = json.loads(decode(data))
    except (ValueError, RecursionError) as error:
        raise InputError(f"the JSON is damaged or cut short: {error}") from error
    if document.get("type") == "Feature":
        features = [document]
    elif document.get("type") == "FeatureCollection":
        features = document.get("features") or []
    elif "time" in document and document.keys() & {"lat", "latitude"}:
        return Contents(_NAME, Authority.CATALOGUE, events=[EventFacts(**_origin(document))])
    else:
        raise NotForIngest("JSON that describes neither an earthquake nor a rupture")

    metadata = document.get("metadata") or {}
    properties = [feature.get("properties") or {} for feature in features]
    if "reference" in metadata or any("rupture type" in each for each in properties):
        return _rupture(metadata, features)
    if features and all({"time", "mag"} <= each.keys() for each in properties):
        return _comcat(features)
    if features and all(_is_solid(feature.get("geometry") or {}) for feature in features):
        return _rupture(metadata, features)
    raise NotForIngest("GeoJSON that describes neither an earthquake nor a rupture")


def _is_solid(geometry: dict[str, Any]) -> bool:
    """True for polygons with depths, which a map's contours lack."""
    if geometry.get("type") != "MultiPolygon":
        return False
    rings = [ring for polygon in geometry["coordinates"] for ring in polygon]
    return bool(rings) and all(len({tuple(at[2:]) for at in ring}) > 1 for ring in rings)


def _origin(fields: dict[str, Any], *, needs_place: bool = True) -> dict[str, Any]:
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
        "mechanism": _MECHANISMS.get(str(first("mech")).upper()),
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


def _comcat(features: list[dict[str, Any]]) -> Contents:
    contents = Contents(_NAME, Authority.CATALOGUE)
    for index, feature in enumerate(features, 1):
        place = (feature.get("geometry") or {}).get("coordinates") or ()
        fields = dict(zip(("lon", "lat", "depth"), place, strict=False))
        try:
            facts = _origin({**feature["properties"], **fields, "id": feature.get("id")})
            contents.events.append(EventFacts(**facts))
        except ValueError as error:
            if len(features) == 1:
                raise
            contents.rejected_rows.append(f"feature {index}: {cause_of(error)}")
    return contents


def _rupture(metadata: dict[str, Any], features: list[dict[str, Any]]) -> Contents:
    from nfval.formats.parsing.outlines import planes_of

    outlines = []
    for feature in features:
        kind, coordinates = (feature["geometry"][key] for key in ("type", "coordinates"))
        if kind == "Point":
            metadata = dict(zip(("lon", "lat", "depth"), coordinates, strict=False)) | metadata
        elif kind in ("MultiPolygon", "Polygon"):
            polygons = coordinates if kind == "MultiPolygon" else [coordinates]
            outlines += [_vertices(ring) for polygon in polygons for ring in polygon]
        else:
            raise InputError(f"a rupture is a Point or a MultiPolygon, and this is a {kind!r}")
    planes, notes = planes_of(outlines) if outlines else ((), [])
    reference = clean_name(str(metadata.get("reference") or ""))
    event = EventFacts(
        **_origin(metadata, needs_place=not planes),
        planes=planes,
        source=reference if planes and reference else None,
    )
    if not planes:
        notes = ["the rupture is a point: it gives a hypocentre and no fault plane"]
    return Contents(_NAME, Authority.RUPTURE_FILE, events=[event], notes=notes)


def _vertices(ring: list[Any]) -> np.ndarray:
    try:
        return np.array(ring, dtype=float)
    except (TypeError, ValueError):
        raise InputError("each vertex needs a longitude, a latitude and a depth") from None

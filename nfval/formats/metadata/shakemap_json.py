"""event.json of ShakeMap, gmprocess and ComCat, and ShakeMap's rupture.json."""

from typing import Any

import numpy as np

from nfval.errors import InputError
from nfval.formats.facts import Authority, Contents, EventFacts, NotForIngest
from nfval.formats.parsing.comcat import comcat_event
from nfval.formats.parsing.json_text import head_keys, read_json
from nfval.formats.parsing.text import clean_name, head
from nfval.formats.parsing.usgs_origins import origin_facts
from nfval.formats.parsing.values import cause_of

_NAME = "shakemap-json"


def is_shakemap_json(data: bytes) -> bool:
    keys = head_keys(data)
    if "rupture type" in keys or (keys and '"MultiPolygon"' in head(data, 65536)):
        return True
    return "time" in keys and bool(
        keys & {"mag", "magnitude", "depth", "depth_km"}
        and keys & {"lat", "latitude", "geometry", "magType"}
    )


def parse_shakemap_json(data: bytes, name: str) -> Contents:
    document = read_json(data)
    if document.get("type") == "Feature":
        features = [document]
    elif document.get("type") == "FeatureCollection":
        features = document.get("features") or []
    elif "time" in document and document.keys() & {"lat", "latitude"}:
        return Contents(_NAME, Authority.CATALOGUE, events=[EventFacts(**origin_facts(document))])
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


def _comcat(features: list[dict[str, Any]]) -> Contents:
    contents = Contents(_NAME, Authority.CATALOGUE)
    for index, feature in enumerate(features, 1):
        try:
            contents.events.append(comcat_event(feature, contents.notes))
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
        **origin_facts(metadata, needs_place=not planes),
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

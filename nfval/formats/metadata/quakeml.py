"""QuakeML 1.x: each event's preferred origin, its magnitudes and its moment.

Read with ElementTree: ObsPy's reader turns a damaged value into None with a warning.
"""

import re
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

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
from nfval.source.earthquake import MagnitudeType
from nfval.source.mechanism import mechanism_from_rake


def is_quakeml(data: bytes) -> bool:
    text = head(data).lstrip()
    return text.startswith("<") and bool(re.search(r"<(\w+:)?quakeml[\s>]", text))


def parse_quakeml(data: bytes, name: str) -> Contents:
    text = decode(data).lstrip()
    if "<!DOCTYPE" in text:
        raise InputError("QuakeML has no DOCTYPE, and nfval does not expand one")
    try:
        root = ElementTree.fromstring(text)
    except ElementTree.ParseError as error:
        raise InputError(f"the XML is damaged or cut short: {error}") from error
    events = [
        event
        for event in root.iterfind("{*}eventParameters/{*}event")
        if _text(event, "type") != "not existing"
    ]
    if not events:
        raise NotForIngest("QuakeML that holds no earthquake")
    contents = Contents("quakeml", Authority.CATALOGUE)
    for index, event in enumerate(events, 1):
        try:
            contents.events.append(_event(event))
        except ValueError as error:
            contents.rejected_rows.append(f"event {index}: {cause_of(error)}")
    if not contents.events:
        raise InputError(contents.rejected_rows[0])
    return contents


def _text(element: Element, path: str) -> str:
    return (element.findtext("/".join("{*}" + tag for tag in path.split("/"))) or "").strip()


def _ranked(event: Element, tag: str) -> list[Element]:
    """The preferred one first, then the file's order, without those that were rejected."""
    preferred = _text(event, f"preferred{tag[0].upper()}{tag[1:]}ID")
    found = [e for e in event.iterfind("{*}" + tag) if _text(e, "evaluationStatus") != "rejected"]
    return sorted(found, key=lambda each: each.get("publicID", "").strip() != preferred)


def _event(event: Element) -> EventFacts:
    # A centroid lies tens of seconds and kilometres from where a large rupture began.
    origins = sorted(_ranked(event, "origin"), key=lambda each: _text(each, "type") == "centroid")
    if not origins:
        raise InputError("it has no origin")
    origin = origins[0]
    depth_m = number(_text(origin, "depth/value"), "depth")
    described = [
        (_text(description, "type"), clean_name(_text(description, "text")))
        for description in event.iterfind("{*}description")
    ]
    names = [text for kind, text in described if kind == "earthquake name"]
    # Global CMT's name for an earthquake is an id, of one word.
    places = [text for kind, text in described if kind != "earthquake name" or not text.isalnum()]
    moments = [
        number(_text(mechanism, "momentTensor/scalarMoment/value"), "moment")
        for mechanism in _ranked(event, "focalMechanism")
    ]
    return EventFacts(
        **time_facts(_text(origin, "time/value")),
        **_identity(event),
        **_fault_plane(event),
        # ComCat puts "3 km ESE of Santa Rosa" here, and Global CMT an id; neither is a name.
        name=next((each for each in names if each and not _is_label(each)), None),
        place=next(filter(None, map(place_name, places)), None),
        latitude=number(_text(origin, "latitude/value"), "latitude"),
        longitude=number(_text(origin, "longitude/value"), "longitude"),
        depth_km=None if depth_m is None else depth_m / 1000,
        magnitudes=_magnitudes(event),
        moment_nm=next(filter(None, moments), None),
    )


def _is_label(text: str) -> bool:
    return not re.search(r"\b(19|20)\d\d\b", text) or bool(re.search(r"\d\s*km\b", text))


def _identity(event: Element) -> dict[str, Any]:
    anss = {key.rpartition("}")[2]: value for key, value in event.attrib.items()}
    if anss.get("eventsource") and anss.get("eventid"):
        agency_id = (anss["eventsource"] + anss["eventid"]).lower()
        return {"agency_id": agency_id, "catalogue": catalogue_of(agency_id)}
    public_id = event.get("publicID", "").strip()
    found = re.search(r"(?:eventid|evid|event_id)=([^&]+)", public_id, re.I)
    parts = re.split(r"[/=]", public_id.removesuffix("/event").rstrip("/"))
    agency_id = found[1] if found else parts[-1]
    if catalogue := catalogue_of(agency_id):
        return {"agency_id": agency_id, "catalogue": catalogue}
    authority = parts[0].partition(":")[2].lower()
    # "smi:local/1" is an id within one file only.
    if authority in ("", "local") or len(parts) < 2:
        return {}
    return {"agency_id": agency_id, "catalogue": authority}


def _magnitudes(event: Element) -> dict[MagnitudeType, float]:
    magnitudes: dict[MagnitudeType, float] = {}
    for element in _ranked(event, "magnitude"):
        value = number(_text(element, "mag/value"), "magnitude")
        scale = magnitude_scale(_text(element, "type"))
        # A scale that nfval does not keep must not outrank the agency's own choice.
        if value is not None and (scale != "M" or not magnitudes):
            magnitudes.setdefault(scale, value)
    return magnitudes


def _fault_plane(event: Element) -> dict[str, Any]:
    """Strike, dip and rake, only where the file says which nodal plane is the fault."""
    for mechanism in _ranked(event, "focalMechanism")[:1]:
        planes = mechanism.find("{*}nodalPlanes")
        if planes is None:
            continue
        chosen = planes.get("preferredPlane")
        angles = {
            f"{angle}_deg": number(_text(planes, f"nodalPlane{chosen or 1}/{angle}/value"), angle)
            for angle in ("strike", "dip", "rake")
        }
        if chosen in ("1", "2"):
            return angles | {"dip_deg": angles["dip_deg"] or None}
        rakes = [number(_text(planes, f"nodalPlane{n}/rake/value"), "rake") for n in (1, 2)]
        styles = {mechanism_from_rake(rake) for rake in rakes if rake is not None}
        if len(styles) == 1:
            return {"mechanism": styles.pop()}
    return {}

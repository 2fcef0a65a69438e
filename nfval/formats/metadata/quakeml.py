"""QuakeML 1.x: each event's preferred origin, its magnitudes and its moment.

Read with ElementTree: ObsPy's reader turns a damaged value into None with a warning.
"""

import re
from typing import Any
from xml.etree.ElementTree import Element

from nfval.errors import InputError
from nfval.formats.facts import Authority, Contents, EventFacts, NotForIngest
from nfval.formats.parsing.moment_tensors import (
    TENSOR_ELEMENTS,
    NodalPlane,
    mechanism_of_solution,
    moment_notes,
    size_of,
)
from nfval.formats.parsing.origins import (
    catalogue_of,
    magnitude_scale,
    number,
    place_name,
    time_facts,
)
from nfval.formats.parsing.text import clean_name
from nfval.formats.parsing.values import cause_of
from nfval.formats.parsing.xml_text import read_xml, root_tag, text_at
from nfval.source.earthquake import MagnitudeType


def is_quakeml(data: bytes) -> bool:
    return root_tag(data) == "quakeml"


def parse_quakeml(data: bytes, name: str) -> Contents:
    root = read_xml(data, "QuakeML")
    events = [
        event
        for event in root.iterfind("{*}eventParameters/{*}event")
        if text_at(event, "type") != "not existing"
    ]
    if not events:
        raise NotForIngest("QuakeML that holds no earthquake")
    contents = Contents("quakeml", Authority.CATALOGUE)
    for index, event in enumerate(events, 1):
        try:
            contents.events.append(_event(event, contents.notes))
        except ValueError as error:
            contents.rejected_rows.append(f"event {index}: {cause_of(error)}")
    if not contents.events:
        raise InputError(contents.rejected_rows[0])
    return contents


def _ranked(event: Element, tag: str) -> list[Element]:
    """The preferred one first, then the file's order, without those that were rejected."""
    preferred = text_at(event, f"preferred{tag[0].upper()}{tag[1:]}ID")
    found = [e for e in event.iterfind("{*}" + tag) if text_at(e, "evaluationStatus") != "rejected"]
    return sorted(found, key=lambda each: each.get("publicID", "").strip() != preferred)


def _event(event: Element, notes: list[str]) -> EventFacts:
    # A centroid lies tens of seconds and kilometres from where a large rupture began.
    origins = sorted(_ranked(event, "origin"), key=lambda each: text_at(each, "type") == "centroid")
    if not origins:
        raise InputError("it has no origin")
    origin = origins[0]
    depth_m = number(text_at(origin, "depth/value"), "depth")
    described = [
        (text_at(description, "type"), clean_name(text_at(description, "text")))
        for description in event.iterfind("{*}description")
    ]
    names = [text for kind, text in described if kind == "earthquake name"]
    # Global CMT's name for an earthquake is an id, of one word.
    places = [text for kind, text in described if kind != "earthquake name" or not text.isalnum()]
    moments = [
        number(text_at(mechanism, "momentTensor/scalarMoment/value"), "moment")
        for mechanism in _ranked(event, "focalMechanism")
    ]
    magnitudes = _magnitudes(event)
    mw, moment_nm = size_of(magnitudes.get("Mw"), moments)
    notes += moment_notes(mw, moments)
    if mw is not None:
        magnitudes["Mw"] = mw
    return EventFacts(
        **_time(origin),
        **_identity(event),
        **_fault_plane(event),
        # ComCat puts "3 km ESE of Santa Rosa" here, and Global CMT an id; neither is a name.
        name=next((each for each in names if each and not _is_label(each)), None),
        place=next(filter(None, map(place_name, places)), None),
        latitude=number(text_at(origin, "latitude/value"), "latitude"),
        longitude=number(text_at(origin, "longitude/value"), "longitude"),
        depth_km=None if depth_m is None else depth_m / 1000,
        magnitudes=magnitudes,
        moment_nm=moment_nm,
    )


def _time(origin: Element) -> dict[str, Any]:
    facts = time_facts(text_at(origin, "time/value"))
    if text_at(origin, "type") != "centroid":
        return facts
    # The rupture began earlier, so the centroid's seconds are not the origin's.
    return facts | {
        "is_centroid": True,
        "origin_time": facts["origin_time"].replace(second=0, microsecond=0),
        "time_precision_s": max(facts["time_precision_s"], 60),
    }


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
        value = number(text_at(element, "mag/value"), "magnitude")
        scale = magnitude_scale(text_at(element, "type"))
        # A scale that nfval does not keep must not outrank the agency's own choice.
        if value is not None and (scale != "M" or not magnitudes):
            magnitudes.setdefault(scale, value)
    return magnitudes


def _fault_plane(event: Element) -> dict[str, Any]:
    """Strike, dip and rake, only where the file says which nodal plane is the fault."""
    for solution in _ranked(event, "focalMechanism"):
        planes = solution.find("{*}nodalPlanes")
        if planes is not None and (chosen := planes.get("preferredPlane")) in ("1", "2"):
            angles = {
                f"{angle}_deg": _angle(solution, chosen, angle)
                for angle in ("strike", "dip", "rake")
            }
            return angles | {"dip_deg": angles["dip_deg"] or None}
        stated = [NodalPlane(_angle(solution, n, "dip"), _angle(solution, n, "rake")) for n in "12"]
        tensor = [
            number(text_at(solution, f"momentTensor/tensor/M{each}/value"), f"M{each}")
            for each in TENSOR_ELEMENTS
        ]
        if mechanism := mechanism_of_solution(stated, tensor):
            return {"mechanism": mechanism}
    return {}


def _angle(solution: Element, plane: str, angle: str) -> float | None:
    return number(text_at(solution, f"nodalPlanes/nodalPlane{plane}/{angle}/value"), angle)

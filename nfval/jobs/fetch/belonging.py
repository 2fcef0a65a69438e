"""Whether a product is of the earthquake. Once stored, it is put with it whatever it says."""

import math
from collections.abc import Iterator
from typing import Any

from nfval.formats.facts import Contents, EventFacts
from nfval.formats.parsing.json_text import read_json
from nfval.formats.parsing.origins import catalogue_of
from nfval.jobs.fetch import Refused
from nfval.jobs.fetch.comcat import ComcatEvent
from nfval.jobs.ingest.association.same_event import stated_identity
from nfval.source.geometry import great_circle_km

# ShakeMap may have started from another network's epicentre.
_OTHER_EPICENTRE_KM = 25.0
_FARTHEST_FAULT_KM = 50.0
_FARTHEST_FIRST_STATION_KM = 300.0


def require_same(event: ComcatEvent, contents: Contents, data: bytes) -> bool:
    """Raises Refused. False where only its place speaks for the file, and no id or time."""
    stated = [*contents.events, *(row.event for row in contents.rows[:1] if row.event)]
    against = [reason for facts in stated for reason in _contradictions(event, facts)]
    is_named = any(facts.origin_time or facts.agency_id in event.ids for facts in stated)
    if not (against or is_named):
        against += [reason for facts in stated for reason in _of_fault(event, facts)]
        if contents.format == "shakemap-stations":
            against += _of_stations(event, read_json(data)["features"])
    if against:
        raise Refused(f"it is of another earthquake, as {' and '.join(against)}")
    return is_named


def _contradictions(event: ComcatEvent, facts: EventFacts) -> Iterator[str]:
    yield from stated_identity(facts).contradictions(event.identity, by_id=True)
    if not facts.origin_time and catalogue_of(facts.agency_id) and facts.agency_id not in event.ids:
        yield f"its id is {facts.agency_id}"


def _of_fault(event: ComcatEvent, facts: EventFacts) -> Iterator[str]:
    # No point of a plane is farther than this from the middle of its top edge.
    gaps_km = [
        _from_epicentre_km(event, plane.latitude, plane.longitude)
        - math.hypot(plane.length_km / 2, plane.width_km)
        for plane in facts.planes or ()
    ]
    if gaps_km and min(gaps_km) > _FARTHEST_FAULT_KM:
        yield f"its fault is over {min(gaps_km):,.0f} km from the epicentre"


def _of_stations(event: ComcatEvent, features: list[Any]) -> Iterator[str]:
    # Twice the usual length of a rupture, which is 50 km at M 7.
    rupture_km = 2 * 10 ** (0.59 * (event.identity.magnitude or 6.0) - 2.44)
    own_km, misfits = [], []
    for feature in features:
        place = [_number(each) for each in (feature.get("geometry") or {}).get("coordinates") or []]
        if len(place) < 2 or place[0] is None or place[1] is None:
            continue
        own_km.append(km := _from_epicentre_km(event, place[1], place[0]))
        properties = feature.get("properties") or {}
        if (listed := _number((properties.get("distances") or {}).get("repi"))) is not None:
            least, most = km, km
        elif (listed := _number(properties.get("distance"))) is not None:
            # It may be to the fault, the epicentre or the hypocentre.
            least, most = km - rupture_km, math.hypot(km, event.depth_km)
        else:
            continue
        # Far away, the figure of the earth counts too.
        misfits.append(max(least - listed, listed - most) > _OTHER_EPICENTRE_KM + 0.01 * km)
    if 2 * sum(misfits) > len(misfits):
        yield f"{sum(misfits):,} of its {len(misfits):,} distances do not fit the epicentre"
    elif own_km and not misfits and min(own_km) > _FARTHEST_FIRST_STATION_KM + rupture_km:
        yield f"its nearest station is {min(own_km):,.0f} km from the epicentre"


def _from_epicentre_km(event: ComcatEvent, latitude: float, longitude: float) -> float:
    return great_circle_km((event.latitude, event.longitude), (latitude, longitude))


def _number(value: Any) -> float | None:
    try:
        return float(value) if math.isfinite(float(value)) else None
    except (TypeError, ValueError):
        return None

"""The USGS's catalogue ComCat: its search, and the detail of one earthquake."""

import json
import re
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any
from urllib.parse import urlencode

from nfval.formats.facts import EventFacts
from nfval.formats.parsing.origins import magnitude_scale
from nfval.jobs.fetch.http import HttpClient, ServerFailure, host_of
from nfval.jobs.fetch.servers import Servers
from nfval.jobs.ingest.association.same_event import EventIdentity, stated_identity

ID_FORM = re.compile(r"[a-z]{2}[a-z_]*\d[a-z0-9_]*")
_SEARCH_KM = 150
_MALFORMED = (ValueError, TypeError, KeyError, AttributeError, OverflowError, RecursionError)


@dataclass(frozen=True)
class ComcatEvent:
    id: str
    # Each network that located it has given it one.
    ids: frozenset[str]
    title: str
    time: datetime
    latitude: float
    longitude: float
    # 0 where ComCat gives none.
    depth_km: float
    identity: EventIdentity
    # By type, as ComCat lists them. A search gives none.
    products: dict[str, Any]

    def __str__(self) -> str:
        return f"{self.id} ({self.time:%Y-%m-%d %H:%M:%S} UTC, {self.title})"


@dataclass(frozen=True)
class EventDetail:
    event: ComcatEvent
    address: str
    data: bytes


class Comcat:
    def __init__(self, http: HttpClient, servers: Servers) -> None:
        self._http, self._servers = http, servers
        self.host = host_of(servers.comcat)

    def detail(self, comcat_id: str) -> EventDetail | None:
        address = self._query(eventid=comcat_id, format="geojson")
        try:
            data = self.request(address)
        except ServerFailure as error:
            if error.status == 409:
                raise ServerFailure(f"ComCat has deleted the earthquake {comcat_id}") from None
            raise
        if data is None:
            return None
        found = [event for event in self._events(data) if comcat_id in event.ids]
        if len(found) != 1:
            raise ServerFailure(f"{self.host} answers with another earthquake than {comcat_id}")
        return EventDetail(found[0], address, data)

    def search(self, near: EventIdentity, slack: timedelta) -> list[ComcatEvent]:
        """What the server returns, which may be more than was asked for."""
        assert near.time is not None
        end = near.time + timedelta(seconds=near.precision_s) + slack
        asked: dict[str, Any] = {
            "starttime": (near.time - slack).isoformat(timespec="seconds"),
            "endtime": end.isoformat(timespec="seconds"),
        }
        if near.place:
            latitude, longitude = near.place[0], (near.place[1] + 180) % 360 - 180
            asked |= {"latitude": f"{latitude:.4f}", "longitude": f"{longitude:.4f}"}
            asked["maxradiuskm"] = _SEARCH_KM
        if near.magnitude is not None:
            asked["minmagnitude"] = f"{near.magnitude - 1.5:.1f}"
        data = self.request(self._query(format="geojson", **asked, orderby="time-asc"))
        return [] if data is None else self._events(data)

    def request(self, address: str) -> bytes | None:
        return self._http.request(address, route=self._servers.comcat_route)

    def _query(self, **parameters: Any) -> str:
        return f"{self._servers.comcat}/fdsnws/event/1/query?{urlencode(parameters)}"

    def _events(self, data: bytes) -> list[ComcatEvent]:
        try:
            document = json.loads(data)
            features = [document] if document["type"] == "Feature" else document["features"]
            return list({event.id: event for event in map(_event, features)}.values())
        except _MALFORMED:
            raise ServerFailure(
                f"the reply of {self.host} is empty, cut short, or not ComCat's GeoJSON"
            ) from None


def _event(feature: dict[str, Any]) -> ComcatEvent:
    stated, id_ = feature["properties"], feature["id"]
    if not re.fullmatch(r"\w[\w.-]{0,79}", id_, re.ASCII):
        raise ValueError(id_)
    longitude, latitude = map(float, feature["geometry"]["coordinates"][:2])
    depth_km = float(next(iter(feature["geometry"]["coordinates"][2:]), 0) or 0)
    time = datetime(1970, 1, 1) + timedelta(milliseconds=stated["time"])
    magnitude = stated.get("mag")
    facts = EventFacts(
        origin_time=time,
        latitude=latitude,
        longitude=longitude,
        magnitudes={} if magnitude is None else {magnitude_scale(stated.get("magType")): magnitude},
    )
    ids = frozenset({id_, *(stated.get("ids") or "").split(",")} - {""})
    title = stated.get("title") or f"M {magnitude} - {stated.get('place')}"
    products = dict(stated.get("products") or {})
    identity = stated_identity(facts)
    return ComcatEvent(id_, ids, title, time, latitude, longitude, depth_km, identity, products)

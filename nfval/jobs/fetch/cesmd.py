"""Records and their stations' Vs30 from the Center for Engineering Strong Motion Data."""

import io
import json
from collections.abc import Iterator
from datetime import timedelta
from typing import Any
from urllib.parse import urlencode

from nfval.errors import InputError
from nfval.formats.facts import NotForIngest
from nfval.formats.reading import parse
from nfval.jobs.fetch import Refused, Remarks
from nfval.jobs.fetch.comcat import ComcatEvent
from nfval.jobs.fetch.http import HttpClient, ServerFailure, host_of
from nfval.jobs.fetch.storing import Download, DownloadFolder
from nfval.jobs.ingest.association.matching import CLEAR_MARGIN
from nfval.jobs.ingest.association.same_event import stated_identity
from nfval.jobs.ingest.files.archives import unpack
from nfval.progress import Progress

_FOLDER = "cesmd"
_LIST = f"{_FOLDER}/metadata.json"
_SAME_TIME = timedelta(seconds=10)
_SAME_PLACE_KM = 50


class Cesmd:
    def __init__(
        self, http: HttpClient, server: str, email: str, event: ComcatEvent, radius_km: float
    ) -> None:
        self._http, self._server, self._email = http, server, email
        self._event, self._radius_km = event, radius_km

    def downloads(
        self, folder: DownloadFolder, remarks: Remarks, progress: Progress
    ) -> Iterator[list[Download]]:
        progress.stage("CESMD", 1)
        try:
            yield from self._downloads(folder, remarks, progress)
        except Refused as error:
            remarks.refused.append(f"CESMD failed: {error}.")
        except (ServerFailure, InputError, NotForIngest) as error:
            remarks.failed.append(f"CESMD failed: {error}.")
        progress.advance()

    def _downloads(
        self, folder: DownloadFolder, remarks: Remarks, progress: Progress
    ) -> Iterator[list[Download]]:
        address = self._query(rettype="metadata", format="json")
        listing = Download(_LIST, address, self._http.request(address) or b"")
        events = _events_in(listing.data)
        own = self._own(listing.data, events)
        if not (own and own.get("stations")):
            remarks.missing.append(
                f"CESMD has no record of this earthquake within {self._radius_km:g} km."
            )
            return
        if (held := folder.held(_LIST)) and held.sha256 == listing.sha256:
            folder.count_as_unchanged(_FOLDER)
            return
        progress.say(f"CESMD: {len(own['stations']):,} stations to download.")
        # Each earthquake's records lie in a folder named for it.
        inside = f"/{own.get('cesmd_id') or own.get('id')}/" if len(events) > 1 else "/"
        is_whole = True
        for kind in _kinds(own["stations"]):
            downloads, problems = self._dataset(kind, inside)
            remarks.failed += [f"CESMD failed on {problem}." for problem in problems]
            is_whole &= not problems
            yield downloads
        # Last, as it tells a later run that the records are in.
        if is_whole:
            yield [listing]

    def _own(self, data: bytes, events: list[dict[str, Any]]) -> dict[str, Any] | None:
        if not events:
            return None
        if named := [each for each in events if each.get("id") in self._event.ids]:
            return named[0]
        identity = self._event.identity
        stated = map(stated_identity, parse(data, _LIST).events)
        fitting = [
            each
            for each, theirs in zip(events, stated, strict=True)
            if not identity.contradictions(theirs) and identity.misfit(theirs) <= CLEAR_MARGIN
        ]
        if len(fitting) > 1:
            raise Refused("more than one of its earthquakes fits this one")
        return next(iter(fitting), None)

    def _dataset(self, kind: str, inside: str) -> tuple[list[Download], list[str]]:
        address = self._query(rettype="dataset", download=kind, orderby="epidist-asc")
        with_email = f"{address}&{urlencode({'email': self._email})}"
        data = self._http.request(with_email, route=self._same_server)
        if not (data and data.startswith(b"PK")):
            raise InputError("it lists records but sends no zip file of them; check --email")
        downloads, problems = [], []
        for path, member in unpack(io.BytesIO(data), len(data), "records.zip"):
            if isinstance(member, str):
                problems.append(f"{path.lstrip('/') or 'its zip file'}: {member}")
            # The archive's own copy of the list repeats the e-mail address.
            elif path.startswith(inside) and not path.endswith("/metadata.json"):
                downloads.append(Download(_FOLDER + path, address, member))
        return downloads, problems or ([] if downloads else ["its zip file: it holds no record"])

    def _same_server(self, redirect: str) -> str:
        own, other = (host_of(each).removeprefix("www.") for each in (self._server, redirect))
        if other != own or (self._server.startswith("https") and redirect.startswith("http:")):
            raise Refused(
                f"it redirects to {redirect.partition(':')[0]}://{other}, which is not sent your "
                "e-mail address unless --cesmd names it"
            )
        return redirect

    def _query(self, **parameters: str) -> str:
        event = self._event
        asked = parameters | {
            "groupby": "event",
            "nodata": 404,
            "sttype": "G",
            "elat": event.latitude,
            "elon": event.longitude,
            "erad": _SAME_PLACE_KM,
            "startdate": (event.time - _SAME_TIME).isoformat(timespec="seconds"),
            "enddate": (event.time + _SAME_TIME).isoformat(timespec="seconds"),
            "maxepidist": self._radius_km,
        }
        return f"{self._server}/wserv/records/query?{urlencode(asked)}"


def _events_in(data: bytes) -> list[dict[str, Any]]:
    try:
        return [dict(each) for each in json.loads(data)["results"]["events"]] if data else []
    except (ValueError, TypeError, KeyError, RecursionError):
        raise InputError("its list of records is cut short, or is not CESMD's JSON") from None


def _kinds(stations: list[dict[str, Any]]) -> list[str]:
    """R for the raw records, and P for the processed ones if a station has only those."""

    def has_raw(station: dict[str, Any]) -> bool:
        available = (station.get("record") or {}).get("data_availability") or {}
        return str(available.get("raw", True)).lower() == "true"

    return sorted({"R" if has_raw(station) else "P" for station in stations}, reverse=True)

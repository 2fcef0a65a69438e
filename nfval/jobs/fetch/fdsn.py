"""Accelerograms and their responses from FDSN data centres, through ObsPy's client."""

import io
import math
import re
import warnings
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime, timedelta
from itertools import chain, count
from typing import Any

from obspy import UTCDateTime, read_inventory
from obspy.clients.fdsn import Client

from nfval.errors import InputError
from nfval.formats.facts import NotForIngest
from nfval.formats.reading import parse
from nfval.jobs.fetch import Remarks
from nfval.jobs.fetch.comcat import ComcatEvent
from nfval.jobs.fetch.http import HttpClient, ServerFailure, Unreachable, host_of
from nfval.jobs.fetch.miniseed_records import ChannelSpan, asked_for, by_channel, records_in
from nfval.jobs.fetch.storing import Download, DownloadFolder
from nfval.progress import Progress
from nfval.source.geometry import great_circle_km

# N is an accelerometer, and networks have also used L and G for one.
_CHANNELS = "?N?,?L?,?G?"
_SEED_ID = re.compile(r"\w{1,8}\.\w{1,8}\.\w{0,8}\.[A-Z][NLG]\w", re.ASCII)
_NOT_ACCELERATION = re.compile(r"[NUMC]?M(/S(EC)?)?")
_LOWEST_RATE_HZ = 20.0
_KM_PER_DEGREE = 111.0
_BEFORE_S, _CODA_S, _SLOWEST_WAVE_KM_S = 30.0, 90.0, 2.5
_STATIONS_PER_REQUEST = 10
_MOST_FAILURES_IN_A_ROW = 3
_MOST_NAMED = 5
_FOLDER = "fdsn"
_SAME_END = timedelta(seconds=1)
# A centre sends whole records, so the channels of one sensor end this far apart.
_RAGGED_END = timedelta(seconds=10)
_HALF_A_SAMPLE = timedelta(seconds=0.5 / _LOWEST_RATE_HZ)

# SEED ids by network and station.
Listed = dict[str, list[str]]


class _Centre(Client):
    """ObsPy words the requests. They travel by nfval's rules of retries and redirects."""

    def __init__(self, address: str, http: HttpClient) -> None:
        try:
            super().__init__(address, _discover_services=False)
        except ValueError:
            raise ServerFailure("ObsPy does not take its address") from None
        self._http, self.last_address = http, address

    def _download(self, url: str, data: bytes | None = None, **_options: Any) -> io.BytesIO:
        self.last_address = url
        return io.BytesIO(self._http.request(url, data) or b"")

    def reply_to(self, method: str, *arguments: Any, **parameters: Any) -> bytes:
        """As it came. Empty where the centre has no data."""
        reply = io.BytesIO()
        getattr(self, method)(*arguments, filename=reply, **parameters)
        return reply.getvalue()


class Accelerograms:
    def __init__(
        self, http: HttpClient, event: ComcatEvent, radius_km: float, folder: DownloadFolder
    ) -> None:
        self._http, self._event, self._radius_km, self._folder = http, event, radius_km, folder
        # Twice the usual length of a rupture's history, which is 16 s at M 7.
        source_s = 2 * 10 ** (0.5 * (event.identity.magnitude or 6.0) - 2.3)
        after_s = math.ceil(source_s + radius_km / _SLOWEST_WAVE_KM_S + _CODA_S)
        self._start = event.time - timedelta(seconds=_BEFORE_S)
        self._end = event.time + timedelta(seconds=after_s)
        self._listed_ids: set[str] = set()
        # The channels for which a centre has answered, with or without data.
        self._asked: set[str] = set()
        # By a stored file's hash, the time at which each of its channels ends.
        self._ends_by_hash: dict[str, dict[str, datetime]] = {}

    def downloads(
        self, centres: Sequence[str], remarks: Remarks, progress: Progress
    ) -> Iterator[list[Download]]:
        """A station comes from the first centre that has its data, and later ones complete it."""
        earlier_failures = len(remarks.failed)
        for address in centres:
            name = address.partition("://")[2]
            progress.stage(host_of(address), 1)
            try:
                centre = _Centre(address, self._http)
                listed = self._listed(centre)
            except (ServerFailure, InputError) as error:
                remarks.failed.append(f"The FDSN centre {name} failed: {error}.")
                continue
            self._listed_ids.update(*listed.values())
            wanted = self._not_had(listed, address)
            in_part = sum(bool(self._ends(station)) for station in wanted)
            more = f", and {in_part:,} to complete if it has more" if in_part else ""
            new = len(wanted) - in_part
            progress.say(f"{name}: {new:,} of {len(listed):,} stations to download{more}.")
            progress.stage(host_of(address), len(wanted))
            yield from self._in_batches(centre, name, wanted, remarks, progress)
        self._folder.count_as_unchanged(_FOLDER)
        remarks.missing += self._gaps()
        if not self._listed_ids and len(remarks.failed) == earlier_failures:
            remarks.missing.append(
                f"The FDSN centres list no accelerometer within {self._radius_km:g} km."
            )

    def _gaps(self) -> Iterator[str]:
        short: list[str] = []
        for station in sorted(set(map(_station_of, self._listed_ids))):
            ends = self._ends(station)
            for id_, end in ends.items():
                last = max(at for other, at in ends.items() if other[:-1] == id_[:-1])
                short += [id_] if end < min(last, self._end) - _RAGGED_END else []
        if short:
            yield (
                "These channels end before the others of their sensor, and no centre gave "
                f"the rest: {_some(short)}."
            )
        if lacking := sorted(id_ for id_ in self._asked if id_ not in self._ends(_station_of(id_))):
            yield (
                "These channels are listed, but no centre gave their data with a response: "
                f"{_some(lacking)}."
            )

    def _stored(self, station: str) -> dict[str, ChannelSpan]:
        held = self._folder.held(_file_of(station))
        return by_channel(records_in(self._folder.bytes_of(held))) if held else {}

    def _ends(self, station: str) -> dict[str, datetime]:
        """Of the channels that are stored, by SEED id."""
        if not (held := self._folder.held(_file_of(station))):
            return {}
        if held.sha256 not in self._ends_by_hash:
            stored = self._stored(station)
            self._ends_by_hash[held.sha256] = {id_: each.end for id_, each in stored.items()}
        return self._ends_by_hash[held.sha256]

    def _not_had(self, listed: Listed, address: str) -> Listed:
        """The channels that are not stored, or that end before the window does."""
        wanted = {}
        for station, ids in listed.items():
            ends = self._ends(station)
            if ends and not self._folder.held(_file_of(station)).address.startswith(f"{address}/"):
                # Another centre may have the same sensor under another location code or rate.
                sensors = {id_[:-1] for id_ in ends}
                ids = [id_ for id_ in ids if id_[:-1] in sensors]
            if ids := [id_ for id_ in ids if ends.get(id_, self._start) < self._end - _SAME_END]:
                wanted[station] = ids
        return wanted

    def _in_batches(
        self, centre: _Centre, name: str, wanted: Listed, remarks: Remarks, progress: Progress
    ) -> Iterator[list[Download]]:
        left, size, failures = list(wanted), _STATIONS_PER_REQUEST, 0
        while left:
            batch = left[:size]
            try:
                if downloads := self._batch(
                    centre, {station: wanted[station] for station in batch}
                ):
                    yield downloads
                failures = 0
            except (ServerFailure, InputError, NotForIngest) as error:
                if getattr(error, "status", None) == 413 and len(batch) > 1:
                    size = len(batch) // 2
                    continue
                failures += 1
                if failures == _MOST_FAILURES_IN_A_ROW or isinstance(error, Unreachable):
                    batch = left
                remarks.failed.append(f"The FDSN centre {name} failed on {_some(batch)}: {error}.")
            left = left[len(batch) :]
            progress.advance(len(batch))

    def _listed(self, centre: _Centre) -> Listed:
        """The nearest first. The list is sifted here too, as a server may ignore a parameter."""
        epicentre = self._event.latitude, self._event.longitude
        text = centre.reply_to(
            "get_stations",
            starttime=self._start,
            endtime=self._end,
            channel=_CHANNELS,
            level="channel",
            latitude=epicentre[0],
            longitude=epicentre[1],
            maxradius=min(round(self._radius_km / _KM_PER_DEGREE, 4), 180),
            includerestricted=False,
            format="text",
        )
        distances_km: dict[str, float] = {}
        # By station and location, then by rate and the first two letters of the code.
        sensors: Any = defaultdict(lambda: defaultdict(set))
        for network, station, channel in _channels_in(text):
            name = f"{network.code}.{station.code}"
            location = channel.location_code.strip("- ")
            seed_id = f"{name}.{location}.{channel.code}"
            km = great_circle_km(epicentre, (channel.latitude, channel.longitude))
            is_there = km <= self._radius_km and channel.is_active(UTCDateTime(self._event.time))
            if is_there and _SEED_ID.fullmatch(seed_id) and _is_accelerometer(channel):
                distances_km[name] = km
                sensors[name, location][channel.sample_rate or 0, channel.code[:2]].add(seed_id)
        listed: Listed = {name: [] for name in sorted(distances_km, key=distances_km.__getitem__)}
        for (name, _), streams in sensors.items():
            # A recorder keeps one sensor at several rates.
            listed[name] += sorted(streams[max(streams)])
        return listed

    def _batch(self, centre: _Centre, wanted: Listed) -> list[Download]:
        ends = {id_: end for station in wanted for id_, end in self._ends(station).items()}
        asked = [seed_id for ids in wanted.values() for seed_id in ids]
        # A triggered recorder stops early, so only the rest of a stored channel is asked for. If
        # there is any, the channel is got whole, as two centres' records need not join.
        rest = self._records(centre, [id_ for id_ in asked if id_ in ends], ends, after=ends)
        asked = [id_ for id_ in asked if id_ not in ends or id_ in rest]
        records = self._records(centre, asked, ends, after={})
        data_address = centre.last_address
        xml = b""
        if records:
            with_data = [seed_id for seed_id in asked if seed_id in records]
            xml = centre.reply_to("get_stations_bulk", self._bulk(with_data, {}), level="response")
        described = {each.seed_id for each in parse(xml, "").responses} if xml else set()
        downloads = []
        for station, ids in wanted.items():
            got = {id_: records[id_] for id_ in ids if id_ in records and id_ in described}
            if got and (download := self._joined(station, got, data_address)):
                downloads.append(download)
            if got and not self._ends(station):
                # A centre that lacked the whole station may have had other names for its channels.
                self._asked = {id_ for id_ in self._asked if _station_of(id_) != station}
            self._asked.update(ids)
        if not downloads:
            return []
        # An earlier file of that name may describe other stations too, and must stay.
        stem = downloads[0].name.removesuffix(".mseed") + "-responses"
        names = chain([f"{stem}.xml"], (f"{stem}-{number}.xml" for number in count(2)))
        name = next(name for name in names if not self._folder.held(name))
        return [Download(name, centre.last_address, xml), *downloads]

    def _records(
        self,
        centre: _Centre,
        seed_ids: Sequence[str],
        ends: Mapping[str, datetime],
        after: Mapping[str, datetime],
    ) -> dict[str, ChannelSpan]:
        """Those of the channels that reach beyond what is stored of them."""
        if not seed_ids:
            return {}
        reply = centre.reply_to("get_waveforms_bulk", self._bulk(seed_ids, after))
        found = asked_for(reply, set(seed_ids), self._start, self._end)
        return {
            id_: each
            for id_, each in found.items()
            if id_ not in ends or each.end > ends[id_] + _HALF_A_SAMPLE
        }

    def _joined(self, station: str, got: dict[str, ChannelSpan], address: str) -> Download | None:
        """The station's file, in which these channels take the place of shorter copies."""
        stored = self._stored(station)
        better = {
            id_: each
            for id_, each in got.items()
            if id_ not in stored or each.end - each.start > stored[id_].end - stored[id_].start
        }
        if not better:
            return None
        if stored.keys() - better.keys():
            earlier = self._folder.held(_file_of(station)).address.split()
            address = " ".join(dict.fromkeys([*earlier, address]))
        data = b"".join(each.data for _, each in sorted((stored | better).items()))
        return Download(_file_of(station), address, data)

    def _bulk(
        self, seed_ids: Sequence[str], after: Mapping[str, datetime]
    ) -> list[tuple[Any, ...]]:
        return [
            (*id_.split("."), UTCDateTime(after.get(id_, self._start)), UTCDateTime(self._end))
            for id_ in seed_ids
        ]


def _channels_in(text: bytes) -> list[tuple[Any, Any, Any]]:
    if not any(line.strip() and not line.startswith(b"#") for line in text.splitlines()):
        return []
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            # A server that ignores `format` answers in StationXML.
            form = "STATIONXML" if b"FDSNStationXML" in text[:2000] else "STATIONTXT"
            inventory = read_inventory(io.BytesIO(text), format=form)
        return [(net, station, each) for net in inventory for station in net for each in station]
    except Exception as error:
        # ObsPy fails in any way on other bytes.
        raise InputError("its reply is not a list of channels, or is cut short") from error


def _is_accelerometer(channel: Any) -> bool:
    sensitivity = channel.response and channel.response.instrument_sensitivity
    unit = (sensitivity and sensitivity.input_units) or ""
    is_quick = (channel.sample_rate or _LOWEST_RATE_HZ) >= _LOWEST_RATE_HZ
    return is_quick and not _NOT_ACCELERATION.fullmatch(unit.upper())


def _file_of(station: str) -> str:
    return f"{_FOLDER}/{station}.mseed"


def _station_of(seed_id: str) -> str:
    return seed_id.rsplit(".", 2)[0]


def _some(names: Sequence[str]) -> str:
    more = f" and {len(names) - _MOST_NAMED:,} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(names[:_MOST_NAMED]) + more

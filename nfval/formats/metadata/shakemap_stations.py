"""ShakeMap's stationlist.json: the peaks of one earthquake, with a row for each sensor."""

import re
from collections import Counter
from typing import Any

from nfval.errors import InputError
from nfval.formats.facts import (
    Authority,
    Contents,
    EventFacts,
    NotForIngest,
    Placement,
    RowFacts,
    StationFacts,
)
from nfval.formats.mapping.peaks import with_both_horizontals
from nfval.formats.parsing.cells import read_text
from nfval.formats.parsing.json_text import head_keys, read_json
from nfval.formats.parsing.origins import catalogue_of
from nfval.formats.parsing.placements import placement_at
from nfval.formats.parsing.seed_channels import is_seismometer
from nfval.formats.parsing.shakemap_channels import BOREHOLE_SENSOR, optional_number, sensors_of
from nfval.formats.parsing.values import cause_of
from nfval.formats.published import PublishedValues
from nfval.source.vs30 import SHAKEMAP_FILLERS_OF_VS30

_FELT_NETWORK = re.compile(r"dyfi|^(mmi|ciim|intensity)$", re.I)
_BOREHOLE_NAME = re.compile(r"\b(bore|down)[ -]?hole\b", re.I)


def is_shakemap_stations(data: bytes) -> bool:
    keys = head_keys(data)
    return "features" in keys and bool(keys & {"amplitudes", "commType", "station_type"})


def parse_shakemap_stations(data: bytes, name: str) -> Contents:
    document = read_json(data)
    contents = Contents("shakemap-stations", Authority.CATALOGUE)
    features = document.get("features") or []
    instruments = [each for each in features if not _is_felt_report(each.get("properties") or {})]
    if not instruments:
        raise NotForIngest("a ShakeMap station list with no instrument, only felt reports")
    left_out = Counter(
        {"macroseismic entries, which are felt reports": len(features) - len(instruments)}
    )
    event_id = _text(document.get("metadata") or {}, "eventid")
    event = EventFacts(agency_id=event_id, catalogue=catalogue_of(event_id)) if event_id else None
    has_fault = any(map(_is_beside_a_fault, instruments))
    for index, feature in enumerate(instruments, 1):
        try:
            station = _station(feature, left_out)
            distances = _distances(feature["properties"], has_fault=has_fault)
            shared = RowFacts(event=event, station=station, **distances)
            rows = _rows(shared, feature["properties"].get("channels") or [], left_out)
        except ValueError as error:
            label = feature.get("id") or index
            contents.rejected_rows.append(f"station {label}: {cause_of(error)}")
            continue
        contents.rows += rows
        if not rows:
            contents.stations.append(station)
    contents.notes += [f"left out {count} {what}" for what, count in left_out.items() if count]
    if contents.rows and not has_fault:
        contents.notes.append("the list gives no distances to a fault, so nfval computes its own")
    return contents


def _text(fields: dict[str, Any], key: str) -> str | None:
    return None if fields.get(key) is None else read_text(str(fields[key]), is_name=True)


def _is_felt_report(properties: dict[str, Any]) -> bool:
    """Some are listed as seismic, with peaks that were worked out from the intensity."""
    kinds = {str(properties.get(key)).lower() for key in ("station_type", "instrumentType")}
    channels = {str(each.get("name")).lower() for each in properties.get("channels") or ()}
    return bool(
        kinds & {"macroseismic", "observed"}
        or channels & {"mmi", "derived"}
        or _FELT_NETWORK.search(str(properties.get("network")))
        or str(properties.get("code")).startswith("OBS_")
    )


def _station(feature: dict[str, Any], left_out: Counter[str]) -> StationFacts:
    properties = feature.get("properties") or {}
    network, code = _text(properties, "network"), _text(properties, "code")
    if code is None:
        raise InputError("it has no code")
    place = (feature.get("geometry") or {}).get("coordinates") or []
    if len(place) < 2:
        raise InputError("it has no longitude and latitude")
    vs30 = optional_number(properties.get("vs30"), "Vs30")
    if vs30 in SHAKEMAP_FILLERS_OF_VS30:
        left_out["values of Vs30 of exactly 600 or 760 m/s, which fill gaps in ShakeMap's map"] += 1
        vs30 = None
    return StationFacts(
        network=None if network == "UNK" else network,
        code=code.removeprefix(f"{network}."),
        name=_text(properties, "name"),
        longitude=optional_number(place[0], "longitude"),
        latitude=optional_number(place[1], "latitude"),
        elevation_m=optional_number(properties.get("elev"), "elevation"),
        vs30_from_shakemap=vs30 if vs30 and vs30 > 0 else None,
    )


def _is_beside_a_fault(feature: dict[str, Any]) -> bool:
    """With no fault, ShakeMap gives Rx as 0, and Rjb and Rrup as means over possible faults."""
    distances = (feature.get("properties") or {}).get("distances") or {}
    return bool(re.search("[1-9]", str(distances.get("rx"))))


def _distances(properties: dict[str, Any], *, has_fault: bool) -> dict[str, Any]:
    keys = {"repi_km": "repi", "rhyp_km": "rhypo"}
    if has_fault:
        keys |= {"rjb_km": "rjb", "rrup_km": "rrup", "rx_km": "rx"}
    stated = properties.get("distances") or {}
    return {field: optional_number(stated.get(key), key) for field, key in keys.items()}


def _rows(
    shared: RowFacts, channels: list[dict[str, Any]], left_out: Counter[str]
) -> list[RowFacts]:
    sensors = {name: values for name, values in sensors_of(channels, left_out).items() if values}
    has_accelerometer = not all(map(is_seismometer, sensors))
    rows = []
    for sensor, values in sensors.items():
        facts: dict[str, Any] = {
            "sensor": sensor or None,
            "placement": _placement(sensor, shared.station),
            "values": PublishedValues.of(values.items()),
        }
        if has_accelerometer and is_seismometer(sensor):
            # Otherwise one motion would count twice.
            facts.update(quality="fail", quality_reason="its station's accelerometer is used")
        rows.append(with_both_horizontals(shared.model_copy(update=facts)))
    return rows


def _placement(sensor: str, station: StationFacts) -> Placement:
    name = station.name or ""
    if sensor == BOREHOLE_SENSOR or (_BOREHOLE_NAME.search(name) and "surface" not in name.lower()):
        return "borehole"
    return placement_at(None, station.elevation_m)

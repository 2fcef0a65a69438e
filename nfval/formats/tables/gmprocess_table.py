"""gmprocess's metric tables. Each holds one component, which its file's name gives."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from nfval.errors import InputError
from nfval.formats.facts import Contents, Hints, NotForIngest
from nfval.formats.mapping.events import agency_labels
from nfval.formats.mapping.layouts import Facts, TableLayout
from nfval.formats.mapping.records import read_flatfile
from nfval.formats.mapping.titles import explains_its_measures
from nfval.formats.parsing.origins import catalogue_of
from nfval.formats.parsing.tables import Row, Table, column_key, has_table

_SIGNATURE = {"earthquakeid", "earthquaketime", "earthquakelatitude", "stationlatitude"}
# By the words of the file's name, from "metrics" on.
_COMPONENTS = {
    r"\brotd ?(percentile )?50\b": "rotd50",
    r"\brotd ?(percentile )?100\b": "rotd100",
    r"\bgeometric ?mean": "geomean",
    r"\bgreater ?of ?two": "larger",
    r"\bh1\b": "h1",
    r"\bh2\b": "h2",
    r"\bz\b": "vertical",
}
_NOT_KEPT = re.compile(r"gmrot|arithmetic|quadratic|radial|transverse|rotd")
_SPECTRUM = re.compile(r"(p?sa) ?\((?:t=)?([\d.]{1,9})(?:, ?d=([\d.]{1,9}))?\)")
_SCALARS = {
    "pga": "pga_%g", "pgv": "pgv_cm/s", "arias": "arias_m/s", "cav": "cav_g_s",
    "duration575": "d5_75_s", "duration595": "d5_95_s",
}  # fmt: skip


def is_gmprocess_table(data: bytes) -> bool:
    return has_table(data, _is_header)


def parse_gmprocess_table(data: bytes, name: str, hints: Hints) -> Contents:
    def layout_of(table: Table) -> TableLayout:
        # Later versions give the absolute spectrum as SA, beside the pseudo-spectrum.
        spectrum = "psa" if any(key.startswith("psa") for key in table.keys) else "sa"
        title_of = partial(_measure_title, spectrum)
        if not any(map(title_of, table.header)):
            raise NotForIngest("a table of gmprocess's that holds no measure of shaking")
        component = _named_component(name) or hints.mapping.component or _channel(table.keys)
        return replace(_LAYOUT, other_title=title_of, component=component)

    return read_flatfile("gmprocess-table", data, _is_header, layout_of)


def _is_header(keys: Sequence[str]) -> bool:
    has_measure = any(re.fullmatch(r"pg[av]|p?sat?\d[\dd]*|duration\d+|arias", key) for key in keys)
    is_marked = has_measure and not {"dataprovider", "samplingrate"}.isdisjoint(keys)
    is_gmprocess = _SIGNATURE.issubset(keys) and (is_marked or "traceid" in keys)
    return is_gmprocess and not explains_its_measures(keys)


def _named_component(name: str) -> str | None:
    words = re.sub(r"[\W_]", " ", name.lower().rpartition("metrics")[2])
    for pattern, component in _COMPONENTS.items():
        if re.search(pattern, words):
            return component
    if found := _NOT_KEPT.search(words):
        raise NotForIngest(f"its name says {found[0]}, in a component that nfval does not keep")
    return None


def _channel(keys: Sequence[str]) -> str | None:
    """Version 1 gives the filters of the table's own channels. Version 2 gives all three."""
    channels = [channel for channel in ("h1", "h2", "z") if f"{channel}highpass" in keys]
    if len(channels) == 3:
        raise InputError(
            "neither its name nor its titles say which component it holds; give it the name that "
            "gmprocess did, or name the component in a --mapping file"
        )
    return channels[0] if len(channels) == 1 else None


def _measure_title(spectrum: str, title: str) -> str:
    if found := _SPECTRUM.fullmatch(title.lower()):
        is_kept = found[1] == spectrum and (found[3] or "0.05").rstrip("0") in ("0.05", "5.")
        return f"psa_{found[2]}s_%g" if is_kept else ""
    return _SCALARS.get(column_key(title), "")


def _event(row: Row, facts: Facts) -> Facts:
    return agency_labels(row.text("event_id"), catalogue_of(row.text("event_id")))


def _station(row: Row, facts: Facts) -> Facts:
    # The id keeps the zeros that a spreadsheet has dropped from the code.
    codes = (row.text("station_id") or "").split(".")
    is_stripped = len(codes) > 1 and codes[1].lstrip("0") == facts["code"]
    station = {"code": codes[1]} if is_stripped else {}
    if measured := row.number("station_measured_vs30"):
        return station | {"vs30": measured, "vs30_measured": True}
    return station | {"vs30_measured": False if facts["vs30"] else None}


def _record(row: Row, facts: Facts) -> Facts:
    *codes, channel = (row.text("station_id") or "").split(".")
    if len(codes) == 2:
        # Version 1 has the location code in a table of one channel, and elsewhere only here.
        named = (row.text("source_file") or "").split(".")
        codes = named[:3] if named[:2] == codes and len(named) > 3 else codes
    location = "".join(codes[2:]).strip("-")
    station, sensor = facts["station"], f"{location}.{channel[:2] if codes else ''}".strip(".")
    return {
        "external_id": ".".join(filter(None, (station.network, station.code, sensor))),
        "sensor": sensor or None,
        # Only distances that were worked out from a point have a variance.
        "distances_estimated": bool(row.number("rrup_variance") or row.number("rjb_variance")),
    }


_LAYOUT = TableLayout(
    columns={
        "event_id": "EarthquakeId",
        "origin_time_utc": "EarthquakeTime",
        "event_latitude": "EarthquakeLatitude",
        "event_longitude": "EarthquakeLongitude",
        "depth_km": "EarthquakeDepth",
        "magnitude": "EarthquakeMagnitude",
        "magnitude_type": "EarthquakeMagnitudeType",
        "top_depth_km": "ztor",
        "network": "Network",
        "station_code": "StationCode",
        "station_name": "StationDescription",
        "latitude": "StationLatitude",
        "longitude": "StationLongitude",
        "elevation_m": "StationElevation",
        "vs30": "Vs30_mps_CA_map|Vs30",
        "vs30_from_slope": "Vs30_mps_slope",
        "repi_km": "EpicentralDistance",
        "rhyp_km": "HypocentralDistance",
        "rjb_km": "JoynerBooreDistance",
        "rrup_km": "RuptureDistance",
        "rx_km": "GC2_rx",
        **{
            f"{prefix}{corner}_hz": f"{channel}{corner}"
            for prefix, channel in (("", ""), ("h1_", "H1"), ("h2_", "H2"), ("vertical_", "Z"))
            for corner in ("highpass", "lowpass")
        },
    },
    extras={
        "station_measured_vs30": "Measured_VS30",
        "station_id": "StationID",
        "source_file": "SourceFile",
        "rrup_variance": "RuptureDistanceVar",
        "rjb_variance": "JoynerBooreDistanceVar",
    },
    event=_event,
    station=_station,
    record=_record,
)

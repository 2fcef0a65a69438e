"""eGSIM's flatfiles, whose columns are OpenQuake's parameters, with several spellings each."""

import re
from collections.abc import Sequence
from dataclasses import replace

from nfval.formats.facts import Contents, Hints
from nfval.formats.mapping.events import agency_labels
from nfval.formats.mapping.layouts import ZERO_IS_UNKNOWN, Facts, TableLayout
from nfval.formats.mapping.records import read_flatfile
from nfval.formats.mapping.titles import explains_its_measures
from nfval.formats.parsing.tables import Row, has_table

# Titles that a user's own table is unlikely to have three of.
_TELLING = {
    "gmid", "evtid", "evttime", "evtlat", "evtdepth", "staid", "stalat", "hypodepth", "rhypo",
    "ry0", "rvolc", "xvf", "backarc", "fpeak", "vs30measured", "z1pt0", "z2pt5",
    "depthtopofrupture", "ruptopdepth", "rupwidth",
}  # fmt: skip
_MEASURE = re.compile(r"pg[avd]|cav|ia|sa ?\([\d.,]{1,9}\)", re.I)
_UNITS = {"pga": "g", "psa": "g", "pgv": "cm/s", "pgd": "cm", "cav": "g s", "arias": "m/s"}


def is_egsim_flatfile(data: bytes) -> bool:
    return has_table(data, _is_header)


def parse_egsim_flatfile(data: bytes, name: str, hints: Hints) -> Contents:
    layout = replace(_LAYOUT, units=_UNITS | hints.mapping.units, component=hints.mapping.component)
    return read_flatfile("egsim-flatfile", data, _is_header, lambda _: layout)


def _is_header(keys: Sequence[str]) -> bool:
    """A table that states its own units is a user's, whatever its other titles."""
    has_bare_measure = any(re.fullmatch(r"pg[av]|sa\d+", key) for key in keys)
    return (
        has_bare_measure
        and len(_TELLING.intersection(keys)) >= 3
        and not {"eventid", "evtid"}.isdisjoint(keys)
        and {"model", "residual"}.isdisjoint(keys)
        and not explains_its_measures(keys)
    )


def _measure_title(title: str) -> str:
    return re.sub("(?i)^ia$", "arias", title) if _MEASURE.fullmatch(title) else ""


def _event(row: Row, facts: Facts) -> Facts:
    """An id is any label that tells the table's earthquakes apart."""
    if facts.get("agency_id") or facts["origin_time"] is None:
        return {}
    return agency_labels(None, None, row.text("event_id"))


def _station(row: Row, facts: Facts) -> Facts:
    if coded := re.fullmatch(r"([A-Z\d]{2})[-_](\w{1,10})", facts["code"] or ""):
        return {"network": coded[1], "code": coded[2]}
    if facts["code"] is None and facts["latitude"] is not None:
        return {"name": f"{facts['latitude']:.4f}, {facts['longitude']:.4f}"}
    return {}


_LAYOUT = TableLayout(
    columns={
        "event_id": "event_id|evt_id",
        "origin_time_utc": "event_time|evt_time",
        "event_latitude": "event_latitude|evt_lat|hypo_lat",
        "event_longitude": "event_longitude|evt_lon|hypo_lon",
        "depth_km": "event_depth|evt_depth|hypo_depth",
        "magnitude": "magnitude|mag",
        "magnitude_type": "magnitude_type|mag_type",
        "strike": "strike",
        "dip": "dip",
        "rake": "rake",
        "top_depth_km": "depth_top_of_rupture|rup_top_depth|ztor",
        "length_km": "rupture_length|rup_length",
        "width_km": "rupture_width|rup_width|width",
        "station_code": "station_id|sta_id",
        "latitude": "station_latitude|sta_lat|lat",
        "longitude": "station_longitude|sta_lon|lon",
        "elevation_m": "station_elevation",
        "vs30": "vs30",
        "vs30_measured": "vs30measured",
        "z1_m": "z1pt0|z1",
        "z2p5_km": "z2pt5",
        "external_id": "gmid",
        "repi_km": "repi",
        "rhyp_km": "rhypo",
        "rjb_km": "rjb",
        "rrup_km": "rrup",
        "rx_km": "rx",
        "longest_usable_s": "longest_period",
        "shortest_usable_s": "shortest_period",
    },
    extras={"dated_id": "gmid"},
    other_title=_measure_title,
    codes=ZERO_IS_UNKNOWN,
    event=_event,
    station=_station,
)

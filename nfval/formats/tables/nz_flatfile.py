"""The New Zealand Strong Motion Database. Each file holds some components of the same rows."""

import re
from collections.abc import Sequence
from dataclasses import replace

from nfval.formats.facts import Authority, Contents
from nfval.formats.mapping.events import agency_labels
from nfval.formats.mapping.layouts import Facts, TableLayout
from nfval.formats.mapping.records import read_flatfile
from nfval.formats.parsing.tables import Row, Table, has_table

_SIGNATURE = {"cuspid", "record", "sitecode", "hyplat"}
_COMPONENTS = {
    "rotd50": "rotd50", "rotd100": "rotd100", "geomean": "geomean", "gm": "geomean",
    "lhc": "larger", "h1": "h1", "h2": "h2", "vert": "vertical",
    # Only the vertical's files leave the component out of some titles.
    "": "vertical",
}  # fmt: skip
_UNITS = {"pga": "g", "pgv": "m/s", "d5_75": "s", "d5_95": "s"}
_TITLE = re.compile(r"(?:f(\d{1,3}[.,]\d{1,6})sa|(pg[av]|d5_[79]5))_?([a-z\d]*)(?:_sec)?")
_BAND = {"lowest_usable_hz": "fmin", "highest_usable_hz": "fmax"}


def is_nz_flatfile(data: bytes) -> bool:
    return has_table(data, _is_header)


def parse_nz_flatfile(data: bytes, name: str) -> Contents:
    def layout_of(table: Table) -> TableLayout:
        is_vertical = any("vert" in key for key in table.keys) or "vertical" in name.lower()
        band = {f"{'vertical_' * is_vertical}{limit}": own for limit, own in _BAND.items()}
        damping = re.search(r"_(\d\d)pc", name)
        return replace(
            _LAYOUT,
            columns={**_LAYOUT.columns, **band},
            other_title=lambda title: _measure_title(title, is_vertical),
            constants={"damping": damping[1].lstrip("0")} if damping else {},
        )

    contents = read_flatfile("nz-flatfile", data, _is_header, layout_of)
    if any(row.vertical_lowest_usable_hz for row in contents.rows):
        # The vertical's file puts some records at the wrong station, so the others outrank it.
        contents.authority = Authority.CATALOGUE
    return contents


def _is_header(keys: Sequence[str]) -> bool:
    return _SIGNATURE.issubset(keys)


def _measure_title(title: str, is_vertical: bool) -> str:
    found = _TITLE.fullmatch(title.lower())
    if not found or (suffix := found[3].replace("sec", "")) not in _COMPONENTS:
        return ""
    component = _COMPONENTS[suffix] if suffix or is_vertical else ""
    if found[2]:
        return f"{found[2]} {component} {_UNITS[found[2]]}"
    frequency_hz = float(found[1].replace(",", "."))
    # The titles round 1 / 7.5 s to 0.1333 Hz.
    return f"psa_{1 / frequency_hz:.3g}s {component} g" if frequency_hz else ""


def _event(row: Row, facts: Facts) -> Facts:
    event = agency_labels(row.text("event_id"), "geonet")
    if row.number("event_plane_is_known") == 0:
        # The strike is then that of either nodal plane, and would put sites on the wrong wall.
        event["strike_deg"] = None
        if facts["mechanism"] is None:
            # The two planes are of different styles.
            event |= {"dip_deg": None, "rake_deg": None}
    return event


_LAYOUT = TableLayout(
    columns={
        "event_id": "CuspID",
        "origin_time_utc": "Origin_time",
        "event_latitude": "HypLat",
        "event_longitude": "HypLon",
        "depth_km": "HypDepth_km",
        "mw": "Mw",
        "tectonic_type": "TectClass",
        "mechanism": "Mech",
        "strike": "Strike",
        "dip": "Dip",
        "rake": "Rake",
        "top_depth_km": "ZTOR_km",
        "length_km": "LENGTH_km",
        "width_km": "WIDTH_km",
        "station_code": "SiteCode",
        "latitude": "StationLat",
        "longitude": "StationLon",
        "nzs_class": "SiteClass1170",
        "vs30": "Vs30",
        "vs30_measured": "Vs30Uncert",
        "z1_m": "Z1",
        "external_id": "Record",
        "repi_km": "Repi_km",
        "rhyp_km": "Rhyp_km",
        "rjb_km": "Rjb_km",
        "rrup_km": "Rrup_km",
        "rx_km": "Rx_km",
        "pulse_period_s": "Pulse_T",
        "late_trigger": "S_Trigger_Flag",
    },
    extras={"event_plane_is_known": "PreferredFaultPlane"},
    codes={
        "mechanism": {"S": "strike-slip", "O": "reverse-oblique"},
        # Only a quality of Q1 rests on a well-constrained measurement at the site.
        "vs30_measured": {"Q1": "yes", "Q2": "no", "Q3": "no"},
    },
    event=_event,
    station=lambda row, facts: {"network": "NZ"},
    record=lambda row, facts: {"id_scheme": "geonet"},
)

"""The New Zealand Strong Motion Database. Each file holds some components of the same rows."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace

from nfval.formats.facts import Authority, Contents
from nfval.formats.mapping.events import agency_labels
from nfval.formats.mapping.layouts import ZERO_IS_UNKNOWN, Facts, TableLayout
from nfval.formats.mapping.records import read_flatfile
from nfval.formats.parsing.origins import geonet_catalogue
from nfval.formats.parsing.tables import Row, Table, column_key, has_table

_SIGNATURE = {"cuspid", "record", "sitecode"}
_COMPONENTS = {
    "rotd50": "rotd50", "rotd100": "rotd100", "geomean": "geomean", "gm": "geomean",
    "lhc": "larger", "h1": "h1", "h2": "h2", "vert": "vertical",
    # Only the vertical's files leave the component out of some titles.
    "": "vertical",
}  # fmt: skip
_SCALARS = {"pga": "pga_g", "pgv": "pgv_m/s", "d575": "d5_75_s", "d595": "d5_95_s"}
_KEY = re.compile(
    rf"(?:f(\d{{1,3}})(\d{{4}})sa|({'|'.join(_SCALARS)}))({'|'.join(_COMPONENTS)})(?:sec)?"
)
_BAND = {"lowest_usable_hz": "fmin", "highest_usable_hz": "fmax"}


def is_nz_flatfile(data: bytes) -> bool:
    return has_table(data, _is_header)


def parse_nz_flatfile(data: bytes, name: str) -> Contents:
    def layout_of(table: Table) -> TableLayout:
        components = {title.split()[-1] for title in map(_measure_title, table.header) if title}
        is_vertical = components == {"vertical"}
        band = {f"{'vertical_' * is_vertical}{limit}": own for limit, own in _BAND.items()}
        damping = re.search(r"_(\d\d)pc", name)
        return replace(
            _LAYOUT,
            columns={**_LAYOUT.columns, **band},
            constants={"damping": damping[1].lstrip("0")} if damping else {},
        )

    contents = read_flatfile("nz-flatfile", data, _is_header, layout_of)
    if any(row.vertical_lowest_usable_hz for row in contents.rows):
        # The vertical's file puts some records at the wrong station, so the others outrank it.
        contents.authority = Authority.CATALOGUE
    return contents


def _is_header(keys: Sequence[str]) -> bool:
    return _SIGNATURE.issubset(keys)


def _measure_title(title: str) -> str:
    if not (found := _KEY.fullmatch(column_key(title))):
        return ""
    whole_hz, fraction, scalar, suffix = found.groups()
    if scalar:
        return f"{_SCALARS[scalar]} {_COMPONENTS[suffix]}"
    frequency_hz = float(f"{whole_hz}.{fraction}")
    # The titles round 1 / 7.5 s to 0.1333 Hz.
    return f"psa_{1 / frequency_hz:.3g}s_g {_COMPONENTS[suffix]}" if frequency_hz else ""


def _record(row: Row, facts: Facts) -> Facts:
    # The oldest records give a peak alone. An empty band stands for their lack of a spectrum.
    is_peak_alone = all(key.measure == "pga" for key, _ in facts["values"])
    is_empty = (facts["lowest_usable_hz"] or 0) > (facts["highest_usable_hz"] or math.inf)
    return {"id_scheme": "geonet"} | dict.fromkeys(_BAND if is_peak_alone and is_empty else ())


def _event(row: Row, facts: Facts) -> Facts:
    event = agency_labels(row.text("event_id"), geonet_catalogue(row.text("event_id")))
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
    other_title=_measure_title,
    codes={
        **ZERO_IS_UNKNOWN,
        "mechanism": {"S": "strike-slip", "O": "reverse-oblique"},
        # Only a quality of Q1 rests on a well-constrained measurement at the site.
        "vs30_measured": {"Q1": "yes", "Q2": "no", "Q3": "no"},
    },
    event=_event,
    station=lambda row, facts: {"network": "NZ"},
    record=_record,
)

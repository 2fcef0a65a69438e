"""The Engineering Strong-Motion database's flatfile: that of 2018, and its web service's CSV."""

import re
from collections.abc import Sequence
from dataclasses import replace

from nfval.formats.facts import Contents
from nfval.formats.mapping.esm_titles import ESM_TITLES, MEASURE_KEY
from nfval.formats.mapping.events import agency_labels
from nfval.formats.mapping.layouts import Facts
from nfval.formats.mapping.records import read_flatfile, warned
from nfval.formats.mapping.titles import explains_its_measures
from nfval.formats.parsing.tables import Row, has_table
from nfval.source.mechanism import mechanism_from_rake
from nfval.source.vs30 import site_class_of

_TELLING = {"evlatitude", "evdepthkm", "stlatitude", "fmtypecode", "epidist", "vs30msec", "uhp"}
_PROXY = re.compile(r"infer|prox|estim|slope|topo|geol", re.I)
# Starts of ESM's codes and words for a housing.
_WORKS, _BUILDINGS = ("DAM", "BRI"), ("BUI", "HIS", "GAL", "POW")


def is_esm_flatfile(data: bytes) -> bool:
    return has_table(data, _is_header)


def parse_esm_flatfile(data: bytes, name: str) -> Contents:
    return read_flatfile("esm-flatfile", data, _is_header, lambda _: _LAYOUT)


def _is_header(keys: Sequence[str]) -> bool:
    axes = {found[1] for key in keys if (found := MEASURE_KEY.fullmatch(key))}
    # A user's table may call its vertical V.
    is_telling = {"u", "v"} <= axes or "w" in axes or len(_TELLING.intersection(keys)) >= 3
    return bool(axes) and is_telling and "stationcode" in keys and not explains_its_measures(keys)


def _event(row: Row, facts: Facts) -> Facts:
    magnitudes = facts["magnitudes"]
    if "Mw" not in magnitudes and (emec := row.number("event_emec_mw")):
        # The EMEC catalogue converts other scales, and then names the conversion here.
        is_direct = (row.text("event_emec_type") or "Mw").lower() == "mw"
        magnitudes = {"Mw" if is_direct else "M": emec} | magnitudes
    rakes = map(row.number, ("event_rake_1", "event_rake_2"))
    styles = {mechanism_from_rake(rake) for rake in rakes if rake is not None}
    is_open = facts["mechanism"] is None and facts["rake_deg"] is None
    return agency_labels(row.text("event_id"), "esm", row.text("event_usgs_id")) | {
        "magnitudes": magnitudes,
        "mechanism": styles.pop() if is_open and len(styles) == 1 else facts["mechanism"],
    }


def _station(row: Row, facts: Facts) -> Facts:
    # ESM gives a Vs30 where it has a profile, and names the survey's method.
    is_proxy = any(_PROXY.search(row.text(f"station_vs30_{f}") or "") for f in ("method", "basis"))
    return {
        "vs30_measured": not is_proxy if facts["vs30"] else None,
        "site_class": facts["site_class"] or site_class_of("EC8", row.text("station_geology")),
    }


def _record(row: Row, facts: Facts) -> Facts:
    # A spreadsheet makes 0 of the usual location code, 00, which the web service leaves blank.
    location = re.sub(r"^0++(\.0)?$|\.0$", "", row.text("location") or "")
    sensor = ".".join(filter(None, (location, row.text("instrument"))))
    station = facts["station"]
    record: Facts = {
        "sensor": sensor or None,
        "external_id": ".".join(filter(None, (station.network, station.code, sensor))),
    }
    proximity = (row.text("proximity") or "0").lower().removesuffix(".0")
    housing = row.text("housing") or ""
    if "bad" in (row.text("status") or "").lower():
        record |= {"quality": "fail", "quality_reason": "ESM marks it as of bad quality"}
    if housing.upper().startswith(_WORKS) or proximity.startswith("inside"):
        record["placement"] = facts["placement"].replace("surface", "structure")
    elif not proximity.startswith(("0", "free", "no")):
        record |= warned(facts | record, f"ESM's proximity is {proximity!r}, and not free field")
    elif housing.upper().startswith(_BUILDINGS):
        record |= warned(facts | record, f"ESM's housing is {housing!r}, a kind of structure")
    return record


_LAYOUT = replace(
    ESM_TITLES,
    extras={
        **ESM_TITLES.extras,
        "event_usgs_id": "USGS_ev_id|usgs_event_id",
        "event_emec_mw": "EMEC_Mw",
        "event_emec_type": "EMEC_Mw_type",
        "event_rake_1": "rake_1",
        "event_rake_2": "rake_2",
        "station_geology": "ec8_code_from_geology",
        "station_vs30_basis": "preferred_estimation_method_vs30_ec8",
        "status": "processing_status",
        "location": "location_code",
        "instrument": "instrument_code|channel_code",
        "proximity": "proximity_code|proximity",
        # The misspelling is the web service's.
        "housing": "housing_code|housing|hounsing",
    },
    event=_event,
    station=_station,
    record=_record,
)

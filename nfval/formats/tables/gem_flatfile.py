"""GEM's global flatfile, which gathers other databases under ESM's titles."""

from collections.abc import Sequence
from dataclasses import replace

from nfval.formats.facts import Contents
from nfval.formats.mapping.esm_titles import ESM_TITLES
from nfval.formats.mapping.events import agency_labels
from nfval.formats.mapping.layouts import Facts
from nfval.formats.mapping.records import read_flatfile
from nfval.formats.parsing.tables import Row, column_key, has_table

_SIGNATURE = {"origdb", "evlatitude", "stationcode", "stlatitude"}
# By a word in the name of the tectonic region, the first that fits.
_TECTONIC_TYPES = {
    "slab": "intraslab", "interface": "interplate",
    "crust": "crustal", "ascr": "crustal", "acr": "crustal",
}  # fmt: skip


def is_gem_flatfile(data: bytes) -> bool:
    return has_table(data, _is_header)


def parse_gem_flatfile(data: bytes, name: str) -> Contents:
    return read_flatfile("gem-flatfile", data, _is_header, lambda _: _LAYOUT)


def _is_header(keys: Sequence[str]) -> bool:
    return _SIGNATURE.issubset(keys)


def _database(row: Row) -> str:
    return column_key(row.text("event_database") or "")


def _event(row: Row, facts: Facts) -> Facts:
    label = (row.text("event_id") or "").removeprefix("EQ_") or None
    if _database(row) == "esm":
        labels = agency_labels(label, "esm")
    elif _database(row) == "ngawest2":
        labels = agency_labels(None, None) | {"name": label, "catalogue": "nga"}
    else:
        # Other databases' labels are serial numbers and times, which name nothing elsewhere.
        labels = agency_labels(None, None, row.text("event_id"))
    # The source database's own word outranks GEM's classifier.
    regions = [(row.text(field) or "").lower() for field in ("event_region", "event_classified")]
    kinds = (kind for region in regions for word, kind in _TECTONIC_TYPES.items() if word in region)
    return labels | {"tectonic_type": next(kinds, None)}


def _station(row: Row, facts: Facts) -> Facts:
    method, code = (row.text("station_vs30_method") or "").lower(), facts["code"]
    station: Facts = {"vs30_measured": {"measured": True, "inferred": False}.get(method)}
    if _database(row) == "ngawest2":
        # NGA's stations have names and owners, not codes and networks.
        return station | {"network": None, "code": None, "name": code}
    if code in (None, "0"):
        return station | {"network": None, "code": None, "name": row.text("station_label")}
    is_nied = column_key(facts["network"] or "") in ("kiknet", "knet")
    return station | ({"network": "BO"} if is_nied else {})


def _record(row: Row, facts: Facts) -> Facts:
    is_peers = _database(row) == "ngawest2" and (facts["external_id"] or "").isdigit()
    return {"id_scheme": "peer"} if is_peers else {}


_LAYOUT = replace(
    ESM_TITLES,
    columns={
        **ESM_TITLES.columns,
        "external_id": "orig_db_rec_identifier",
        "z1_m": "z1pt0 (m)",
        "z2p5_km": "z2pt5 (km)",
        "shortest_usable_s": "shortest_usable_period",
        "longest_usable_s": "longest_usable_period",
    },
    extras={
        **ESM_TITLES.extras,
        "event_database": "orig_db",
        "event_region": "event_trt_from_db",
        "event_classified": "event_trt_from_classifier",
        "station_database": "orig_db",
        "station_label": "station_code",
    },
    codes={**ESM_TITLES.codes, "elevation_m": {"no info provided": ""}},
    event=_event,
    station=_station,
    record=_record,
)

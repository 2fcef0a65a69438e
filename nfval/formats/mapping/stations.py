"""The station that a row of a table describes."""

import re

from nfval.errors import InputError
from nfval.formats.facts import StationFacts
from nfval.formats.mapping.cells import FLAGS, Cells
from nfval.formats.mapping.layouts import Facts
from nfval.formats.parsing.tables import Row
from nfval.source.vs30 import SITE_CLASSES, ClassScheme, site_class_of

_MEASURED = FLAGS | {"measured": True, "inferred": False, "estimated": False, "proxy": False}
_CODE = re.compile(r"(?:([A-Z][A-Z\d]|\d[A-Z])\.)?([A-Z\d]{1,10})")
_SCHEMES: dict[str, ClassScheme] = {"ec8": "EC8", "nehrp": "NEHRP", "nzs": "NZS 1170.5"}
_SIZES = ("elevation_m", "vs30", "vs30_from_slope", "z1_m", "z2p5_m")
# Where the `vs30` of an export belongs, if nfval had estimated it.
_ESTIMATES = {"slope": "vs30_from_slope", "shakemap": "vs30_from_shakemap", "site class": None}


def read_station(cells: Cells, row: Row) -> StationFacts:
    facts = _names(cells, row) | _ground(cells, row)
    facts["latitude"], facts["longitude"] = cells.position(row)
    facts |= cells.layout.station(row, facts)
    if not (facts["code"] or facts["name"] or facts["nga_number"] is not None or cells.is_export):
        raise InputError("the station has neither a code nor a name")
    return StationFacts(**facts)


def _names(cells: Cells, row: Row) -> Facts:
    label, code, name, network = (
        cells.text(row, field) for field in ("station", "code", "name", "network")
    )
    if label and label not in (code, name) and not cells.is_export:
        if code is None and (name or _CODE.fullmatch(label) or (network and " " not in label)):
            code = label
        else:
            name = name or label
    if code and not network and not cells.is_export and (dotted := _CODE.fullmatch(code)):
        network, code = dotted.groups()
    return {"network": network, "code": code, "name": name, "nga_number": row.integer("nga_number")}


def _ground(cells: Cells, row: Row) -> Facts:
    facts: Facts = {field: cells.number(row, field) for field in _SIZES}
    facts["vs30_measured"] = cells.choice(row, "vs30_measured", _MEASURED)
    facts["is_soil"] = cells.choice(row, "is_soil", FLAGS)
    facts["site_class"] = _site_class(cells, row)
    source = (row.text("vs30_source") or "").lower()
    if source == "site class" and not (facts["site_class"] and cells.title("site_class")):
        # The table's own estimate, which nfval could not make again.
        facts["vs30_measured"] = False
    elif source in _ESTIMATES:
        estimate, facts["vs30"], facts["vs30_measured"] = facts["vs30"], None, None
        if field := _ESTIMATES[source]:
            facts[field] = estimate
    return facts


def _site_class(cells: Cells, row: Row) -> str | None:
    stated = [site_class_of(scheme, row.text(field)) for field, scheme in _SCHEMES.items()]
    if text := row.text("site_class"):
        if text.upper() in SITE_CLASSES:
            return text.upper()
        cells.note(
            "a site class is left out where its code is not named; "
            "call the column ec8_class, nehrp_class or nzs_class",
            row.line,
        )
    return next(filter(None, stated), None)

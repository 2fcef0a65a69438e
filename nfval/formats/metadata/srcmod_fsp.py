"""Finite-source models in the .fsp format of SRCMOD, which the USGS also writes."""

from __future__ import annotations

import contextlib
import math
import re
from datetime import datetime
from typing import TYPE_CHECKING, Any

import numpy as np

from nfval.errors import InputError
from nfval.formats.facts import Authority, Contents, EventFacts
from nfval.formats.parsing.numbers import parse_free
from nfval.formats.parsing.origins import catalogue_of, time_facts
from nfval.formats.parsing.text import clean_name, decode, head
from nfval.source import magnitude
from nfval.source.earthquake import FaultPlane
from nfval.source.mechanism import mechanism_from_rake

if TYPE_CHECKING:
    from nfval.source.geometry import Floats, LocalFrame

_NULLS = (999, 9999, -99, -999, -9999)
_SEGMENT = re.compile(r"^(?=%\s*SEGMENT\s*#)", re.M)
_TITLES = re.compile(r"^%?[ \t]*+(LAT[ \t]+LON[ \t].*)", re.M)
_DATE = re.compile(r"(\d\d?)/ ?(\d\d?)/(\d{4})|(\d{4})[/-](\d\d?)[/-](\d\d?)")
_CRUSTAL_RIGIDITY_PA = 3.3e10
# Rigidity varies about this much between models; slip in cm or a wrong column is far beyond it.
_MOMENT_FACTOR = 4.0
_ON_THE_FAULT_KM = 3.0
# A header's rake may be the middle of the range that the inversion was allowed.
_SAME_RAKE_DEG, _SAME_RAKE_ACROSS_STYLES_DEG = 45.0, 20.0


def is_srcmod_fsp(data: bytes) -> bool:
    text = head(data, 2048).lstrip()
    return text.startswith("%") and (bool(re.search(r"FINITE-SOURCE\s+RUPTURE|EventTAG", text)))


def parse_srcmod_fsp(data: bytes, name: str) -> Contents:
    from nfval.source.geometry import LocalFrame

    text = decode(data)
    header, *segments = _SEGMENT.split(text)
    segments = segments or [header]
    latitude, longitude = _needed(header, "LAT"), _needed(header, "LON")
    if abs(latitude) > 90 or abs(longitude) > 360:
        raise InputError(f"the epicentre, {latitude:g} and {longitude:g}, is off the globe")
    if (promised := _value(header, "Nsg") or 1) > len(segments):
        raise InputError(
            f"the header promises {promised:g} segments but the file holds {len(segments)}"
        )
    planes, notes = [], []
    for index, segment in enumerate(segments, 1):
        where = f"segment {index}: " if len(segments) > 1 else ""
        try:
            plane, remarks = _plane(segment, header, LocalFrame(latitude, longitude))
        except InputError as error:
            raise InputError(f"{where}{error}") from None
        planes.append(plane)
        notes += [where + remark for remark in remarks]

    mw, moment_nm = _value(header, "Mw"), _value(header, "Mo")
    if mw and moment_nm and abs(magnitude.moment_magnitude(abs(moment_nm)) - mw) > 0.15:
        notes.append(f"the moment of {moment_nm:.3g} N m is not that of Mw {mw:g}, and is left out")
        moment_nm = None
    if mw and (problem := _slip_problem(planes, mw, header)):
        notes.append(problem)
        planes = [plane.model_copy(update={"slip_m": None}) for plane in planes]
    speed_km_s = _value(header, "avVr")
    largest = max(planes, key=lambda plane: plane.length_km * plane.width_km)
    event = EventFacts(
        **_identity(header),
        latitude=latitude,
        longitude=longitude,
        depth_km=_value(header, "DEP"),
        magnitudes={"Mw": mw} if mw else {},
        moment_nm=moment_nm or None,
        strike_deg=largest.strike_deg,
        dip_deg=largest.dip_deg,
        rake_deg=largest.rake_deg,
        top_depth_km=min(plane.top_depth_km for plane in planes),
        length_km=largest.length_km if len(planes) == 1 else None,
        width_km=largest.width_km if len(planes) == 1 else None,
        rupture_velocity_km_s=speed_km_s if speed_km_s and 0 < speed_km_s < 10 else None,
        planes=tuple(planes),
    )
    if event.depth_km is not None and (gap_km := _hypocentre_gap_km(event)) > _ON_THE_FAULT_KM:
        notes.append(
            f"the header's hypocentre lies {gap_km:.1f} km off the subfaults, so one of the two is "
            "out of place; check it before you rely on distances to this rupture"
        )
    return Contents("srcmod-fsp", Authority.RUPTURE_FILE, events=[event], notes=notes)


def _hypocentre_gap_km(event: EventFacts) -> float:
    from nfval.source.geometry import LocalFrame, Rectangle

    frame = LocalFrame(event.latitude or 0.0, event.longitude or 0.0)
    hypocentre_km = np.array([0.0, 0.0, event.depth_km])
    return min(float(Rectangle.of(each, frame).distance_km(hypocentre_km)) for each in event.planes)


def _value(text: str, *keys: str) -> float | None:
    """The first value of any of the keys; None where it is absent or marked unknown."""
    found = re.search(rf"\b(?:{'|'.join(keys)})[ \t]*=[ \t]*([^\s,]*)", text)
    if not found or found[1].lower() in ("", "nan"):
        return None
    try:
        value = float(re.sub("(km|deg|Nm)$", "", found[1]))
    except ValueError:
        raise InputError(f"{keys[0]} = {found[1][:20]!r} is not a number") from None
    could_be_real = keys[0] in ("LON", "Nsbfs") or (keys[0] == "RAKE" and value == -99)
    return None if value in _NULLS and not could_be_real else value


def _needed(text: str, *keys: str) -> float:
    value = _value(text, *keys)
    if value is None:
        raise InputError(f"the header does not give {keys[0]}; it may be cut short")
    return value


def _identity(header: str) -> dict[str, Any]:
    line = re.search(r"^%\s*Event\s*:([^\[\n]*)(?:\[(.*)\])?", header, re.M)
    if not line:
        return {}
    date = _DATE.search(line[1])
    title = re.sub(r"\([^()]*\)", "", line[1][: date.start() if date else None])
    facts: dict[str, Any] = {
        "name": clean_name(title).strip(" ,") or None,
        "source": clean_name(line[2] or "") or None,
    }
    if date:
        year, month, day = map(int, date.group(3, 1, 2) if date[1] else date.group(4, 5, 6))
        facts["year"] = year
        with contextlib.suppress(ValueError):
            facts.update(origin_time=datetime(year, month, day), time_precision_s=86400)
            if clock := re.match(r"T\d\d:\d\d:\d\d", line[1][date.end() :]):
                facts.update(time_facts(f"{year:04}-{month:02}-{day:02}{clock[0]}"))
    # SRCMOD's own tags name a model, and an agency's its earthquake.
    tag = re.search(r"EventTAG[ \t]*:[ \t]*(\w+)", header)
    if tag and (catalogue := catalogue_of(tag[1])):
        facts.update(agency_id=tag[1], catalogue=catalogue)
    return facts


def _plane(segment: str, header: str, frame: LocalFrame) -> tuple[FaultPlane, list[str]]:
    from nfval.formats.parsing.subfaults import Stated, fit_plane

    titles, table = _table(segment, _promised_subfaults(segment, header))
    slip_m = table[:, titles.index("SLIP")]
    stated = Stated(
        _needed(segment, "STRK", "STRIKE"),
        _needed(segment, "DIP"),
        _needed(segment, "LEN"),
        _needed(segment, "WID"),
        _value(segment, "Htop", "Z2top"),
        is_centred=bool(re.search(r"given\s+for\s+(the\s+)?cent", header, re.I)),
    )
    points_km, notes = _positions_km(table, frame)
    plane, remarks = fit_plane(frame, points_km, np.abs(slip_m), stated)
    rake_deg = _value(header, "RAKE")
    if "RAKE" in titles[: table.shape[1]] and slip_m.any():
        rakes = np.radians(table[:, titles.index("RAKE")])
        mean_deg = math.degrees(math.atan2(slip_m @ np.sin(rakes), slip_m @ np.cos(rakes)))
        if rake_deg is None or segment is not header:
            rake_deg = round(mean_deg, 1)
        elif not _is_same_rake(rake_deg, mean_deg):
            remarks.append(
                f"the header's rake is {rake_deg:g} and the subfaults' is {mean_deg:.0f}, "
                "which is used"
            )
            rake_deg = round(mean_deg, 1)
    return plane.model_copy(update={"rake_deg": rake_deg}), notes + remarks


def _is_same_rake(one_deg: float, other_deg: float) -> bool:
    is_one_style = mechanism_from_rake(one_deg) == mechanism_from_rake(other_deg)
    turn_deg = abs((one_deg - other_deg + 180) % 360 - 180)
    return turn_deg <= (_SAME_RAKE_DEG if is_one_style else _SAME_RAKE_ACROSS_STYLES_DEG)


def _promised_subfaults(segment: str, header: str) -> float | None:
    """Some files of the USGS count only one row of subfaults in Nsbfs."""
    promised = _value(segment, "Nsbfs")
    length_km, width_km = (_value(segment, key) or _value(header, key) for key in ("Dx", "Dz"))
    if length_km and width_km and promised == round(_needed(segment, "LEN") / length_km):
        return promised * max(round(_needed(segment, "WID") / width_km), 1)
    return promised


def _table(segment: str, promised: float | None) -> tuple[list[str], Floats]:
    found = list(_TITLES.finditer(segment))
    titles = found[-1][1].upper().split() if found else []
    if "SLIP" not in titles[5:]:
        raise InputError("no line of column titles has LAT, LON, X, Y, Z and SLIP")
    lines = segment[found[-1].end() :].split("\n")
    rows = [line.split() for line in lines if line.strip() and not line.lstrip().startswith("%")]
    if not rows or (promised is not None and promised != len(rows)):
        raise InputError(
            f"the header promises {promised or 1:g} subfaults but the file holds {len(rows)}"
        )
    for index, row in enumerate(rows, 1):
        if len(row) != len(rows[0]) or len(row) <= titles.index("SLIP"):
            raise InputError(f"subfault {index} has {len(row)} values; it is damaged or cut short")
    if not segment[-1].isspace():
        parse_free(" ".join(row[-1] for row in rows[-9:]))
    # Later columns, such as rupture times, can be NaN and are not used.
    used = min(max(titles.index(t) for t in ("SLIP", "RAKE") if t in titles) + 1, len(rows[0]))
    words = [word for row in rows for word in row[:used]]
    values = parse_free(" ".join(words) + "\n")
    if values.size != len(words):
        raise InputError("the subfaults' numbers run together")
    return titles, values.reshape(-1, used)


def _positions_km(table: Floats, frame: LocalFrame) -> tuple[Floats, list[str]]:
    """East, north and depth. X and Y have more digits than LAT and LON, but often wrong titles."""
    if np.abs(table[:, 0]).max() > 90:
        raise InputError("a subfault's latitude is beyond 90°")
    mapped_km = np.column_stack(frame.to_km(table[:, 0], table[:, 1]))
    # The files' degrees come from a flat map, whose error grows with the square of the range.
    reach_km = np.hypot(*mapped_km.T).max()
    allowed_km = 0.2 + 0.01 * reach_km + reach_km**2 / 3000
    local_km = min(table[:, [2, 3]], table[:, [3, 2]], key=lambda xy: np.abs(xy - mapped_km).sum())
    if (miss_km := np.abs(local_km - mapped_km).max()) <= allowed_km:
        return np.column_stack([local_km, table[:, 4]]), []
    note = f"X and Y are up to {miss_km:.1f} km from the subfaults' LAT and LON, which are used"
    return np.column_stack([mapped_km, table[:, 4]]), [note]


def _slip_problem(planes: list[FaultPlane], mw: float, header: str) -> str | None:
    if any(plane.slip_m is None for plane in planes):
        return None
    ratio = slip_moment_nm(planes, header) / magnitude.moment_nm(mw)
    if 1 / _MOMENT_FACTOR < ratio < _MOMENT_FACTOR:
        return None
    return f"the slip gives {ratio:.3g} times the moment of Mw {mw:g}, and is left out"


def slip_moment_nm(planes: list[FaultPlane], header: str) -> float:
    """The moment of the slip grids, in the header's layers or else in a typical crust."""
    layers = re.findall(r"^%\s+([\d.]+)\s+[\d.]+\s+([\d.]+)\s+([\d.]+)(?:\s|$)", header, re.M)
    tops_km, speeds_km_s, densities = np.array(layers or [[0, 0, 0]], dtype=float).T
    rigidities_pa = densities * speeds_km_s**2 * 1e9
    rigidities_pa[(rigidities_pa <= 0) | (rigidities_pa > 2e11)] = _CRUSTAL_RIGIDITY_PA
    moment_nm = 0.0
    for plane in planes:
        rows_m = np.mean(plane.slip_m or [[0.0]], axis=1)
        height_km = plane.width_km * math.sin(math.radians(plane.dip_deg))
        depths_km = plane.top_depth_km + height_km * (np.arange(rows_m.size) + 0.5) / rows_m.size
        layer = np.maximum(np.searchsorted(tops_km, depths_km) - 1, 0)
        moment_nm += np.mean(rigidities_pa[layer] * rows_m) * plane.length_km * plane.width_km * 1e6
    return float(moment_nm)

"""The SCEC Broadband Platform's time series: comments, then time and up to three components.

It is not in the registry, so that a simulation can never be loaded as a record.
"""

import re
from itertools import takewhile

import numpy as np

from nfval.errors import InputError
from nfval.formats.facts import Contents, Hints, NotForIngest, StationFacts
from nfval.formats.parsing.text import clean_name, head
from nfval.formats.waveforms.columns import is_columns, parse_columns

_TITLES = re.compile(r"time\s*\(s(?:ec)?\)((?:\s*[\w-]+\s*\([^()]+\))+)\s*", re.I)
_TITLE = re.compile(r"(?<![\w-])([\w-]+)\s*\(([^()]+)\)")
# The other style of header: "Column 2: North-south acceleration (cm/s/s) (+ is northward)".
_DESCRIBED = re.compile(r"column\s*[2-4]\s*:\s*(north|east|up)[^()]*\(([^()]+)\)(.*)", re.I)
_REVERSED = re.compile(r"(\+|positive) (is )?(south|west|down)", re.I)
_STATION = re.compile(r"(?:sim\s+stat|station)\s*[=:]\s*+(.+)", re.I)
# Stored channels are found again by the station's name that this gives, so it must not change.
_NAME = re.compile(r"(?:\d+\.(?=.+\.(?:acc|vel|dis)))?(.+?)(?:\.(acc|vel|disp?))?\.bbp", re.I)
_NOT_ACCELERATION = re.compile(r"[cm]?m(/s(ec)?)?", re.I)
# Graves and Pitarka's programs open a part with "HF Sim", "lf Sim" or "LP Sim".
_PART = re.compile(r"(hf|lf|lp) sim\b", re.I)


def is_bbp_text(data: bytes, name: str) -> bool:
    """By its name too, as the Platform writes some files with no header."""
    return name.lower().endswith(".bbp") or any(
        _TITLES.fullmatch(line) and "N-S" in line.upper() for line in _comments(data)
    )


def stated_part(data: bytes) -> str:
    """Whether the header says that it has the low or the high frequencies alone: lf, hf or ""."""
    found = next(filter(None, map(_PART.match, _comments(data))), None)
    return found[1].lower().replace("lp", "lf") if found else ""


def stated_quantity(data: bytes) -> str:
    """By the header's unit: acc, vel, dis or ""."""
    units = [unit.replace(" ", "") for _, unit in _titles(_comments(data))]
    if not units:
        return ""
    other = _NOT_ACCELERATION.fullmatch(units[0])
    return "acc" if not other else "vel" if other[1] else "dis"


def parse_bbp_text(
    data: bytes, name: str, units: str | None = None, takes_velocity: bool = False
) -> Contents:
    """`units` serves only a file whose header states none and whose name ends in .acc.bbp.

    Velocity is differenced backwards, which gives the Platform's own acceleration.
    """
    comments = _comments(data)
    named = _NAME.fullmatch(name)
    quantity = (named[2] or "").lower() if named else ""
    titles = _titles(comments)
    stated = {unit.replace(" ", "").lower() for _, unit in titles}
    if len(stated) > 1:
        raise InputError(f"its columns are in different units: {', '.join(sorted(stated))}")
    unit = stated.pop() if stated else None
    is_velocity = takes_velocity and quantity in ("", "vel") and stated_quantity(data) == "vel"
    if is_velocity and unit:
        unit, quantity = f"{unit.partition('/')[0]}/s/s", "acc"
    if unit and _NOT_ACCELERATION.fullmatch(unit):
        if quantity == "acc":
            raise InputError(f"its name says acceleration, but its header says {unit}")
        raise NotForIngest(f"velocity or displacement ({unit}); give the .acc.bbp file")
    if quantity not in ("", "acc"):
        raise NotForIngest("its name says velocity or displacement; give the .acc.bbp file")
    if unit is None and quantity != "acc":
        raise InputError("neither its header nor its name (.acc.bbp) says that it is acceleration")
    if (unit := unit or units) is None:
        raise InputError("its header states no unit; give one with --units UNIT")
    if not is_columns(data):
        raise InputError("no columns of numbers follow its header")
    labels = [label for label, _ in titles] or ["N", "E", "UP"]
    contents = parse_columns(
        data, name, Hints(units=unit, columns=("time", *labels), is_processed=True)
    )
    in_header = next((found[1] for line in comments if (found := _STATION.fullmatch(line))), "")
    station = StationFacts(code=clean_name(in_header) or None, name=named[1] if named else None)
    for trace in contents.traces:
        if is_velocity:
            trace.data = np.diff(trace.data, prepend=trace.data[0]) / trace.stats.delta
        trace.stats.nfval = trace.stats.nfval.model_copy(update={"station": station})
    contents.format = "bbp-text"
    return contents


def _comments(data: bytes) -> list[str]:
    lines = filter(None, map(str.strip, head(data, 16384).split("\n")))
    return [line.lstrip("#% \t") for line in takewhile(lambda line: line[0] in "#%", lines)]


def _titles(comments: list[str]) -> list[tuple[str, str]]:
    """Each component's direction and unit. A program that converts a file adds its own last."""
    for line in reversed(comments):
        if found := _TITLES.fullmatch(line):
            return _TITLE.findall(found[1])
    described = [found for line in comments if (found := _DESCRIBED.match(line))]
    return [
        (turned[3] if (turned := _REVERSED.search(found[3])) else found[1], found[2])
        for found in described
    ]

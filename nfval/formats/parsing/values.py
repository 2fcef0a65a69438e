"""Single values that several formats share: directions, units, and messages about bad ones."""

import re
from collections.abc import Iterable

from pydantic import ValidationError

from nfval.errors import InputError
from nfval.motion.keys import GRAVITY_CM_S2

_UP = {"UP", "U", "UD", "V", "VT", "VRT", "VER", "VERT", "VERTICAL", "Z"}
_DOWN = {"DWN", "DOWN", "DN", "DOW", "DU"}
_POINTS_DEG = {
    "N": 0, "NORTH": 0, "NS": 0, "NNE": 22.5, "NE": 45, "ENE": 67.5,
    "E": 90, "EAST": 90, "EW": 90, "ESE": 112.5, "SE": 135, "SSE": 157.5,
    "S": 180, "SOUTH": 180, "SN": 180, "SSW": 202.5, "SW": 225, "WSW": 247.5,
    "W": 270, "WEST": 270, "WE": 270, "WNW": 292.5, "NW": 315, "NNW": 337.5,
}  # fmt: skip
# The SEED code of a motion sensor's channel, such as HNZ, with any location code after it.
SEED_CHANNEL = re.compile(r"[BCDEFGHLMS][GHLN](?P<axis>[ZNE123])\d{0,2}")
# Metadata are often in capitals, and no sensor is rated in mega-g: MG is mg. U+039C is a capital µ.
_PREFIXES = {
    "": 1.0, "M": 1e-3, "MILLI": 1e-3, "U": 1e-6, "\u039c": 1e-6, "MICRO": 1e-6, "N": 1e-9,
    "NANO": 1e-9,
}  # fmt: skip
_LENGTHS_CM = {"CM": 1.0, "DM": 10.0, "IN": 2.54, "INCHES": 2.54, "FT": 30.48} | {
    f"{prefix}M": 100 * share for prefix, share in _PREFIXES.items()
}
_NAMED_UNITS_G = {"G'S": 1.0, "G/10": 0.1, "%G": 0.01} | {
    prefix + name: share * in_g
    for prefix, share in _PREFIXES.items()
    for name, in_g in (("G", 1.0), ("GAL", 1 / GRAVITY_CM_S2), ("GALS", 1 / GRAVITY_CM_S2))
}


def vertical_sign(label: str) -> int:
    """1 for a component that points up, -1 for down, and 0 for any other."""
    word = re.sub(r"[\s_-]", "", label.upper())
    seed = SEED_CHANNEL.fullmatch(word)
    if word in _UP or (seed and seed["axis"] == "Z") or word in ("UD1", "UD2"):
        return 1
    return -1 if word in _DOWN else 0


def azimuth_deg(label: str) -> float | None:
    """Degrees clockwise from north of "230", "EW" or "N80W"; None for "L", "FN", "H1" and such."""
    word = label.upper().replace(" ", "")
    if re.fullmatch(r"\d{1,3}(\.\d*)?", word):
        return float(word) % 360 if float(word) <= 360 else None
    if bearing := re.fullmatch(r"([NS])(\d{1,2}(?:\.\d*)?)([EW])", word):
        pole, angle, side = bearing.groups()
        turn = float(angle) if (pole, side) in (("N", "E"), ("S", "W")) else -float(angle)
        return (_POINTS_DEG[pole] + turn) % 360
    point = _POINTS_DEG.get(word.replace("-", ""))
    return None if point is None else float(point)


def azimuth_among_deg(label: str, labels: Iterable[str]) -> float | None:
    """As `azimuth_deg`, for one of a sensor's labels: beside ENN or ENZ, ENE is a SEED code."""
    word = label.upper()
    codes = {other for other in map(str.upper, labels) if SEED_CHANNEL.fullmatch(other)}
    is_code = word in codes and any(other[:2] == word[:2] for other in codes - {word})
    return None if is_code else azimuth_deg(label)


def lone_azimuth_deg(label: str) -> float | None:
    """As `azimuth_deg`, in a file of one channel, where nothing shows that ENE is no SEED code."""
    return None if SEED_CHANNEL.fullmatch(label.upper()) else azimuth_deg(label)


def g_per_unit(unit: str) -> float:
    """The factor that takes an acceleration in `unit`, such as "cm/sec/sec", to g."""
    word = re.sub(r"[\s^*()]", "", unit.upper()).replace("²", "2").replace("SEC", "S")
    word = re.sub(r"(?<=M)[.·]?S[-⁻]2$", "/S2", word).replace("I-G", "IG").replace("O-G", "OG")
    if word in _NAMED_UNITS_G:
        return _NAMED_UNITS_G[word]
    length, _, time = word.partition("/")
    if length in _LENGTHS_CM and time in ("S2", "S/S"):
        return _LENGTHS_CM[length] / GRAVITY_CM_S2
    raise InputError(f"{unit!r} is not a unit of acceleration that nfval knows")


def explain(error: ValidationError) -> str:
    """Pydantic's complaints in one line: "vs30 9.0: input should be greater than ..."."""
    return "; ".join(
        f"{'.'.join(map(str, problem['loc']))} {problem['input']!r}: {problem['msg'].lower()}"
        for problem in error.errors()
    )


def cause_of(error: ValueError) -> str:
    return explain(error) if isinstance(error, ValidationError) else str(error)

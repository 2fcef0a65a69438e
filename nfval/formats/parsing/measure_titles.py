"""What a column's title says of a measure: "PGA NS (gal)", "psa_0.2s_rotd50_g"."""

import re
import unicodedata
from typing import NamedTuple

from nfval.errors import InputError
from nfval.motion.keys import GRAVITY_CM_S2, SPECTRAL_MEASURES, UNITS, MeasureKey

_GAP = r"[\W_]*+"
_MEASURES = {
    # The first match wins, so a name comes before any that begins it.
    "pga_period": f"pga{_GAP}period",
    "pgd_period": f"pgd{_GAP}period",
    "fas_peak_frequency": f"fas{_GAP}peak{_GAP}freq(?:uency)?",
    "fas_peak": f"fas{_GAP}peak",
    "psa_peak_period": f"psa{_GAP}peak{_GAP}period",
    "psa_peak": f"psa{_GAP}peak",
    "pga": f"pga|peak{_GAP}(?:ground{_GAP})?acc(?:el(?:eration)?)?|a_?max|最大加速度",
    "pgv": f"pgv|peak{_GAP}(?:ground{_GAP})?vel(?:ocity)?|v_?max|最大速度",
    "pgd": f"pgd|peak{_GAP}(?:ground{_GAP})?disp(?:lacement)?|最大変位",
    "psa": rf"p?sa(?={_GAP}(?:at|t)?{_GAP}\d)|t(?=_?\d[\d.,p_]*s)",
    "vh": r"vh(?![a-z])",
    "fas": rf"fas(?={_GAP}\d)",
    "avs_ah": r"avs_ah(?=_\w+_ratio)",
    "avs": "avs(?!_?30|_?ah)",
    "arias": f"arias(?:{_GAP}intensity)?",
    "cav": "cav(?![a-z]{4})",
    "d5_75": f"ds?{_GAP}5{_GAP}75",
    "d5_95": f"ds?{_GAP}5{_GAP}95",
}
_COMPONENTS = {
    "rotd50": f"rot{_GAP}d{_GAP}50",
    "rotd100": f"rot{_GAP}d{_GAP}100",
    "geomean": f"geo(?:m|metric)?{_GAP}mean|gm",
    "larger": f"(?:larger|largest|greater)(?:{_GAP}horizontal)?",
    "fault_normal": f"fault{_GAP}normal|fn",
    "fault_parallel": f"fault{_GAP}parallel|fp",
    "vertical": "vertical|vert|ver|up|u-?d|v|z|[bhe][nlg]z|上下",
    "h1": f"h(?:orizontal)?{_GAP}1|[bhe][nlg]1",
    "h2": f"h(?:orizontal)?{_GAP}2|[bhe][nlg]2",
    "north": "north(?:-south)?|n-?s|n|[bhe][nlg]n|南北",
    "east": "east(?:-west)?|e-?w|e|[bhe][nlg]e|東西",
}
_COMPONENT = re.compile(
    "(?<![a-z])(?:{})(?![a-z0-9])".format("|".join(f"(?P<{k}>{v})" for k, v in _COMPONENTS.items()))
)
_MEASURE = re.compile("|".join(f"(?P<{name}>{words})" for name, words in _MEASURES.items()))
_PERIOD = re.compile(rf"{_GAP}(?:at|t)?{_GAP}(\d+(?:[.,p_]\d+)?)(?:[ _]?s(?:ec)?(?![a-z]))?")
_LENGTHS_CM = {"cm": 1.0, "m": 100.0, "mm": 0.1, "in": 2.54}
_VELOCITIES_CM_S = {f"{unit}s": cm for unit, cm in _LENGTHS_CM.items()} | {"kine": 1.0}
_ACCELERATIONS_G = {"g": 1.0, "%g": 0.01, "pctg": 0.01, "mg": 0.001, "gal": 1 / GRAVITY_CM_S2} | {
    unit + time: cm / GRAVITY_CM_S2 for unit, cm in _LENGTHS_CM.items() for time in ("s2", "ss")
}
# For each of nfval's units, the factors that take others to it.
_FACTORS = {
    "g": _ACCELERATIONS_G,
    "cm/s": _VELOCITIES_CM_S,
    "m/s": {unit: cm / 100 for unit, cm in _VELOCITIES_CM_S.items()},
    "cm": _LENGTHS_CM,
    "s": {"s": 1.0},
    "Hz": {"hz": 1.0},
    "ratio": {"ratio": 1.0},
}


class MeasureTitle(NamedTuple):
    """`component` may also be "north" or "east". It and `factor` are None where not stated."""

    measure: str
    period_s: float
    component: str | None
    factor: float | None


def title_of(key: MeasureKey) -> str:
    """nfval's own title for a measure, which `read_title` reads."""
    period = f"_{key.period_s!r}s" if key.period_s else ""
    return f"{key.measure}{period}_{key.component}_{UNITS[key.measure].replace('/', '_')}"


def names_a_measure(key: str) -> bool:
    """For detectors, which see a title without its punctuation."""
    return bool(re.match(r"(ns|ew|ud|h[12]|rotd\d+)pg[av]", key) or _MEASURE.match(key))


def read_component(text: str) -> str | None:
    found = _COMPONENT.fullmatch(_plain(text))
    return found.lastgroup if found else None


def unit_factor(measure: str, unit: str) -> float | None:
    """What takes a value in `unit` to nfval's unit, or None if it is no unit of this measure."""
    word = re.sub(r"[^\w%]|_", "", _plain(unit)).replace("sec", "s").replace("percent", "%")
    if measure == "cav" and word == "gs":
        return GRAVITY_CM_S2
    return _FACTORS[UNITS[measure]].get(word.replace("per", ""))


def read_title(title: str) -> MeasureTitle | None:
    """None for a title that names no measure. Raises for one that is not wholly understood."""
    text = re.sub(r"(?<=pg[avd])(?=[a-z])", " ", _plain(title))
    components = {found.lastgroup for found in _COMPONENT.finditer(text)}
    if not _MEASURE.match(text):
        text = _COMPONENT.sub(" ", text).lstrip(" _-.")
    if not (found := _MEASURE.match(text)):
        return None
    measure, rest, period_s = str(found.lastgroup), text[found.end() :], 0.0
    if measure in SPECTRAL_MEASURES and (period := _PERIOD.match(rest)):
        period_s, rest = float(re.sub("[,p_]", ".", period[1])), rest[period.end() :]
        # sa03 is 0.3 s to ShakeMap, which leaves sa10 open too.
        if re.fullmatch(r"\d{2,}", period[1]) and period[0].endswith(period[1]):
            raise InputError("its period needs a decimal point or an s, as in psa_1.0s")
    if measure in ("psa", "fas") and not period_s:
        raise InputError("it gives no period above 0")
    rest = re.sub(r"(?<![\d.,])5 ?%(?! ?g)( damp\w+)?", " ", _COMPONENT.sub(" ", rest))
    if len(components) > 1:
        raise InputError("it names two components")
    factor = unit_factor(measure, rest)
    if factor is None and (unknown := rest.strip(" _-.,()[]")):
        raise InputError(f"{unknown!r} is not a component and unit of {measure} that nfval knows")
    return MeasureTitle(measure, period_s, next(iter(components), None), factor)


def _plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold().strip()

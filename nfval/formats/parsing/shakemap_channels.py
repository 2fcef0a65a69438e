"""The channels of one station of a ShakeMap list, sorted into sensors."""

import re
from collections import Counter, defaultdict
from typing import Any

from nfval.errors import InputError
from nfval.formats.parsing.measure_titles import unit_factor
from nfval.formats.parsing.origins import number
from nfval.formats.parsing.seed_channels import is_seed_code
from nfval.formats.parsing.text import clean_name
from nfval.formats.parsing.values import azimuth_deg, vertical_sign
from nfval.motion.keys import MeasureKey

# ShakeMap 4 writes sa(0.3), and ShakeMap 3 psa03.
_MEASURE = re.compile(r"(pg[av])|p?sa\((\d+(?:\.\d*)?)\)|psa(\d\d)")
_NIED_CODE = re.compile(r"(NS|EW|UD)([12])")
BOREHOLE_SENSOR = "borehole"

# By measure and period in s.
Amplitudes = dict[tuple[str, float], float]


def sensors_of(
    channels: list[dict[str, Any]], left_out: Counter[str]
) -> dict[str, dict[MeasureKey, float]]:
    """Each sensor's unflagged amplitudes, in nfval's units, under a name such as "00.HN"."""
    by_sensor: dict[str, dict[str, Amplitudes]] = defaultdict(dict)
    for channel in channels:
        sensor, axis = _sensor_and_axis(clean_name(str(channel.get("name") or "")).upper())
        amplitudes = _amplitudes(channel.get("amplitudes") or [], left_out)
        if by_sensor[sensor].setdefault(axis, amplitudes) != amplitudes:
            raise InputError(f"the channel {channel.get('name')!r} is listed twice")
    sensors = {}
    for sensor, by_axis in by_sensor.items():
        components = _components(list(by_axis))
        if not components:
            left_out["sensors whose channels' names do not tell which is vertical"] += 1
        sensors[sensor] = {
            MeasureKey(*measure, component): value
            for axis, component in components.items()
            for measure, value in by_axis[axis].items()
        }
    return sensors


def _sensor_and_axis(name: str) -> tuple[str, str]:
    location, _, code = name.rpartition(".")
    if len(location) > 2:
        return "", name
    sensor = location.strip("-")
    if nied := _NIED_CODE.fullmatch(code):
        return BOREHOLE_SENSOR if nied[2] == "1" else sensor, nied[1]
    if is_seed_code(code) and code[2] in "ZNE123":
        return f"{sensor}.{code[:2]}".lstrip("."), code[2]
    return sensor, code


def _components(axes: list[str]) -> dict[str, str]:
    """The horizontals go by azimuth, as a waveform's do. Empty where the names leave it open."""
    verticals = [axis for axis in axes if vertical_sign(axis)]
    others = [axis for axis in axes if axis not in verticals]
    others.sort(key=lambda axis: (azimuth_deg(axis) or 0.0, axis))
    # Of channels 1, 2 and 3, any may be the vertical.
    if len(verticals) > 1 or len(others) > 2 or ("3" in others and not verticals):
        return {}
    is_second_alone = others in (["E"], ["EW"], ["2"], ["H2"])
    horizontals = zip(others, ("h1", "h2")[is_second_alone:], strict=False)
    return dict(horizontals) | dict.fromkeys(verticals, "vertical")


def _amplitudes(listed: list[dict[str, Any]], left_out: Counter[str]) -> Amplitudes:
    amplitudes = {}
    for amplitude in listed:
        name = str(amplitude.get("name")).strip().lower()
        if not (found := _MEASURE.fullmatch(name)):
            left_out[f"amplitudes of {name[:20]!r}, which nfval does not keep"] += 1
            continue
        # Each run of ShakeMap adds its flag to the last, as in "Outlier,0,Outlier".
        if str(amplitude.get("flag") or "").strip("0, "):
            left_out["amplitudes that ShakeMap has flagged"] += 1
            continue
        if not (value := optional_number(amplitude.get("value"), name)):
            continue
        if value < 0:
            raise InputError(f"the {name}, {value:g}, is negative")
        measure, period_s = found[1] or "psa", float(found[2] or int(found[3] or 0) / 10)
        unit = str(amplitude.get("units") or ("cm/s" if measure == "pgv" else "%g"))
        if (factor := unit_factor(measure, unit)) is None:
            raise InputError(f"{unit[:20]!r} is not a unit of {name}")
        amplitudes[measure, period_s] = value * factor
    return amplitudes


def optional_number(value: object, what: str) -> float | None:
    """ShakeMap writes an unknown number as null, "null" or NaN."""
    return None if str(value).lower() in ("null", "nan") else number(value, what)

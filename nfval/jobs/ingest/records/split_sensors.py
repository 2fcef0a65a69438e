"""Finds the sensors whose three channels each have a location code of their own."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

_LARGEST_SKEW_DEG = 5.0
# How readers spell a sensor that SEED codes name: the location, then the band and instrument.
_SEED_SENSOR = re.compile(r"\w{0,2}[. ](?P<instrument>[A-Z]{2})")


class SensorName(NamedTuple):
    format: str
    stage: str
    sensor: str


def sensor_name(stored: Any, facts: Mapping[str, Any]) -> SensorName:
    stage = "processed" if facts.get("is_processed", True) else "raw"
    return SensorName(stored.format, stage, facts.get("sensor", ""))


def split_sensors(
    channels: Iterable[tuple[Any, Mapping[str, Any]]],
) -> dict[SensorName, SensorName]:
    """For each part of such a sensor, the first of its three names.

    `channels` are the stored headers and the facts of one earthquake at one station.
    """
    located: dict[SensorName, list[Any]] = defaultdict(list)
    off_ground = set()
    for stored, facts in channels:
        located[name := sensor_name(stored, facts)].append(stored)
        # Neither a borehole's depth nor a building's floor is stored, and theirs may differ.
        if facts.get("placement", "surface") != "surface":
            off_ground.add(name)
    incomplete: dict[SensorName, list[SensorName]] = defaultdict(list)
    for name, headers in located.items():
        seed = _SEED_SENSOR.fullmatch(name.sensor)
        if seed and name not in off_ground and len(_axes(headers)) < 3:
            incomplete[name._replace(sensor=seed["instrument"])].append(name)
    return {
        name: min(names)
        for names in incomplete.values()
        if _is_one_sensor([located[name] for name in names])
        for name in names
    }


def _axes(headers: Sequence[Any]) -> set[tuple[bool, float | None, str]]:
    return {(header.is_vertical, header.azimuth, header.label) for header in headers}


def _is_one_sensor(locations: Sequence[Sequence[Any]]) -> bool:
    """Three axes at right angles, recorded together. With a fourth, any could belong together."""
    axes = [axis for headers in locations for axis in _axes(headers)]
    horizontals = [(azimuth, label) for is_vertical, azimuth, label in axes if not is_vertical]
    if (len(locations), len(axes), len(horizontals)) != (3, 3, 2):
        return False
    (one_deg, one_label), (other_deg, other_label) = horizontals
    if one_deg is None or other_deg is None:
        is_square = {one_label[-1:], other_label[-1:]} in ({"N", "E"}, {"1", "2"}, {"2", "3"})
    else:
        is_square = abs((one_deg - other_deg) % 180 - 90) <= _LARGEST_SKEW_DEG
    verticals = (header for headers in locations for header in headers if header.is_vertical)
    return is_square and any(
        all(any(_are_simultaneous(one, other) for other in headers) for headers in locations)
        for one in verticals
    )


def _are_simultaneous(one: Any, other: Any) -> bool:
    if one.start_time is None or other.start_time is None or abs(one.dt / other.dt - 1) > 1e-4:
        return False
    apart_s = abs((one.start_time - other.start_time).total_seconds())
    return bool(apart_s < min(one.npts, other.npts) * one.dt)

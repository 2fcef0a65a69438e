"""sites.csv and measures.csv, which `nfval simulate` writes beside its motions."""

import csv
import io
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from nfval.errors import InputError
from nfval.formats.parsing.text import decode, head
from nfval.formats.run_inputs import ListedSite, SimulatedSource
from nfval.motion.keys import MeasureKey

_SITE_TITLES = {"name", "model", "model_version", "seed"}
_MEASURE_TITLES = {"site", "realization", "file", "measure", "period_s", "component"}


class SimulatedSites(NamedTuple):
    sites: list[ListedSite]
    azimuths_deg: dict[str, tuple[float, float] | None]
    # None in a folder of an earlier release.
    source: SimulatedSource | None


@dataclass
class MeasuredFile:
    site: str
    keys: list[MeasureKey] = field(default_factory=list)


def is_simulated_sites(data: bytes) -> bool:
    return _titles(data) >= _SITE_TITLES


def is_simulated_measures(data: bytes) -> bool:
    return _titles(data) >= _MEASURE_TITLES


def parse_simulated_sites(data: bytes) -> SimulatedSites:
    sites, azimuths_deg, source = [], {}, None
    for row in _rows(data):
        name, position = _name(row["name"]), _pair(row, "latitude", "longitude")
        band_hz = _pair(row, "lowest_hz", "highest_hz")
        sites.append(ListedSite(name, position, _number(row, "vs30"), band_hz))
        azimuths_deg[name] = _pair(row, "h1_azimuth_deg", "h2_azimuth_deg")
        if "magnitude" in row:
            epicentre = _pair(row, "epicentre_latitude", "epicentre_longitude")
            source = SimulatedSource(_number(row, "magnitude"), epicentre=epicentre)
    return SimulatedSites(sites, azimuths_deg, source)


def parse_simulated_measures(data: bytes) -> dict[str, MeasuredFile]:
    """By the name of each motion's file."""
    files: dict[str, MeasuredFile] = {}
    keys: dict[MeasureKey, MeasureKey] = {}
    for row in _rows(data):
        key = MeasureKey(row["measure"], _number(row, "period_s") or 0.0, row["component"])
        file = files.setdefault(row["file"], MeasuredFile(_name(row["site"])))
        file.keys.append(keys.setdefault(key, key))
    return files


def _titles(data: bytes) -> set[str]:
    return set(head(data).partition("\n")[0].strip().split(","))


def _rows(data: bytes) -> Iterator[dict[str, str]]:
    reader = csv.DictReader(io.StringIO(decode(data)))
    try:
        for row in reader:
            if None in row or None in row.values():
                raise InputError(f"line {reader.line_num} does not have a cell for each title")
            yield row
    except csv.Error as error:
        raise InputError(f"line {reader.line_num}: {error}") from error


def _name(cell: str) -> str:
    return re.sub(r"^'(?=[=+\-@\t\r])", "", cell)


def _number(row: dict[str, str], title: str) -> float | None:
    try:
        value = float(row.get(title) or "nan")
    except ValueError as error:
        raise InputError(f"{title} {row[title]!r} is no number") from error
    return None if math.isnan(value) else value


def _pair(row: dict[str, str], first: str, second: str) -> tuple[float, float] | None:
    one, other = _number(row, first), _number(row, second)
    return None if one is None or other is None else (one, other)

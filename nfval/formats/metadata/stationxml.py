"""FDSN StationXML: stations, and the direction and response of each channel epoch."""

import io
import math
import re
import warnings
from typing import Any

import numpy as np

from nfval.errors import InputError
from nfval.formats.facts import Authority, Contents, ResponseFacts, StationFacts
from nfval.formats.parsing.ground_words import site_class_in, vs30_in
from nfval.formats.parsing.placements import placement_at
from nfval.formats.parsing.response import WATER_LEVEL, relative_gain
from nfval.formats.parsing.seed_channels import may_be_accelerometer
from nfval.formats.parsing.text import clean_name, decode, head
from nfval.formats.parsing.values import g_per_unit

# Channel comments with these subjects carry what StationXML has no element for.
COMMENT_SUBJECTS = {
    "nfval:is_processed": "is_processed",
    "nfval:placement": "placement",
    "nfval:lowest_usable_hz": "lowest_usable_hz",
    "nfval:highest_usable_hz": "highest_usable_hz",
}
# From a 12-bit recorder of 4 g to a 32-bit one of a quarter g.
_POSSIBLE_COUNTS_PER_G = (1e2, 2e10)
_NOTED_MISMATCH = 0.02
_REFUSED_MISMATCH = 0.10


def is_stationxml(data: bytes) -> bool:
    start = head(data).lstrip()
    return start.startswith("<") and bool(re.search(r"<(\w+:)?FDSNStationXML[\s>]", start))


def parse_stationxml(data: bytes, name: str) -> Contents:
    contents = Contents("stationxml", Authority.CATALOGUE)
    for network in _inventory(data):
        # The latest epoch first, as the first statement of a station wins.
        for station in sorted(network, key=lambda s: -(s.start_date.ns if s.start_date else 0)):
            contents.stations.append(_station(network.code, station))
            for channel in station:
                if may_be_accelerometer(channel.code):
                    codes = (network.code, station.code, channel.location_code, channel.code)
                    seed_id = ".".join(code.strip() for code in codes).replace(".--.", "..")
                    contents.responses.append(_epoch(seed_id, station, channel, contents.notes))
    contents.stations = list(dict.fromkeys(contents.stations))
    contents.notes = list(dict.fromkeys(contents.notes))
    return contents


def _inventory(data: bytes) -> Any:
    from obspy import read_inventory

    # An editor may have changed the encoding and left the declaration.
    text = re.sub(r"^<\?xml[^>]*>", "", decode(data).strip())
    if "<!DOCTYPE" in text:
        raise InputError("StationXML has no DOCTYPE, and nfval does not expand one")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            return read_inventory(io.BytesIO(text.encode()), format="STATIONXML")
        except SyntaxError as error:
            raise InputError(f"the XML is cut short or damaged: {error.msg}") from error


def _station(network: str, station: Any) -> StationFacts:
    is_placed = bool(station.latitude or station.longitude)
    return StationFacts(
        network=clean_name(network) or None,
        code=clean_name(station.code) or None,
        name=clean_name(station.site.name or "") or None if station.site else None,
        latitude=float(station.latitude) if is_placed else None,
        longitude=float(station.longitude) if is_placed else None,
        elevation_m=_number(station.elevation) if is_placed else None,
        vs30=vs30_in(station.geology),
        site_class=site_class_in(station.geology),
    )


def _number(value: Any) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else None


def _epoch(seed_id: str, station: Any, channel: Any, notes: list[str]) -> ResponseFacts:
    water_level = station.water_level if channel.water_level is None else channel.water_level
    stated: dict[str, Any] = {
        "seed_id": seed_id,
        "start_time": channel.start_date.datetime if channel.start_date else None,
        "end_time": channel.end_date.datetime if channel.end_date else None,
        "azimuth_deg": _number(channel.azimuth),
        "dip_deg": _number(channel.dip),
        "placement": placement_at(*map(_number, (channel.depth, station.elevation, water_level))),
    }
    for comment in channel.comments:
        if comment.subject in COMMENT_SUBJECTS:
            stated[COMMENT_SUBJECTS[comment.subject]] = comment.value
    try:
        counts_per_g = _counts_per_g(seed_id, channel.response, notes)
        return _with_band(ResponseFacts(**stated, **_analogue(channel.response, counts_per_g)))
    except InputError as error:
        return ResponseFacts(**stated, problem=str(error))


def _per_g(gain: float, unit: str | None) -> float:
    try:
        return gain / g_per_unit(unit or "")
    except InputError:
        raise InputError(f"measures {unit or 'no stated unit'}, not acceleration") from None


def _counts_per_g(seed_id: str, response: Any, notes: list[str]) -> float:
    overall = response.instrument_sensitivity if response else None
    stages = response.response_stages if response else []
    is_whole = stages and all(_number(stage.stage_gain) for stage in stages)
    product = math.prod(stage.stage_gain for stage in stages) if is_whole else None
    if not (overall and _number(overall.value)):
        if product and any("COUNT" in (stage.output_units or "").upper() for stage in stages):
            return _per_g(product, stages[0].input_units)
        raise InputError("has no sensitivity; fetch its StationXML with level=response")
    stated = _per_g(overall.value, overall.input_units)
    if not product:
        return stated
    staged = _per_g(product, stages[0].input_units or overall.input_units)
    mismatch = abs(abs(staged / stated) - 1)
    both = f"a sensitivity of {stated:.6g} counts per g, but its stages give {staged:.6g}"
    low, high = _POSSIBLE_COUNTS_PER_G
    only_stated_is_possible = low <= abs(stated) <= high and not low <= abs(staged) <= high
    if mismatch > _REFUSED_MISMATCH and not only_stated_is_possible:
        raise InputError(f"has {both}; correct its StationXML")
    if mismatch > _NOTED_MISMATCH or staged * stated < 0:
        notes.append(f"{seed_id} has {both}; the sensitivity is used")
    return stated


def _analogue(response: Any, counts_per_g: float) -> dict[str, Any]:
    roots: dict[str, list[tuple[float, float]]] = {"poles": [], "zeros": []}
    for stage in response.response_stages:
        kind = getattr(stage, "pz_transfer_function_type", "")
        if kind.startswith("LAPLACE"):
            to_rad_s = 2 * math.pi if "HERTZ" in kind else 1.0
            for name, found in roots.items():
                found += [(r.real * to_rad_s, r.imag * to_rad_s) for r in getattr(stage, name)]
            counts_per_g *= -1 if (stage.normalization_factor or 1) < 0 else 1
    overall = response.instrument_sensitivity
    if overall and overall.value:
        reference_hz = overall.frequency
    else:
        reference_hz = response.response_stages[0].stage_gain_frequency
    return {"counts_per_g": counts_per_g, "reference_hz": _number(reference_hz), **roots}


def _with_band(response: ResponseFacts) -> ResponseFacts:
    """Ends the usable band where the gain is too low to be restored."""
    frequencies_hz = np.geomspace(0.005, 100, 200)
    gain = np.abs(relative_gain(response, frequencies_hz))
    usable_hz = frequencies_hz[gain >= WATER_LEVEL]
    if not (np.isfinite(gain).all() and usable_hz.size):
        raise InputError("states its sensitivity at a frequency where its stages pass nothing")
    band = {}
    if gain[0] < WATER_LEVEL:
        band["lowest_usable_hz"] = float(usable_hz[0])
    if gain[-1] < WATER_LEVEL:
        band["highest_usable_hz"] = float(usable_hz[-1])
    return response.model_copy(update=band)

"""The US Geological Survey's SMC files: one channel in cm/s², after three fixed headers."""

import math
import re
from datetime import datetime, timedelta
from typing import Any

from nfval.errors import InputError
from nfval.formats.facts import (
    Authority,
    ChannelFacts,
    Contents,
    EventFacts,
    NotForIngest,
    Placement,
    StationFacts,
)
from nfval.formats.parsing import volumes
from nfval.formats.parsing.numbers import parse_fixed
from nfval.formats.parsing.placements import placement_at
from nfval.formats.parsing.text import decode, head
from nfval.formats.parsing.values import SEED_CHANNEL, g_per_unit
from nfval.formats.parsing.volume_sensors import placement_of
from nfval.formats.parsing.volume_text import (
    HeaderTime,
    event_facts,
    find_number,
    find_text,
    position,
)

# A header's values by their number, counted from 1. Unknown ones are left out.
Values = dict[int, float]

_KIND = re.compile(
    r"\s*\d (UNKNOWN|(?:UN)?CORRECTED ACCELEROGRAM|VELOCITY|DISPLACEMENT|"
    r"RESPONSE SPECTRA|FOURIER AMPLITUDE SPECTR.*+)[ \t]*\n"
)
_BUILDING, _BRIDGE, _DAM = 1, 2, 3
_SHALLOWEST_BOREHOLE_M = 3.0
_KM_PER_DEG = 111.2


def is_smc(data: bytes) -> bool:
    text = head(data, 4096).upper()
    lines = text.split("\n")
    return bool(_KIND.match(text)) or (
        lines[0].strip() == "*" and len(lines) > 12 and lines[11].split()[:1] == ["-32768"]
    )


def parse_smc(data: bytes, name: str) -> Contents:
    text = decode(data).lstrip()
    is_processed = _is_processed(text[:200].upper())
    lines, rest = volumes.split_lines(text, 27)
    integers = _values(lines[11:17], 10, 48)
    reals = _values(lines[17:27], 15, 50)
    comments, body = volumes.split_lines(rest, max(int(integers.get(16, 0)), 0))
    if not all(line.lstrip().startswith("|") for line in comments if line.strip()):
        raise InputError(f"the header promises {len(comments)} comment lines, and there are fewer")
    count = volumes.sample_count(integers.get(17))
    # Integer 47 marks the wider fields of high-precision files.
    width, per_line = (14, 5) if integers.get(47) == 8 else (10, 8)
    body, leftover = _without_leftover(body, count, width, per_line)
    numbers = parse_fixed(body, width)

    scale = g_per_unit("cm/s/s")
    peaks = [abs(reals[at]) for at in (30, 32) if at in reals]
    event = _event(lines, reals)
    station = _station(lines, integers, reals)
    facts = ChannelFacts(
        event=event,
        station=station,
        sensor=_sensor(integers, reals, station.name or ""),
        placement=_placement(integers, reals, station.name or ""),
        is_processed=is_processed,
        header_peak_g=max(peaks) * scale if peaks else None,
        **_direction(lines[5], integers),
        **_response(reals, is_processed),
    )
    start_time = _start_time(integers, event)
    notes = ["its publisher flags a problem: see the file's comments"] * (integers.get(18) == 1)
    if rate_hz := reals.get(2):
        trace = volumes.even_trace(numbers * scale, count, 1 / rate_hz, facts, start_time, per_line)
    elif is_processed or count % 2:
        raise InputError("the header gives no sampling rate, and the data are no time-value pairs")
    else:
        more = numbers.size - count
        if 0 < more <= per_line and more % 2 == 0 and numbers[count:].any():
            notes.append(
                f"the header counts {count // 2} time-value pairs and the file ends with "
                f"{more // 2} more, which are passed over"
            )
            numbers = numbers[:count]
        trace = volumes.paired_trace(numbers, count // 2, scale, facts, start_time)
    if leftover:
        notes.append(f"what follows the {count} values that the header promises is passed over")
    return Contents("smc", Authority.RECORD_HEADER, traces=[trace], notes=notes)


def _is_processed(start: str) -> bool:
    kind = _KIND.match(start)
    if not kind or kind[1] == "UNKNOWN":
        raise InputError("line 1 does not say whether the data are acceleration")
    if "ACCELEROGRAM" not in kind[1] or "SPECTR" in kind[1]:
        raise NotForIngest(
            f"an SMC file of {kind[1].lower().strip()}; nfval reads the acceleration"
        )
    return kind[1].startswith("CORRECTED")


def _without_leftover(body: str, count: int, width: int, per_line: int) -> tuple[str, str]:
    """A short line just where the header says that the data end confirms that they do."""
    whole_lines, more = divmod(count, per_line)
    *lines, rest = body.split("\n", whole_lines + 1)
    if more and len(lines) > whole_lines and len(lines[-1].rstrip()) == more * width:
        return "\n".join(lines), rest.strip()
    return body, ""


def _values(lines: list[str], width: int, count: int) -> Values:
    values = parse_fixed("\n".join(lines), width)
    if values.size != count:
        raise InputError(f"a header of {count} numbers holds {values.size}")
    return {
        number: value
        for number, value in enumerate(values.tolist(), 1)
        if value != -32768 and abs(value) < 1e37
    }


def _event(lines: list[str], reals: Values) -> EventFacts | None:
    origin, name = None, ""
    if found := re.match(r"\s*(\d{4}) +(\d\d?) +(\d\d?) +(\d\d):?(\d\d)\b(.*)", lines[3]):
        year, month, day, hour, minute = map(int, found.groups()[:5])
        name = find_text(r"\A\s*([^\W\d].*?)(?:,|\bEARTHQUAKE\b|$)", found[6])
        try:
            origin = HeaderTime(datetime(year, month, day, hour, minute), 60.0)
        except ValueError:
            origin = None
    scales = {"Mw": 6, "Ms": 7, "ML": 8, "M": 9}
    epicentre = position(reals.get(3), reals.get(4))
    return event_facts(
        origin,
        (epicentre[0], _signed_longitudes(lines, reals)[0] if epicentre[1] else epicentre[1]),
        name=name or None,
        depth_km=reals.get(5),
        magnitudes={scale: reals[at] for scale, at in scales.items() if reals.get(at)},
    )


def _signed_longitudes(lines: list[str], reals: Values) -> tuple[float | None, float | None]:
    """Of the epicentre and the station. Some files write west as positive."""
    source, site = reals.get(4), reals.get(12)
    in_the_west = bool(re.search(r", *(CA|NV|UT|WA|OR|HI|AK|CALIF\w*)\b", lines[3].upper()))
    if source and site and source * site < 0 and 3 in reals and 11 in reals:
        # One sign is lost if the stated distance fits only with both on one side.
        east_deg = (abs(source) - abs(site)) * math.cos(math.radians(reals[11]))
        same_side_km = _KM_PER_DEG * math.hypot(east_deg, reals[3] - reals[11])
        stated_km = reals.get(17) or find_number(r"dist *=", lines[6])
        if stated_km and abs(same_side_km - stated_km) < 2 + 0.1 * stated_km:
            return -abs(source), -abs(site)
    # The far Aleutians do lie east.
    source, site = (-x if x and in_the_west and 60 < x < 170 else x for x in (source, site))
    return source, site


def _station(lines: list[str], integers: Values, reals: Values) -> StationFacts:
    number = integers.get(30)
    # Line 3's fifth character is the channel's letter.
    code = f"{number:.0f}" if number else lines[2].strip(" *\0")[:4].strip()
    name = find_text(r"station *=(.*?)(?:component *=|$)", lines[5])
    if not code and not name:
        raise InputError("the header names no station")
    latitude, longitude = position(reals.get(11), _signed_longitudes(lines, reals)[1])
    return StationFacts(
        network="NP" if number and "USGS" in lines[7].upper() else None,
        code=code or None,
        name=name or None,
        latitude=latitude,
        longitude=longitude,
        elevation_m=reals.get(13),
    )


def _direction(line: str, integers: Values) -> dict[str, Any]:
    label = find_text(r"component *=(.*)", line)
    from_up_deg, azimuth = integers.get(13), integers.get(14)
    if from_up_deg in (0, 180):
        return volumes.direction("down" if from_up_deg else "up")
    if from_up_deg not in (90, None):
        raise InputError(f"the sensor is {from_up_deg:g}° from up: neither vertical nor level")
    if from_up_deg == 90 and azimuth is not None:
        return volumes.direction(f"{azimuth:.0f}")
    stated = volumes.direction(label)
    return stated | {"azimuth_deg": None} if SEED_CHANNEL.fullmatch(label.upper()) else stated


def _response(reals: Values, is_processed: bool) -> dict[str, Any]:
    if is_processed:
        return volumes.corner_band(reals.get(33), reals.get(20))
    return {"natural_frequency_hz": reals.get(22) or None, "damping": reals.get(23) or None}


def _placement(integers: Values, reals: Values, name: str) -> Placement:
    structure = integers.get(19)
    is_buried = reals.get(16, 0) <= -_SHALLOWEST_BOREHOLE_M
    if structure == _BUILDING:
        # Floor 0 is the basement, and 1 the floor above it.
        return "surface" if integers.get(25, 2) <= 1 else "structure"
    if structure in (_BRIDGE, _DAM):
        is_free_field = integers.get(27 if structure == _BRIDGE else 28) == 0
        return "structure" if not is_free_field else "borehole" if is_buried else "surface"
    if is_buried:
        return "borehole"
    placement = placement_of(name, is_ground_station=not structure)
    return placement_at(None, reals.get(13)) if placement == "surface" else placement


def _sensor(integers: Values, reals: Values, name: str) -> str:
    """The header has no words for a location, so all that can differ between two is used."""
    parts = {"recorder": integers.get(8), "floor": integers.get(25)}
    parts |= {"bridge": integers.get(27), "dam": integers.get(28)}
    offsets = {"north": reals.get(14), "east": reals.get(15), "up": reals.get(16)}
    if integers.get(10, 3) > 3 and not any(offsets.values()):
        parts["channel"] = integers.get(9, integers.get(21))
    words = [f"{key} {value:g}" for key, value in (parts | offsets).items() if value is not None]
    return " ".join([name.lower(), *words]).strip()


def _start_time(integers: Values, event: EventFacts | None) -> datetime | None:
    if not all(at in integers for at in (2, 3, 4, 5, 6)):
        return None
    try:
        start = datetime(int(integers[2]), 1, 1, int(integers[4]), int(integers[5]))
        start += timedelta(integers[3] - 1, integers[6], milliseconds=integers.get(7, 0))
    except (ValueError, OverflowError):
        return None
    # Film recorders had no clock: their headers repeat the earthquake's minute.
    return None if event and start == event.origin_time else start

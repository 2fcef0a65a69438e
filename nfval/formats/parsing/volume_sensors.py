"""Which channels of a building, bridge, dam or array belong together, and where they are."""

import re
from collections import Counter
from typing import TYPE_CHECKING

from nfval.formats.facts import Placement

if TYPE_CHECKING:
    from obspy import Trace

_DEPTH = re.compile(
    r"\b(?:DEPTH|DEEP|DOWN ?-?HOLE|BORE ?HOLE|UNDERGROUND|"
    r"BELOW (?:THE )?(?:GROUND|SURFACE|GRADE))\b"
)
_NO_DEPTH = re.compile(r"(?<![\d.])0+(?:\.0*)? ?(?:M|FT)\b|^(?!.*\bBELOW\b).*\bSURFACE\b")
_SEAFLOOR = re.compile(r"\b(?:SEA|OCEAN)[ -]?(?:FLOOR|BOTTOM|BED)\b")
_FREE_FIELD = re.compile(r"\bFREE ?-?FIELD\b|\bGROUND (?:SURFACE|SITE|STATION)\b|^SURFACE\b")
_GROUND_FLOOR = re.compile(
    r"\b(?:BASEMENT|BSMT|(?:GROUND|GRND|1ST|FIRST) (?:FLOOR|FLR|LEVEL)|(?:FLOOR|LEVEL) 1)\b"
)
_STRUCTURE = re.compile(
    r"\b(?:ROOF|FLOOR|FLR|LEVEL|PENTHOUSE|MEZZANINE|CEILING|WALL|DECK|SPAN|PIER|BENT|COLUMN|TOWER|"
    r"GIRDER|FOOTING|ABUT|ABUTMENT|EMBANKMENT|CREST|TOE|GALLERY|WHARF|TUNNEL)\b"
)
_ABOVE_BASE = re.compile(r"\b(?:CEILING|ABOVE|TOP OF)\b")


def placement_of(location: str, *, is_ground_station: bool) -> Placement:
    """At a station with a structure or an array, only a location that says so is on the ground."""
    words = location.upper()
    if _SEAFLOOR.search(words):
        return "seafloor"
    if _DEPTH.search(words):
        return "surface" if _NO_DEPTH.search(words) else "borehole"
    if _FREE_FIELD.search(words) or (_GROUND_FLOOR.search(words) and not _ABOVE_BASE.search(words)):
        return "surface"
    return "surface" if is_ground_station and not _STRUCTURE.search(words) else "structure"


def sensor_of(location: str, recorder: str, recorder_channels: float | None, channel: str) -> str:
    """The location; else a triaxial recorder; else the channel, which then stands alone."""
    if location:
        return " ".join(re.findall(r"\w+", location.lower()))
    if (recorder_channels or 3) <= 3:
        return f"recorder {recorder}" if recorder else ""
    return f"recorder {recorder} channel {channel}" if recorder else f"channel {channel}"


def part_shared_locations(traces: list["Trace"]) -> list[str]:
    """Two channels in one direction under one location are in two places: none is combined."""

    def sensor(trace: "Trace") -> tuple[object, ...]:
        facts = trace.stats.nfval
        return facts.station, facts.sensor, facts.is_processed, trace.stats.starttime.ns

    def axis(trace: "Trace") -> object:
        facts = trace.stats.nfval
        if facts.is_vertical:
            return "vertical"
        return facts.label if facts.azimuth_deg is None else facts.azimuth_deg % 180

    axes = Counter((sensor(trace), axis(trace)) for trace in traces)
    horizontals = Counter(sensor(trace) for trace in traces if not trace.stats.nfval.is_vertical)
    shared = {key for (key, _), count in axes.items() if count > 1 or horizontals[key] > 2}
    parted = [number for number, trace in enumerate(traces, 1) if sensor(trace) in shared]
    for number in parted:
        stats = traces[number - 1].stats
        alone = f"{stats.nfval.sensor} #{number}".strip()
        stats.nfval = stats.nfval.model_copy(update={"sensor": alone})
    if not parted:
        return []
    return [
        f"channels {', '.join(map(str, parted))} repeat a direction at one location, "
        "so each is a record of its own"
    ]

"""Global CMT's NDK: five lines an earthquake, of which the first is its hypocentre."""

import re
from collections.abc import Iterator
from datetime import datetime, timedelta
from itertools import pairwise

from nfval.errors import InputError
from nfval.formats.facts import Authority, Contents, EventFacts
from nfval.formats.parsing.moment_tensors import NodalPlane, mechanism_of_solution
from nfval.formats.parsing.origins import place_name
from nfval.formats.parsing.text import decode, head
from nfval.formats.parsing.values import cause_of

_FIRST_LINE = re.compile(r".{5}\d{4}/\d\d/\d\d ")
_LINE_LENGTH = 80
# These earthquakes were located from surface waves, and have no hypocentre.
_SURFACE_WAVE_CATALOGUE = "SWE"


def is_ndk(data: bytes) -> bool:
    lines = filter(str.strip, head(data).split("\n"))
    return any("CMT:" in one and other.startswith("CENTROID:") for one, other in pairwise(lines))


def parse_ndk(data: bytes, name: str) -> Contents:
    contents = Contents("ndk", Authority.CATALOGUE)
    for line_number, lines in _entries(decode(data)):
        try:
            contents.events.append(_event(lines))
        except ValueError as error:
            contents.rejected_rows.append(f"line {line_number}: {cause_of(error)}")
    if not contents.events:
        raise InputError(contents.rejected_rows[0])
    return contents


def _entries(text: str) -> Iterator[tuple[int, list[str]]]:
    """Found by their first and third lines, so that a lost line spoils only its own entry."""
    numbered = [(n, line.rstrip()) for n, line in enumerate(text.split("\n"), 1) if line.strip()]
    lines = [line for _, line in numbered]
    starts = {at for at, line in enumerate(lines) if _FIRST_LINE.match(line)}
    starts |= {
        at - 2
        for at, line in enumerate(lines)
        if at >= 2 and line.startswith("CENTROID:") and at - 1 not in starts
    }
    for start, end in pairwise(sorted({0, *starts, len(lines)})):
        yield numbered[start][0], lines[start:end]


def _event(lines: list[str]) -> EventFacts:
    # ObsPy's `read_events` drops a damaged entry with a warning, and is many times slower.
    from obspy.io.ndk.core import ObsPyNDKException, _read_lines

    if len(lines) != 5:
        raise InputError(f"an entry has five lines, and this has {len(lines)}")
    if len(lines[4]) != _LINE_LENGTH:
        raise InputError(f"its last line has {len(lines[4])} characters, not 80; is it cut short?")
    try:
        entry = _read_lines(*lines)
    except (ObsPyNDKException, ValueError, IndexError, OverflowError, StopIteration) as error:
        raise InputError(f"the entry is damaged: {str(error) or 'a number is missing'}") from None
    time = _time(entry["date"], entry["time"])
    planes = [entry[f"nodal_plane_{n}"] for n in (1, 2)]
    return EventFacts(
        agency_id=entry["cmt_event_name"],
        catalogue="gcmt",
        place=place_name(entry["location"].title()),
        origin_time=time,
        year=time.year,
        latitude=entry["hypo_lat"],
        longitude=entry["hypo_lng"],
        depth_km=entry["hypo_depth_in_km"],
        is_centroid=lines[0].startswith(_SURFACE_WAVE_CATALOGUE),
        magnitudes={"Mw": round(entry["Mw"], 2)},
        moment_nm=entry["scalar_moment"],
        mechanism=mechanism_of_solution([NodalPlane(p["dip"], p["rake"]) for p in planes]),
    )


def _time(date: str, clock: str) -> datetime:
    """The catalogue rounds some times up to 60.0 seconds."""
    minute, _, seconds = clock.rpartition(":")
    try:
        if 0 <= float(seconds) <= 60:
            start = datetime.strptime(f"{date} {minute}", "%Y/%m/%d %H:%M")
            return start + timedelta(seconds=float(seconds))
    except ValueError:
        pass
    raise InputError(f"{date} {clock} is not a date and time")

"""COSMOS files, format 1.20: V0 (counts), V1 (raw) and V2 (corrected)."""

import re
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from nfval.errors import InputError
from nfval.formats.facts import ChannelFacts, Contents, NotForIngest
from nfval.formats.parsing import volumes
from nfval.formats.parsing.cosmos_header import CosmosHeader
from nfval.formats.parsing.numbers import parse_fixed, parse_free
from nfval.formats.parsing.text import decode, head
from nfval.formats.parsing.values import g_per_unit
from nfval.formats.parsing.volume_text import NUMBER, find_number, find_text

if TYPE_CHECKING:
    from obspy import Trace

_TITLE = re.compile(r"\s*([^\n]{0,40}?)\(Format v[\d. ]+with +(\d+) text lines", re.I)
_FORMAT = re.compile(r"Format *= *\( *(?:\dP,?)?(\d*)(?:[IFEGD]|ES)(\d+)(?:\.\d+)? *\)", re.I)
_UNITS = {2: "g", 3: "g", 4: "cm/s/s", 7: "in/s/s", 10: "gal"}
_FRACTIONS_OF_G = {11: 1e-3, 12: 1e-6}
_PAIRS, _COUNTS = 3, 50
_ACCELERATION = 1
_FIRST_OTHER_SENSOR = 1000


def is_cosmos(data: bytes) -> bool:
    return bool(_TITLE.match(head(data, 512)))


def parse_cosmos(data: bytes, name: str) -> Contents:
    if "SPECTR" in head(data, 512).lstrip()[:26].upper():
        raise NotForIngest("a COSMOS file of spectra; nfval reads the acceleration")
    blocks = volumes.split_channels(decode(data), r"/&|(?i:End-of-data)")
    doubts: list[str] = []
    contents = volumes.read_channels("cosmos", blocks, lambda block: _read_channel(block, doubts))
    if not contents.traces:
        raise NotForIngest("a COSMOS file of velocity, displacement or the like, not acceleration")
    contents.notes += dict.fromkeys(doubts)
    return contents


def _read_channel(block: str, doubts: list[str]) -> "Trace | None":
    title = _TITLE.match(block)
    if not title or int(title[2]) < 13:
        raise InputError(f"{block[:60].splitlines()[0]!r} is not the title of a COSMOS channel")
    if "ACCEL" not in title[1].upper():
        return None
    header, rest = _read_header(block, int(title[2]))
    # A V0 file has the same title whatever its sensor measures.
    if header.integers.get(2, _ACCELERATION) != _ACCELERATION:
        return None
    (caption,), body = volumes.split_lines(rest, 1)
    npts = volumes.sample_count(find_number("^", caption))
    numbers, per_line = _numbers(caption, body)
    unit_code = int(find_text(r"units *=[^=]*?\( *(\d+)\)", caption) or header.integers.get(3, 0))
    if unit_code == _COUNTS and header.integers.get(52, 0) > _FIRST_OTHER_SENSOR:
        return None
    scale = _g_per_value(unit_code, caption, header)
    doubts += header.doubts()
    is_processed = title[1].upper().startswith("CORRECTED")
    facts = ChannelFacts(
        event=header.event(),
        station=header.station(),
        sensor=header.sensor(),
        placement=header.placement(),
        is_processed=is_processed,
        header_peak_g=abs(header.reals.get(64, 0) * scale) or None,
        **header.direction(),
        **(header.usable_band() if is_processed else header.transducer()),
    )
    if unit_code == _PAIRS:
        pairs = npts // 2 if numbers.size == npts else npts
        return volumes.paired_trace(numbers, pairs, scale, facts, header.start_time())
    dt_s = _step_s(header, npts, caption)
    return volumes.even_trace(numbers * scale, npts, dt_s, facts, header.start_time(), per_line)


def _read_header(block: str, text_lines: int) -> tuple[CosmosHeader, str]:
    lines, rest = volumes.split_lines(block, text_lines)
    nulls = {-999.0, *map(float, re.findall(NUMBER, lines[12].partition(":")[2]))}
    tables = []
    for kind in ("Integer", "Real"):
        (caption,), rest = volumes.split_lines(rest, 1)
        sizes = re.match(rf"\s*(\d+) +{kind}.header values follow on +(\d+) +lines", caption, re.I)
        if not sizes:
            raise InputError(
                f"{caption.strip()[:60]!r} does not announce the {kind.lower()} header"
            )
        rows, rest = volumes.split_lines(rest, int(sizes[2]))
        values = _header_numbers(caption, "\n".join(rows) + "\n", int(sizes[1]))
        tables.append({at: x for at, x in enumerate(values.tolist(), 1) if x not in nulls})
    (caption,), rest = volumes.split_lines(rest, 1)
    count = find_text(r"\A\s*(\d+) +Comment", caption)
    if not count:
        raise InputError(f"{caption.strip()[:60]!r} does not announce the comments")
    comments, rest = volumes.split_lines(rest, int(count))
    return CosmosHeader(lines, tables[0], tables[1], "\n".join(comments)), rest


def _header_numbers(caption: str, text: str, count: int) -> NDArray[np.float64]:
    # Writers let a header's values stray from their columns; the count shows that none is lost.
    values = parse_free(text) if len(text.split()) == count else _numbers(caption, text)[0]
    if values.size != count:
        raise InputError(f"a header of {count} numbers holds {values.size}")
    return values


def _numbers(caption: str, text: str) -> tuple[NDArray[np.float64], int]:
    """The values, and how many a line holds."""
    layout = _FORMAT.search(caption)
    if not layout or not int(layout[2]):
        raise InputError(f"no Fortran format is stated in {caption.strip()[:80]!r}")
    per_line = int(layout[1] or 1) or 1
    # A value alone on its line needs no columns, and large counts overflow theirs.
    if per_line == 1:
        return parse_free(text), 1
    return parse_fixed(text, int(layout[2])), per_line


def _g_per_value(unit_code: int, caption: str, header: CosmosHeader) -> float:
    if unit_code == _COUNTS:
        return header.g_per_count()
    if unit_code in _FRACTIONS_OF_G:
        return _FRACTIONS_OF_G[unit_code]
    if unit_code not in _UNITS:
        raise InputError(f"unit code {unit_code} is not one of acceleration")
    scale = g_per_unit(_UNITS[unit_code])
    words = find_text(r"units *= *(g|cm/s(?:ec)?(?:2|/s(?:ec)?)|counts)[. ]*\(", caption).lower()
    if words and (words == "counts" or g_per_unit(words) != scale):
        raise InputError(f"the unit is stated both as {words} and as {_UNITS[unit_code]}")
    return scale


def _step_s(header: CosmosHeader, npts: int, caption: str) -> float:
    # Real 34 is the recorder's step, which resampling leaves behind; real 62 is the data's, in ms.
    dt_s = header.reals.get(62, 0) / 1000 or header.reals.get(34)
    if not dt_s:
        raise InputError("the header gives no time step (real 62)")
    length_s = header.reals.get(63, find_number("approx", caption))
    if length_s is not None and abs(npts * dt_s - length_s) > 1.5 + 0.02 * length_s:
        raise InputError(f"{npts} samples {dt_s:g} s apart do not last the stated {length_s:g} s")
    return dt_s

"""The SCEC Broadband Platform's station lists: longitude, latitude and name, parted by blanks.

Vs30 may follow. After it come Z1.0, or the two corners of the record's band, or both.
"""

import re
from collections import Counter
from typing import NamedTuple

from pydantic import ValidationError

from nfval.errors import InputError
from nfval.formats.facts import Authority, Contents, StationFacts, Unrecognised
from nfval.formats.parsing.cells import looks_cut, read_number
from nfval.formats.parsing.sheets import Line
from nfval.formats.parsing.text import decode, head
from nfval.formats.parsing.values import cause_of
from nfval.formats.run_inputs import Band, ListedSite

_DEGREES = re.compile(r"[-+]?\d{1,3}(\.\d*)?")
_NUMBER = re.compile(r"[-+]?(\d++\.?\d*|\.\d+)([eEdD][-+]?\d+)?")
_DEPTH_TITLE = re.compile(r"z_?(?:(?P<z1>1(?:(?:\.|pt?)0)?)|2(?:\.|pt?)5)[(\[_](?P<unit>k?m)[)\]]?")
_VS30_AT, _MOST_COLUMNS = 3, 10
# A record's band starts below this frequency and ends above it.
_MID_BAND_HZ = 3.0
_NO_CORNER_HZ = 1000.0


class _DepthColumn(NamedTuple):
    at: int
    m_per_unit: float


def is_bbp_stations(data: bytes) -> bool:
    comments, rows = _split(head(data, 8192))
    titles = _titles(comments)
    # Only titles tell stations with numbers for names from bare columns.
    fits = [_is_station(row.cells, needs_letter=not titles) for row in rows]
    if not (fits and fits[0] and 2 * sum(fits) >= len(fits)):
        return False
    has_vs30 = len(rows[0].cells) == 3 or "vs30" in " ".join(titles[3:5])
    has_peaks = any(title.startswith(("pga", "pgv", "psa", "sa(")) for title in titles)
    # A fault's outline has a depth in the place of the name.
    has_names = any(word in "".join(titles[2:3]) for word in ("sta", "name", "id", "site", "code"))
    return not titles or (titles[0] == "lon" and has_names and has_vs30 and not has_peaks)


def parse_bbp_stations(data: bytes, name: str) -> Contents:
    comments, rows = _split(decode(data))
    width = Counter(len(row.cells) for row in rows).most_common(1)[0][0]
    usual = [row.cells for row in rows if len(row.cells) == width]
    titles = _titles(comments)
    # Other programs' lists look the same, with the latitude first or an elevation for Vs30.
    if not (titles or _has_band(usual, 4) or _has_band(usual, 5) or name.lower().endswith(".stl")):
        raise Unrecognised(
            "it seems to list stations, but no titles say which column is which; "
            "save it as a CSV table with titles"
        )
    depths = _depth_columns(titles, usual)
    contents = Contents("bbp-stations", Authority.CATALOGUE)
    for row in rows:
        try:
            _check_width(row, usual)
            contents.stations.append(_station(row.cells, depths if len(row.cells) == width else {}))
        except (InputError, ValidationError) as error:
            contents.rejected_rows.append(f"line {row.number}: {cause_of(error)}")
    if width > 5:
        contents.notes.append("the corner frequencies are a record's, and no station keeps them")
    if width > 6 and not depths:
        contents.notes.append("no title gives the depths' order and unit, so they are left out")
    return contents


def listed_sites(data: bytes, name: str) -> tuple[list[ListedSite], list[str]]:
    """The sites of a run, with their bands, and why any row cannot be read."""
    rows = [row.cells for row in _split(decode(data))[1]]
    if not rows:
        raise InputError("it lists no station")
    contents = parse_bbp_stations(data, name)
    if not contents.stations:
        raise InputError(f"it lists no station; {contents.rejected_rows[0]}")
    bands = {cells[2]: _band_hz(cells[-2:]) for cells in rows if len(cells) in (6, 7)}
    # A corner that was cut to its first digit would take the short periods away.
    may_be_cut = not data[-1:].isspace() and len(rows[-1]) > 5 and "." not in rows[-1][-1]
    if may_be_cut and any("." in cells[-1] for cells in rows):
        bands[rows[-1][2]] = None
    sites = [
        ListedSite(each.code, (each.latitude, each.longitude), each.vs30, bands.get(each.code))
        for each in contents.stations
        if each.code and each.latitude is not None and each.longitude is not None
    ]
    return sites, contents.rejected_rows


def _band_hz(cells: list[str]) -> Band | None:
    """A negative corner is one that is not known."""
    try:
        low_hz, high_hz = map(float, cells)
    except ValueError:
        return None
    low_hz, high_hz = max(low_hz, 0.0), high_hz if high_hz > 0 else _NO_CORNER_HZ
    is_band = low_hz < _MID_BAND_HZ < high_hz and (low_hz, high_hz) != (0, _NO_CORNER_HZ)
    return (low_hz, min(high_hz, _NO_CORNER_HZ)) if is_band else None


def _split(text: str) -> tuple[list[str], list[Line]]:
    """The comments in lower case, and the rows."""
    comments, rows = [], []
    lines = text.split("\n")
    for number, line in enumerate(lines, 1):
        words, mark, comment = line.partition("#")
        if cells := words.split():
            rows.append(Line(number, cells, is_ended=number < len(lines) or bool(mark)))
        elif mark:
            comments.append(" ".join(comment.lower().split()))
    return comments, rows


def _titles(comments: list[str]) -> list[str]:
    """The words of the comment that names the position, with "lon" and "lat" spelled so."""
    for comment in comments:
        words = re.split(r"[ ,:]+", comment.replace(" (", "("))
        words = [re.sub(r"^(lon|lat)(g|gitude|itude)?(\(.*)?$", r"\1", word) for word in words]
        if "lon" in words and "lat" in words:
            return words[min(words.index("lon"), words.index("lat")) :]
    return []


def _is_station(cells: list[str], needs_letter: bool) -> bool:
    return (
        3 <= len(cells) <= _MOST_COLUMNS
        and all(map(_DEGREES.fullmatch, cells[:2]))
        and not (needs_letter and _NUMBER.fullmatch(cells[2]))
    )


def _has_band(rows: list[list[str]], at: int) -> bool:
    """Whether this column and the next are a low and a high corner in most rows."""
    pairs = [cells[at : at + 2] for cells in rows if len(cells) > at + 1]
    corners = [[float(c) for c in pair if _DEGREES.fullmatch(c)] for pair in pairs]
    return 2 * sum(len(hz) == 2 and 0 <= hz[0] < _MID_BAND_HZ < hz[1] for hz in corners) > len(rows)


def _depth_columns(titles: list[str], rows: list[list[str]]) -> dict[str, _DepthColumn]:
    """By their titles. Without any, the Platform's Z1.0 in m stands between Vs30 and the band."""
    width = len(rows[0])
    titled = {
        "z1_m" if found["z1"] else "z2p5_m": _DepthColumn(at, 1000 if found["unit"] == "km" else 1)
        for at, title in enumerate(titles if len(titles) == width else ())
        if (found := _DEPTH_TITLE.fullmatch(title))
    }
    is_named = len(titles) < 5 or titles[4].startswith("z1")
    if not titled and is_named and (width == 5 or (width == 7 and _has_band(rows, 5))):
        return {"z1_m": _DepthColumn(4, 1)}
    return titled


def _check_width(row: Line, usual: list[list[str]]) -> None:
    """A row may stop after its name or its Vs30; any other width has lost or gained a cell."""
    count, width = len(row.cells), len(usual[0])
    if count < 3:
        raise InputError("a station needs a longitude, a latitude and a name")
    if count != width and (count not in (3, 4, 6) or not row.is_ended or width == count + 1 > 4):
        raise InputError(f"most rows have {width} values and this one {count}")
    if row.is_ended:
        return
    # A corner is not kept, so a cut in it does no harm.
    ends_with_corner = _has_band(usual, width - 2)
    if not ends_with_corner and looks_cut(row.cells[-1], [r[-1] for r in usual[:-1]]):
        raise InputError(
            f"the file seems cut short in its last value, {row.cells[-1]!r}; "
            "if that value is whole, end the file with a line break"
        )


def _station(cells: list[str], depths: dict[str, _DepthColumn]) -> StationFacts:
    longitude, latitude = (read_number(cell, ".") for cell in cells[:2])
    if latitude is None or longitude is None:
        raise InputError("the station has no position")
    if abs(latitude) > 90:
        raise InputError(f"the latitude is {latitude:g}; the longitude must come first")
    depths_m = {
        field: depth * column.m_per_unit
        for field, column in depths.items()
        if (depth := read_number(cells[column.at], ".")) is not None
    }
    vs30 = read_number(cells[_VS30_AT], ".") if len(cells) > _VS30_AT else None
    stated = {"latitude": latitude, "longitude": longitude, "vs30": vs30 or None}
    return StationFacts.model_validate({"code": cells[2]} | stated | depths_m)

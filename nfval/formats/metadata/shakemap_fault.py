"""ShakeMap's fault text: a vertex a line, with ">" between outlines."""

import re
from itertools import pairwise

import numpy as np

from nfval.errors import InputError
from nfval.formats.facts import Authority, Contents, EventFacts
from nfval.formats.parsing.text import clean_name, decode, head

_HEAD_BYTES = 65536
_NUMBER = r"([-+]?(?:\d++\.?\d*|\.\d+))"
_VERTEX = re.compile(rf"{_NUMBER}[\s,]+{_NUMBER}[\s,]+{_NUMBER}", re.ASCII)
_ORDER = re.compile(r"\b(lat|lon)(?:itude|gitude|g)?\W+(?!\1)(?:lat|lon)[a-z]*\W+dep", re.I)
# Of the shorter side. A corner this near to a parallelogram's was meant as one.
_PARALLEL_SHARE = 0.1

Vertex = tuple[float, ...]


def is_shakemap_fault(data: bytes) -> bool:
    ring: list[Vertex] = []
    is_marked = False
    lines = head(data, _HEAD_BYTES).strip().split("\n")
    for number, line in enumerate(map(str.strip, lines), 1):
        if line.startswith(">") or (line.startswith("#") and _ORDER.search(line)):
            is_marked = True
        elif found := _VERTEX.fullmatch(line):
            ring.append(tuple(map(float, found.groups())))
        elif line and not line.startswith("#"):
            break
        if len(ring) >= 3 and is_marked:
            return True
        if _is_closed(ring):
            return _is_outline(ring[:-1], is_whole_file=number == len(lines))
    return False


def _is_closed(ring: list[Vertex]) -> bool:
    return len(ring) >= 4 and ring[-1] == ring[0] and (len(ring) > 4 or len(set(ring)) == 3)


def _is_outline(ring: list[Vertex], *, is_whole_file: bool) -> bool:
    """Tells a closed outline from three columns of samples that return to their first values."""
    depths_km = sorted(vertex[2] for vertex in ring)
    half = len(ring) // 2
    is_off_origin = all(max(abs(x), abs(y)) > 1 for x, y, _ in ring)
    has_two_edges = len(ring) >= 4 and depths_km[half] - depths_km[half - 1] >= 0.5
    return is_off_origin and depths_km[0] >= -5 and (has_two_edges or is_whole_file)


def parse_shakemap_fault(data: bytes, name: str) -> Contents:
    from nfval.formats.parsing.outlines import planes_of

    rings: list[list[Vertex]] = [[]]
    comments = []
    for number, line in enumerate(map(str.strip, decode(data).split("\n")), 1):
        if line.startswith("#"):
            comments.append(clean_name(line.lstrip("#")))
        elif line.startswith(">"):
            rings.append([])
        elif found := _VERTEX.fullmatch(line):
            rings[-1].append(tuple(map(float, found.groups())))
            if _is_closed(rings[-1]):
                rings.append([])
        elif line:
            raise InputError(f"line {number} is not two coordinates and a depth: {line[:60]!r}")
    # A closing vertex that is given twice starts no outline.
    outlines = [
        np.array(ring) for last, ring in pairwise([[], *rings]) if ring and ring != last[:1]
    ]
    if _latitude_is_first(np.vstack(outlines), comments):
        outlines = [outline[:, [1, 0, 2]] for outline in outlines]
    mends = []
    for index, outline in enumerate(outlines):
        if (ring := _mended(outline)) is not None:
            outlines[index] = ring
            mends.append(
                f"outline {index + 1} starts and ends at points that differ in one coordinate; "
                f"{ring[0, 0]}, {ring[0, 1]} is used, as only it makes opposite sides parallel"
            )
    planes, notes = planes_of(outlines)
    source = next((each for each in comments if each.lower().startswith("source")), "")
    event = EventFacts(planes=planes, source=source.partition(":")[2].strip() or None)
    return Contents("shakemap-fault", Authority.RUPTURE_FILE, events=[event], notes=mends + notes)


def _mended(outline: np.ndarray) -> np.ndarray | None:
    """A quadrilateral whose first or last vertex is mistyped, if the other three show which."""
    from nfval.source.geometry import LocalFrame

    if len(outline) != 5 or np.abs(outline[:, 1]).max() > 90:
        return None
    is_same = outline[0] == outline[-1]
    if not is_same[2] or is_same[0] == is_same[1]:
        return None
    points_km = LocalFrame(outline[1, 1], outline[1, 0]).points_km(outline[:, [1, 0, 2]])
    misses_km = np.linalg.norm(
        points_km[[0, -1]] - (points_km[1] - points_km[2] + points_km[3]), axis=1
    )
    shorter_side_km = np.linalg.norm(np.diff(points_km[1:4], axis=0), axis=1).min()
    if not misses_km.min() < _PARALLEL_SHARE * shorter_side_km < misses_km.max() / 3:
        return None
    corner = outline[[0, -1]][misses_km.argmin()]
    return np.vstack([corner, outline[1:4], corner])


def _latitude_is_first(vertices: np.ndarray, comments: list[str]) -> bool:
    """ShakeMap 3 wrote the latitude first, and ShakeMap 4 writes the longitude first."""
    first_is_longitude, second_is_longitude = np.abs(vertices[:, :2]).max(axis=0) > 90
    if first_is_longitude or second_is_longitude:
        return bool(second_is_longitude)
    stated = {found[1].lower() for each in comments if (found := _ORDER.search(each))}
    if len(stated) != 1:
        raise InputError(
            "either of the first two columns could be the latitude; "
            "add a first line '# lon lat depth' or '# lat lon depth'"
        )
    return stated == {"lat"}

"""One rupture in OpenQuake's NRML 0.4 or 0.5: a magnitude, a rake, a hypocentre and surfaces."""

import math
from collections.abc import Callable
from itertools import pairwise
from xml.etree.ElementTree import Element

import numpy as np
from numpy.typing import NDArray

from nfval.errors import InputError
from nfval.formats.facts import Authority, Contents, EventFacts, NotForIngest
from nfval.formats.parsing.origins import number
from nfval.formats.parsing.xml_text import read_xml, root_tag, tag_of, text_at

# Points, each of longitude, latitude and depth in km.
Line = NDArray[np.float64]


def is_openquake_rupture(data: bytes) -> bool:
    return root_tag(data) == "nrml"


def parse_openquake_rupture(data: bytes, name: str) -> Contents:
    from nfval.formats.parsing.outlines import planes_of

    root = read_xml(data, "NRML")
    ruptures = [each for each in root if tag_of(each).endswith("Rupture")]
    if not ruptures:
        held = next(map(tag_of, root), "nothing")
        raise NotForIngest(f"OpenQuake's NRML that holds {held[:40]}, and not one rupture")
    if len(ruptures) > 1:
        raise InputError(f"it holds {len(ruptures)} ruptures; give each a file of its own")
    (rupture,) = ruptures
    outlines = [
        np.vstack([upper, lower[::-1], upper[:1]])
        for surface in _surfaces(rupture)
        for upper, lower in pairwise(_EDGES[tag_of(surface)](surface))
    ]
    planes, notes = planes_of(outlines)
    rake_deg = _number_at(rupture, "rake")
    if abs(rake_deg) > 180:
        raise InputError(f"the rake of {rake_deg:g}° is not between -180 and 180")
    longitude, latitude, depth_km = _point(rupture, "hypocenter")
    event = EventFacts(
        magnitudes={"Mw": _number_at(rupture, "magnitude")},
        latitude=latitude,
        longitude=longitude,
        depth_km=depth_km,
        rake_deg=rake_deg,
        planes=tuple(plane.model_copy(update={"rake_deg": rake_deg}) for plane in planes),
    )
    return Contents("openquake-rupture", Authority.RUPTURE_FILE, events=[event], notes=notes)


def _surfaces(rupture: Element) -> list[Element]:
    surfaces = [each for each in rupture if tag_of(each).endswith(("Surface", "Geometry"))]
    unread = [tag_of(each) for each in surfaces if tag_of(each) not in _EDGES]
    if unread or not surfaces:
        raise InputError(
            f"the rupture has {'a ' + unread[0][:40] if unread else 'no surface'}; "
            f"nfval needs one with edges: {', '.join(_EDGES)}"
        )
    return surfaces


def _needed(text: str | None, what: str) -> float:
    if (value := number(text, what)) is None:
        raise InputError(f"the rupture gives no {what}")
    return value


def _number_at(element: Element, tag: str) -> float:
    return _needed(text_at(element, tag), tag)


def _point(element: Element, tag: str) -> list[float]:
    point = element.find("{*}" + tag)
    given = {} if point is None else point.attrib
    return [_needed(given.get(key), f"{key} of {tag}") for key in ("lon", "lat", "depth")]


def _line(element: Element, width: int = 3) -> Line:
    what = tag_of(element)
    values = [_needed(word, what) for word in text_at(element, "LineString/posList").split()]
    if len(values) % width or len(values) < 2 * width:
        raise InputError(f"a {what} needs two or more points of {width} numbers each")
    line = np.reshape(values, (-1, width))
    if np.abs(line[:, 1]).max() > 90:
        raise InputError(f"a {what} is off the globe; the longitude comes before the latitude")
    return line


def _planar_edges(surface: Element) -> list[Line]:
    return [
        np.array([_point(surface, edge + end) for end in ("Left", "Right")])
        for edge in ("top", "bottom")
    ]


def _simple_edges(geometry: Element) -> list[Line]:
    """The trace is at the ground, and the fault dips to the right of the line between its ends."""
    from nfval.source.geometry import LocalFrame

    trace, dip_deg = _line(geometry, width=2), _number_at(geometry, "dip")
    depths_km = [_number_at(geometry, f"{edge}SeismoDepth") for edge in ("upper", "lower")]
    if not 0 < dip_deg <= 90:
        raise InputError(f"the dip of {dip_deg:g}° is not between 0 and 90")
    if depths_km[1] <= depths_km[0]:
        raise InputError("lowerSeismoDepth is not below upperSeismoDepth")
    frame = LocalFrame(trace[0, 1], trace[0, 0])
    trace_km = frame.points_km(np.column_stack([trace[:, ::-1], np.zeros(len(trace))]))
    strike, reach = math.atan2(*trace_km[-1, :2]), 1 / math.tan(math.radians(dip_deg))
    down = np.array([reach * math.cos(strike), -reach * math.sin(strike), 1.0])
    return [frame.points_degrees(trace_km + km * down)[:, [1, 0, 2]] for km in depths_km]


def _complex_edges(geometry: Element) -> list[Line]:
    edges = [
        geometry.findall("{*}" + tag)
        for tag in ("faultTopEdge", "intermediateEdge", "faultBottomEdge")
    ]
    if len(edges[0]) != 1 or len(edges[2]) != 1:
        raise InputError("a complex fault needs one faultTopEdge and one faultBottomEdge")
    return _matched([_line(edge) for kind in edges for edge in kind])


def _kite_edges(surface: Element) -> list[Line]:
    profiles = [_line(profile) for profile in surface.iterfind("{*}profile")]
    if len(profiles) < 2:
        raise InputError("a kite surface needs two or more profiles")
    return list(np.swapaxes(_matched(profiles), 0, 1))


def _matched(lines: list[Line]) -> list[Line]:
    """With as many points each: unless they have that, at the same shares of their lengths."""
    from nfval.formats.parsing.outlines import MOST_VERTICES
    from nfval.source.geometry import LocalFrame

    if len(set(map(len, lines))) == 1:
        return lines
    frame = LocalFrame(lines[0][0, 1], lines[0][0, 0])
    lines_km = [frame.points_km(line[:, [1, 0, 2]]) for line in lines]
    steps_km = [np.linalg.norm(np.diff(line, axis=0), axis=1) for line in lines_km]
    shares = [np.append(0, np.cumsum(steps)) / (steps.sum() or 1) for steps in steps_km]
    common = np.unique(np.concatenate(shares).round(3))
    if len(common) * len(lines) > MOST_VERTICES:
        raise InputError(f"the rupture has more than {MOST_VERTICES} vertices")
    matched_km = [
        np.column_stack([np.interp(common, own, axis) for axis in line.T])
        for own, line in zip(shares, lines_km, strict=True)
    ]
    return [frame.points_degrees(line)[:, [1, 0, 2]] for line in matched_km]


# For each kind of surface, its edges from the top down.
_EDGES: dict[str, Callable[[Element], list[Line]]] = {
    "planarSurface": _planar_edges,
    "simpleFaultGeometry": _simple_edges,
    "complexFaultGeometry": _complex_edges,
    "kiteSurface": _kite_edges,
}

import json
from datetime import datetime

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nfval.errors import InputError
from nfval.formats.facts import Authority, NotForIngest
from nfval.formats.metadata.shakemap_fault import is_shakemap_fault
from nfval.formats.reading import parse
from nfval.source.earthquake import FaultPlane
from nfval.source.geometry import plane_corners

RING = [(135.0, 35.0, 1.0), (135.2, 35.0, 1.0), (135.2, 34.9, 12.0), (135.0, 34.9, 12.0)]


def read_json(document):
    return parse(json.dumps(document).encode(), "x")


def rupture(ring):
    geometry = {"type": "MultiPolygon", "coordinates": [[[*ring, ring[0]]]]}
    return {"type": "FeatureCollection", "features": [{"geometry": geometry}]}


def fault_text(ring):
    return "".join(f"{x} {y} {z}\n" for x, y, z in [*ring, ring[0]]).encode()


def test_three_forms_of_an_event_agree():
    common = {"id": "us1000abcd", "magnitude_type": "mww"}
    forms = [
        common | {"time": "2001-09-09T10:46:40+09:00", "lat": 3, "lon": -4, "depth": 5, "mag": 6},
        common
        | {"time": "2001-09-09 01:46:40", "latitude": 3, "longitude": -4}
        | {"depth_km": "5", "magnitude": 6},
        {
            "type": "Feature",
            "id": "us1000abcd",
            "properties": {"time": 10**12, "mag": 6, "magType": "mww"},
            "geometry": {"type": "Point", "coordinates": [-4, 3, 5]},
        },
    ]
    for contents in map(read_json, forms):
        (event,) = contents.events
        assert contents.authority == Authority.CATALOGUE
        assert event.origin_time == datetime(2001, 9, 9, 1, 46, 40)
        assert (event.latitude, event.longitude, event.depth_km) == (3, -4, 5)
        assert (event.magnitudes, event.catalogue) == ({"Mw": 6}, "comcat-us")


def test_every_shared_json_file_names_its_earthquake(corpus):
    paths = [*corpus.glob("events/*/*.json"), *corpus.glob("formats/*/*/event.json")]
    assert len(paths) >= 30
    for path in paths:
        contents = parse(path.read_bytes(), path.name)
        (event,) = contents.events
        assert None not in (event.origin_time, event.latitude, event.depth_km, event.agency_id)
        assert event.magnitudes and event.rake_deg is None
        assert (contents.authority == Authority.RUPTURE_FILE) == ("rupture" in path.name)
        assert bool(event.planes) == ("rupture" in path.name and "emilia" not in str(path))


@given(
    strike=st.floats(0, 360),
    dip=st.floats(5, 89),
    longitude=st.sampled_from([-120, 15, 179.99]),
    shift=st.integers(0, 3),
    sense=st.sampled_from([1, -1]),
)
def test_a_plane_comes_back_however_its_corners_run(strike, dip, longitude, shift, sense):
    plane = FaultPlane(
        latitude=55, longitude=longitude, top_depth_km=2,
        strike_deg=strike, dip_deg=dip, length_km=80, width_km=20,
    )  # fmt: skip
    corners = plane_corners(plane)
    contents = read_json(rupture(np.roll(corners[::sense, [1, 0, 2]], shift, axis=0).tolist()))
    (found,) = contents.events[0].planes
    assert plane_corners(found) == pytest.approx(corners, abs=1e-4)
    assert not contents.notes


def test_a_sheared_quadrilateral_gets_a_note():
    sheared = [*RING[:2], *[(x + 0.1, y, z) for x, y, z in RING[2:]]]
    assert "which are up to 9.2 km from it" in read_json(rupture(sheared)).notes[0]


@pytest.mark.parametrize(
    ("ring", "cause"),
    [
        ([RING[0], RING[1], RING[3], RING[2]], "crosses itself"),
        ([*RING[:2], RING[3], (135.1, 34.9, 12.0), RING[2]], "crosses itself"),
        ([(135.0, 35.0, depth) for depth in (1, 1, 9, 9)], "no area"),
        ([(x, y, -z / 10) for x, y, z in RING], "above the ground"),
        ([(y, x, z) for x, y, z in RING], "off the globe"),
        ([(x, y, 1000 * z) for x, y, z in RING], "depth"),
    ],
)
def test_impossible_outlines_are_refused(ring, cause):
    with pytest.raises(InputError, match=cause):
        read_json(rupture(ring))


def test_a_map_of_contours_is_skipped():
    with pytest.raises(NotForIngest):
        read_json(rupture([vertex[:2] for vertex in RING]))


def test_fault_text_in_either_order():
    expected = read_json(rupture(RING)).events[0].planes
    for ring in (RING, [(y, x, z) for x, y, z in RING]):
        assert parse(fault_text(ring), "x").events[0].planes == expected


def test_fault_text_with_no_marks_need_not_have_two_equal_edges():
    for ring in (RING[:3], [*RING, (134.95, 34.95, 6.5)]):
        assert parse(fault_text(ring), "x").events == read_json(rupture(ring)).events


def test_an_order_that_cannot_be_told_must_be_stated():
    text = fault_text([(x - 122, y, z) for x, y, z in RING])
    with pytest.raises(InputError, match="could be the latitude"):
        parse(text, "x")
    for title, latitude in ((b"# lon lat depth\n", 35), (b"#Latitude, Longitude, Depth\n", 13.1)):
        (plane,) = parse(title + text, "x").events[0].planes
        assert plane.latitude == pytest.approx(latitude, abs=0.01)


def test_samples_that_return_to_zero_are_no_fault():
    assert not is_shakemap_fault(b"0 0 0\n2 3 1\n4 2 9\n3 5 8\n0 0 0\n" * 4)

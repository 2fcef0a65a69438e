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


EVENT_XML = '<earthquake id="1234567" lat="3" lon="-4" depth="5" mag="6" {} />'
VERSION_3 = 'year="2001" month="9" day="9" hour="1" minute="46" second="4.5" timezone="GMT"'


@pytest.mark.parametrize(
    "text",
    [
        EVENT_XML.format('time="2001-09-09T01:46:04.5Z" mech="NM" netid="ci" network="Caltech"'),
        "<!DOCTYPE earthquake [\n<!ELEMENT earthquake EMPTY>\n]><!-- <old> -->"
        + EVENT_XML.format(f'{VERSION_3} type="NM" network="ci"'),
    ],
)
def test_event_xml_of_both_versions(text):
    (event,) = parse(text.encode(), "x").events
    assert event.origin_time == datetime(2001, 9, 9, 1, 46, 4, 500000)
    assert (event.agency_id, event.mechanism, event.magnitudes) == ("ci1234567", "normal", {"M": 6})


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (EVENT_XML.format(VERSION_3.replace("GMT", "PST")), "time zone"),
        ('<!DOCTYPE earthquake [<!ENTITY a "b">]>' + EVENT_XML.format(VERSION_3), "DOCTYPE"),
        (EVENT_XML.format(VERSION_3)[:-9], "cut short"),
    ],
)
def test_bad_event_xml(text, cause):
    with pytest.raises(InputError, match=cause):
        parse(text.encode(), "x")


@pytest.mark.parametrize("mistyped", [0, -1])
def test_a_mistyped_end_of_a_parallelogram_is_mended(mistyped):
    def with_latitude(latitude):
        ring = [*RING, RING[0]]
        ring[mistyped] = (135.0, latitude, 1.0)
        return (">\n" + "".join(f"{x} {y} {z}\n" for x, y, z in ring)).encode()

    contents = parse(with_latitude(35.3), "x")
    assert contents.events == parse(fault_text(RING), "x").events
    assert "135.0, 35.0 is used" in contents.notes[0]
    # Here either end could be the one that was meant.
    with pytest.raises(InputError, match="does not end at its first vertex"):
        parse(with_latitude(35.01), "x")


def test_wild_shakemap_files_match_their_own_numbers(corpus):
    folder = corpus / "wild/ruptures/shakemap"
    (event,) = parse((folder / "event.xml").read_bytes(), "x").events
    assert (event.latitude, event.longitude, event.depth_km) == (34.213, -118.5357, 18)
    assert (str(event.origin_time), event.mechanism) == ("1994-01-17 12:30:55", "reverse")
    rows = np.loadtxt(folder / "wei_fault.txt", comments=">")
    # The second outline's first vertex has a latitude of the first outline.
    vertices = {"wei_fault.txt": np.delete(rows, -5, axis=0)}
    for place in ("gorkha", "pisco", "tohoku"):
        (feature,) = json.loads((folder / f"{place}_rupture.json").read_bytes())["features"]
        vertices[f"{place}_rupture.json"] = np.vstack(feature["geometry"]["coordinates"][0])
    for name, stated in vertices.items():
        (event,) = parse((folder / name).read_bytes(), "x").events
        corners = np.vstack([facet for plane in event.planes for facet in plane.outline])
        gaps = np.abs(stated[:, None, [1, 0, 2]] - corners).max(axis=2).min(axis=1)
        assert gaps.max() < 0.01, name

import json

import pytest

from nfval.formats.reading import parse
from tests.made_up import rows_of, write_text

THRUST = {f"tensor-m{k}": "0" for k in ("pp", "rt", "rp", "tp")} | {
    "tensor-mrr": "1.1E+18",
    "tensor-mtt": "-1.1E+18",
    "scalar-moment": "1.1E+18",
    "derived-latitude": "4",
    "derived-depth": "30",
}
NORMAL = THRUST | {"tensor-mrr": "-4E+19", "tensor-mtt": "4E+19", "scalar-moment": "4E+19"}


def detail(*tensors, mag=5.7, scale="ml"):
    products = [{"preferredWeight": w, "status": s, "properties": p} for w, s, p in tensors]
    properties = {"time": 10**12, "mag": mag, "magType": scale, "ids": ",us1000abcd,ci1234567,"}
    return json.dumps(
        {
            "type": "Feature",
            "id": "ci1234567",
            "properties": properties | {"products": {"moment-tensor": products}},
            "geometry": {"type": "Point", "coordinates": [-4, 3, 5]},
        }
    )


def test_the_preferred_tensor_gives_size_and_style_but_no_place_or_plane():
    text = detail((9, "UPDATE", NORMAL), (200, "DELETE", NORMAL), (100, "UPDATE", THRUST))
    (event,) = parse(text.encode(), "x").events
    assert (event.magnitudes, event.moment_nm) == ({"ML": 5.7, "Mw": 5.99}, 1.1e18)
    assert (event.mechanism, event.strike_deg, event.rake_deg) == ("reverse", None, None)
    assert (event.latitude, event.depth_km) == (3, 5)


def test_a_moment_that_is_not_the_stated_mw_is_left_out():
    contents = parse(detail((1, "UPDATE", THRUST), mag=6.4, scale="mww").encode(), "x")
    assert (contents.events[0].magnitudes, contents.events[0].moment_nm) == ({"Mw": 6.4}, None)
    assert "not that of Mw 6.4" in contents.notes[0]


def test_another_networks_id_finds_the_earthquake(database, tmp_path):
    # Half a minute late, so that only the id can join it.
    other = {"id": "us1000abcd", "time": "2001-09-09T01:47:10Z", "lat": 3, "lon": -4, "mag": 5.7}
    database.ingest(write_text(tmp_path / "a/detail.json", detail()))
    database.ingest(write_text(tmp_path / "b/event.json", json.dumps(other)))
    assert rows_of(database, "SELECT event FROM earthquakes WHERE latitude = 3") == [("ci1234567",)]


@pytest.mark.parametrize(
    ("file", "place", "mechanism", "moment_nm"),
    [
        ("classes_moment-00", "Matzaco, Mexico", "normal", 6.38e19),
        ("search_id-00", "Reseda, CA", "reverse", None),
        ("test_download-01", "South Napa, California", "strike-slip", 1.323e18),
        ("test_download_comcat_event-01", "Kumamoto, Japan", "strike-slip", 4.65e19),
        ("test_download_rupture_file-01", "Ridgecrest", "strike-slip", 5.01e19),
        ("test_download_single_provider-01", "Ferndale, CA", "strike-slip", 5.054e18),
    ],
)
def test_recorded_details(corpus, file, place, mechanism, moment_nm):
    data = (corpus / f"wild/replies/{file}.json").read_bytes()
    (event,), said = parse(data, "x").events, json.loads(data)
    assert (event.place, event.mechanism, event.moment_nm) == (place, mechanism, moment_nm)
    assert event.magnitudes == {"Mw": said["properties"]["mag"]}
    assert [event.longitude, event.latitude, event.depth_km] == said["geometry"]["coordinates"]
    assert {event.agency_id, *event.aliases, ""} == set(said["properties"]["ids"].split(","))

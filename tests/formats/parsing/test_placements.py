"""No reader takes a sensor under the ground or the sea for one at the surface."""

import re

import pytest

import nfval
from nfval.formats.reading import parse
from tests.formats.waveforms.made_up_volumes import cosmos, csmip, smc
from tests.formats.waveforms.test_fdsn import COUNTS, sac, stationxml


def placement(data):
    return parse(data, "x").traces[0].stats.nfval.placement


@pytest.mark.parametrize(
    ("header", "expected"),
    [
        ({"integers": {19: 3}}, "surface"),
        ({"integers": {19: 7}}, "seafloor"),
        ({"integers": {19: 8}, "reals": {52: -2}}, "surface"),
        ({"integers": {19: 9}}, "borehole"),
        ({"integers": {19: 14}}, "structure"),
        ({"integers": {19: 6}, "reals": {52: -40}}, "borehole"),
        ({"integers": {19: 5}, "reals": {52: -8}, "location": "Basement"}, "surface"),
        ({"integers": {19: 50}, "location": "Surface"}, "surface"),
        ({"integers": {19: 50}, "location": "Hole 2"}, "borehole"),
    ],
)
def test_cosmos_station_types(header, expected):
    assert placement(cosmos(**header)) == expected


def test_a_cosmos_station_reaches_the_database(tmp_path):
    (path := tmp_path / "a.v1c").write_bytes(cosmos(integers={19: 9}, reals={4: 0.76}))
    with nfval.connect(tmp_path / "nfval.db") as database:
        database.ingest(path, jobs=1)
        found = database.sql("SELECT vs30, placement FROM flatfile")
    assert found.to_numpy().tolist() == [[760, "borehole"]]


@pytest.mark.parametrize(
    ("location", "expected"), [("Sea Floor", "seafloor"), ("Underground vault", "borehole")]
)
def test_a_location_in_words(location, expected):
    assert placement(csmip(location=location)) == expected


@pytest.mark.parametrize(
    ("elevation_m", "expected"), [(-2100, "seafloor"), (-400, "surface"), (-999, "surface")]
)
def test_no_land_is_far_below_sea_level(elevation_m, expected):
    for data in (
        cosmos(reals={3: elevation_m}),
        smc(reals={13: elevation_m}),
        sac(COUNTS, stel=elevation_m),
    ):
        assert placement(data) == expected
    xml = stationxml().replace(b">3.0</Elevation>", b">%d</Elevation>" % elevation_m)
    assert parse(xml, "x").responses[0].placement == expected


def test_stationxml_may_state_the_water_level():
    xml = stationxml().replace(b"</Dip>", b"</Dip><WaterLevel>40</WaterLevel>")
    assert parse(xml, "x").responses[0].placement == "seafloor"


@pytest.mark.parametrize(
    ("files", "label"),
    [
        ("formats/knet/**/*.NS", rb"Station Height\(m\)"),
        ("events/emilia*/**/*HNE*", rb"STATION_ELEVATION_M:"),
    ],
)
def test_national_headers_with_an_elevation_at_sea(corpus, files, label):
    data = min(corpus.glob(files)).read_bytes()
    assert placement(re.sub(rb"(%s)[^\r\n]*" % label, rb"\1 -2100", data)) == "seafloor"

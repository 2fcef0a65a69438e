"""Distances to outlines, beside those to a dense mesh. `pytest -s` prints the worst errors."""

import json

import numpy as np
import pytest
from matplotlib.path import Path
from pyproj import Proj

from nfval.formats.reading import parse
from nfval.source.directivity import site_geometry
from nfval.source.distances import distances
from nfval.source.earthquake import Earthquake, FaultPlane
from nfval.source.scaling import with_rupture
from tests.source import meshes
from tests.source.faults import plane_at

GORKHA = "wild/ruptures/shakemap/gorkha_rupture.json"
PISCO = "wild/ruptures/shakemap/pisco_rupture.json"
EL_MAYOR = "wild/ruptures/shakemap/wei_fault.txt"
SHARED = [
    GORKHA,
    PISCO,
    EL_MAYOR,
    "wild/ruptures/shakemap/tohoku_rupture.json",
    "wild/replies/test_download-04.json",
    "wild/replies/test_download_single_provider-09.json",
    "events/kumamoto-2016-0416-0125/rupture_USGS.json",
    "events/michoacan-1985/rupture_USGS.json",
    "events/ridgecrest-2019/rupture.json",
    "ruptures/northridge-1994/northridge_fault.txt",
]
# Along strike and down dip, in km.
SHAPES = {
    "triangle": [(0, 0), (60, 0), (20, 30)],
    "apex up": [(30, 0), (60, 30), (0, 30)],
    "sheared": [(0, 0), (40, 0), (75, 25), (35, 25)],
    "sloping top": [(0, 0), (50, 12), (50, 30), (0, 30)],
    "dart": [(0, 0), (60, 0), (20, 8), (0, 40)],
    "4 above 2": [(0, 0), (15, 0), (30, 0), (70, 0), (55, 25), (5, 25)],
    "2 above 3": [(0, 0), (60, 0), (70, 20), (30, 35), (-10, 20)],
    "notched": [(0, 0), (20, 0), (20, 25), (45, 25), (45, 0), (70, 0), (70, 35), (0, 35)],
    "bitten end": [(0, 0), (70, 0), (70, 10), (20, 10), (20, 30), (70, 30), (70, 40), (0, 40)],
    "repeated top vertex": [(0, 0), (40, 0), (40, 0), (70, 30), (40, 30), (0, 30)],
}


def as_json(rings):
    geometry = {"type": "MultiPolygon", "coordinates": [[ring.tolist()] for ring in rings]}
    features = [{"properties": {"rupture type": "rupture extent"}, "geometry": geometry}]
    return json.dumps({"type": "FeatureCollection", "features": features}).encode()


def as_text(rings):
    parts = ("".join(f"{x:.7f} {y:.7f} {z:.5f}\n" for x, y, z in ring) for ring in rings)
    return ("# lon lat depth\n" + ">\n".join(parts)).encode()


def quake_of(data):
    return with_rupture(Earthquake(planes=parse(data, "rupture").events[0].planes))


def assert_matches(data, rings, mesh, name=""):
    sites = meshes.sites_around(rings)
    found = distances(quake_of(data), sites[:, 1], sites[:, 0])
    expected = meshes.mesh_distances(rings, mesh, sites)
    for column, km in expected.items():
        errors = abs(found[column] - km)
        share = (errors / np.maximum(0.01 * km, 0.3)).max()
        print(f"\n{name} {column}: {errors.max():.2f} km, {share:.0%} of the tolerance", end="")
    for column, km in expected.items():
        assert found[column] == pytest.approx(km, rel=0.01, abs=0.3)
    assert (found["rrup_km"] >= found["rjb_km"]).all()


def on_globe(east_km, north_km, depth_km, origin=(179.8, -52.0)):
    project = Proj(proj="aeqd", lon_0=origin[0], lat_0=origin[1], ellps="WGS84", units="km")
    return np.column_stack([*project(east_km, north_km, inverse=True), depth_km])


def closed(vertices):
    return np.vstack([vertices, vertices[:1]])


def flat_shape(shape, dip_deg, top_km=3.0, step_km=0.25):
    """The ring and its mesh, striking east across the antimeridian."""

    def placed(points):
        along, down = np.transpose(points).astype(float)
        dip = np.radians(dip_deg)
        return on_globe(along, -down * np.cos(dip), top_km + down * np.sin(dip))

    axes = map(np.arange, np.min(shape, axis=0), np.max(shape, axis=0), [step_km] * 2)
    grid = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2)
    return closed(placed(shape)), placed(grid[Path(closed(shape)).contains_points(grid)])


@pytest.mark.parametrize("name", SHARED)
def test_each_shared_outline(corpus, name):
    data = (corpus / name).read_bytes()
    if name == EL_MAYOR:
        # Its second outline is not closed, so the whole file is refused.
        data = data[: data.rindex(b">")]
    if name.endswith(".json"):
        (feature,) = json.loads(data)["features"]
        rings = [np.array(ring) for each in feature["geometry"]["coordinates"] for ring in each]
    else:
        rings = [np.array(data.replace(b">", b"").split(), dtype=float).reshape(-1, 3)]
    step_km = 0.7 if max(np.ptp(ring[:, :2], axis=0).max() for ring in rings) > 1 else 0.1
    mesh = np.vstack([meshes.ruled_mesh(ring, step_km) for ring in rings])
    if name == PISCO:
        # It is concave, and the lines between its edges spill out of it.
        mesh = mesh[meshes.is_inside(rings[0], mesh)]
    assert_matches(data, rings, mesh, name)


def test_no_shared_outline_is_left_out(corpus):
    paths = [*corpus.glob("**/*rupture*.json"), *corpus.glob("**/*fault*.txt")]
    drawn = [p for p in paths if p.suffix == ".txt" or b'"MultiPolygon"' in p.read_bytes()]
    names = {str(path.relative_to(corpus)) for path in drawn if path.parent.name != "replies"}
    assert names <= set(SHARED)


@pytest.mark.parametrize("dip_deg", [0, 25, 90])
@pytest.mark.parametrize("shape", SHAPES)
def test_flat_shapes_from_any_corner_in_either_format(shape, dip_deg):
    ring, mesh = flat_shape(SHAPES[shape], dip_deg)
    assert_matches(as_json([ring]), [ring], mesh)
    sites = meshes.sites_around([ring], 150)[:, 1::-1].T
    expected = distances(quake_of(as_json([ring])), *sites)
    for shift in range(1, len(ring) - 1):
        turned = closed(np.roll(ring[:-1], shift, axis=0)[:: (-1) ** shift])
        found = distances(quake_of(as_text([turned])), *sites)
        for column in ("rjb_km", "rrup_km"):
            assert found[column] == pytest.approx(expected[column], abs=0.05)


@pytest.mark.parametrize(
    "vertices",
    [
        pytest.param([(0, 0, 2), (60, 0, 2), (60, -20, 35), (0, -40, 12)], id="twisted"),
        pytest.param([(0, 0, 5), (1300, 0, 5), (1200, -220, 55), (50, -150, 50)], id="1300 km"),
        pytest.param([(0, 0, 580), (90, 0, 570), (80, -50, 620), (0, -40, 610)], id="deep"),
    ],
)
def test_ruled_surfaces(vertices):
    ring = closed(on_globe(*np.transpose(vertices).astype(float)))
    step_km = np.ptp(vertices, axis=0).max() / 1000 + 0.2
    assert_matches(as_json([ring]), [ring], meshes.ruled_mesh(ring, step_km))


def test_a_bent_curtain_with_more_vertices_below_beside_a_second_outline():
    top = on_globe([0.0, 20, 35, 45], [0.0, 0, 12, 35], np.zeros(4))
    bottom = top[::-1] + np.array([0, 0, 15])
    paired = closed(np.vstack([top, bottom]))
    uneven = np.insert(paired, 5, meshes.line(bottom[0], bottom[1], 5)[1:-1], axis=0)
    other, other_mesh = flat_shape([(-60, 0), (-20, 0), (-40, 30)], 40)
    mesh = np.vstack([meshes.ruled_mesh(paired, 0.1), other_mesh])
    assert_matches(as_text([uneven, other]), [paired, other], mesh)
    # Rx follows the top edge that was drawn, whatever the bottom is like.
    sites = meshes.sites_around([paired], 60)[:, 1::-1].T
    found, expected = (distances(quake_of(as_text([r])), *sites)["rx_km"] for r in (uneven, paired))
    assert abs(found) == pytest.approx(abs(expected), abs=0.01)


def test_ztor_is_the_shallowest_vertex():
    ring, _ = flat_shape(SHAPES["sloping top"], 90)
    quake = quake_of(as_json([ring]))
    assert (quake.top_depth_km, quake.planes[0].top_depth_km) == pytest.approx((3, 9))


@pytest.mark.parametrize("shape", ["sheared", "2 above 3", "repeated top vertex"])
def test_a_site_above_the_outline_is_on_the_hanging_wall(shape):
    ring, mesh = flat_shape(SHAPES[shape], 25, step_km=3)
    quake, sites = quake_of(as_json([ring])), mesh[mesh[:, 2] > 3.5][:, 1::-1].T
    inside = distances(quake, *sites)
    assert inside["rjb_km"].max() < 1e-3
    assert inside["rx_km"].min() > 0
    assert {*site_geometry(quake, *sites)["wall"][inside["rjb_km"] == 0]} == {"hanging"}


def test_sites_keep_their_shape_and_unknown_ones_stay_unknown():
    quake = quake_of(as_json([flat_shape(SHAPES["dart"], 25)[0]]))
    assert distances(quake, -52.0, 179.0)["rrup_km"].shape == ()
    assert distances(quake, [], [])["rrup_km"].shape == (0,)
    found = distances(quake, [[-52.0], [np.nan]], [179.0, 181.0, -179.0])
    for column in ("rjb_km", "rrup_km"):
        assert found[column][0, 1] == pytest.approx(found[column][0, 2])
        assert np.isnan(found[column]).tolist() == [[False] * 3, [True] * 3]


def test_a_plain_plane_counts_beside_drawn_ones():
    drawn = quake_of(as_json([flat_shape(SHAPES["dart"], 25)[0]])).planes
    found = distances(Earthquake(planes=(*drawn, plane_at())), [0.0, -52.01], [180.0, 179.85])
    assert found["rjb_km"] == pytest.approx([0, 0], abs=1e-3)


def test_the_outline_is_stored_with_its_plane_and_lost_when_the_plane_moves():
    (plane,) = quake_of(as_json([flat_shape(SHAPES["sheared"], 25)[0]])).planes
    assert FaultPlane.model_validate_json(plane.model_dump_json()) == plane
    assert plane.model_copy(update={"rake_deg": 90.0}).outline == plane.outline != ()
    assert plane.model_copy(update={"width_km": 5.0}).outline == ()
    assert "outline" not in Earthquake(planes=(plane_at(),)).model_dump_json()

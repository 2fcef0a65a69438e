import re

import numpy as np
import pytest

from nfval.errors import InputError
from nfval.formats.facts import NotForIngest
from nfval.formats.reading import parse
from nfval.source.distances import distances
from nfval.source.earthquake import Earthquake
from nfval.source.geometry import LocalFrame, plane_corners

FRAME = LocalFrame(10, 20)


def at(north_km, depth_km):
    """On a fault that strikes north and dips 45° to the east."""
    latitude, longitude = FRAME.to_degrees(depth_km, north_km)
    return f"{longitude:.6f} {latitude:.6f} {depth_km}"


def line(tag, *points):
    listed = f"<gml:posList>{' '.join(points)}</gml:posList>"
    return f"<{tag}><gml:LineString>{listed}</gml:LineString></{tag}>"


def planar(start_km, end_km):
    corners = {
        "topLeft": at(start_km, 2),
        "topRight": at(end_km, 2),
        "bottomLeft": at(start_km, 12),
        "bottomRight": at(end_km, 12),
    }
    tags = ['<{} lon="{}" lat="{}" depth="{}"/>'.format(k, *v.split()) for k, v in corners.items()]
    return f"<planarSurface>{''.join(tags)}</planarSurface>"


def nrml(kind, surface, version="0.5"):
    return (
        f'<nrml xmlns="http://openquake.org/xmlns/nrml/{version}" '
        f'xmlns:gml="http://www.opengis.net/gml"><{kind}><magnitude>6.5</magnitude>'
        f'<rake>80</rake><hypocenter lon="20.05" lat="10.1" depth="6"/>{surface}</{kind}></nrml>'
    ).encode()


SIMPLE = line("simpleFaultGeometry", at(0, 0)[:-2], at(30, 0)[:-2]).replace(
    "</simple",
    "<dip>45</dip><upperSeismoDepth>2</upperSeismoDepth>"
    "<lowerSeismoDepth>12</lowerSeismoDepth></simple",
)
EDGES = (
    line("faultTopEdge", at(0, 2), at(10, 2), at(30, 2))
    + line("intermediateEdge", at(0, 5), at(30, 5))
    + line("faultBottomEdge", at(0, 12), at(22, 12), at(30, 12))
)
PROFILES = line("profile", at(0, 2), at(0, 12)) + line("profile", at(30, 2), at(30, 6), at(30, 12))


@pytest.mark.parametrize("version", ["0.4", "0.5"])
@pytest.mark.parametrize(
    ("kind", "surface"),
    [
        ("singlePlaneRupture", planar(0, 30)),
        ("multiPlanesRupture", planar(0, 12) + planar(12, 30)),
        ("simpleFaultRupture", SIMPLE),
        ("complexFaultRupture", f"<complexFaultGeometry>{EDGES}</complexFaultGeometry>"),
        ("multiPlanesRupture", f"<kiteSurface>{PROFILES}</kiteSurface>"),
    ],
    ids=["single", "multi", "simple", "complex", "kite"],
)
def test_every_form_of_one_fault_gives_its_distances(kind, surface, version):
    (event,) = parse(nrml(kind, surface, version), "x").events
    assert (event.magnitudes, event.latitude, event.depth_km) == ({"Mw": 6.5}, 10.1, 6)
    assert {plane.rake_deg for plane in event.planes} == {80}
    area_km2 = sum(plane.length_km * plane.width_km for plane in event.planes)
    assert area_km2 == pytest.approx(300 * 2**0.5, rel=0.002)
    sites = FRAME.to_degrees(np.array([-4.0, 10, 40, 2]), np.array([15.0, 15, 15, 36]))
    found = distances(Earthquake(planes=event.planes), *sites)
    assert found["rjb_km"] == pytest.approx([6, 0, 28, 6], abs=0.05)
    assert found["rrup_km"] == pytest.approx(np.sqrt([40, 50, 928, 40]), abs=0.05)
    assert found["rx_km"] == pytest.approx([-6, 8, 38, 0], abs=0.05)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (nrml("griddedRupture", "<griddedSurface/>"), "has a griddedSurface"),
        (nrml("simpleFaultRupture", SIMPLE.replace(">45<", ">135<")), "dip of 135"),
        (nrml("simpleFaultRupture", SIMPLE.replace(">12<", "><")), "no lowerSeismoDepth"),
        (nrml("simpleFaultRupture", SIMPLE.replace("</gml:pos", " 3</gml:pos")), "2 numbers each"),
        (nrml("simpleFaultRupture", SIMPLE)[:-9], "cut short"),
        (b"<!DOCTYPE nrml>" + nrml("simpleFaultRupture", SIMPLE), "DOCTYPE"),
    ],
    ids=range(6),
)
def test_bad_files_name_their_cause(data, cause):
    with pytest.raises(InputError, match=cause):
        parse(data, "x")


def test_other_nrml_is_skipped():
    with pytest.raises(NotForIngest, match="holds sourceModel"):
        parse(nrml("sourceModel", ""), "x")


@pytest.mark.parametrize("name", ["laquila_rupture", "rup"])
def test_real_files_match_their_own_numbers(corpus, name):
    text = (corpus / f"wild/ruptures/openquake/{name}.xml").read_text()
    (event,) = parse(text.encode(), "x").events
    (plane,) = event.planes
    said = {k: float(v) for k, v in re.findall(r'(\w+)(?:>|=")(-?[\d.]+)[<"]', text)}
    assert (event.magnitudes["Mw"], event.rake_deg) == (said["magnitude"], said["rake"])
    assert [event.latitude, event.longitude, event.depth_km] == [
        said[k] for k in ("lat", "lon", "depth")
    ]
    assert plane.dip_deg == pytest.approx(said["dip"], abs=0.01)
    corners = plane_corners(plane)
    depths_km = [said["upperSeismoDepth"], said["lowerSeismoDepth"]]
    assert corners[[0, 3], 2] == pytest.approx(depths_km)
    # Carried up to the ground, the plane meets the trace.
    up = corners[:2] - (corners[:1:-1] - corners[:2]) * depths_km[0] / np.diff(depths_km)
    trace = np.array(text.split("posList>")[1].split()[:4], dtype=float)
    assert up[:, [1, 0]].ravel() == pytest.approx(trace, abs=1e-4)

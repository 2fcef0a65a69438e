"""Distances beside those of OpenQuake's hazardlib 3.24.1, at 20 sites around each rupture.

In the table, rrup_km and rjb_km are from a ComplexFaultSurface between the file's edges, with a
mesh of 0.1 km (0.25 km for Michoacan), and rx_km is from a PlanarSurface. All three are from a
MultiSurface for Ridgecrest. The rectangle_ columns are from nfval's fitted rectangle instead, cut
into tiles of at most 30 km so that OpenQuake's flat planes follow the Earth's curve.
"""

from pathlib import Path

import pandas as pd
import pytest

from nfval.formats.reading import parse
from nfval.source.distances import distances
from nfval.source.earthquake import Earthquake

EXPECTED = pd.read_csv(Path(__file__).with_name("openquake_distances.csv"))
FILES = {
    "ridgecrest": "events/ridgecrest-2019/rupture.json",
    "kumamoto": "events/kumamoto-2016-0416-0125/rupture_USGS.json",
    "northridge": "ruptures/northridge-1994/northridge_fault.txt",
    "michoacan": "events/michoacan-1985/rupture_USGS.json",
}
DISTANCES = ("rrup_km", "rjb_km", "rx_km")


def assert_agrees(corpus, rupture, distance, column, **changes):
    (event,) = parse((corpus / FILES[rupture]).read_bytes(), "rupture").events
    sites = EXPECTED[EXPECTED.rupture == rupture]
    planes = tuple(plane.model_copy(update=changes) for plane in event.planes)
    ours = distances(Earthquake(planes=planes), sites.latitude, sites.longitude)
    assert len(sites) == 20
    assert ours[distance] == pytest.approx(sites[column].to_numpy(), rel=0.01, abs=0.1)


@pytest.mark.parametrize("distance", DISTANCES)
@pytest.mark.parametrize("rupture", FILES)
def test_on_the_files_own_vertices(corpus, rupture, distance):
    assert_agrees(corpus, rupture, distance, distance)


@pytest.mark.parametrize("distance", DISTANCES)
@pytest.mark.parametrize("rupture", ["kumamoto", "northridge", "michoacan"])
def test_on_the_same_rectangle(corpus, rupture, distance):
    assert_agrees(corpus, rupture, distance, f"rectangle_{distance}", outline=())

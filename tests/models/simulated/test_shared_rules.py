"""What the simulators must do alike."""

import numpy as np
import pandas as pd
import pytest

from nfval.models.registry import get_model
from nfval.source.distances import distances
from nfval.source.earthquake import FaultPlane
from nfval.source.geometry import plane_corners, plane_from_hypocentre
from tests.models.cases import quake, run
from tests.models.test_checked import cache, ready  # noqa: F401 - a fixture

PLANE = plane_from_hypocentre(0, 0, 6, 0, 40, 6, 5, 3, 2.5)
SITE = {"name": "a", "latitude": 0.05, "longitude": 0.3, "vs30": 700.0}


def earthquake(**fields):
    return quake(5.6, latitude=0, longitude=0, depth_km=6, planes=(PLANE,), **fields)


@pytest.mark.parametrize("name", ["recipe-sgf", "normal-mode"])
@pytest.mark.parametrize(
    ("setting", "mechanism", "rake_deg"), [("interplate", "reverse", 90), (None, "strike-slip", 0)]
)
def test_an_unknown_rake_has_one_default(name, setting, mechanism, rake_deg):
    model, unknown = ready(name), earthquake(tectonic_type=setting)
    stated, other = (
        earthquake(tectonic_type=setting, rake_deg=r) for r in (rake_deg, 90 - rake_deg)
    )
    assumed, same, different = (
        model.realization(each, SITE, run(), 0).h1 for each in (unknown, stated, other)
    )
    np.testing.assert_array_equal(assumed, same)
    assert not np.array_equal(assumed, different)
    notes = model.checked_inputs(unknown, pd.DataFrame([SITE])).assumptions.per_site()[0]
    assert f"no rake: {mechanism} assumed" in notes


@pytest.mark.parametrize("name", ["recipe-sgf", "normal-mode", "watabe-synthesis"])
def test_on_the_motions_clock_the_shaking_comes_with_the_s_wave(name):
    model = ready(name) if name == "normal-mode" else get_model(name)
    motion = model.realization(earthquake(), SITE, run(), 0)
    energy = np.cumsum(motion.h1**2 + motion.h2**2)
    onset_s = motion.start_s + np.searchsorted(energy, 0.05 * energy[-1]) * motion.dt_s
    assert onset_s == pytest.approx(np.linalg.norm([33.4, 5.5, 6]) / 3.5, abs=2)


@pytest.mark.parametrize("name", ["emp2", "recipe-sgf", "normal-mode", "watabe-synthesis"])
def test_planes_that_differ_from_their_outline_are_an_assumption(name):
    model = ready(name) if name == "normal-mode" else get_model(name)

    def notes(bottom_north_deg):
        corners = plane_corners(PLANE)
        corners[2:, 0] += bottom_north_deg
        plane = FaultPlane(**PLANE.model_dump(), outline=[corners.tolist()])
        drawn = earthquake().model_copy(update={"planes": (plane,)})
        site = {**SITE, "latitude": 0.1, "longitude": 0.02}
        site["rrup_km"] = float(distances(drawn, 0.1, 0.02)["rrup_km"])
        return model.checked_inputs(drawn, pd.DataFrame([site])).assumptions.per_site()[0] or ""

    assert "outline" not in notes(0.001) and "moved" not in notes(0.001)
    assert notes(0.06).count("fitted to the drawn outline, up to 6.6 km") == 1
    assert "station moved to its stated Rrup" in notes(0.06)

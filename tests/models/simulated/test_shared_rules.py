"""What the simulators must do alike."""

import numpy as np
import pandas as pd
import pytest

from nfval.models.registry import get_model
from nfval.source.geometry import plane_from_hypocentre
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

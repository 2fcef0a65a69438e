"""The mode sum against wavenumber integration, with no shift and no scaling."""

import numpy as np
import pytest
from scipy.signal import butter, sosfilt

from nfval.models.simulated.normal_mode.synthesis import (
    Reach,
    acceleration,
    load_modes,
    moment_tensor,
)
from nfval.site.crusts import Crust, CrustLayer
from tests.models.simulated.normal_mode import pygrt_tables as oracle

SOURCES = [(depth, far) for depth, distances in oracle.DISTANCES_KM.items() for far in distances]
FIELDS = ("thickness_km", "vp_km_s", "vs_km_s", "density_g_cm3", "qp", "qs")


@pytest.fixture(scope="module")
def cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("NFVAL_CACHE", str(tmp_path_factory.mktemp("modes")))
        yield


def modes_for(loss):
    rows = oracle.LAYERS[:, : 6 if loss == "lossy" else 4]
    crust = Crust(layers=tuple(CrustLayer(**dict(zip(FIELDS, row, strict=False))) for row in rows))
    duration_s = oracle.SAMPLES * oracle.DT_S
    return load_modes(crust, Reach(fmax_hz=5, distance_km=60, depth_km=10, duration_s=duration_s))


@pytest.fixture(scope="module", params=["elastic", "lossy"])
def earth(request, cache):
    return request.param, modes_for(request.param)


def compare(loss, modes, mechanism, depth_km, distance_km):
    """Peak ratios and correlations, by band and component."""
    with np.load(oracle.TABLES) as tables:
        expected = tables[oracle.name(loss, mechanism, depth_km, distance_km)].astype(float)
    azimuth = np.radians(oracle.AZIMUTH_DEG)
    summed = acceleration(
        modes,
        np.array([-distance_km * np.sin(azimuth)]),
        np.array([-distance_km * np.cos(azimuth)]),
        np.array([float(depth_km)]),
        np.array([moment_tensor(*oracle.MECHANISMS[mechanism], oracle.MOMENT_NM)]),
        lambda frequencies_hz: oracle.moment_rate(frequencies_hz)[None],
        oracle.DT_S,
    )[:, : oracle.SAMPLES]
    # A step's acceleration is nearly all at the top of the band, which would hide the rest.
    below_1_hz = butter(6, 1, fs=1 / oracle.DT_S, output="sos")
    ours, theirs = (np.array([each, sosfilt(below_1_hz, each)]) for each in (summed, expected))
    ratios = np.abs(ours).max(axis=-1) / np.abs(theirs).max(axis=-1)
    norms = np.linalg.norm(ours, axis=-1) * np.linalg.norm(theirs, axis=-1)
    return ratios, (ours * theirs).sum(axis=-1) / norms


@pytest.mark.parametrize(("depth_km", "distance_km"), SOURCES)
@pytest.mark.parametrize("mechanism", oracle.MECHANISMS)
def test_three_components_match_up_to_5_hz(earth, mechanism, depth_km, distance_km):
    ratios, correlations = compare(*earth, mechanism, depth_km, distance_km)
    np.testing.assert_allclose(ratios, 1, atol=0.05)
    assert correlations.min() > 0.98

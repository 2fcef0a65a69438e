import numpy as np
import pytest
from pydantic import ValidationError

from nfval.models.simulated.emp.ground import Ground, LogLayer, softness
from nfval.models.simulated.emp.table import FREQUENCIES_HZ
from nfval.site.profiles import generic_velocities


def test_softness_against_a_plain_integral():
    assert softness([LogLayer(thickness_m=200, blow_count=0)]) == pytest.approx(1, abs=1e-3)
    z = np.arange(0.0005, 25, 0.001)
    plain = 0.264 * np.exp(-0.04 * np.where(z < 6, 4, 30) - 0.14 * z).sum() * 0.001 - 0.885
    log = [{"thickness_m": 6, "blow_count": 4}, {"thickness_m": 19, "blow_count": 30}]
    np.testing.assert_allclose(Ground(log=log).gain(None), 2.09**plain, rtol=1e-6)


@pytest.mark.parametrize(("sn", "factor"), [(0, 1), (0.6, 1.56), (1, 1.56)])
def test_the_factor_of_sn_levels_off(sn, factor):
    assert Ground(sn=sn).gain(400) == pytest.approx(factor, abs=0.005)


def test_a_layer_resonates_at_its_quarter_wavelength():
    layers = [
        {"thickness_m": 20, "vs_m_s": 197.6, "density_g_cm3": 2},
        {"vs_m_s": 592.8, "density_g_cm3": 2},
    ]
    gain = Ground(profile={"layers": layers}).gain(None)[:80]
    assert FREQUENCIES_HZ[gain.argmax()] == 2.47
    assert gain.max() == pytest.approx(3, rel=0.01)


def test_the_reference_ground_is_not_counted_twice():
    edges_m, speeds = generic_velocities(400)
    layers = [
        {"thickness_m": thickness, "vs_m_s": vs, "density_g_cm3": 2.1}
        for thickness, vs in zip(np.diff(edges_m)[:60], speeds, strict=False)
    ]
    ground = Ground(profile={"layers": [*layers, {"vs_m_s": speeds[60], "density_g_cm3": 2.1}]})
    assert np.median(ground.gain(None)) > 1.6
    assert np.median(ground.gain(400)) == pytest.approx(1, abs=0.25)


@pytest.mark.parametrize(
    ("fields", "message"),
    [({}, "one of"), ({"log": [{"thickness_m": 5, "blow_count": 2}]}, "20 m")],
)
def test_unusable_ground(fields, message):
    with pytest.raises(ValidationError, match=message):
        Ground(**fields)

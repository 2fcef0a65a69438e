import numpy as np
import pytest

from nfval.models.simulated.normal_mode.elements import make_mesh
from nfval.models.simulated.normal_mode.mode_sum import ModeSum
from nfval.models.simulated.normal_mode.modes import Oscillations, phase_velocity_km_s
from nfval.site.crusts import Crust, CrustLayer


def crust_of(*rows):
    names = ("thickness_km", "vp_km_s", "vs_km_s", "density_g_cm3", "qp", "qs")
    return Crust(layers=[CrustLayer(**dict(zip(names, row, strict=False))) for row in rows])


LAYERED = crust_of(
    (1, 3.6, 2.0, 2.3),
    (4, 5.4, 3.1, 2.6),
    (12, 6.1, 3.5, 2.7),
    (8, 6.8, 3.9, 2.9),
    (0, 8, 4.5, 3.3),
)


@pytest.mark.parametrize(
    ("spheroidal", "expected"),
    [(False, [2.20772, 3.20626, 3.50322, 3.55478]), (True, [2.05342, 3.06840, 3.40420, 3.53808])],
)
def test_phase_velocities_at_1_hz_are_those_of_pygrt_and_disba(spheroidal, expected):
    found = [phase_velocity_km_s(LAYERED, 1.0, spheroidal, overtone) for overtone in range(4)]
    assert found == pytest.approx(expected, abs=2e-5)


def test_rayleigh_wave_of_a_poisson_half_space():
    found = phase_velocity_km_s(crust_of((0, 3 * 3**0.5, 3, 2.7)), 2.0, True)
    assert found == pytest.approx(3 * np.sqrt(2 - 2 / 3**0.5), rel=1e-5)


@pytest.mark.parametrize("k", [0.0, 0.7, 3.0])
def test_closed_form_is_the_sum_over_single_modes(k):
    mesh = make_mesh(LAYERED, 1.0, 40.0)
    omega = np.array([0.5, 3.0, 6.0]) - 0.1j
    closed = ModeSum(mesh, None, omega).at(np.array([k]), len(mesh), len(mesh))[0, :-1]
    for spheroidal, pairs in ((True, slice(0, 4)), (False, slice(4, 5))):
        own, shapes = Oscillations(mesh, spheroidal).modes(k)
        summed = np.einsum("sn,zcn,nf->zscf", shapes[0], shapes, 1 / (own[:, None] ** 2 - omega**2))
        summed = summed.reshape(len(shapes), -1, len(omega))
        assert np.abs(closed[:, pairs] - summed).max() < 1e-6 * np.abs(summed).max()


def test_half_space_impedance_is_the_limit_of_a_deep_box():
    omega, k = np.array([1.0, 4.0]) - 0.4j, np.array([0.1, 0.6, 1.2])
    short, deep = make_mesh(LAYERED, 1.0, 25.0), make_mesh(LAYERED, 1.0, 200.0)
    open_ = ModeSum(short, LAYERED.layers[-1], omega).at(k, len(short), len(short))
    boxed = ModeSum(deep, None, omega).at(k, len(deep), len(short))
    assert np.abs(open_ - boxed).max() < 1e-5 * np.abs(boxed).max()

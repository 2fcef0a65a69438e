"""Single free oscillations of an elastic crust on a rigid floor, at a fixed wavenumber."""

import numpy as np
from scipy.linalg import eig_banded
from scipy.optimize import brentq

from nfval.models.simulated.normal_mode.elements import (
    DEGREE,
    Element,
    make_mesh,
    mass,
    moduli,
    stiffness,
)
from nfval.site.crusts import Crust


class Oscillations:
    """The toroidal or spheroidal eigenproblem of a mesh, in banded symmetric form."""

    def __init__(self, mesh: list[Element], spheroidal: bool) -> None:
        self._width = width = 1 + spheroidal
        size = (DEGREE + 1) * width
        count = (len(mesh) * DEGREE + 1) * width
        bands, masses = np.zeros((3, size, count)), np.zeros(count)
        rows, columns = np.tril_indices(size)
        for index, element in enumerate(mesh):
            start = index * DEGREE * width
            local = np.tensordot(moduli(element.layer), stiffness(element.height_km, spheroidal), 1)
            bands[:, rows - columns, start + columns] += local[:, rows, columns]
            masses[start : start + size] += mass(element, spheroidal)
        self._scale = masses[:-width] ** -0.5
        padded = np.concatenate([self._scale, np.zeros(size)])
        below = np.array([padded[i : i + count - width] for i in range(size)])
        self._bands = bands[:, :, :-width] * below * self._scale

    def _matrix(self, wavenumber: float) -> np.ndarray:
        return np.tensordot(wavenumber ** np.arange(3), self._bands, 1)

    def omega(self, wavenumber: float, overtone: int) -> float:
        """One mode's angular frequency."""
        (square,) = eig_banded(
            self._matrix(wavenumber),
            lower=True,
            eigvals_only=True,
            select="i",
            select_range=(overtone, overtone),
        )
        return float(np.sqrt(square))

    def modes(self, wavenumber: float) -> tuple[np.ndarray, np.ndarray]:
        """Every angular frequency, and the shapes [node, W or (V, U), mode] of unit mass."""
        squares, vectors = eig_banded(self._matrix(wavenumber), lower=True)
        shapes = vectors * self._scale[:, None]
        return np.sqrt(squares), shapes.reshape(-1, self._width, len(squares))


def phase_velocity_km_s(
    crust: Crust,
    frequency_hz: float,
    spheroidal: bool,
    overtone: int = 0,
    floor_km: float | None = None,
) -> float:
    """The phase velocity of a trapped Rayleigh (spheroidal) or Love mode, without loss."""
    speeds = [layer.vs_km_s for layer in crust.layers]
    if floor_km is None:
        floor_km = sum(layer.thickness_km for layer in crust.layers)
        floor_km += 6 * speeds[-1] / frequency_hz
    problem = Oscillations(make_mesh(crust, frequency_hz, floor_km, wavelengths=0.6), spheroidal)
    omega = 2 * np.pi * frequency_hz
    wavenumber = brentq(
        lambda k: problem.omega(k, overtone) - omega, 0, 2 * omega / min(speeds), rtol=1e-8
    )
    return float(omega / wavenumber)


def greatest_wavenumber(crust: Crust, frequency_hz: float) -> float:
    """The wavenumber, per km, of the slowest mode that moves the surface."""
    # A slow channel below this floor is cut off from the surface.
    floor_km = depth_km = 0.0
    cycles = 4.0
    for layer in crust.layers:
        floor_km = depth_km + cycles * layer.vs_km_s / frequency_hz
        depth_km += layer.thickness_km
        cycles -= layer.thickness_km * frequency_hz / layer.vs_km_s
        if cycles <= 0:
            break
    slowest = min(
        phase_velocity_km_s(crust, frequency_hz, kind, 0, floor_km) for kind in (False, True)
    )
    return 2 * np.pi * frequency_hz / slowest

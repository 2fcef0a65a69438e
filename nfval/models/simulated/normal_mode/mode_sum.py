"""The sum over all overtones at a fixed wavenumber, in closed form.

With stiffness K and mass M, the sum of φ(z) φ(0) / (ω_n² - ω²) over the modes is the response
(K - ω²M)⁻¹ to a force at the surface. Solving for that keeps the coupling of the modes by Q,
and lets the half-space stand as an impedance in place of a deep box.
"""

import numpy as np
from numba import njit

from nfval.models.simulated.normal_mode.elements import (
    DEGREE,
    PAIRS,
    Element,
    mass,
    moduli,
    stiffness,
)
from nfval.site.crusts import CrustLayer


class ModeSum:
    """The sums of a mesh at complex angular frequencies. Without `floor`, it is rigid below."""

    def __init__(self, mesh: list[Element], floor: CrustLayer | None, omega: np.ndarray) -> None:
        self._mesh, self._floor, self._omega = mesh, floor, omega
        shapes = [(element.height_km, element.layer) for element in mesh]
        distinct = dict(zip(shapes, mesh, strict=True))
        order = {shape: index for index, shape in enumerate(distinct)}
        self._kinds = np.array([order[shape] for shape in shapes])
        elements = distinct.values()
        self._moduli = np.array([moduli(element.layer, omega) for element in elements])
        self._matrices = [
            (
                np.array([stiffness(element.height_km, spheroidal) for element in elements]),
                np.array([mass(element, spheroidal) for element in elements]),
            )
            for spheroidal in (False, True)
        ]

    def at(self, wavenumbers: np.ndarray, solved: int, kept: int) -> np.ndarray:
        """Sums [k, node, pair, frequency] in the top `kept` elements, of `solved` that move."""
        omega = self._omega
        out = np.empty((len(wavenumbers), kept * DEGREE + 1, PAIRS, len(omega)), np.complex64)
        floor = self._floor if solved == len(self._mesh) else self._mesh[solved].layer
        for (stiff, masses), impedance, first in zip(
            self._matrices, _impedances(floor, wavenumbers, omega), (4, 0), strict=True
        ):
            kinds = self._kinds[:solved]
            _solve(wavenumbers, omega**2, kinds, self._moduli, stiff, masses, impedance, out, first)
        return out


def _impedances(
    layer: CrustLayer | None, wavenumbers: np.ndarray, omega: np.ndarray
) -> list[np.ndarray]:
    """A half-space's toroidal and spheroidal stiffness [k, row, column, frequency]."""
    k = wavenumbers[:, None]
    if layer is None:
        rigid = np.full((len(k), 1, 1, len(omega)), 1e15 + 0j)
        return [rigid, rigid * np.eye(2)[:, :, None]]
    lame, mu = moduli(layer, omega)
    inertia = layer.density_g_cm3 * omega**2
    p, s = np.sqrt(k**2 - inertia / (lame + 2 * mu)), np.sqrt(k**2 - inertia / mu)
    ratio = inertia / (k**2 - p * s)
    cross = k * (2 * mu - ratio)
    blocks = np.array([[mu * s]]), np.array([[p * ratio, cross], [cross, s * ratio]])
    return [np.ascontiguousarray(np.moveaxis(block, 2, 0)) for block in blocks]


@njit(cache=True, fastmath=True, error_model="numpy", inline="always")
def _eliminate(matrix: np.ndarray, keep: int) -> None:
    """Eliminate the unknowns from `keep` on, in a symmetric [row, column, frequency].

    The lower triangle is used. Afterwards x[p] = sum over j < p of matrix[j, p] x[j].
    Damping makes the imaginary part definite, so no pivot is zero.
    """
    count = matrix.shape[2]
    for p in range(matrix.shape[0] - 1, keep - 1, -1):
        for f in range(count):
            pivot = matrix[p, p, f]
            matrix[p, p, f] = pivot.conjugate() * (-1 / (pivot.real**2 + pivot.imag**2))
        for i in range(p):
            factor, row, inverse = matrix[i, p], matrix[p, i], matrix[p, p]
            for f in range(count):
                factor[f] = row[f] * inverse[f]
            for j in range(i + 1):
                _add_product(matrix[i, j], factor, matrix[p, j])


@njit(cache=True, fastmath=True, inline="always")
def _add_product(total: np.ndarray, a: np.ndarray, b: np.ndarray) -> None:
    for f in range(len(total)):
        total[f] += a[f] * b[f]


@njit(cache=True, fastmath=True, error_model="numpy")
def _solve(
    wavenumbers: np.ndarray,
    omega2: np.ndarray,
    kinds: np.ndarray,
    lame: np.ndarray,
    stiff: np.ndarray,
    masses: np.ndarray,
    impedance: np.ndarray,
    out: np.ndarray,
    first: int,
) -> None:
    """Condense each kind of element to its ends, sweep up from the floor, and fill downward."""
    width, count = impedance.shape[1], len(omega2)
    size, ends = (DEGREE + 1) * width, 2 * width
    # Top, bottom, then the inner nodes.
    order = np.arange(size)
    order[ends:] -= width
    order[width:ends] += size - ends
    local = np.empty((kinds.max() + 1, size, size, count), np.complex128)
    joined = np.empty((len(kinds), ends, ends, count), np.complex128)
    motion = np.empty((size, count), np.complex128)
    for n, k in enumerate(wavenumbers):
        for kind in range(len(local)):
            for i in range(size):
                for j in range(i + 1):
                    terms = stiff[kind, :, :, order[i], order[j]]
                    a = terms[0, 0] + k * (terms[0, 1] + k * terms[0, 2])
                    b = terms[1, 0] + k * (terms[1, 1] + k * terms[1, 2])
                    m = masses[kind, order[i]] if i == j else 0.0
                    for f in range(count):
                        local[kind, i, j, f] = (
                            a * lame[kind, 0, f] + b * lame[kind, 1, f] - m * omega2[f]
                        )
            _eliminate(local[kind], ends)
        below = impedance[n]
        for e in range(len(kinds) - 1, -1, -1):
            for i in range(ends):
                for j in range(i + 1):
                    for f in range(count):
                        joined[e, i, j, f] = local[kinds[e], i, j, f]
                        if j >= width:
                            joined[e, i, j, f] += below[i - width, j - width, f]
            _eliminate(joined[e], width)
            below = joined[e]
        for force in range(width):
            for f in range(count):
                if width == 1:
                    motion[0, f] = 1 / below[0, 0, f]
                else:
                    determinant = below[0, 0, f] * below[1, 1, f] - below[1, 0, f] ** 2
                    motion[force, f] = below[1 - force, 1 - force, f] / determinant
                    motion[1 - force, f] = -below[1, 0, f] / determinant
            for e in range(out.shape[1] // DEGREE):
                for p in range(width, size):
                    factors = joined[e] if p < ends else local[kinds[e]]
                    motion[p] = 0
                    for j in range(p):
                        _add_product(motion[p], factors[j, p], motion[j])
                for p in range(size):
                    node, pair = e * DEGREE + order[p] // width, first + force * width + p % width
                    for f in range(count):
                        out[n, node, pair, f] = motion[p, f]
                for p in range(width):
                    for f in range(count):
                        motion[p, f] = motion[width + p, f]

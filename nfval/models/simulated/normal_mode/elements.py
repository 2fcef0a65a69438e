"""Spectral elements in depth: the matrices of a crust's oscillations at one wavenumber.

Depth z is down. With k along the wavevector and t across it, a toroidal shape is W t and a
spheroidal shape is V k + iU z. Units are km, s and g/cm³, so moduli are in GPa.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import accumulate
from math import ceil, inf

import numpy as np
from numpy.polynomial import legendre

from nfval.site.crusts import Crust, CrustLayer

DEGREE = 6
# Surface motion by motion at depth: VV, VU, UV, UU and WW.
PAIRS = 5
# An element spans no more than this many S wavelengths.
WAVELENGTHS = 1.1
# The crust's velocities are those of this frequency.
REFERENCE_HZ = 1.0

_POLYNOMIAL = legendre.Legendre.basis(DEGREE)
NODES = np.concatenate([[-1.0], np.sort(_POLYNOMIAL.deriv().roots().real), [1.0]])
WEIGHTS = 2 / (DEGREE * (DEGREE + 1) * _POLYNOMIAL(NODES) ** 2)
_LAGRANGE = np.linalg.inv(legendre.legvander(NODES, DEGREE))


def interpolation(positions: np.ndarray) -> np.ndarray:
    """Each node's weight [P, node] at positions from -1 (an element's top) to 1."""
    return legendre.legvander(positions, DEGREE) @ _LAGRANGE


DERIVATIVE = legendre.legvander(NODES, DEGREE - 1) @ legendre.legder(_LAGRANGE)


@dataclass(frozen=True)
class Element:
    top_km: float
    height_km: float
    layer: CrustLayer


def make_mesh(
    crust: Crust,
    frequency_hz: float,
    bottom_km: float,
    first_km: float = inf,
    wavelengths: float = WAVELENGTHS,
) -> list[Element]:
    """Elements down to `bottom_km`, growing from `first_km` at the surface."""
    mesh = []
    tops = [0.0, *accumulate(layer.thickness_km for layer in crust.layers[:-1])]
    for layer, top, base in zip(crust.layers, tops, [*tops[1:], inf], strict=True):
        base = min(base, bottom_km)
        if base <= top:
            continue
        longest = wavelengths * layer.vs_km_s / frequency_hz
        while (height := max(first_km, top)) < min(longest, (base - top) / 1.2):
            mesh.append(Element(top, height, layer))
            top += height
        count = ceil((base - top) / longest)
        height = (base - top) / count
        mesh += [Element(top + i * height, height, layer) for i in range(count)]
    return mesh


def moduli(layer: CrustLayer, omega: np.ndarray | None = None) -> np.ndarray:
    """Lamé's λ and μ: elastic, or with constant Q and its dispersion at complex `omega`."""

    def modulus(velocity: float, quality: float | None) -> np.ndarray:
        if omega is None:
            return np.array(layer.density_g_cm3 * velocity**2)
        # Kjartansson's (1979) law, which is causal at any Q.
        power = np.arctan(1 / quality) / np.pi if quality else 0.0
        scale = np.cos(np.pi * power / 2) * (1j * omega / (2 * np.pi * REFERENCE_HZ)) ** power
        return layer.density_g_cm3 * (velocity * scale) ** 2

    mu = modulus(layer.vs_km_s, layer.qs)
    return np.array([modulus(layer.vp_km_s, layer.qp) - 2 * mu, mu])


def stiffness(height_km: float, spheroidal: bool) -> np.ndarray:
    """An element's stiffness as [λ or μ, power of k, row, column]. V and U alternate."""
    value, slope = np.eye(DEGREE + 1), DERIVATIVE * 2 / height_km
    weights = WEIGHTS[:, None] * height_km / 2

    def square(plain: np.ndarray, times_k: np.ndarray) -> np.ndarray:
        cross = plain.T @ (weights * times_k)
        return np.array(
            [plain.T @ (weights * plain), cross + cross.T, times_k.T @ (weights * times_k)]
        )

    if not spheroidal:
        shear = square(slope, 0 * value) + square(0 * value, value)
        return np.array([0 * shear, shear])
    v, u, dv, du = (np.kron(a, b) for a in (value, slope) for b in ([1, 0], [0, 1]))
    return np.array([square(du, v), 2 * square(0 * v, v) + 2 * square(du, 0 * v) + square(dv, -u)])


def mass(element: Element, spheroidal: bool) -> np.ndarray:
    """The diagonal of an element's mass matrix."""
    return np.repeat(WEIGHTS * element.height_km / 2 * element.layer.density_g_cm3, 1 + spheroidal)

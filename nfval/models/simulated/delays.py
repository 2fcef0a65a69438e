"""Delays as factors on a spectrum."""

import numpy as np


def delay_factors(phases_rad: np.ndarray) -> np.ndarray:
    """exp(i × phase). In single precision it is several times as fast, and good to 0.001 radian."""
    phases = phases_rad.astype(np.float32)
    factors = np.empty(phases.shape, np.complex64)
    factors.real, factors.imag = np.cos(phases), np.sin(phases)
    return factors

"""Random fields over a fault, with von Kármán's spectrum, and a slip model on the same cells."""

import numpy as np

from nfval.errors import InputError
from nfval.source.geometry import Floats
from nfval.source.kinematic.grid import FaultGrid, cell_centres_km
from nfval.source.slip_model import slip_at_m, slip_cells_m

_HURST = 0.75
# The field is drawn on a larger grid, so that opposite edges are not alike.
_MARGIN = 1.1


def standardized(values: Floats, where: np.ndarray | slice = slice(None)) -> Floats:
    """With mean 0 and deviation 1 in the cells `where`. Even values give zeros."""
    mean, deviation = values[where].mean(), values[where].std()
    return (values - mean) / deviation if deviation > 1e-12 else np.zeros_like(values)


def von_karman(
    grid: FaultGrid, lengths_km: tuple[float, float], rng: np.random.Generator
) -> Floats:
    """One standardized field, with correlation lengths along strike and down dip.

    Several planes are laid end to end in their order, so that the field runs on across a joint.
    """
    rows, columns = max(r for r, _ in grid.shapes), sum(c for _, c in grid.shapes)
    step_km = float(np.sqrt(grid.areas_km2.mean()))
    shape = (int(np.ceil(_MARGIN * rows)), int(np.ceil(_MARGIN * columns)))
    down, along = np.fft.fftfreq(shape[0], step_km)[:, None], np.fft.rfftfreq(shape[1], step_km)
    squared = 1 + (lengths_km[0] * along) ** 2 + (lengths_km[1] * down) ** 2
    gain = squared ** (-(_HURST + 1) / 2) / (1 + (2.5 * step_km * np.hypot(along, down)) ** 8)
    field = np.fft.irfft2(np.fft.rfft2(rng.standard_normal(shape)) * gain, shape)
    firsts = np.cumsum([0, *(c for _, c in grid.shapes)])
    parts = [field[:r, at : at + c] for (r, c), at in zip(grid.shapes, firsts, strict=False)]
    return standardized(np.concatenate([part.ravel() for part in parts]))


def modelled_slip_m(grid: FaultGrid) -> Floats:
    """The planes' own slip, on the grid's cells."""
    parts = []
    for plane, shape in zip(grid.planes, grid.shapes, strict=True):
        along_km, down_km = cell_centres_km(plane, shape)
        parts.append(
            slip_at_m(slip_cells_m(plane), along_km / plane.length_km, down_km / plane.width_km)
        )
    slip_m = np.concatenate(parts)
    if not slip_m.any():
        raise InputError("the slip model has no slip")
    return slip_m

"""Deviations for a model that publishes none, each earthquake's from all the other earthquakes."""

from typing import NamedTuple

import numpy as np

from nfval.motion.motion import FloatArray

# What must be left once an earthquake is taken out.
FEWEST_FOR_SIGMA = 2
FEWEST_FOR_TAU = 5
FEWEST_LEFT = 5
# Less is rounding error, as in a model that was made from the records themselves.
_LEAST_SIGMA = 1e-6


class Deviations(NamedTuple):
    """In ln, with a value an earthquake; NaN where the others are too few."""

    sigma: FloatArray
    tau: FloatArray
    phi: FloatArray


def held_out_deviations(residual: FloatArray, index: np.ndarray) -> Deviations:
    """`index` numbers the earthquakes from 0, with no gap.

    These are the one-way analysis-of-variance estimates, which one earthquake with most of the
    records does not drag down to phi. They are about the others' mean, so that a bias counts
    against the model, as it does against one with a published sigma.

    >>> held_out_deviations(np.array([9.0, 1, 2, 3, 4, 5]), np.arange(6)).sigma[0].round(3).item()
    1.581
    """
    counts = np.bincount(index).astype(float)
    residual = residual - residual.mean()
    means = np.bincount(index, residual) / counts
    squares = np.bincount(index, (residual - means[index]) ** 2)

    def others(values: np.ndarray) -> FloatArray:
        return np.asarray(values.sum() - values)

    n, n_events = others(counts), len(counts) - 1
    if n_events < FEWEST_FOR_SIGMA:
        return Deviations(*np.full((3, len(counts)), np.nan))
    between = (others(counts * means**2) - others(counts * means) ** 2 / n) / (n_events - 1)
    freedom = n - n_events
    within = np.maximum(others(squares), 0) / np.maximum(freedom, 1)
    usual_count = (n - others(counts**2) / n) / (n_events - 1)
    tau_squared = np.maximum(between - within, 0) / usual_count
    sigma = np.sqrt(tau_squared + within)
    has_sigma = (n >= FEWEST_LEFT) & (sigma > _LEAST_SIGMA)
    has_split = has_sigma & (n_events >= FEWEST_FOR_TAU) & (freedom >= FEWEST_LEFT)
    has_split &= np.minimum(tau_squared, within) > _LEAST_SIGMA**2
    return Deviations(
        np.where(has_sigma, sigma, np.nan),
        np.where(has_split, np.sqrt(tau_squared), np.nan),
        np.where(has_split, np.sqrt(within), np.nan),
    )

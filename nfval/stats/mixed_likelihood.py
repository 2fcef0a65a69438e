"""The likelihood of a mean with up to two crossed random factors.

The covariance is noise * (I + a Za Za' + b Zb Zb'). The factor with more levels, b, has a diagonal
block and is eliminated, which leaves I + a M(b) on the levels of the other.

A variance ratio is handled as its position, ln(1 + ratio * records in the factor's largest level),
in which the deviance is smooth and close to a parabola, and zero is still zero.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg.lapack import dpotrf, dtrtrs

from nfval.motion.motion import FloatArray

LARGEST_RATIO = 1e8
# From here on, one spectrum of M costs about as much as that many factorizations.
MANY_LEVELS = 150
_CHOLESKYS_PER_SPECTRUM = 10
_MOST_OVERLAPS = 5_000_000


class Surface(NamedTuple):
    """Each array has a row for each position of factor a, and a column for each of b."""

    log_determinant: FloatArray
    squares: FloatArray
    mean: FloatArray
    mean_weight: FloatArray


class Likelihood:
    """Exact. Levels are numbered from 0; `a` is None where there is one factor."""

    is_exact = True

    def __init__(self, values: FloatArray, a: np.ndarray | None, b: np.ndarray) -> None:
        self.n_records = len(values)
        self.counts_b = np.bincount(b).astype(float)
        self.means_b = np.bincount(b, values) / self.counts_b
        within = values - self.means_b[b]
        self.within_squares = float(within @ within)
        if a is None:
            self.counts_a: FloatArray = np.zeros(0)
            self.within_a: np.ndarray = np.zeros(0)
            self.crossing = sparse.csr_array((0, len(self.counts_b)))
        else:
            self.counts_a = np.bincount(a).astype(float)
            self.within_a = np.bincount(a, within)
            self.crossing = sparse.csr_array((np.ones(len(a)), (a, b)))
        self.largest = np.array([self.counts_a.max(initial=1), self.counts_b.max()])
        self.limits = np.log1p(LARGEST_RATIO * self.largest) * [a is not None, 1]
        self._distinct_counts = np.unique(self.counts_b, return_counts=True)
        self._overlaps: sparse.csr_array | FloatArray | None = None

    def ratios(self, position: FloatArray) -> FloatArray:
        """The last axis is the factor."""
        return np.expm1(position) / self.largest

    def surface(self, positions_a: FloatArray, positions_b: FloatArray) -> Surface:
        a, b = np.expm1(positions_a) / self.largest[0], np.expm1(positions_b) / self.largest[1]
        kept = 1 / (1 + b[:, None] * self.counts_b)
        weights = kept * self.counts_b
        log_determinant = -np.log(kept).sum(axis=1)[None]
        products = np.array(
            [
                self.within_squares + weights @ self.means_b**2,
                weights @ self.means_b,
                weights.sum(1),
            ]
        )[:, None]
        if len(self.counts_a):
            more, explained = self._factor_a(a, b, self._sums_a(kept))
            log_determinant, products = log_determinant + more, products - explained
        mean = products[1] / products[2]
        squares = np.maximum(products[0] - mean * products[1], 1e-300)
        return Surface(log_determinant, squares, mean, products[2])

    def terms(
        self, position: FloatArray, mean: float, mean_weight: float
    ) -> list[tuple[FloatArray, FloatArray]]:
        """For a and for b: each level's term, and its error variance in units of the noise."""
        a, b = self.ratios(position)
        kept = 1 / (1 + b * self.counts_b)
        solved_a, variance_a, passed_on = self._solve(a, b, self._sums_a(kept[None])[0])
        sums_b = np.column_stack([self.means_b * self.counts_b, self.counts_b])
        solved_b = (b * kept)[:, None] * (sums_b - self.crossing.T @ solved_a)
        variance_b = b * kept + (b * kept) ** 2 * passed_on
        return [
            (solved[:, 0] - mean * solved[:, 1], variance + solved[:, 1] ** 2 / mean_weight)
            for solved, variance in ((solved_a, variance_a), (solved_b, variance_b))
        ]

    def _sums_a(self, kept: FloatArray) -> FloatArray:
        """Sums of the values and of ones, with b's part taken out: (ratio b, level of a, 2)."""
        of_values = (self.crossing @ (kept * self.means_b).T).T + self.within_a
        return np.stack([of_values, (self.crossing @ kept.T).T], axis=-1)

    def _information(self, b: FloatArray) -> FloatArray:
        """M for each ratio in b."""
        size = len(self.counts_a)
        counts, repeats = self._distinct_counts
        if np.minimum(repeats * counts**2, size**2).sum() > _MOST_OVERLAPS:
            return np.array([np.diag(self.counts_a) - self._overlap(ratio) for ratio in b])
        if self._overlaps is None:
            self._overlaps = self._overlaps_by_count()
        shares = b / (1 + counts[:, None] * b)
        return np.diag(self.counts_a) - (self._overlaps @ shares).T.reshape(len(b), size, size)

    def _overlap(self, b: float) -> FloatArray:
        """For one ratio, where the sums by count would take too much memory."""
        size, n_levels = self.crossing.shape
        shares, batch = b / (1 + b * self.counts_b), 2_000_000 // size
        if size * n_levels > 30 * self.crossing.nnz:
            return (self.crossing.multiply(shares).tocsr() @ self.crossing.T).toarray()
        total = np.zeros((size, size))
        for start in range(0, n_levels, batch):
            block = self.crossing[:, start : start + batch].toarray()
            total += (block * shares[start : start + batch]) @ block.T
        return total

    def _overlaps_by_count(self) -> sparse.csr_array | FloatArray:
        """Levels of b with as many records have one weight, so their products are summed once."""
        size = len(self.counts_a)
        counts, group = np.unique(self.counts_b, return_inverse=True)
        if size * len(group) * len(counts) < 200_000:
            table = self.crossing.toarray()
            parts = (table * (group == np.arange(len(counts))[:, None])[:, None]) @ table.T
            return parts.reshape(len(counts), -1).T
        cells = self.crossing.tocoo()
        stacked = sparse.csr_array(
            (cells.data, (group[cells.col] * size + cells.row, cells.col)),
            shape=(len(counts) * size, len(group)),
        )
        return (stacked @ self.crossing.T).reshape(len(counts), size**2).T.tocsr()

    def _factor_a(
        self, a: FloatArray, b: FloatArray, sums: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        """What factor a adds to the log determinant, and takes from the three inner products."""
        if len(self.counts_a) >= MANY_LEVELS and len(a) <= _CHOLESKYS_PER_SPECTRUM:
            return self._factor_a_by_cholesky(a, b, sums)
        batch = max(1, 1_000_000 // len(self.counts_a) ** 2)
        spectra, projections = [], []
        for start in range(0, len(b), batch):
            # One decomposition serves every ratio of a.
            values, vectors = np.linalg.eigh(self._information(b[start : start + batch]))
            spectra.append(values)
            projections.append(vectors.transpose(0, 2, 1) @ sums[start : start + batch])
        scaled = 1 + a[:, None, None] * np.maximum(np.concatenate(spectra), 0)
        projected = np.concatenate(projections)
        pairs = projected[..., [0, 0, 1]] * projected[..., [0, 1, 1]]
        explained = np.einsum("abl,blp->pab", a[:, None, None] / scaled, pairs)
        return np.log(scaled).sum(axis=2), explained

    def _factor_a_by_cholesky(
        self, a: FloatArray, b: FloatArray, sums: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        log_determinant, explained = np.empty((len(a), len(b))), np.empty((3, len(a), len(b)))
        for j in range(len(b)):
            information = self._information(b[j : j + 1])[0]
            for i, ratio in enumerate(a):
                matrix = ratio * information
                matrix.flat[:: len(matrix) + 1] += 1
                # It is symmetric, and its transpose is in LAPACK's order.
                root, failure = dpotrf(matrix.T, lower=True, clean=False, overwrite_a=True)
                if failure:
                    raise ArithmeticError("the covariance is not positive")
                solved = dtrtrs(root, sums[j], lower=True)[0]
                log_determinant[i, j] = 2 * np.log(root.diagonal()).sum()
                explained[:, i, j] = ratio * (solved.T @ solved)[[0, 0, 1], [0, 1, 1]]
        return log_determinant, explained

    def _solve(
        self, a: float, b: float, sums: FloatArray
    ) -> tuple[FloatArray, FloatArray, FloatArray]:
        """With C = a / (I + a M): C sums, C's diagonal, and C summed over each level of b."""
        size, n_levels = self.crossing.shape
        if not size:
            return sums, np.zeros(0), np.zeros(n_levels)
        covariance = a * np.linalg.inv(np.eye(size) + a * self._information(np.array([b]))[0])
        by_b, batch = self.crossing.T.tocsr(), 2_000_000 // size
        blocks = [by_b[start : start + batch] for start in range(0, n_levels, batch)]
        passed_on = [((block @ covariance) * block.toarray()).sum(axis=1) for block in blocks]
        return covariance @ sums, np.diag(covariance), np.concatenate(passed_on)


def deviance(surface: Surface, n_records: int, restricted: bool) -> FloatArray:
    """Twice the negative log likelihood at the best mean and noise, less a constant."""
    value = surface.log_determinant + (n_records - restricted) * np.log(surface.squares)
    return value + np.log(np.maximum(surface.mean_weight, 1e-300)) if restricted else value

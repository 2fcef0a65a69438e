"""The crossed likelihood where both factors have too many levels for a dense matrix.

Systems are solved by conjugate gradients. The log determinant comes from the same iterations, run
on fixed random signs (stochastic Lanczos quadrature), so it is smooth and repeatable.
"""

import numpy as np

from nfval.motion.motion import FloatArray
from nfval.stats.mixed_likelihood import Likelihood

N_PROBES = 10
N_DRAWS = 64
MOST_STEPS = 400


class LargeLikelihood(Likelihood):
    is_exact = False

    def __init__(self, values: FloatArray, a: np.ndarray, b: np.ndarray) -> None:
        super().__init__(values, a, b)
        self._by_b = self.crossing.T.tocsr()
        self._squared = self.crossing.power(2)
        self._probes = np.random.default_rng(0).choice([-1.0, 1.0], (len(self.counts_a), N_PROBES))

    def _factor_a(
        self, a: FloatArray, b: FloatArray, sums: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        log_determinant, explained = np.empty((len(a), len(b))), np.empty((3, len(a), len(b)))
        for i, j in np.ndindex(len(a), len(b)):
            ratios = float(a[i]), float(b[j])
            diagonal = self._diagonal(*ratios)
            probes = self._probes * np.sqrt(diagonal)[:, None]
            solved, steps, turns = self._iterate(*ratios, np.hstack([sums[j], probes]), 1e-6)
            explained[:, i, j] = a[i] * (sums[j].T @ solved[:, :2])[[0, 0, 1], [0, 1, 1]]
            scaled_part = len(diagonal) * _mean_log_eigenvalue(steps[2:], turns[2:])
            log_determinant[i, j] = np.log(diagonal).sum() + scaled_part
        return log_determinant, explained

    def _solve(
        self, a: float, b: float, sums: FloatArray
    ) -> tuple[FloatArray, FloatArray, FloatArray]:
        """The variances are exact given the other levels; what those add is found from draws."""
        random = np.random.default_rng(0)
        cells = self.crossing.tocoo()
        shares = b / (1 + b * self.counts_b)
        size, n_levels = self.crossing.shape
        loads = np.empty((size, N_DRAWS))
        for draw in range(N_DRAWS):
            noise = np.sqrt(cells.data) * random.standard_normal(cells.nnz)
            of_b = np.bincount(cells.col, noise) * shares
            of_b += np.sqrt(b) / (1 + b * self.counts_b) * random.standard_normal(n_levels)
            loads[:, draw] = np.bincount(cells.row, noise) - self.crossing @ of_b
        loads = np.sqrt(a) * loads + random.standard_normal(loads.shape)
        solved = self._iterate(a, b, np.hstack([sums, loads]), 1e-10)[0]
        draws, diagonal = solved[:, 2:], self._diagonal(a, b)
        from_others = np.mean((draws - loads / diagonal[:, None]) ** 2, axis=1)
        variance = a * (1 / diagonal + from_others)
        shared = np.mean((self._by_b @ draws) ** 2, axis=1) - self._squared.T @ (draws**2).mean(1)
        return a * solved[:, :2], variance, np.maximum(self._squared.T @ variance + a * shared, 0)

    def _diagonal(self, a: float, b: float) -> FloatArray:
        return 1 + a * (self.counts_a - self._squared @ (b / (1 + b * self.counts_b)))

    def _iterate(
        self, a: float, b: float, loads: FloatArray, tolerance: float
    ) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Solves (I + a M) x = loads; also gives each column's step lengths and turns."""
        # By columns, so that both products run through the many levels of b in order.
        back = self._by_b.T.copy()
        back.data *= np.repeat(a * b / (1 + b * self.counts_b), np.diff(back.indptr))
        own, diagonal = (1 + a * self.counts_a)[:, None], self._diagonal(a, b)[:, None]
        solved, left, direction = np.zeros_like(loads), loads.copy(), loads / diagonal
        size = first_size = np.einsum("lc,lc->c", left, direction)
        steps, turns = [], []
        for _ in range(MOST_STEPS):
            image = own * direction - back @ (self._by_b @ direction)
            curvature = np.einsum("lc,lc->c", direction, image)
            step = np.divide(size, curvature, out=np.ones_like(size), where=curvature > 0)
            solved += step * direction
            left -= step * image
            scaled = left / diagonal
            new_size = np.einsum("lc,lc->c", left, scaled)
            turn = np.divide(new_size, size, out=np.zeros_like(size), where=size > 0)
            direction, size = scaled + turn * direction, new_size
            steps.append(step)
            turns.append(turn)
            if np.all(size <= tolerance**2 * first_size):
                return solved, np.array(steps).T, np.array(turns).T
        raise ArithmeticError("conjugate gradients did not converge")


def _mean_log_eigenvalue(steps: FloatArray, turns: FloatArray) -> float:
    n_probes, order = steps.shape
    index = np.arange(order)
    lanczos = np.zeros((n_probes, order, order))
    lanczos[:, index, index] = 1 / steps
    lanczos[:, index[1:], index[1:]] += (turns / steps)[:, :-1]
    lanczos[:, index[1:], index[:-1]] = (np.sqrt(turns) / steps)[:, :-1]
    values, vectors = np.linalg.eigh(lanczos)
    return float(np.sum(vectors[:, 0] ** 2 * np.log(values)) / n_probes)

"""The most likely variance ratios, and the likelihood region about them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.polynomial.chebyshev import chebpts2, chebvander

from nfval.motion.motion import FloatArray
from nfval.stats.mixed_likelihood import MANY_LEVELS, Likelihood, deviance

_ANGLES = np.arange(64) * np.pi / 32
_RAYS = np.round(np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)]), 12)
_ALONG = np.linspace(0, 1, 17)
# Closer together towards the region's edge, where the room left to the noise changes fastest.
_INSIDE = np.sin(np.linspace(0, np.pi / 2, 11))


class Optimum(NamedTuple):
    position: FloatArray
    curvature: FloatArray
    deviance: float


def most_likely(likelihood: Likelihood, restricted: bool) -> Optimum:
    """Newton's method within the bounds, from the best point of a grid."""
    free = likelihood.limits > 0
    spacing = 1e-3 if likelihood.is_exact else 1e-2
    offsets = [spacing * np.array([-1, 0, 1]) if is_free else np.zeros(1) for is_free in free]

    def around(position: FloatArray) -> tuple[float, FloatArray, FloatArray]:
        surface = likelihood.surface(position[0] + offsets[0], position[1] + offsets[1])
        d = np.broadcast_to(deviance(surface, likelihood.n_records, restricted), (3, 3))
        slope = np.array([d[2, 1] - d[0, 1], d[1, 2] - d[1, 0]]) / (2 * spacing)
        twist = (d[2, 2] + d[0, 0] - d[0, 2] - d[2, 0]) / 4
        bends = d[2, 1] + d[0, 1] - 2 * d[1, 1], d[1, 2] + d[1, 0] - 2 * d[1, 1]
        return float(d[1, 1]), slope, np.array([[bends[0], twist], [twist, bends[1]]]) / spacing**2

    position = _start(likelihood, restricted)
    value, slope, curvature = around(position)
    for _ in range(60):
        held = ((position <= 0) & (slope >= 0)) | ((position >= likelihood.limits) & (slope <= 0))
        moving = free & ~held
        if not moving.any():
            break
        bends, axes = np.linalg.eigh(curvature[moving][:, moving])
        step = np.zeros(2)
        step[moving] = -axes @ (slope[moving] @ axes / np.maximum(np.abs(bends), 1e-6))
        length = np.abs(step).max()
        if length < spacing / 10:
            # Convergence is quadratic: what remains is this step's square.
            position = np.clip(position + step, 0, likelihood.limits)
            break
        step *= min(1, 2 / length)
        for _ in range(12):
            trial = np.clip(position + step, 0, likelihood.limits)
            found = around(trial)
            if found[0] <= value + 1e-6:
                break
            step /= 3
        else:
            break
        position, (value, slope, curvature) = trial, found
    return Optimum(np.where(position < 1e-9, 0.0, position), curvature, value)


def _start(likelihood: Likelihood, restricted: bool) -> FloatArray:
    """Small samples can have two minima, so they get the finest grid."""
    if not likelihood.is_exact:
        return np.log1p(likelihood.largest)
    tops = np.minimum(np.log1p(100 * likelihood.largest), likelihood.limits)
    along_a = np.linspace(0, tops[0], 40 if tops[0] else 1)
    along_b = np.linspace(0, tops[1], 24 if len(likelihood.counts_a) < 40 else 8)
    if len(likelihood.counts_a) >= MANY_LEVELS:
        along_a, along_b = along_a[4::8], along_b[1::2]
    values = deviance(likelihood.surface(along_a, along_b), likelihood.n_records, restricted)
    row, column = np.unravel_index(np.argmin(values), values.shape)
    return np.array([along_a[row], along_b[column]])


class DevianceSurface:
    """The restricted deviance near its minimum, as a Chebyshev series over a box."""

    def __init__(self, likelihood: Likelihood, optimum: Optimum, cutoff: float) -> None:
        self.likelihood, self.centre = likelihood, optimum.position
        self.freedom = likelihood.n_records - 1
        free = likelihood.limits > 0
        curvature = optimum.curvature + np.diag(~free)
        reach = np.full((2, 2), 2.0)
        if np.linalg.eigvalsh(curvature)[0] > 1e-6:
            half_width = np.sqrt(2 * cutoff * np.diag(np.linalg.inv(curvature)))
            reach[:] = np.minimum(half_width * (1.3 + half_width / 4), 12)
        while True:
            self.low = np.maximum(self.centre - reach[0], 0)
            self.high = np.minimum(self.centre + reach[1], likelihood.limits)
            self._interpolate(optimum.deviance)
            edge = np.linspace(self.low, self.high, 33)
            sides = np.array([[edge, edge], [edge, edge]])
            for side, axis in np.ndindex(2, 2):
                sides[side, axis, :, axis] = (self.low, self.high)[side][axis]
            can_grow = np.array([self.low > 0, self.high < likelihood.limits])
            short = can_grow & (self._at(sides)[0].min(axis=-1) < cutoff)
            if not short.any():
                break
            reach[short] *= 2
        self._trace_rays(reach)

    def extremes(self, cutoffs: FloatArray, weights: FloatArray) -> FloatArray:
        """The least and greatest standard deviation within each cutoff of the best deviance.

        A row of `weights` says how much of a, b and the noise makes up that variance.
        """
        target = np.sqrt(cutoffs)[:, None]
        inside = self._roots <= target[..., None]
        last = len(_ALONG) - 1 - np.argmax(inside[..., ::-1], axis=-1)
        following, ray = np.minimum(last + 1, len(_ALONG) - 1), np.arange(len(self._ends))
        below, above = self._roots[ray, last], self._roots[ray, following]
        part = np.clip((target - below) / np.maximum(above - below, 1e-12), 0, 1)
        radius = _ALONG[last] + part * (_ALONG[following] - _ALONG[last])
        points = self.centre + (radius[..., None] * _INSIDE)[..., None] * self._ends[:, None]
        excess, log_squares = self._at(points)
        room = np.maximum(cutoffs[:, None, None] - excess, 0) / self.freedom
        ratios = self.likelihood.ratios(np.where(points < 1e-9, 0, points))
        scale = np.einsum("trpf,tf->trp", ratios, weights[:, :2]) + weights[:, 2, None, None]
        variance = scale * np.exp(log_squares + _noise_limits(room)) / self.freedom
        return np.sqrt([variance[0].min(axis=(1, 2)), variance[1].max(axis=(1, 2))]).T

    def _interpolate(self, least: float) -> None:
        widths = self.high - self.low
        nodes = [chebpts2(5 + int(1.5 * width)) if width else np.zeros(1) for width in widths]
        along = [self.low[i] + widths[i] * (nodes[i] + 1) / 2 for i in range(2)]
        surface = self.likelihood.surface(*along)
        excess = deviance(surface, self.likelihood.n_records, True) - least
        left, right = (np.linalg.inv(chebvander(x, len(x) - 1)) for x in nodes)
        self._series = left @ np.array([excess, np.log(surface.squares)]) @ right.T

    def _at(self, points: FloatArray) -> FloatArray:
        """The deviance over its least, and the log of the sum of squares."""
        unit = 2 * (points.reshape(-1, 2) - self.low) / np.maximum(self.high - self.low, 1e-300) - 1
        left, right = (chebvander(unit[:, i], self._series.shape[i + 1] - 1) for i in range(2))
        values = np.einsum("spj,pj->sp", left @ self._series, right)
        return values.reshape(2, *points.shape[:-1])

    def _trace_rays(self, reach: FloatArray) -> None:
        """Along a ray from the centre, the root of the excess deviance is nearly straight."""
        rays = _RAYS if self.likelihood.limits[0] else _RAYS[[16, 48]]
        rays = rays * np.where(rays < 0, reach[0], reach[1])
        space = np.where(rays < 0, self.low, self.high) - self.centre
        lengths = np.divide(space, rays, out=np.full(rays.shape, np.inf), where=rays != 0)
        self._ends = rays * lengths.min(axis=1, keepdims=True)
        excess = self._at(self.centre + _ALONG[:, None] * self._ends[:, None])[0]
        self._roots = np.sqrt(np.maximum(excess, 0))
        self._roots[:, 0] = 0


def _noise_limits(room: FloatArray) -> FloatArray:
    """Both roots of t + exp(-t) - 1 = room, where t is the log of the noise over its best value."""
    root = np.sqrt(2 * room) + 1e-12
    t = np.array([-np.log1p(root + room * 2 / 3), root + room / 3])
    for _ in range(2):
        change = np.expm1(-t)
        t += (t + change - room) / change
    return t

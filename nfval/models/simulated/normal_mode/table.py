"""Tabulate the mode sums, one band of frequencies at a time."""

from collections.abc import Callable, Iterator

import numpy as np
from scipy.special import i0

from nfval.models.simulated.normal_mode.elements import DEGREE
from nfval.models.simulated.normal_mode.mode_sum import ModeSum
from nfval.models.simulated.normal_mode.plan import TAPS, Band, Plan

Progress = Callable[[int, int], None]
_CHUNK = 64
_KAISER = 6.3


def tabulate(plan: Plan, on_progress: Progress | None = None) -> Iterator[np.ndarray]:
    """The blocks [node, pair, wavenumber, frequency] of each band and element, in turn."""
    total, done = sum(int(band.summed.sum()) for band in plan.bands), 0
    for band in plan.bands:
        sums = ModeSum(plan.mesh, plan.crust.layers[-1], plan.omega[band.frequencies])
        shapes = [band.shape(element) for element in range(plan.kept)]
        blocks = [np.zeros((k, nodes, pairs, f), np.complex64) for nodes, pairs, k, f in shapes]
        for start in range(0, band.summed[0], _CHUNK):
            indices = np.arange(start, min(start + _CHUNK, band.summed[0]))
            _add(plan, band, sums, indices, blocks)
            done += int(np.clip(band.summed - start, 0, _CHUNK).sum())
            if on_progress:
                on_progress(done, total)
        for block in blocks:
            yield np.ascontiguousarray(block.transpose(1, 2, 0, 3))


def _add(
    plan: Plan, band: Band, sums: ModeSum, indices: np.ndarray, blocks: list[np.ndarray]
) -> None:
    """Add some wavenumbers' share of the integral over k dk / 2π."""
    k = indices * plan.step
    solved = int((band.summed > indices[0]).sum())
    kept = min(solved, plan.kept)
    values = sums.at(k, solved, kept)
    fade = np.clip((k[:, None] - plan.fade_from[band.frequencies]) / plan.fade_per_km, 0, 1)
    if fade.any():
        smooth = 1 - fade + np.sin(2 * np.pi * fade) / (2 * np.pi)
        values *= smooth.astype(np.float32)[:, None, None, :]

    # Within the reach, J(kr) varies slowly enough in k to be interpolated from fewer
    # wavenumbers; the interpolation's weights are applied to the sums instead, once.
    low = int(k[0] / plan.stored_step)
    offsets = (plan.wavenumbers[low:, None] - k) / plan.stored_step
    offsets = offsets[offsets[:, -1] < TAPS]
    inside = np.maximum(1 - (offsets / TAPS) ** 2, 0)
    spread = np.sinc(offsets) * i0(_KAISER * np.sqrt(inside)) / i0(_KAISER) * (inside > 0)
    # The weight at k = 0 is the trapezoid rule's end correction.
    weights = (spread * np.maximum(k, plan.step / 12) * plan.step / (2 * np.pi)).astype(np.float32)
    flat = weights @ values.view(np.float32).reshape(len(k), -1)
    moved = flat.view(np.complex64).reshape(-1, *values.shape[1:])
    for element in range(kept):
        target = blocks[element][low : low + len(moved)]
        target += moved[: len(target), element * DEGREE : (element + 1) * DEGREE + 1]

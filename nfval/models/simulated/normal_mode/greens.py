"""Spectra of point sources, from the mode sums at their depth and Bessel functions."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from scipy.special import j0, j1

from nfval.models.simulated.normal_mode.elements import DEGREE, DERIVATIVE, NODES, interpolation
from nfval.models.simulated.normal_mode.plan import Plan

# The first of the radial, transverse and downward motions that each strain drives, and how many.
_DRIVES = ((0, 2), (0, 1), (0, 2), (2, 1), (2, 1), (2, 1), (0, 2), (0, 2))


def point_spectra(
    plan: Plan,
    blocks: list[list[np.ndarray]],
    element: int,
    offsets_km: np.ndarray,
    tensors: np.ndarray,
) -> np.ndarray:
    """Displacement over moment [north east up, P, frequency], for sources in one element.

    `offsets_km` is [north east down, P], from the site, in order of depth.
    """
    north, east, depth = offsets_km
    azimuth = np.arctan2(-east, -north)
    cos, sin = np.cos(azimuth), np.sin(azimuth)
    axes = np.zeros((len(depth), 3, 3))
    axes[:, 0, 0], axes[:, 0, 1], axes[:, 1, 0], axes[:, 1, 1] = cos, sin, -sin, cos
    axes[:, 2, 2] = 1
    k = plan.wavenumbers[: max(band.stored[element] for band in plan.bands)]
    patterns = _patterns(np.hypot(north, east)[:, None] * k, axes @ tensors @ axes.swapaxes(1, 2))

    cell = plan.mesh[element]
    positions = np.round(2 * (depth - cell.top_km) / cell.height_km - 1, 6)
    levels, starts = np.unique(positions, return_index=True)
    if len(levels) <= DEGREE:
        groups = [slice(a, b) for a, b in zip(starts, [*starts[1:], len(depth)], strict=True)]
        shares = np.ones((len(depth), len(levels)), np.float32)
    else:
        levels, groups = NODES, [slice(None)] * len(NODES)
        shares = interpolation(positions).astype(np.float32)
    values = interpolation(levels)
    weights = np.stack([values, values @ DERIVATIVE * 2 / cell.height_km], 1).astype(np.float32)

    motion = np.zeros((len(depth), 3, 2 * len(plan.omega)), np.float32)
    for band, row in zip(plan.bands, blocks, strict=True):
        block = row[element].view(np.float32)
        count = block.shape[2]
        columns = slice(2 * band.frequencies.start, 2 * band.frequencies.stop)
        for level, group in enumerate(groups):
            strains = _strains(np.tensordot(weights[level], block, 1), k[:count])
            for strain, pattern, (first, many) in zip(strains, patterns, _DRIVES, strict=True):
                part = pattern[group, :, :count].reshape(-1, count) @ strain
                part = part.reshape(-1, many, strain.shape[1]) * shares[group, level, None, None]
                motion[group, first : first + many, columns] += part
    radial, transverse, down = motion.view(np.complex64).swapaxes(0, 1)
    cos, sin = cos[:, None], sin[:, None]
    return np.array([radial * cos - transverse * sin, radial * sin + transverse * cos, -down])


def _strains(sums: np.ndarray, wavenumbers: np.ndarray) -> list[np.ndarray]:
    """kV, U' and V' - kU for surface motions V and then U; kW and W' for surface motion W."""
    (vv, vu, uv, uu, ww), (dvv, dvu, duv, duu, dww) = sums
    k = wavenumbers[:, None].astype(np.float32)
    return [k * vv, dvu, dvv - k * vu, k * uv, duu, duv - k * uu, k * ww, dww]


def distance_responses(
    plan: Plan, blocks: list[list[np.ndarray]], depths_km: Sequence[float], distances_km: np.ndarray
) -> Iterator[np.ndarray]:
    """Displacement over moment [distance, 8, frequency], for any shear source at each depth.

    With r towards the site, t to its right and z down, and h = (Mrr - Mtt) / 2, the responses are:
    radial to h, Mzz and Mrz; downward to the same three; transverse to Mrt and Mtz.
    """
    shallowest = element_at(plan, min(depths_km))
    k = plan.wavenumbers[: max(band.stored[shallowest] for band in plan.bands)]
    bessels = _bessels(distances_km[:, None] * k)
    return (_at_depth(plan, blocks, depth_km, bessels) for depth_km in depths_km)


def _at_depth(
    plan: Plan, blocks: list[list[np.ndarray]], depth_km: float, bessels: list[np.ndarray]
) -> np.ndarray:
    element = element_at(plan, depth_km)
    cell = plan.mesh[element]
    values = interpolation(np.array([2 * (depth_km - cell.top_km) / cell.height_km - 1]))[0]
    weights = np.array([values, values @ DERIVATIVE * 2 / cell.height_km], np.float32)
    b0, b1, b2, b3 = bessels
    out = np.empty((len(b0), 8, 2 * len(plan.omega)), np.float32)
    for band, row in zip(plan.bands, blocks, strict=True):
        block = row[element].view(np.float32)
        n = block.shape[2]
        s = _strains(np.tensordot(weights, block, 1), plan.wavenumbers[:n])
        # Each Bessel function meets all its strains in one product. Mrr + Mtt is -Mzz.
        by_0 = b0[:, :n] @ np.hstack([(s[2] + s[7]) / 2, s[4] - s[3] / 2])
        by_1 = b1[:, :n] @ np.hstack([(s[0] + s[6]) / 2, s[1] - s[0] / 2, -s[5]])
        by_2 = b2[:, :n] @ np.hstack([(s[7] - s[2]) / 2, -s[3]])
        by_3 = b3[:, :n] @ ((s[6] - s[0]) / 2)
        (rz_0, down_zz), (h_1, radial_zz, down_rz) = np.hsplit(by_0, 2), np.hsplit(by_1, 3)
        rz_2, down_h = np.hsplit(by_2, 2)
        responses = (
            h_1 + by_3, radial_zz, rz_0 + rz_2, down_h, down_zz, down_rz, h_1 - by_3, rz_0 - rz_2,
        )  # fmt: skip
        out[..., 2 * band.frequencies.start : 2 * band.frequencies.stop] = np.stack(responses, 1)
    return out.view(np.complex64)


def element_at(plan: Plan, depths_km: np.ndarray | float) -> Any:
    """A source on an interface belongs to the layer below."""
    return np.searchsorted(plan.tops_km[: plan.kept], depths_km + 1e-9) - 1


def _bessels(x: np.ndarray) -> list[np.ndarray]:
    """J0 to J3."""
    b0, b1 = j0(x), j1(x)
    small = np.abs(x) < 1e-2
    safe = np.where(small, 1, x)
    b2 = np.where(small, x * x / 8, 2 * b1 / safe - b0)
    b3 = np.where(small, 0, 4 * b2 / safe - b1)
    return [b.astype(np.float32) for b in (b0, b1, b2, b3)]


def _patterns(x: np.ndarray, tensors: np.ndarray) -> list[np.ndarray]:
    """Each strain's mean over the wavevector's azimuth [P, motion, k], at x = kr."""
    b0, b1, b2, b3 = _bessels(x)
    (rr, rt, rz), (_, tt, tz), (_, _, zz) = tensors.astype(np.float32).transpose(1, 2, 0)[..., None]
    mean, half = (rr + tt) / 2, (rr - tt) / 2
    slope1, ratio1, slope2, ratio2 = (b0 - b2) / 2, (b0 + b2) / 2, (b1 - b3) / 2, (b1 + b3) / 2
    terms = [
        [mean * b1 + half * slope2, rt * ratio2],
        [zz * b1],
        [rz * slope1, tz * ratio1],
        [mean * b0 - half * b2],
        [zz * b0],
        [-rz * b1],
        [half * ratio2, rt * slope2],
        [rz * ratio1, tz * slope1],
    ]
    return [np.stack(term, 1) for term in terms]

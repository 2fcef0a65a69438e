"""Radiation patterns, smeared as scattering smears them at high frequency."""

from functools import cache, lru_cache
from itertools import product

import numpy as np
from numba import njit

from nfval.motion.motion import FloatArray
from nfval.source.kinematic.rupture import double_couples

# Five points integrate the pattern's square over ±45° to about 0.1%.
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(5)
_TURNS_DEG, _SHARES = 45 * _NODES, _WEIGHTS / 2
# The six elements of a symmetric tensor.
_ROWS, _COLUMNS = (0, 1, 2, 0, 0, 1), (0, 1, 2, 1, 2, 2)
_VERTICAL_SPREAD_DEG = 40


def smeared_mechanisms(
    strike_deg: FloatArray, dip_deg: FloatArray, rake_deg: FloatArray
) -> FloatArray:
    """Mean products of the tensor's elements [n, 6, 6], as each angle varies by ±45°."""
    products = np.zeros((len(strike_deg), 6, 6))
    rakes_deg = rake_deg[:, None] + _TURNS_DEG
    for i, j in product(range(len(_NODES)), repeat=2):
        turned = (strike_deg[:, None] + _TURNS_DEG[i], dip_deg[:, None] + _TURNS_DEG[j])
        elements = double_couples(*turned, rakes_deg)[..., _ROWS, _COLUMNS]
        products += elements.swapaxes(1, 2) * (_SHARES * _SHARES[i] * _SHARES[j]) @ elements
    return products


def mean_squares(
    mechanisms: FloatArray, azimuth_deg: FloatArray, takeoff_deg: FloatArray
) -> FloatArray:
    """Of S on north, S on east and P, as [3, n], as the ray's two angles vary by ±45° too.

    SV counts in full as radial.
    """
    azimuths, takeoffs = (np.radians(a[:, None] + _TURNS_DEG) for a in (azimuth_deg, takeoff_deg))
    cos_a, sin_a, cos_i, sin_i = (f(a) for a in (azimuths, takeoffs) for f in (np.cos, np.sin))
    return _mean_squares(mechanisms, cos_a, sin_a, cos_i, sin_i, _SHARES)


@njit(cache=True, fastmath=True, nogil=True)
def _mean_squares(
    mechanisms: FloatArray,
    cos_a: FloatArray,
    sin_a: FloatArray,
    cos_i: FloatArray,
    sin_i: FloatArray,
    shares: FloatArray,
) -> FloatArray:
    out, pair = np.zeros((3, len(mechanisms))), np.empty(6)
    for n in range(len(mechanisms)):
        for a in range(len(shares)):
            c, s = cos_a[n, a], sin_a[n, a]
            for i in range(len(shares)):
                ci, si = cos_i[n, i], sin_i[n, i]
                ray = (si * c, si * s, ci)
                # SV turned to the radial, plus SH, on each component; and the ray itself for P.
                north = (ci * c * c + s * s, (ci - 1) * s * c, -si * c)
                east = ((ci - 1) * s * c, ci * s * s + c * c, -si * s)
                for wave, motion in enumerate((north, east, ray)):
                    for k in range(3):
                        pair[k] = ray[k] * motion[k]
                    pair[3] = ray[0] * motion[1] + ray[1] * motion[0]
                    pair[4] = ray[0] * motion[2] + ray[2] * motion[0]
                    pair[5] = ray[1] * motion[2] + ray[2] * motion[1]
                    square = 0.0
                    for j in range(6):
                        for k in range(6):
                            square += pair[j] * mechanisms[n, j, k] * pair[k]
                    out[wave, n] += shares[a] * shares[i] * square
    return out


@lru_cache(maxsize=256)
def smeared_vertical_s(dip_deg: float, rake_deg: float) -> FloatArray:
    """`vertical_s` as the dip and the rake vary by ±45°, as they do for the horizontals."""
    patterns = [[vertical_s(dip_deg + i, rake_deg + j) for j in _TURNS_DEG] for i in _TURNS_DEG]
    return np.einsum("i,j,ijk->k", _SHARES, _SHARES, patterns)


def vertical_s(dip_deg: float, rake_deg: float) -> FloatArray:
    """Half the mean of |SV sin i| over all azimuths, for each whole take-off angle from 0 to 180.

    The mean is over upgoing angles within 40° of the ray's.
    """
    pattern = _sv_on_vertical() @ double_couples(0, dip_deg, rake_deg).ravel()
    running = np.r_[0, np.cumsum(abs(pattern).mean(axis=1))]
    low = np.maximum(np.arange(181) - _VERTICAL_SPREAD_DEG, 90)
    high = np.minimum(np.arange(181) + _VERTICAL_SPREAD_DEG, 180)
    high += high == low
    return np.asarray((running[high] - running[low]) / (high - low) / 2)


@cache
def _sv_on_vertical() -> FloatArray:
    """SV sin i for each of a tensor's nine elements, by take-off angle and azimuth."""
    i, a = np.radians(np.meshgrid(np.arange(180) + 0.5, np.arange(0, 360, 5), indexing="ij"))
    ray = np.stack([np.sin(i) * np.cos(a), np.sin(i) * np.sin(a), np.cos(i)], -1)
    sv = np.stack([np.cos(i) * np.cos(a), np.cos(i) * np.sin(a), -np.sin(i)], -1)
    return np.einsum("iaj,iak,ia->iajk", ray, sv, np.sin(i)).reshape(*i.shape, 9)

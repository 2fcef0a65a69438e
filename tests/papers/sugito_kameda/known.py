"""Made-up coefficients, and records drawn from them by Eqs 1-5."""

import numpy as np

from nfval.models.simulated.emp.table import FREQUENCIES_HZ, EmpCoefficients
from nfval.papers.sugito_kameda.multifilter import Envelopes
from nfval.papers.sugito_kameda.regression import Observation

DT_S = 0.025
_X = np.log10(FREQUENCIES_HZ)
_CENTRED = _X - _X.mean()
KNOWN = EmpCoefficients(
    b0=0.2 + 1.2 * _X, b1=0.5 - 0.1 * _X, b2=1.6 + 0.3 * _X,
    p0=-1.2 - 0.15 * _X, p1=0.15 + 0 * _X, p2=0.5 + 0 * _X,
    s0=-0.5 * _CENTRED, s1=-0.01 * _CENTRED,
)  # fmt: skip
MAGNITUDES = (5.0, 5.4, 5.8, 6.2, 6.6, 7.0)
DISTANCES_KM = (25.0, 40.0, 70.0, 120.0, 200.0)


def record_gal(alpha, t_p, t_s, rng, components=2):
    times_s = np.arange(0, 7 * t_p.max() + 10, DT_S)[:, None]
    u = np.maximum(times_s - 6 - t_s, 0) / t_p
    amplitude = np.sqrt(2 * 2 * np.pi * 0.06) * alpha * u * np.exp(1 - u)
    angle = 2 * np.pi * FREQUENCIES_HZ * times_s
    phase = rng.uniform(0, 2 * np.pi, (166, components))
    waves = amplitude * np.cos(angle) @ np.cos(phase) - amplitude * np.sin(angle) @ np.sin(phase)
    return list(waves.T)


def observation(magnitude, distance_km, envelopes=None, event=None):
    envelopes = envelopes or Envelopes(*KNOWN.parameters(magnitude, distance_km))
    moment = 10 ** (1.5 * magnitude + 16.05)
    return Observation(event or f"m{magnitude}", magnitude, moment, distance_km, envelopes)


def exact(magnitudes=MAGNITUDES, distances_km=DISTANCES_KM):
    return [observation(m, km) for m in magnitudes for km in distances_km]

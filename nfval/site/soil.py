"""Three components from an outcrop of the crust's top layer to the ground: Suzuki's L(ω)."""

import numpy as np

from nfval.motion.motion import FloatArray
from nfval.site.amplification import (
    minimum_phase,
    profile_amplification,
    quarter_wavelength,
    sh_transfer,
    vs30_amplification,
)
from nfval.site.crusts import CrustLayer
from nfval.site.profiles import Profile, brocher_vp_km_s, gardner_density_g_cm3, generic_velocities

_RINGING_S = 20.0


def through_soil(
    traces: FloatArray, dt_s: float, rock: CrustLayer, soil: Profile | float, kappa_s: float
) -> FloatArray:
    """`soil` is a profile or a Vs30. Two horizontals rise as S waves, and the vertical as P."""
    n_samples = traces.shape[1] + round(_RINGING_S / dt_s)
    n_fft = 2 ** int(np.ceil(np.log2(n_samples)))
    frequencies_hz = np.fft.rfftfreq(n_fft, dt_s).astype(float)
    base = (rock.vs_km_s * 1e3, rock.density_g_cm3)
    if isinstance(soil, Profile):
        shear = profile_amplification(soil, frequencies_hz, *base)
        layers = tuple(
            layer.model_copy(update={"vs_m_s": 1e3 * brocher_vp_km_s(layer.vs_m_s / 1e3)})
            for layer in soil.layers
        )
        as_p = soil.model_copy(update={"layers": layers})
        floor_m_s = soil.layers[-1].vs_m_s
        pressure = sh_transfer(as_p, frequencies_hz)
        pressure *= _p_gain(min(floor_m_s, 620.0), floor_m_s, rock, frequencies_hz)
    else:
        gain = vs30_amplification(soil, frequencies_hz, kappa_s, *base)
        shear = minimum_phase(gain)
        # P waves cross the soil about twice as fast, with about twice the Q.
        loss = np.exp(-np.pi * kappa_s / 4 * frequencies_hz)
        pressure = minimum_phase(_p_gain(soil, 0.0, rock, frequencies_hz) * loss)
    filtered = np.fft.irfft(np.fft.rfft(traces, n_fft) * [shear, shear, pressure])
    return filtered[:, : n_samples if isinstance(soil, Profile) else traces.shape[1]]


def _p_gain(
    vs30: float, floor_m_s: float, rock: CrustLayer, frequencies_hz: FloatArray
) -> FloatArray:
    """Generic ground, with the rock's Vp and density where it reaches the rock's Vs."""
    edges_m, vs_m_s = generic_velocities(vs30)
    vs_km_s = np.append(vs_m_s[:-1].clip(min=floor_m_s) / 1e3, rock.vs_km_s)
    is_rock = vs_km_s >= rock.vs_km_s
    vp_km_s = np.where(is_rock, rock.vp_km_s, brocher_vp_km_s(vs_km_s).clip(max=rock.vp_km_s))
    densities = np.where(is_rock, rock.density_g_cm3, gardner_density_g_cm3(vp_km_s))
    return quarter_wavelength(edges_m, vp_km_s * 1e3, densities, frequencies_hz)

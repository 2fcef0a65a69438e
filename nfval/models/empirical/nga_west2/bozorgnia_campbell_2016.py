"""The equations of Bozorgnia and Campbell (2016), with no regional adjustment.

Bozorgnia, Y. and Campbell, K. W. (2016). Vertical ground motion model for PGA, PGV, and linear
response spectra using the NGA-West2 database. Earthquake Spectra 32(2), 979-1004.
"""

import numpy as np

from nfval.models.empirical.nga_west2 import cb14
from nfval.models.empirical.nga_west2.scenario import NgaScenario, between
from nfval.models.empirical.tables import Coefficients, Result
from nfval.motion.motion import FloatArray

TABLE = "bozorgnia_campbell_2016.csv"


def law(s: NgaScenario, c: Coefficients) -> Result:
    """The source, path and hanging-wall terms have the horizontal law's form."""
    ln_median = cb14.without_site(s, c) + _site(s, c)
    return cb14.floored_at_pga(ln_median, c), *_deviations(s, c)


def _site(s: NgaScenario, c: Coefficients) -> FloatArray:
    """Soil, which responds linearly (Eqs 17 and 18), and a basin with no deep part (Eq 20)."""
    return c.c_11 * np.log(s.vs30 / c.k_1) + cb14.shallow_basin(cb14.z2p5_or_mean_km(s), c)


def _deviations(s: NgaScenario, c: Coefficients) -> tuple[FloatArray, FloatArray]:
    """Tau (Eq 27) and phi (Eq 28)."""
    large = s.magnitude_ramp(4.5, 5.5)
    return between(c.tau_1, c.tau_2, large), between(c.phi_1, c.phi_2, large)

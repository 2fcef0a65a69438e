"""The equations of Stewart, Boore, Seyhan and Atkinson (2016), with no regional adjustment.

Stewart, J. P., Boore, D. M., Seyhan, E. and Atkinson, G. M. (2016). NGA-West2 equations for
predicting vertical-component PGA, PGV, and 5%-damped PSA from shallow crustal earthquakes.
Earthquake Spectra 32(2), 1005-1031.
"""

from nfval.models.empirical.nga_west2 import bssa14
from nfval.models.empirical.nga_west2.scenario import NgaScenario, between
from nfval.models.empirical.tables import Coefficients, Result

TABLE = "stewart_2016.csv"


def law(s: NgaScenario, c: Coefficients) -> Result:
    """The source, path (Eqs 3 and 4) and site terms have the horizontal law's form.

    The soil's nonlinearity is driven by the vertical PGA on rock. There is no basin term, and
    tau and phi depend on the magnitude alone.
    """
    large = s.magnitude_ramp(4.5, 5.5)
    tau, phi = between(c.tau_1, c.tau_2, large), between(c.phi_1, c.phi_2, large)
    return bssa14.without_basin(s, c), tau, phi

"""The ground at a site, where a law needs more than is known."""

import numpy as np
from numpy.typing import ArrayLike

from nfval.models.inputs import Inputs
from nfval.motion.motion import FloatArray

# Near the median of the stations that record strong motion.
DEFAULT_VS30 = 400.0


def soil_indicator(inputs: Inputs, rock_from_vs30: float) -> FloatArray:
    """1 on soil and 0 on rock, from the site's class or else its Vs30; NaN with neither."""
    is_soil, vs30 = inputs["is_soil"], inputs["vs30"]
    by_vs30 = np.isnan(is_soil) & ~np.isnan(vs30)
    inputs.assume(f"site class from Vs30 (rock from {rock_from_vs30:g} m/s)", by_vs30)
    return np.where(by_vs30, vs30 < rock_from_vs30, is_soil)


def vs30_or_default(inputs: Inputs, has_profile: ArrayLike = False) -> FloatArray:
    """A guessed site can be wrong by a factor of two, so it is flagged and in no statistic.

    A site with a profile needs no Vs30, and gets the default in silence.
    """
    vs30 = np.where(has_profile, DEFAULT_VS30, inputs["vs30"])
    inputs.flag("no Vs30", np.isnan(vs30))
    inputs.assume(f"no Vs30: {DEFAULT_VS30:g} m/s assumed", np.isnan(vs30))
    return np.where(np.isnan(vs30), DEFAULT_VS30, vs30)

"""The base of empirical laws."""

from abc import abstractmethod
from collections.abc import Mapping

import numpy as np

from nfval.models.base import Run
from nfval.models.checked import CheckedModel, Estimate
from nfval.models.inputs import Inputs
from nfval.motion.keys import MeasureKey

__all__ = ["EmpiricalLaw", "Estimate", "Inputs"]


class EmpiricalLaw(CheckedModel):
    """A law needs `info` and `estimate`."""

    @abstractmethod
    def estimate(self, inputs: Inputs, key: MeasureKey) -> Estimate:
        """One measure at every site, in the units of nfval.motion.keys.UNITS."""

    def _estimates(
        self, inputs: Inputs, keys: list[MeasureKey], run: Run
    ) -> Mapping[MeasureKey, Estimate]:
        # Refused sites go through the arithmetic too, and may hold anything.
        with np.errstate(all="ignore"):
            return {key: self.estimate(inputs, key) for key in keys}

"""A simulator's Avs / Ah beside that of the same records."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from nfval.stats.verdicts import Factor

# Within this distance a recorded vertical often peaks before the horizontals' strong part.
NEAR_KM = 10.0


@dataclass(frozen=True)
class PairedRatios:
    """Geometric means over one set of records."""

    recorded: Factor
    simulated: Factor
    # Of recorded over simulated, record by record.
    factor: Factor
    # The root mean square of the records' deviations of ln among realizations.
    realization_sd: float | None

    @classmethod
    def of(cls, rows: pd.DataFrame) -> Self:
        """From rows of `residuals`.

        >>> rows = pd.DataFrame({"observed": [0.4, 0.9], "predicted": [0.5, 0.5]})
        >>> paired = PairedRatios.of(rows.assign(realization_sd=[0.1, 0.7]))
        >>> found = paired.recorded.value, paired.factor.value, paired.realization_sd
        >>> np.round(found, 9).tolist()
        [0.6, 1.2, 0.5]
        """
        recorded, simulated = np.log(rows[["observed", "predicted"]].to_numpy(float)).T
        spreads = rows["realization_sd"].dropna().to_numpy(float)
        spread = float(np.sqrt(np.mean(spreads**2))) if spreads.size else None
        return cls(
            Factor.of(recorded), Factor.of(simulated), Factor.of(recorded - simulated), spread
        )


def judged_rows(rows: pd.DataFrame) -> pd.DataFrame:
    """Those within the model's range; where there is none, all."""
    return rows[rows["in_range"]] if rows["in_range"].any() else rows

"""The measures with no period that the verdict leaves out, such as PGD and dominant periods."""

from typing import Any

import numpy as np

from nfval.motion.keys import AVS_AH, SPECTRAL_MEASURES, UNITS
from nfval.render.data import Part
from nfval.stats.verdicts import LEADING, verdicts_of

TITLE = "Other measures"


def context(part: Part) -> dict[str, Any] | None:
    rows = []
    for measure in (name for name in UNITS if name not in (*LEADING, *SPECTRAL_MEASURES)):
        found = part.shown[part.shown["measure"] == measure]
        for (model, _), own in found.groupby(["model", "component"]):
            # The section on the vertical has these.
            if measure == AVS_AH.measure and part.models[str(model)].is_simulator:
                continue
            (verdict,) = verdicts_of(own)
            used = own[own["in_range"]] if verdict.in_range.n else own
            observed, predicted = np.exp(np.log(used[["observed", "predicted"]]).mean(axis=0))
            values = {"observed": observed, "predicted": predicted, "unit": UNITS[measure]}
            rows.append({"verdict": verdict, **values})
    return {"rows": rows} if rows else None

"""One earthquake's models side by side, on the same records."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd

from nfval.stats.common_records import comparable_groups
from nfval.stats.verdicts import FEWEST_RECORDS, Verdict, verdicts_of


class SameRecords(NamedTuple):
    n_records: int
    # Nearest to a factor of 1 first.
    verdicts: list[Verdict]
    # Those of the leading models on these same records, where they cover them.
    of_leaders: list[Verdict]


def comparisons(residuals: pd.DataFrame, verdicts: Sequence[Verdict]) -> list[SameRecords]:
    """The widest of these models on their common records, then the narrower ones on theirs.

    `verdicts` are of one measure and period, and `residuals` has one component for each.
    """
    judged = [each.model for each in verdicts if each.in_range.n >= FEWEST_RECORDS]
    rows = residuals[
        (residuals["measure"] == verdicts[0].measure)
        & (residuals["period_s"] == verdicts[0].period_s)
    ]
    rows = rows[rows["in_range"] & rows["model"].isin(judged)]
    covered = {str(model): pd.Index(ids) for model, ids in rows.groupby("model")["record_id"]}
    no_sigma = rows.loc[rows["sigma"].isna(), "model"].unique().tolist()

    def on(models: Sequence[str], records: pd.Index) -> list[Verdict]:
        own = verdicts_of(rows[rows["model"].isin(models) & rows["record_id"].isin(records)])
        return sorted(own, key=lambda each: abs(math.log(each.in_range.value or 1.0)))

    found: list[SameRecords] = []
    for models, records in comparable_groups(covered, no_sigma):
        leaders = [each.model for each in found[0].verdicts] if found else []
        covering = [name for name in leaders if records.isin(covered[name]).all()]
        found.append(SameRecords(len(records), on(models, records), on(covering, records)))
    return found

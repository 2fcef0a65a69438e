"""Chooses the records on which models are compared."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

import pandas as pd

FEWEST_RECORDS = 3
# A model is wide if it covers this share of the widest model's records. nfval's own choice.
WIDE_SHARE = 0.9
WIDE_PERIOD_SHARE = 2 / 3


class Common(NamedTuple):
    models: list[str]
    records: pd.Index


def common_records(
    covered: Mapping[str, pd.Index], followers: Collection[str] = (), keeps_all: bool = False
) -> Common:
    """The records that the wide models share, and every model that covers them all.

    `followers` never set the records while another model can. With `keeps_all`, every model
    counts as wide unless it would leave too few records for any comparison.

    >>> covered = {"a": pd.RangeIndex(100), "b": pd.RangeIndex(95), "c": pd.RangeIndex(20)}
    >>> common_records(covered)
    Common(models=['a', 'b'], records=RangeIndex(start=0, stop=95, step=1))
    """
    names = sorted(
        (name for name, records in covered.items() if len(records)),
        key=lambda n: (len(covered[n]) < FEWEST_RECORDS, n in followers, -len(covered[n]), n),
    )
    if not names:
        return Common([], pd.Index([]))
    widest = common = covered[names[0]]
    for name in names[1:]:
        may_cut = name not in followers or names[0] in followers
        is_wide = widest.isin(covered[name]).mean() >= WIDE_SHARE
        if keeps_all or (may_cut and is_wide):
            shared = common[common.isin(covered[name])]
            if len(shared) >= min(FEWEST_RECORDS, len(common)):
                common = shared
    return Common([name for name in sorted(names) if common.isin(covered[name]).all()], common)


def common_over_periods(
    covered: Mapping[str, pd.Index],
    by_period: Sequence[Mapping[str, pd.Index]],
    followers: Collection[str] = (),
) -> Common:
    """The pairs of a record and a period that are shared by the models wide at most periods.

    Laws stop at different periods, and one that lacks the last few is not narrow for that.
    """
    times = Counter(name for own in by_period for name in common_records(own, followers).models)
    wide = [name for name, count in times.items() if count >= WIDE_PERIOD_SHARE * len(by_period)]
    if not (wide := [name for name in wide if name not in followers] or wide):
        return common_records(covered, followers)
    common = common_records({name: covered[name] for name in wide}, keeps_all=True).records
    return Common([name for name in sorted(covered) if common.isin(covered[name]).all()], common)


def comparable_groups(
    covered: Mapping[str, pd.Index], followers: Collection[str] = ()
) -> Iterator[Common]:
    """The widest models on their common records, then the widest of the rest, and so on."""
    left = dict(covered)
    while (group := common_records(left, followers)).models:
        yield group
        left = {name: records for name, records in left.items() if name not in group.models}

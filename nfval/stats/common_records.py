"""Chooses the records on which models are compared."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

FEWEST_RECORDS = 3
# These shares are nfval's own choice; docs/ranking.md gives the rule.
WIDE_SHARE = 0.9
MOST_COST_SHARE = 0.05
RUNNER_UP_SHARE = 0.5
WIDE_PERIOD_SHARE = 2 / 3


class Common(NamedTuple):
    models: list[str]
    records: pd.Index


def common_records(
    covered: Mapping[str, pd.Index], followers: Collection[str] = (), keeps_all: bool = False
) -> Common:
    """The records that the wide models share, and every model that covers them all.

    `followers` set the records only if every other model is far narrower. With `keeps_all`, every
    model counts as wide unless it would leave too few records for any comparison.

    >>> covered = {"a": pd.RangeIndex(100), "b": pd.RangeIndex(95), "c": pd.RangeIndex(20)}
    >>> models, records = common_records(covered)
    >>> models, len(records)
    (['a', 'b'], 95)
    """
    names = sorted(
        (name for name, records in covered.items() if len(records)),
        key=lambda name: (-len(covered[name]), name),
    )
    if not names:
        return Common([], pd.Index([]))
    records = covered[names[0]].append([covered[name] for name in names[1:]]).unique()
    has = np.array([records.isin(covered[name]) for name in names])
    if keeps_all:
        common = _shared(has)
    else:
        may_lead, sizes = np.array([name not in followers for name in names]), has.sum(1)
        if sizes[may_lead].max(initial=0) < max(RUNNER_UP_SHARE * sizes.max(), FEWEST_RECORDS):
            may_lead[:] = True
        common = _of_wide_models(has, may_lead)
    models = [name for name, own in zip(names, has, strict=True) if own[common].all()]
    return Common(sorted(models), records[common])


def _shared(has: np.ndarray) -> np.ndarray:
    """The records that all these rows have, passing over any row that would leave too few."""
    common = has[0]
    for own in has[1:]:
        if (common & own).sum() >= min(FEWEST_RECORDS, common.sum()):
            common = common & own
    return np.asarray(common)


def _of_wide_models(has: np.ndarray, may_lead: np.ndarray) -> np.ndarray:
    """`has` is by model, widest first, and by record."""
    sizes = has.sum(1)
    # covers[i, j] is the share of model j's records that model i has.
    covers = np.array([[np.count_nonzero(one & other) for other in has] for one in has]) / sizes
    is_wide = (covers >= WIDE_SHARE) & may_lead[:, None]
    # Laws for different earthquakes can be about as wide: the one with the most company leads.
    leaders = np.flatnonzero(may_lead & (sizes >= WIDE_SHARE * sizes[may_lead][0]))
    apart = [j for j in leaders if j == leaders[0] or covers[leaders[0], j] < WIDE_SHARE]
    leader = max(apart, key=lambda j: is_wide[:, j].sum() * sizes[j])
    common = _with_wide(has[leader], has[may_lead])
    if has[:, common].all(1).sum() > 1:
        return common
    # One model alone is no comparison.
    others = [i for i in np.flatnonzero(covers[:, leader] >= RUNNER_UP_SHARE) if i != leader]
    if not others:
        return common
    runner_up = max(others, key=lambda i: (may_lead[i], covers[i, leader]))
    return _with_wide(_shared(has[[leader, runner_up]]), has[may_lead])


def _with_wide(base: np.ndarray, has: np.ndarray) -> np.ndarray:
    """Those of `base` that are shared by the rows that have nearly all of them."""
    wide = has[has[:, base].mean(1) >= WIDE_SHARE]
    while len(wide):
        n_lacking = (~wide).sum(0)
        # What the others would share but for it.
        costs = (~wide & (base & (n_lacking == 1))).sum(1)
        if costs.max() <= max(MOST_COST_SHARE * base.sum(), FEWEST_RECORDS):
            break
        wide = np.delete(wide, costs.argmax(), axis=0)
    return _shared(np.vstack([base, wide]))


def common_over_periods(
    covered: Mapping[str, pd.Index],
    by_period: Sequence[Mapping[str, pd.Index]],
    followers: Collection[str] = (),
) -> Common:
    """`common_records`, where `covered` are pairs of a record and a period.

    Laws stop at different periods. If that leaves one alone, it meets those wide at most periods.
    """
    if len((whole := common_records(covered, followers)).models) > 1:
        return whole
    times = Counter(name for own in by_period for name in common_records(own, followers).models)
    wide = [name for name, count in times.items() if count >= WIDE_PERIOD_SHARE * len(by_period)]
    if not (wide := [name for name in wide if name not in followers] or wide):
        return whole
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

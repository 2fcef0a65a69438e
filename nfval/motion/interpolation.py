"""Fills in a published spectrum at a dataset's periods, between close neighbours only."""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from nfval.motion.keys import MeasureKey

# The most that the longer neighbour may be over the shorter. docs/estimates.md has the errors.
_WIDEST_RATIO = 1.5
# Up to this period a spectrum is smooth, as it tends to PGA.
_STIFF_S, _WIDEST_STIFF_RATIO = 0.05, 2.5
# A table of frequencies rounds them, and so its periods.
_SAME_PERIOD = 0.002


class Neighbours(NamedTuple):
    """Places among a table's keys. They are one place where the table has that very period."""

    key: MeasureKey
    shorter: int
    longer: int
    # The longer one's share, in the logarithms of period and value.
    weight: float

    def value(self, numbers: Sequence[float]) -> float:
        return numbers[self.shorter] ** (1 - self.weight) * numbers[self.longer] ** self.weight


def neighbours_of(keys: Sequence[MeasureKey], periods_s: Collection[float]) -> Iterator[Neighbours]:
    """For each period and component of PSA that `keys` lack, but lie closely on both sides of.

    >>> keys = [MeasureKey("psa", period_s, "h1") for period_s in (1.0, 1.4, 1.6, 3.0)]
    >>> [(each.key.period_s, each.shorter, each.longer) for each in neighbours_of(keys, (1.5, 2))]
    [(1.5, 1, 2)]
    """
    spectra = defaultdict(list)
    for place, key in sorted(enumerate(keys), key=lambda each: each[1]):
        if key.measure == "psa":
            spectra[key.component].append((key.period_s, place))
    for component, spectrum in spectra.items():
        for period_s in periods_s:
            key, at = MeasureKey("psa", period_s, component), bisect_left(spectrum, (period_s,))
            nearest_s, nearest = min(spectrum, key=lambda each: abs(each[0] - period_s))
            if nearest_s == period_s:
                continue
            if math.isclose(nearest_s, period_s, rel_tol=_SAME_PERIOD):
                yield Neighbours(key, nearest, nearest, 0.0)
            elif 0 < at < len(spectrum):
                (shorter_s, shorter), (longer_s, longer) = spectrum[at - 1 : at + 1]
                ratio = longer_s / shorter_s
                if round(ratio, 6) <= (
                    _WIDEST_STIFF_RATIO if longer_s <= _STIFF_S else _WIDEST_RATIO
                ):
                    yield Neighbours(key, shorter, longer, math.log(period_s / shorter_s, ratio))

"""Laws' coefficients by period, from nfval's tables or from pygmm's, without importing pygmm.

A table has two lines of credit, a header, and a row for each period.
"""

from collections.abc import Callable, Sequence
from functools import cache, lru_cache
from importlib.util import find_spec
from pathlib import Path
from types import SimpleNamespace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from nfval.motion.keys import MeasureKey
from nfval.motion.motion import FloatArray

# The periods under which the tables list the two peaks.
PGA, PGV = 0.0, -1.0
_OWN_TABLES = Path(__file__).with_name("coefficients")


class Coefficients(SimpleNamespace):
    """Each column of a table as an attribute, with a value a period."""


# The ln of the median, tau and phi: each broadcasts to sites by periods.
Result = tuple[FloatArray, FloatArray, FloatArray]
# The ln of the median and sigma, from a law that publishes no tau and phi.
UnsplitResult = tuple[FloatArray, FloatArray]


def _path(file_name: str) -> Path:
    if (own := _OWN_TABLES / file_name).is_file():
        return own
    package = find_spec("pygmm")
    if package is None or package.origin is None:
        raise ModuleNotFoundError("pygmm, which holds the laws' coefficients, is not installed")
    return Path(package.origin).parent / "data" / file_name


@cache
def table(file_name: str) -> Coefficients:
    _, _, header, *lines = _path(file_name).read_text(encoding="utf-8").splitlines()
    columns = np.loadtxt(lines, delimiter=",", unpack=True)
    return Coefficients(**dict(zip(header.lstrip("#").split(","), columns, strict=True)))


@lru_cache(maxsize=64)
def rows(file_name: str, periods_s: tuple[float, ...]) -> Coefficients:
    """The rows of these tabulated periods, in their order."""
    whole = table(file_name)
    chosen = [whole.period.tolist().index(period_s) for period_s in periods_s]
    return Coefficients(**{name: column[chosen] for name, column in vars(whole).items()})


class Selection(NamedTuple):
    """The rows that some measures need, PGA's first, and where each measure lies between two."""

    coefficients: Coefficients
    below: NDArray[np.intp]
    above: NDArray[np.intp]
    share_above: FloatArray

    def at_keys(self, values: FloatArray) -> FloatArray:
        """From a last axis of rows to one of measures, linearly in log period."""
        lower = values[..., self.below]
        if not self.share_above.any():
            return lower
        return lower + self.share_above * (values[..., self.above] - lower)


@lru_cache(maxsize=64)
def select(file_name: str, keys: tuple[MeasureKey, ...]) -> Selection:
    tabulated_s = np.sort(table(file_name).period)
    wanted_s = _periods_s(keys)
    below_s = tabulated_s[np.searchsorted(tabulated_s, wanted_s, side="right") - 1]
    above_s = tabulated_s[np.searchsorted(tabulated_s, wanted_s, side="left")]
    shares = [
        0.0 if low == high else np.log(wanted / low) / np.log(high / low)
        for wanted, low, high in zip(wanted_s, below_s, above_s, strict=True)
    ]
    needed_s = tuple(dict.fromkeys([PGA, *below_s.tolist(), *above_s.tolist()]))
    below, above = (np.array([needed_s.index(end) for end in ends]) for ends in (below_s, above_s))
    return Selection(rows(file_name, needed_s), below, above, np.array(shares))


@lru_cache(maxsize=64)
def select_blended(file_name: str, keys: tuple[MeasureKey, ...]) -> Selection:
    """A row of its own for each measure, with the coefficients interpolated in log period."""
    with_pga = (MeasureKey("pga", 0.0, ""), *keys)
    ends = select(file_name, with_pga)
    blended = {name: ends.at_keys(column) for name, column in vars(ends.coefficients).items()}
    blended["period"] = _periods_s(with_pga)
    own = np.arange(1, len(with_pga))
    return Selection(Coefficients(**blended), own, own, np.zeros(len(keys)))


def _periods_s(keys: Sequence[MeasureKey]) -> FloatArray:
    return np.array([PGV if key.measure == "pgv" else key.period_s for key in keys])


def evaluate(
    file_name: str,
    law: Callable[[Coefficients], Result | UnsplitResult],
    keys: Sequence[MeasureKey],
    *,
    blends_coefficients: bool = False,
) -> FloatArray:
    """Median, sigma, tau and phi, each sites by keys. The law's first column is PGA.

    Between two periods of the table it interpolates the results, or else the coefficients.
    """
    selection = (select_blended if blends_coefficients else select)(file_name, tuple(keys))
    ln_median, *deviations = law(selection.coefficients)
    values = np.empty((4, *ln_median.shape))
    values[0] = ln_median
    if len(deviations) == 1:
        values[1], values[2:] = deviations[0], np.nan
    else:
        tau, phi = deviations
        values[1], values[2], values[3] = np.sqrt(tau**2 + phi**2), tau, phi
    values = selection.at_keys(values)
    np.exp(values[0], out=values[0])
    return values

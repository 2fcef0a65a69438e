"""A model's inputs for one earthquake, with what was refused, flagged or assumed at each site."""

from collections.abc import Sequence
from itertools import compress

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from nfval.models.base import ModelInfo
from nfval.motion.motion import FloatArray
from nfval.source.earthquake import Earthquake

BoolArray = NDArray[np.bool_]

NOTE_SEPARATOR = "; "

# Each quantity in words, and its unit.
_WORDS = {
    "repi_km": ("Repi", "km"),
    "rhyp_km": ("Rhyp", "km"),
    "rjb_km": ("Rjb", "km"),
    "rrup_km": ("Rrup", "km"),
    "rx_km": ("Rx", "km"),
    "vs30": ("Vs30", "m/s"),
    "z1_m": ("Z1.0", "m"),
    "z2p5_m": ("Z2.5", "m"),
    "depth_km": ("hypocentral depth", "km"),
    "top_depth_km": ("Ztor", "km"),
    "dip_deg": ("dip", "degrees"),
    "width_km": ("width", "km"),
}


def label(name: str) -> str:
    """An input's name as a seismologist writes it."""
    return _WORDS.get(name, (name, ""))[0]


class Notes:
    """Texts that each hold at some of the sites."""

    def __init__(self, n_sites: int) -> None:
        self._n_sites = n_sites
        self._where: dict[str, BoolArray] = {}

    def add(self, text: str, where: ArrayLike = True) -> None:
        where = np.asarray(where, dtype=bool)
        if self._n_sites and np.count_nonzero(where):
            if text not in self._where:
                self._where[text] = np.zeros(self._n_sites, dtype=bool)
            self._where[text] |= where

    def mask(self) -> BoolArray:
        """The sites with any text."""
        mask = np.zeros(self._n_sites, dtype=bool)
        for where in self._where.values():
            mask |= where
        return mask

    def per_site(self, blank: BoolArray | None = None) -> list[str | None]:
        """Each site's texts, joined; None where it has none, and at the `blank` sites."""
        if not self._where:
            return [None] * self._n_sites
        holds = np.array(list(self._where.values())).T.copy()
        if blank is not None:
            holds[blank] = False
        # Each site's row as bytes, so that sites with the same texts share one joining.
        patterns = holds.view(f"V{len(self._where)}").ravel().tolist()
        joined = {row: NOTE_SEPARATOR.join(compress(self._where, row)) for row in set(patterns)}
        return [joined[row] or None for row in patterns]


class Inputs:
    """`inputs["rrup_km"]` is a site column as floats, NaN where unknown.

    Texts must hold no value of one site, so that reports can count the sites that share them.
    """

    def __init__(self, info: ModelInfo, earthquake: Earthquake, sites: pd.DataFrame) -> None:
        self.info = info
        self.earthquake = earthquake
        self.sites = sites
        self.magnitude = float("nan")
        self.refusals = Notes(len(sites))
        self.out_of_range = Notes(len(sites))
        self.assumptions = Notes(len(sites))

    @property
    def sites(self) -> pd.DataFrame:
        return self._sites

    @sites.setter
    def sites(self, sites: pd.DataFrame) -> None:
        self._sites = sites
        # Taking a column from pandas costs more than most laws' arithmetic on it.
        self._columns: dict[str, FloatArray] = {}

    def __len__(self) -> int:
        return len(self.sites)

    def __getitem__(self, column: str) -> FloatArray:
        if column not in self.info.inputs and column not in self.info.optional_inputs:
            raise KeyError(f"{self.info.name} reads {column!r}, which its info does not declare")
        if column not in self._columns:
            self._columns[column] = self._read(column)
        return self._columns[column].copy()

    def _read(self, column: str) -> FloatArray:
        if column not in self.sites:
            return np.full(len(self), np.nan)
        series = self.sites[column]
        if series.dtype == np.float64:
            return np.asarray(series.array)
        return series.to_numpy(dtype=float, na_value=np.nan)

    def refuse(self, reason: str, where: ArrayLike = True) -> None:
        self.refusals.add(reason, where)

    def flag(self, limit: str, where: ArrayLike = True) -> None:
        self.out_of_range.add(limit, where)

    def assume(self, assumption: str, where: ArrayLike = True) -> None:
        self.assumptions.add(assumption, where)

    def filled(self, column: str, default: ArrayLike, assumption: str) -> FloatArray:
        """A site column with `default` where it is unknown, and the assumption recorded there."""
        values = self[column]
        unknown = np.isnan(values)
        self.assume(assumption, unknown)
        return np.where(unknown, default, values)

    def flag_outside(self, name: str, values: ArrayLike, limits: Sequence[float]) -> None:
        """Flag the sites whose value is known and past the inclusive limits."""
        words, unit = _WORDS.get(name, (name, ""))
        lowest, highest = limits
        self.flag(f"{words} below {lowest:g} {unit}".strip(), np.less(values, lowest))
        self.flag(f"{words} above {highest:g} {unit}".strip(), np.greater(values, highest))

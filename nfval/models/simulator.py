"""The base of simulators: seeded time histories, measured like recorded ones."""

import copy
import hashlib
import json
from abc import abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import compress
from typing import Any, Self

import numpy as np
import pandas as pd
from pydantic import BaseModel, ConfigDict, ValidationError

from nfval.errors import InputError, UsageError
from nfval.models.base import Run
from nfval.models.checked import CheckedModel, Estimate, EstimateTable
from nfval.models.inputs import Inputs
from nfval.motion.keys import AH, AV, AVS, AVS_AH, MeasureKey
from nfval.motion.motion import Motion
from nfval.motion.usable_band import band_holds
from nfval.source.earthquake import Earthquake
from nfval.source.sites import SITE_NAME

Site = Mapping[str, Any]
HORIZONTAL_OUTPUTS = (
    ("pga", "rotd50"), ("pgv", "rotd50"), ("psa", "rotd50"), ("pga", "geomean"), ("pgv", "geomean"),
)  # fmt: skip
VERTICAL_OUTPUTS = tuple((name, "vertical") for name in ("pga", "pgv", "psa", "avs", "avs_ah"))
# Each follows from a vertical PGA, and is withheld where one of these peaks is.
_RESTING_ON = {AVS: (AV,), AVS_AH: (AV, AH)}


class Options(BaseModel):
    """A simulator's settings. Subclass it, with a default for every field."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class _SiteGenerator(np.random.Generator):
    """A site's random numbers, which also know the run's seed and the realization's number."""

    realization: tuple[int, int]


def _seed(*parts: object) -> int:
    return int.from_bytes(hashlib.sha256(json.dumps(parts).encode()).digest(), "little")


class Simulator(CheckedModel):
    """A simulator needs `info` and `simulate`, and may set `options` to its own defaults."""

    options: Options = Options()
    # The sites of one task. Few share an earthquake between workers and lose little in a crash;
    # many suit a simulator whose cost lies in a source that they share.
    sites_at_once: int = 4
    _on_first: Callable[[Site, Motion], None] | None = None

    @abstractmethod
    def simulate(self, earthquake: Earthquake, site: Site, rng: np.random.Generator) -> Motion:
        """One motion, with all its randomness from `rng`. An InputError refuses the site."""

    def keys(self, periods_s: Sequence[float]) -> list[MeasureKey]:
        """Those of its outputs. A vertical PGA brings Avs and Avs / Ah, declared or not."""
        keys = super().keys(periods_s)
        return list(dict.fromkeys([*keys, *_RESTING_ON])) if AV in keys else keys

    def watched(self, on_first: Callable[[Site, Motion], None]) -> Self:
        """A copy whose `predict` hands over each site's first realization as it is made."""
        watched = copy.copy(self)
        watched._on_first = on_first
        return watched

    def with_options(self, options: Mapping[str, Any]) -> Self:
        """A copy with these options changed."""
        schema = type(self.options)
        changed = copy.copy(self)
        try:
            changed.options = schema.model_validate({**dict(self.options), **options})
        except ValidationError as error:
            from nfval.source.scenario import describe_problems

            known = ", ".join(schema.model_fields) or "none"
            raise InputError(
                f"{describe_problems(error, 'options')} (options of {self.info.name}: {known})"
            ) from error
        return changed

    def realization(self, earthquake: Earthquake, site: Site, run: Run, index: int) -> Motion:
        """The motion that `predict` measures as this site's realization `index`, from 0."""
        inputs = self.checked_inputs(earthquake, pd.DataFrame([dict(site)]))
        if reason := inputs.refusals.per_site()[0]:
            raise InputError(f"{self.info.name} cannot serve this site: {reason}")
        return self.simulate(earthquake, site, self._rng(site, run, index))

    def band_hz(self, earthquake: Earthquake, site: Site) -> tuple[float, float] | None:
        """The frequencies at which this site's motion is good. None sets no limit."""
        return None

    def holds(self, site: Site, key: MeasureKey) -> bool:
        """Override to withhold a measure for a reason that `band_hz` cannot state."""
        return True

    def held(self, earthquake: Earthquake, site: Site, keys: list[MeasureKey]) -> list[MeasureKey]:
        """The keys that it gives a value for: inside `band_hz`, and not withheld by `holds`."""
        if band_hz := self.band_hz(earthquake, site):
            keys = list(compress(keys, band_holds(*band_hz, self.magnitude(earthquake), keys)[0]))
        return [
            key
            for key in keys
            if all(self.holds(site, each) for each in (key, *_RESTING_ON.get(key, ())))
        ]

    def source_rng(self, earthquake: Earthquake, rng: np.random.Generator) -> np.random.Generator:
        """Random numbers that are the same at every site, given the `rng` that `simulate` got.

        They depend on the run's seed, the earthquake's key and the realization, and start afresh
        at each call. A generator that did not come from a run is returned as it is.
        """
        if (realization := self.realization_of(rng)) is None:
            return rng
        return np.random.default_rng(_seed("source", earthquake.key, *realization))

    @staticmethod
    def realization_of(rng: np.random.Generator) -> tuple[int, int] | None:
        """The run's seed and the realization's index, given the `rng` that `simulate` got.

        It is None for a generator that did not come from a run.
        """
        return rng.realization if isinstance(rng, _SiteGenerator) else None

    def _rng(self, site: Site, run: Run, index: int) -> np.random.Generator:
        name = site.get(SITE_NAME)
        seed = _seed(int(run.seed), self.info.name, "" if pd.isna(name) else str(name), int(index))
        rng = _SiteGenerator(np.random.PCG64(seed))
        rng.realization = (int(run.seed), int(index))
        return rng

    def _estimates(
        self, inputs: Inputs, keys: list[MeasureKey], run: Run
    ) -> Mapping[MeasureKey, Estimate]:
        if run.realizations < 1:
            raise UsageError(f"A simulation needs 1 realization or more, not {run.realizations}.")
        rows = np.flatnonzero(~inputs.refusals.mask()).tolist()
        sites = zip(rows, inputs.sites.iloc[rows].to_dict("records"), strict=True)
        going = {row: self._measured(inputs.earthquake, site, keys, run) for row, site in sites}
        measured: dict[int, list[list[float]]] = {row: [] for row in rows}
        # Every site has its turn before the next realization, so a shared source is drawn once.
        while going:
            for row, realizations in list(going.items()):
                try:
                    measured[row].append(next(realizations))
                except StopIteration:
                    del going[row]
                except InputError as error:
                    inputs.refuse(str(error), np.arange(len(inputs)) == row)
                    del going[row], measured[row]
        values = np.full((5, len(inputs), len(keys)), np.nan)
        for row, own in measured.items():
            values[[0, 4], row] = _median_and_spread(own)
        return EstimateTable(keys, values)

    def _realizations(self, earthquake: Earthquake, site: Site, run: Run) -> Iterator[Motion]:
        for index in range(run.realizations):
            yield self.simulate(earthquake, site, self._rng(site, run, index))

    def _measured(
        self, earthquake: Earthquake, site: Site, keys: list[MeasureKey], run: Run
    ) -> Iterator[list[float]]:
        """Each realization's values. No motion is held while other sites have their turn."""
        from nfval.motion.measures import measure

        if not (held := self.held(earthquake, site, keys)):
            raise InputError("no measure lies within the band that it resolves")
        on_first = self._on_first
        for motion in self._realizations(earthquake, site, run):
            measured = measure(motion, run.settings, held)
            if on_first:
                on_first(site, motion)
            on_first = None
            del motion
            yield [measured.get(key, np.nan) for key in keys]


def _median_and_spread(values: list[list[float]]) -> tuple[np.ndarray, np.ndarray]:
    """The geometric mean of the realizations, and the standard deviation of their ln."""
    with np.errstate(divide="ignore", invalid="ignore"):
        ln_values = np.log(values)
        spread = ln_values.std(0, ddof=1) if len(values) > 1 else np.full(len(values[0]), np.nan)
    return np.exp(ln_values.mean(axis=0)), spread

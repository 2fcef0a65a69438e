"""Fits a characterized source to some stations' records, and judges it at the others."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, partial

import numpy as np

from nfval.errors import InputError
from nfval.models.simulated.recipe.summation import SmallEvent, transfer
from nfval.motion.motion import FloatArray
from nfval.papers.irikura.fit_source.misfit import Grid, Misfit, Spectra, Target
from nfval.papers.irikura.fit_source.search import (
    Objective,
    Patches,
    SearchResult,
    Space,
    TrialAsperity,
    search,
)
from nfval.source.recipe.model import CharacterizedSource, Region

TRIALS_AN_ASPERITY = 2000
# That can locate an asperity.
FEWEST_STATIONS = 3
_SCATTERS = 3
_SHAKING_SHARES, _MARGIN_S = (0.001, 0.99), 5.0


@dataclass(frozen=True)
class Horizontals:
    """Horizontal accelerations as array[component, sample]."""

    samples_g: FloatArray
    dt_s: float
    # From its earthquake's origin to its first sample. None where that is not known.
    start_s: float | None = None

    @property
    def duration_s(self) -> float:
        return float(self.samples_g.shape[1] * self.dt_s)

    def shaking(self) -> Horizontals:
        """Without the quiet before and after, which would only slow the search."""
        energy = np.cumsum((self.samples_g**2).sum(axis=0))
        first, last = map(int, np.searchsorted(energy, energy[-1] * np.array(_SHAKING_SHARES)))
        margin = round(_MARGIN_S / self.dt_s)
        ramp = np.sin(np.linspace(0, np.pi / 2, margin)) ** 2
        kept = self.samples_g[:, max(first - margin, 0) : last + margin].copy()
        if first > margin:
            kept[:, :margin] *= ramp
        if last + margin < len(energy):
            kept[:, -margin:] *= ramp[::-1]
        cut_s = max(first - margin, 0) * self.dt_s
        return Horizontals(kept, self.dt_s, None if self.start_s is None else self.start_s + cut_s)


@dataclass(frozen=True)
class Station:
    name: str
    position_km: FloatArray
    observed: Horizontals
    small: SmallEvent
    # The small event's motion: on the record's axes, or any number of stochastic realizations.
    green: Horizontals
    band_hz: tuple[float, float]
    has_phase: bool = True

    @property
    def clock_shift_s(self) -> float | None:
        if self.observed.start_s is None or self.green.start_s is None:
            return None
        return self.green.start_s - self.observed.start_s

    def transfer(
        self, source: CharacterizedSource, region: Region, frequencies_hz: FloatArray
    ) -> Spectra:
        """Stochastic rows differ in their subfaults too, lest chance interference be fitted."""
        at_site = partial(transfer, source, region, self.small, self.position_km, frequencies_hz)
        if self.has_phase:
            return at_site()
        scatters = np.array([at_site(np.random.default_rng(seed)) for seed in range(_SCATTERS)])
        return scatters[np.arange(len(self.green.samples_g)) % _SCATTERS]


@dataclass(frozen=True)
class StationFit:
    """Spectra are band-passed and aligned."""

    station: Station
    is_fitted: bool
    target: Target
    start_misfit: Misfit
    misfit: Misfit
    start_synthetic: Spectra
    synthetic: Spectra


@dataclass(frozen=True)
class SourceFit:
    start: CharacterizedSource
    source: CharacterizedSource
    found: SearchResult
    comparisons: list[StationFit]

    def mean_misfits(self, is_fitted: bool) -> tuple[float, float] | None:
        """Of the starting source and of the fitted one."""
        chosen = [each for each in self.comparisons if each.is_fitted == is_fitted]
        if not chosen:
            return None
        start, end = np.mean([(each.start_misfit.total, each.misfit.total) for each in chosen], 0)
        return float(start), float(end)


class _StationMotions:
    """Motions at one station."""

    def __init__(self, station: Station, source: CharacterizedSource) -> None:
        observed, green = station.observed.shaking(), station.green.shaking()
        self.station = replace(station, observed=observed, green=green)
        planes = source.earthquake.planes
        reach_km = math.hypot(sum(p.length_km for p in planes), max(p.width_km for p in planes))
        lasting_s = reach_km * (1 / source.rupture_velocity_km_s + 1 / source.shear_velocity_km_s)
        duration_s = max(observed.duration_s, green.duration_s + lasting_s) + 2 * _MARGIN_S
        grid = Grid.holding(station.band_hz, duration_s)
        self._frequencies_hz = grid.frequencies_hz
        self.green = grid.spectra(green.samples_g, green.dt_s)
        try:
            if not 0 < np.abs(self.green).sum() < math.inf:
                raise InputError("the small event's record has no motion in the band")
            recorded = grid.spectra(observed.samples_g, observed.dt_s)
            self.target = Target(grid, recorded, station.has_phase, self.station.clock_shift_s)
        except InputError as error:
            raise InputError(f"{station.name}: {error}") from error
        # An asperity's motion rests on its region, the planes and the velocities only.
        self.asperity = lru_cache(maxsize=64)(lambda region: self._transfer(source, region))

    def _transfer(self, source: CharacterizedSource, region: Region) -> Spectra:
        return self.station.transfer(source, region, self._frequencies_hz)

    def background(self, source: CharacterizedSource) -> Spectra:
        regions = (region for region in source.regions if not region.is_asperity)
        return np.asarray(sum(self._transfer(source, region) for region in regions))

    def motion(self, source: CharacterizedSource, background: Spectra) -> Spectra:
        return np.asarray(self.green * sum(map(self.asperity, source.asperities), background))


def patches_of(source: CharacterizedSource) -> Patches:
    return tuple(
        TrialAsperity(each.plane, each.along_km, each.down_km, each.length_km, each.width_km,
              each.stress_mpa)
        for each in source.asperities
    )  # fmt: skip


def fit_source(
    start: CharacterizedSource,
    build: Callable[[Patches], CharacterizedSource],
    fitted: Sequence[Station],
    left_out: Sequence[Station],
    rng: np.random.Generator,
    trials: int | None = None,
    advance: Callable[[], None] = lambda: None,
    first: Patches | None = None,
) -> SourceFit:
    """`build` gives `start` with other asperities, and raises InputError for impossible ones.

    The search sets out from `first`, or else from the asperities of `start`.
    """
    if not fitted:
        raise InputError("there is no station to fit the source to")
    used = [_StationMotions(station, start) for station in fitted]
    unused = [_StationMotions(station, start) for station in left_out]

    def objective_near(anchor: Patches) -> Objective:
        # The background is slow to sum and changes little, so only its moment follows the trial.
        anchored = build(anchor)
        backgrounds = [each.background(anchored) for each in used]

        def objective(patches: Patches) -> float:
            try:
                source = build(patches)
            except InputError:
                return math.inf
            scale = _background_nm(source) / (_background_nm(anchored) or 1.0)
            misfits = [
                each.target.misfit(each.motion(source, background * scale)).total
                for each, background in zip(used, backgrounds, strict=True)
            ]
            return sum(misfits) / len(misfits)

        return objective

    patches = first or patches_of(start)
    space = Space([(p.length_km, p.width_km) for p in start.earthquake.planes], len(patches))
    trials = trials or TRIALS_AN_ASPERITY * len(patches)
    found = search(objective_near, space, patches, trials, rng, advance)
    places = {tuple(station.position_km.round(1)) for station in fitted if station.has_phase}
    if len(places) < FEWEST_STATIONS:
        found = found.unconfirmed()
    source = build(found.patches)
    comparisons = [_compare(each, each in used, start, source) for each in (*used, *unused)]
    return SourceFit(start, source, found, comparisons)


def _background_nm(source: CharacterizedSource) -> float:
    return sum(region.moment_nm for region in source.regions if not region.is_asperity)


def _compare(
    synthesis: _StationMotions,
    is_fitted: bool,
    start: CharacterizedSource,
    end: CharacterizedSource,
) -> StationFit:
    target = synthesis.target
    before, after = (synthesis.motion(each, synthesis.background(each)) for each in (start, end))
    first, last = target.misfit(before), target.misfit(after)
    return StationFit(
        synthesis.station, is_fitted, target, first, last,
        target.aligned(before, first.shift_s), target.aligned(after, last.shift_s),
    )  # fmt: skip

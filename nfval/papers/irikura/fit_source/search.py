"""A seeded search for the places, sizes and stress drops of asperities with the least misfit."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from nfval.errors import InputError
from nfval.motion.motion import FloatArray

STRESS_RANGE_MPA = (2.0, 60.0)
# Of each asperity, as a share of the fault's area over the number of asperities.
AREA_RANGE = (0.02, 0.45)
# A source is nearly as good as the best if its misfit is higher by no more than either.
NEAR_SHARE, NEAR_FLOOR = 0.1, 0.01
CHAINS = 4
_HOTTEST, _COLDEST = 0.1, 0.003
_SHARE_OF_CHAINS, _SHARE_OF_POLISH = 0.64, 0.2


class TrialAsperity(NamedTuple):
    """An asperity, placed by its top corner nearest the plane's start."""

    plane: int
    along_km: float
    down_km: float
    length_km: float
    width_km: float
    stress_mpa: float

    def overlaps(self, other: TrialAsperity) -> bool:
        return (
            self.plane == other.plane
            and self.along_km < other.along_km + other.length_km
            and other.along_km < self.along_km + self.length_km
            and self.down_km < other.down_km + other.width_km
            and other.down_km < self.down_km + self.width_km
        )


Patches = tuple[TrialAsperity, ...]
# Infinite for a source that cannot be built.
Objective = Callable[[Patches], float]


class FittedParameter(NamedTuple):
    asperity: int
    name: str
    value: float
    # Over the sources found that are nearly as good as the best.
    low: float
    high: float
    constraint: str


PARAMETER_NAMES = ("along_km", "down_km", "area_km2", "stress_mpa")


class Space:
    """An asperity is four numbers of 0 to 1: its centre, log area and log stress drop."""

    def __init__(self, plane_sizes_km: Sequence[tuple[float, float]], count: int) -> None:
        self.sizes_km = list(plane_sizes_km)
        self.offsets_km = np.r_[0.0, np.cumsum([length for length, _ in self.sizes_km])].tolist()
        share_km2 = sum(length * width for length, width in self.sizes_km) / count
        self.areas_km2 = (AREA_RANGE[0] * share_km2, AREA_RANGE[1] * share_km2)

    def patch(self, point: Sequence[float]) -> TrialAsperity:
        """Square where the plane allows, and pushed inside it."""
        along, down, area, stress = map(float, point)
        along_km = along * self.offsets_km[-1]
        plane = sum(offset <= along_km for offset in self.offsets_km[1:-1])
        plane_length, plane_width = self.sizes_km[plane]
        area_km2 = _between(self.areas_km2, area)
        width = min(max(math.sqrt(area_km2), area_km2 / plane_length), plane_width)
        length = min(area_km2 / width, plane_length)
        return TrialAsperity(
            plane,
            min(max(along_km - self.offsets_km[plane] - length / 2, 0.0), plane_length - length),
            min(max(down * plane_width - width / 2, 0.0), plane_width - width),
            length,
            width,
            _between(STRESS_RANGE_MPA, stress),
        )

    def values(self, patch: TrialAsperity) -> tuple[float, float, float, float]:
        """As PARAMETER_NAMES. Distance along strike runs on from one plane to the next."""
        return (
            self.offsets_km[patch.plane] + patch.along_km + patch.length_km / 2,
            patch.down_km + patch.width_km / 2,
            patch.length_km * patch.width_km,
            patch.stress_mpa,
        )

    def points(self, patches: Patches) -> FloatArray:
        rows = [
            (
                along / self.offsets_km[-1],
                down / self.sizes_km[patch.plane][1],
                _share(self.areas_km2, area),
                _share(STRESS_RANGE_MPA, stress),
            )
            for patch in patches
            for along, down, area, stress in [self.values(patch)]
        ]
        return np.clip(rows, 0.0, 1.0)

    def moved(self, patches: Patches, reach: float, rng: np.random.Generator) -> Patches:
        """A neighbour, mostly in one asperity only, so that the others' motions are reused."""
        points, changed = self.points(patches), list(patches)
        chosen = [int(rng.integers(len(patches)))]
        step = reach * rng.standard_cauchy(4) * (rng.random(4) < 0.5)
        if not step.any():
            step = reach * rng.standard_normal(4)
        kind = rng.random()
        if kind < 0.5:
            # Size trades off against stress drop: high frequencies go as Δσ·√area.
            step[3] -= 0.5 * step[2] * _span(self.areas_km2) / _span(STRESS_RANGE_MPA)
        elif kind > 0.8 and len(patches) > 1:
            # Relative timing is known better than place, so asperities also move together.
            chosen, step[2:] = list(range(len(patches))), 0.0
            step[:2] = reach * rng.standard_cauchy(2)
        for index in chosen:
            changed[index] = self.patch(1 - abs((points[index] + step) % 2 - 1))
        return tuple(changed)


@dataclass(frozen=True)
class SearchResult:
    patches: Patches
    misfit: float
    parameters: list[FittedParameter]
    # How many of the independent chains ended nearly as well as the best.
    agreeing_chains: int

    def unconfirmed(self) -> SearchResult:
        parameters = [
            each._replace(constraint="unconfirmed") if each.constraint == "good" else each
            for each in self.parameters
        ]
        return replace(self, parameters=parameters)


def are_apart(patches: Patches) -> bool:
    return not any(one.overlaps(other) for one, other in combinations(patches, 2))


def search(
    objective_near: Callable[[Patches], Objective],
    space: Space,
    start: Patches,
    trials: int,
    rng: np.random.Generator,
    advance: Callable[[], None] = lambda: None,
) -> SearchResult:
    """Simulated annealing from `start` and from random places, then a descent.

    `objective_near(patches)` is exact at these patches, and may be approximate elsewhere.
    `advance` is called about `trials` times.
    """

    def neighbour(objective: Objective, patches: Patches, reach: float) -> tuple[float, Patches]:
        advance()
        for _ in range(20):
            if are_apart(moved := space.moved(patches, reach, rng)):
                return objective(moved), moved
        return math.inf, patches

    def anneal(patches: Patches, steps: int, heat: float, reaches: Sequence[float]) -> Patches:
        objective = objective_near(patches)
        best = current = objective(patches), patches
        for done in np.linspace(0, 1, steps):
            tried = neighbour(objective, current[1], _between(reaches, done))
            temperature = heat * _between((_HOTTEST, _COLDEST), done) * current[0]
            if tried[0] < current[0] + temperature * rng.exponential():
                current = tried
                best = min(best, current)
        return best[1]

    def exact(patches: Patches) -> tuple[float, Patches]:
        return objective_near(patches)(patches), patches

    first = exact(start)
    if not math.isfinite(first[0]):
        raise InputError("the starting source gives no motion to compare with the records")
    ends, steps = [], int(trials * _SHARE_OF_CHAINS / CHAINS)
    for chain in range(CHAINS):
        patches = start
        if chain:
            objective = objective_near(start)
            drawn = (_scattered(space, start, rng) for _ in range(20))
            scored = [(objective(each), each) for each in drawn if are_apart(each)]
            patches = min((s for s in scored if math.isfinite(s[0])), default=first)[1]
        patches = anneal(patches, steps * 3 // 4, 1.0, (0.2, 0.03))
        ends.append(exact(anneal(patches, steps // 4, 0.0, (0.04, 0.01))))
    best = min(first, *ends)
    for reaches in ((0.04, 0.01), (0.02, 0.003)):
        best = min(best, exact(anneal(best[1], int(trials * _SHARE_OF_POLISH / 2), 0.0, reaches)))

    # A random walk that never leaves the nearly-as-good sources shows how far they extend.
    ceiling = best[0] + max(NEAR_SHARE * best[0], NEAR_FLOOR)
    agreeing = [end[1] for end in ends if end[0] <= ceiling]
    near = [best[1], *agreeing]
    walks = int(trials * (1 - _SHARE_OF_CHAINS - _SHARE_OF_POLISH) / len(near))
    for patches in near[:]:
        objective = objective_near(patches)
        for _ in range(walks):
            misfit, moved = neighbour(objective, patches, 0.04)
            if misfit <= ceiling:
                near.append(patches := moved)
    found = SearchResult(best[1], best[0], _parameters(space, best[1], near), max(len(agreeing), 1))
    # One narrow valley says nothing of the others, which the search may have missed.
    return found if len(agreeing) > 1 else found.unconfirmed()


def _scattered(space: Space, patches: Patches, rng: np.random.Generator) -> Patches:
    return tuple(space.patch([*rng.random(2), *point[2:]]) for point in space.points(patches))


def _parameters(space: Space, best: Patches, near: list[Patches]) -> list[FittedParameter]:
    centre = space.points(best)
    matched = []
    for patches in near:
        # Asperities have no names: each is paired with the best source's nearest one.
        apart = np.linalg.norm(centre[:, None, :2] - space.points(patches)[None, :, :2], axis=-1)
        matched.append(tuple(patches[index] for index in linear_sum_assignment(apart)[1]))
    values = np.array([[space.values(patch) for patch in patches] for patches in matched])
    spreads = np.ptp([space.points(patches) for patches in matched], axis=0)
    parameters = []
    for (asperity, column), spread in np.ndenumerate(spreads):
        constraint = "good" if spread < 0.15 else "loose" if spread < 0.4 else "poor"
        if column >= 2 and not 0.02 < centre[asperity, column] < 0.98:
            constraint = "at the search's limit"
        seen = values[:, asperity, column]
        value = space.values(best[asperity])[column]
        name = PARAMETER_NAMES[column]
        parameters.append(
            FittedParameter(
                asperity + 1, name, value, float(seen.min()), float(seen.max()), constraint
            )
        )
    return parameters


def _span(limits: Sequence[float]) -> float:
    return math.log(limits[1] / limits[0])


def _between(limits: Sequence[float], share: float) -> float:
    return limits[0] * math.exp(share * _span(limits))


def _share(limits: Sequence[float], value: float) -> float:
    return math.log(value / limits[0]) / _span(limits)

"""What physics allows of one motion's measures. docs/checks.md gives the grounds of each limit."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from itertools import pairwise, permutations
from math import inf, pi, sqrt
from typing import NamedTuple

from nfval.motion.keys import COMPONENTS, GRAVITY_CM_S2, MeasureKey

# No input drives a 5% damped oscillator beyond 12.7 times its own peak: that is the area under the
# modulus of the impulse response. The rest is room for rounding and for mixed components.
_IMPOSSIBLE_GAIN = 20.0
_UNLIKELY_GAIN = 9.0
# Accelerographs record nothing above 200 Hz.
_SHORTEST_PERIOD_S = 0.005
# Integrating samples loses much of the velocity and displacement at shorter periods.
_INTEGRATED_FROM_S = 0.1
_PEAKS = ("pga", "pgv", "pgd", "psa")
_BOTH_HORIZONTALS = ("rotd50", "geomean", "larger", "rotd100")
# The most that any horizontal can be, over each of these.
_MOST_OVER = {"rotd100": 1.0, "rotd50": sqrt(2), "larger": sqrt(2)}
_BEYOND_RECORDS = {"pgv": (700.0, inf), "pgd": (3000.0, inf), "psa": (20.0, 100.0)}


class Bound(NamedTuple):
    """Upper limits on a product of measures, each to its power."""

    powers: dict[MeasureKey, int]
    warn: float
    fail: float
    reason: str
    # The bound holds only where this product is above this number.
    where: tuple[dict[MeasureKey, int], float] = ({}, 0.5)


def bounds_on(keys: Collection[MeasureKey], is_large: bool) -> Iterator[Bound]:
    """`is_large` says that the earthquake is too large to shake at high frequencies alone."""
    spectra: dict[str, list[MeasureKey]] = defaultdict(list)
    by_kind: dict[tuple[str, float], list[MeasureKey]] = defaultdict(list)
    for key in sorted(keys):
        if key.measure in _PEAKS:
            by_kind[key.measure, key.period_s].append(key)
        if key.measure == "psa" and key.period_s > 0:
            spectra[key.component].append(key)
        if limits := _BEYOND_RECORDS.get(key.measure):
            yield Bound({key: 1}, *limits, "that is beyond all that has been recorded")
    for component in COMPONENTS:
        # A table may give PGA on the larger horizontal and PGV as RotD50.
        alike = (component, *(_BOTH_HORIZONTALS if component in _BOTH_HORIZONTALS else ()))
        scalars = {
            name: key
            for other in reversed(alike)
            for name in ("pga", "pgv", "pgd")
            if (key := MeasureKey(name, 0.0, other)) in keys
        }
        if any(key.component == component for key in scalars.values()):
            yield from _of_peaks(scalars, is_large)
        yield from _of_spectrum(spectra[component], scalars, is_large)
        yield from _of_integrals(keys, component)
    for same_kind in by_kind.values():
        for one, other in permutations(same_kind, 2):
            yield from _of_components(one, other)


def _of_peaks(peaks: dict[str, MeasureKey], is_large: bool) -> Iterator[Bound]:
    pga, pgv, pgd = map(peaks.get, ("pga", "pgv", "pgd"))
    if not (pga and pgv):
        return
    # A sine of this period has a PGV of 1 cm/s for a PGA of 1 g.
    unit_s = 2 * pi / GRAVITY_CM_S2
    warn, fail = unit_s / (0.04 if is_large else 0.02), unit_s / _SHORTEST_PERIOD_S
    yield Bound({pga: 1, pgv: -1}, warn, fail, "PGV is too small for that PGA")
    yield Bound({pgv: 1, pga: -1}, 20 / unit_s, inf, "PGV is too large for that PGA")
    if pgd:
        # Landau's inequality: PGV² is at most 2 PGA PGD.
        limits = 2 * GRAVITY_CM_S2, 6 * GRAVITY_CM_S2
        yield Bound({pgv: 2, pga: -1, pgd: -1}, *limits, "PGV is too large for that PGA and PGD")


def _of_spectrum(
    spectrum: list[MeasureKey], peaks: dict[str, MeasureKey], is_large: bool
) -> Iterator[Bound]:
    for psa in spectrum:
        omega = 2 * pi / psa.period_s
        for name, in_g, unlikely in (
            ("pga", 1.0, _UNLIKELY_GAIN),
            ("pgv", omega / GRAVITY_CM_S2, _UNLIKELY_GAIN),
            ("pgd", omega**2 / GRAVITY_CM_S2, 12.0),
        ):
            if (peak := peaks.get(name)) and (name == "pga" or psa.period_s >= _INTEGRATED_FROM_S):
                reason = f"PSA is too large for that {name.upper()}"
                yield Bound({psa: 1, peak: -1}, unlikely * in_g, _IMPOSSIBLE_GAIN * in_g, reason)
        if pga := peaks.get("pga"):
            # A spectrum starts at PGA, and beyond the motion's own period falls as 1 / T² at most.
            warn = 2.5 * (1 + (psa.period_s / (0.1 if is_large else 0.03)) ** 2)
            fail = 10 * (1 + (psa.period_s / _SHORTEST_PERIOD_S) ** 2)
            yield Bound({pga: 1, psa: -1}, warn, fail, "PSA is too small for that PGA")
        if pga and (pgv := peaks.get("pgv")):
            # Once below PGA, it tends to ω² PGD, and PGD is at least PGV² / (2 PGA).
            warn = 6 * (GRAVITY_CM_S2 / omega) ** 2
            reason = "PSA is too small for that PGV and PGA"
            yield Bound({psa: -1, pgv: 2, pga: -1}, warn, inf, reason, ({pga: 1, psa: -1}, 6.0))
    for shorter, longer in pairwise(spectrum):
        slope = (longer.period_s / shorter.period_s) ** 2
        for one, other in ((shorter, longer), (longer, shorter)):
            limits = 5 * slope, _IMPOSSIBLE_GAIN * slope
            yield Bound({one: 1, other: -1}, *limits, "the spectrum jumps between these periods")


def _of_integrals(keys: Collection[MeasureKey], component: str) -> Iterator[Bound]:
    pga, arias, cav, d5_75, d5_95 = (
        MeasureKey(name, 0.0, component) for name in ("pga", "arias", "cav", "d5_75", "d5_95")
    )
    # Arias intensity for each second at a steady 1 g.
    rate_m_s2 = pi / 2 * GRAVITY_CM_S2 / 100
    too_large = "Arias intensity is too large for that PGA"
    for bound in (
        Bound({arias: 1, pga: -2}, 100 * rate_m_s2, inf, too_large),
        Bound({arias: 1, pga: -1, cav: -1}, pi / 200, pi / 100, f"{too_large} and CAV"),
        Bound({d5_75: 1, d5_95: -1}, 1.1, 2.0, "the 5-75% duration is part of the 5-95% one"),
    ):
        if all(key in keys for key in bound.powers):
            yield bound


def _of_components(one: MeasureKey, other: MeasureKey) -> Iterator[Bound]:
    ratio = {one: 1, other: -1}
    if one.component != "vertical" and (most := _MOST_OVER.get(other.component)):
        if other.component == "larger" and one.component in ("h1", "h2", "geomean"):
            most = 1.0
        times = "" if most == 1 else "√2 times "
        reason = f"{one.component} is at most {times}{other.component}"
        yield Bound(ratio, 1.1 * most, 2 * most, reason)
    elif one.measure == "pga":
        most = 30.0 if other.component == "vertical" else 10.0
        yield Bound(ratio, most, inf, f"one component is over {most:g} times the other")

"""What a moment tensor or a pair of nodal planes says of an earthquake.

Either nodal plane may be the fault, so they give a style of faulting and no strike, dip or rake.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from nfval.errors import InputError
from nfval.source.earthquake import Mechanism
from nfval.source.magnitude import moment_magnitude
from nfval.source.mechanism import mechanism_from_rake

# Up, south and east, in the order of Global CMT.
TENSOR_ELEMENTS = ("rr", "tt", "pp", "rt", "rp", "tp")
NM_PER_DYNE_CM = 1e-7
# Boore et al. (2014) class an earthquake by which of its P and T axes plunges more than this.
_STEEP_SINE = math.sin(math.radians(40))
# Covers an Mw that is rounded to a tenth, and the two constants in use in its definition.
_SAME_MW = 0.12


class NodalPlane(NamedTuple):
    dip_deg: float | None
    rake_deg: float | None


def mechanism_of_solution(
    planes: Sequence[NodalPlane], tensor: Sequence[float | None] = ()
) -> Mechanism | None:
    """The class that both nodal planes share, or else that of the P and T axes.

    >>> mechanism_of_solution([NodalPlane(66, -151), NodalPlane(64, -26)])
    'strike-slip'
    >>> mechanism_of_solution([], [1, -1, 0, 0, 0, 0])
    'reverse'
    """
    stated = [(dip, rake) for dip, rake in planes if dip is not None and rake is not None]
    for dip_deg, rake_deg in stated:
        if not (0 <= dip_deg <= 90 and abs(rake_deg) <= 360):
            raise InputError(f"no nodal plane has a dip of {dip_deg:g} and a rake of {rake_deg:g}")
    styles = [mechanism_from_rake(rake_deg) for _, rake_deg in planes if rake_deg is not None]
    if len(styles) == 2 and styles[0] == styles[1]:
        return styles[0]
    if stated:
        dip, rake = map(math.radians, stated[0])
        return _by_vertical_parts(math.cos(dip), math.sin(rake) * math.sin(dip))
    elements = [element for element in tensor if element is not None]
    if len(elements) != len(TENSOR_ELEMENTS):
        return None
    rr, tt, pp, rt, rp, tp = elements
    sizes, axes = np.linalg.eigh([[rr, rt, rp], [rt, tt, tp], [rp, tp, pp]])
    if sizes[0] == sizes[2]:
        return None
    p_up, _, t_up = np.abs(axes[0]) / math.sqrt(2)
    return _by_vertical_parts(t_up + p_up, t_up - p_up)


def _by_vertical_parts(normal: float, slip: float) -> Mechanism:
    """From the upward parts of one plane's unit normal and slip, which the other plane swaps."""
    level = math.sqrt(max(1 - normal**2 - slip**2, 0.0))
    first, second = (
        mechanism_from_rake(math.degrees(math.atan2(math.copysign(up, normal * slip), level)))
        for up in (slip, normal)
    )
    if first == second:
        return first
    t_sine, p_sine = abs(normal + slip) / math.sqrt(2), abs(normal - slip) / math.sqrt(2)
    if max(t_sine, p_sine) <= _STEEP_SINE:
        return "strike-slip"
    # Boore et al. leave it open where both are steep. The steeper one decides here.
    return "reverse" if t_sine > p_sine else "normal"


def moment_fits(moment_nm: float, mw: float) -> bool:
    """Simulators read the moment and laws the magnitude, so the two must be one size."""
    return moment_nm > 0 and abs(moment_magnitude(moment_nm) - mw) <= _SAME_MW


def size_of(
    mw: float | None, moments_nm: Sequence[float | None]
) -> tuple[float | None, float | None]:
    """The stated Mw or else the first moment's, and the first moment that fits it."""
    moments = [moment for moment in moments_nm if moment and moment > 0]
    if mw is None:
        return (round(moment_magnitude(moments[0]), 2), moments[0]) if moments else (None, None)
    return mw, next((moment for moment in moments if moment_fits(moment, mw)), None)


def moment_notes(mw: float | None, moments_nm: Sequence[float | None]) -> list[str]:
    """A note if `size_of` passes over the first moment."""
    first_nm, used_nm = next(filter(None, moments_nm), None), size_of(mw, moments_nm)[1]
    if first_nm == used_nm:
        return []
    instead = f"another tensor's, {used_nm:.3g}" if used_nm else "none"
    return [f"the moment of {first_nm:.3g} N m is not that of Mw {mw}; nfval takes {instead}"]

"""Steps 1 to 5: moment and stress drop, and the combined area and stress of the asperities."""

import math
from dataclasses import dataclass

from nfval.errors import InputError
from nfval.source.earthquake import Earthquake
from nfval.source.geometry import uppermost_planes
from nfval.source.magnitude import moment_nm, preferred_magnitude
from nfval.source.mechanism import mechanism_of
from nfval.source.recipe.options import RecipeOptions

# Somerville et al. (1999).
ASPERITY_SLIP_RATIO = 2.0
USUAL_ASPERITY_FRACTION = 0.22

_LONG_FAULT_STRESS_DROP_MPA = 3.1
_CROWDED_FRACTION = 0.45
_SATURATED_WIDTH_KM = 20.0
_STAGE_ENDS_KM2 = (400.0, 1800.0)
# S = coefficient × M0^power, in km² and N m: Somerville et al. (1999), Irikura and Miyake (2001),
# Murotani et al. (2015).
_AREA_LAWS = ((2.23e-15 * 1e7 ** (2 / 3), 2 / 3), (4.24e-11 * 1e7**0.5, 0.5), (1e-17, 1.0))


@dataclass(frozen=True)
class FaultParameters:
    """The fault as a whole. `asperity_stress_mpa` is before any stress-drop factor."""

    area_km2: float
    moment_nm: float
    stage: int
    stress_drop_formula: str
    stress_drop_mpa: float
    slip_m: float
    acceleration_level: float
    asperity_area_km2: float
    asperity_stress_mpa: float
    assumptions: tuple[str, ...]


def moment_from_area_nm(area_km2: float) -> float:
    coefficient, power = _AREA_LAWS[sum(area_km2 > end for end in _STAGE_ENDS_KM2)]
    return float((area_km2 / coefficient) ** (1 / power))


def stage_of(moment: float) -> int:
    return 1 + sum(moment > moment_from_area_nm(end) for end in _STAGE_ENDS_KM2)


def recipe_size_km(mw: float) -> tuple[float, float]:
    """Length and width: a square, until the width saturates at the paper's 20 km."""
    moment = moment_nm(mw)
    stage = stage_of(moment)
    coefficient, power = _AREA_LAWS[stage - 1]
    # The first two laws do not meet, and the area must not shrink across the gap.
    area_km2 = max(coefficient * moment**power, (0.0, *_STAGE_ENDS_KM2)[stage - 1])
    width_km = min(math.sqrt(area_km2), _SATURATED_WIDTH_KM)
    return area_km2 / width_km, width_km


def dan_acceleration_level(moment: float) -> float:
    """Dan et al. (2001), in N m/s². The paper's 2.46e17 gives dyne cm/s²."""
    return float(2.46e10 * (1e7 * moment) ** (1 / 3))


def crack_moment_nm(stress_drop_mpa: float, area_km2: float) -> float:
    """Eshelby's circular crack."""
    return float(16 / 7 * stress_drop_mpa * 1e6 * (area_km2 * 1e6 / math.pi) ** 1.5)


def stated_moment(earthquake: Earthquake, options: RecipeOptions) -> tuple[float | None, list[str]]:
    """The moment, or None if it is to come from the area; and what was assumed."""
    if options.moment_from == "area":
        return None, []
    if moment := options.moment_nm or earthquake.moment_nm:
        return moment, []
    if (preferred := preferred_magnitude(earthquake.magnitudes)) is None:
        return None, ["no magnitude: moment from the fault's area"]
    scale, magnitude = preferred
    return moment_nm(magnitude), [] if scale == "Mw" else [f"moment from {scale} taken as Mw"]


def fault_parameters(earthquake: Earthquake, options: RecipeOptions) -> FaultParameters:
    """`earthquake` is as `recipe_earthquake` completes it."""
    area_km2 = sum(plane.length_km * plane.width_km for plane in earthquake.planes)
    stated, assumptions = stated_moment(earthquake, options)
    moment = stated or moment_from_area_nm(area_km2)
    stage = stage_of(moment)
    formula: str = options.stress_drop_formula
    if formula == "by-stage":
        mechanism = mechanism_of(earthquake)
        if stage == 3 and mechanism is None:
            assumptions.append("mechanism unknown: stress drop as for strike slip")
        long_crack = "knopoff" if mechanism in (None, "strike-slip") else "starr"
        formula = ("eshelby", "fujii-matsuura", long_crack)[stage - 1]
    stress_mpa = _stress_drop_mpa(formula, moment, area_km2, earthquake)

    speeds_m2_s2 = options.level_speeds_km2_s2 * 1e6
    level = options.acceleration_level or dan_acceleration_level(moment)
    if options.asperities and options.asperities[0].length_km is not None:
        sizes = ((a.length_km or 0.0) * (a.width_km or 0.0) for a in options.asperities)
        fraction = sum(sizes) / area_km2
    elif options.asperity_area_fraction is not None:
        fraction = options.asperity_area_fraction
    elif formula == "long-fault":
        fraction = USUAL_ASPERITY_FRACTION
    else:
        # The paper's Eq 4, over S.
        fraction = (7 * math.pi**2 / 4 * speeds_m2_s2 * moment / (level * area_km2 * 1e6)) ** 2
        if fraction * ASPERITY_SLIP_RATIO >= 1:
            _refuse_if_specified(fraction, options)
            fraction = USUAL_ASPERITY_FRACTION
            note = f"asperities would take half the fault or more: Sa/S set to {fraction}"
            if options.stress_drop_formula == "eshelby":
                # The paper's Eq 3, so that the short periods keep their level.
                root_area_m = math.sqrt(math.pi * fraction * area_km2 * 1e6)
                stress_mpa = fraction * level / (4 * root_area_m * speeds_m2_s2) / 1e6
                formula = "acceleration level"
                note += ", at the same acceleration level"
            assumptions.append(note)
        elif fraction > _CROWDED_FRACTION:
            assumptions.append(
                f"asperities take over {_CROWDED_FRACTION:.0%} of the fault: the rest hardly slips"
            )
    return FaultParameters(
        area_km2=area_km2,
        moment_nm=moment,
        stage=stage,
        stress_drop_formula=formula,
        stress_drop_mpa=stress_mpa,
        slip_m=moment / (options.rigidity_pa * area_km2 * 1e6),
        acceleration_level=level,
        asperity_area_km2=fraction * area_km2,
        asperity_stress_mpa=stress_mpa / fraction,
        assumptions=tuple(assumptions),
    )


def _refuse_if_specified(fraction: float, options: RecipeOptions) -> None:
    """A real earthquake must be served somehow, but a user's own figures are not overruled."""
    sets_moment = options.moment_nm or options.moment_from == "area"
    if sets_moment or options.planes or options.acceleration_level:
        raise InputError(
            f"the acceleration level gives asperities {fraction:.0%} of the fault's area, and "
            "from 50% the background's slip is negative: set asperity_area_fraction "
            f'({USUAL_ASPERITY_FRACTION} is usual) or stress_drop_formula = "long-fault"'
        )


def _stress_drop_mpa(formula: str, moment: float, area_km2: float, quake: Earthquake) -> float:
    if formula == "long-fault":
        return _LONG_FAULT_STRESS_DROP_MPA
    if formula == "eshelby":
        return moment / crack_moment_nm(1.0, area_km2)
    length_km = sum(plane.length_km for plane in uppermost_planes(quake.planes))
    width_km = area_km2 / length_km
    per_km3 = {
        "fujii-matsuura": (0.014 * length_km + 1.0) / (width_km * length_km**2),
        "knopoff": 2 / math.pi / (width_km**2 * length_km),
        # With equal Lamé constants.
        "starr": 8 / (3 * math.pi) / (width_km**2 * length_km),
    }[formula]
    return moment * per_km3 / 1e15

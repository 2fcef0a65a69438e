"""From an earthquake to its characterized source, by the nine steps of the recipe."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from nfval.errors import InputError
from nfval.source.earthquake import Earthquake, FaultPlane
from nfval.source.geometry import (
    ON_THE_FAULT_KM,
    LocalFrame,
    Rectangle,
    frame_of,
    hypocentre_offset_km,
    hypocentre_on_fault,
)
from nfval.source.magnitude import moment_magnitude
from nfval.source.outline import fitting_assumptions
from nfval.source.recipe.model import CharacterizedSource, Region
from nfval.source.recipe.options import Asperity, RecipeOptions
from nfval.source.recipe.outer import (
    ASPERITY_SLIP_RATIO,
    FaultParameters,
    crack_moment_nm,
    fault_parameters,
    recipe_size_km,
    stated_moment,
)
from nfval.source.recipe.placing import TOLERANCE_KM, Patch, mean_slip_m, place_asperities
from nfval.source.scaling import with_rupture

__all__ = [
    "RECIPE_INPUTS", "characterize", "recipe_earthquake", "recipe_size_km", "source_assumptions",
]  # fmt: skip

# What is read of an earthquake besides its magnitudes, for a simulator's `optional_inputs`.
RECIPE_INPUTS = (
    "planes", "rupture_estimated", "latitude", "longitude", "depth_km", "strike_deg", "dip_deg",
    "top_depth_km", "length_km", "width_km", "rake_deg", "mechanism", "tectonic_type", "moment_nm",
)  # fmt: skip

_ALL_FROM_THE_RECIPE = Asperity(along_km=0, down_km=0)

# Along strike, down dip, and the time at which rupture is there.
_Start = tuple[float, float, float]


def characterize(
    earthquake: Earthquake, options: RecipeOptions, rng: np.random.Generator
) -> CharacterizedSource:
    """`rng` places the asperities that neither the options nor a slip model place."""
    earthquake = recipe_earthquake(earthquake, options)
    fault = fault_parameters(earthquake, options)
    patches = place_asperities(earthquake.planes, fault.asperity_area_km2, options, rng)
    starts = _plane_starts(
        earthquake.planes, frame_of(earthquake), earthquake.depth_km, options.rupture_speed_km_s
    )
    slips_m = _plane_slips_m(earthquake, fault)
    regions = _asperities(patches, fault, slips_m, starts, options)
    if options.has_background:
        regions += _backgrounds(earthquake, regions, fault, slips_m, starts, options)
    return CharacterizedSource(
        earthquake,
        tuple(regions),
        options.shear_velocity_km_s,
        options.density_g_cm3,
        options.rupture_speed_km_s,
        options.fmax_hz,
    )


def recipe_earthquake(earthquake: Earthquake, options: RecipeOptions) -> Earthquake:
    """The earthquake with the planes and hypocentre that the source will have."""
    return _completed(earthquake, options)[0]


def source_assumptions(earthquake: Earthquake, options: RecipeOptions) -> list[str]:
    """What `characterize` has to assume. An InputError if the fault as a whole is impossible."""
    earthquake, assumptions = _completed(earthquake, options)
    assumptions += fault_parameters(earthquake, options).assumptions
    if hypocentre_offset_km(earthquake) > ON_THE_FAULT_KM:
        assumptions.append("hypocentre off the fault: rupture starts at the nearest point on it")
    if not options.asperities and not all(mean_slip_m(plane) for plane in earthquake.planes):
        assumptions.append("no slip model: asperities placed at random")
    return assumptions


def _completed(earthquake: Earthquake, options: RecipeOptions) -> tuple[Earthquake, list[str]]:
    assumptions = []
    if options.hypocentre:
        earthquake = earthquake.model_copy(update=dict(options.hypocentre))
    if options.planes:
        overall = ("strike_deg", "dip_deg", "top_depth_km", "length_km", "width_km")
        fault = {**dict.fromkeys(overall), "planes": options.planes, "rupture_estimated": False}
        earthquake = with_rupture(earthquake.model_copy(update=fault))
    has_hypocentre = None not in (earthquake.latitude, earthquake.longitude, earthquake.depth_km)
    if not earthquake.planes:
        has_size = earthquake.length_km and earthquake.width_km
        assumptions.append(f"no fault plane: size {'as stated' if has_size else 'from the recipe'}")
        if earthquake.depth_km is None:
            assumptions.append("no depth: rupture starts at the fault's centre")
        return _with_recipe_plane(earthquake, options), assumptions
    if earthquake.rupture_estimated:
        assumptions.append("fault plane estimated from the magnitude")
    assumptions += fitting_assumptions(earthquake.planes)
    if not has_hypocentre:
        assumptions.append("no hypocentre: the rupture starts at one end")
        frame, plane = frame_of(earthquake), earthquake.planes[0]
        east_km, north_km, depth_km = Rectangle.of(plane, frame).points_km(0.0, plane.width_km / 2)
        latitude, longitude = map(float, frame.to_degrees(east_km, north_km))
        start = {"latitude": latitude, "longitude": longitude, "depth_km": float(depth_km)}
        earthquake = earthquake.model_copy(update=start)
    return earthquake, assumptions


def _with_recipe_plane(earthquake: Earthquake, options: RecipeOptions) -> Earthquake:
    moment, _ = stated_moment(earthquake, options)
    length_km, width_km = earthquake.length_km, earthquake.width_km
    if length_km is None or width_km is None:
        if moment is None:
            raise InputError("the recipe needs a moment, a magnitude, or a length and a width")
        usual_length_km, usual_width_km = recipe_size_km(moment_magnitude(moment))
        area_km2 = usual_length_km * usual_width_km
        width_km = width_km or (area_km2 / length_km if length_km else usual_width_km)
        length_km = length_km or area_km2 / width_km
    # `with_rupture` wants a magnitude, though with the size given it makes no use of it.
    update = {
        "magnitudes": {"Mw": 6.0},
        "length_km": length_km,
        "width_km": width_km,
        "latitude": earthquake.latitude or 0.0,
        "longitude": earthquake.longitude or 0.0,
    }
    if earthquake.depth_km is None:
        dip_deg, top_km = earthquake.dip_deg or 90.0, earthquake.top_depth_km or 0.0
        depth_km = top_km + width_km / 2 * math.sin(math.radians(dip_deg))
        update |= {"dip_deg": dip_deg, "top_depth_km": top_km, "depth_km": depth_km}
    placed = with_rupture(earthquake.model_copy(update=update))
    return placed.model_copy(update={"magnitudes": earthquake.magnitudes})


@lru_cache(maxsize=64)
def _plane_starts(
    planes: tuple[FaultPlane, ...], frame: LocalFrame, depth_km: float | None, speed_km_s: float
) -> tuple[_Start, ...]:
    """Rupture passes to each plane from the nearest of those that have already started."""
    first, along_km, down_km = hypocentre_on_fault(
        Earthquake(
            planes=planes, latitude=frame.latitude, longitude=frame.longitude, depth_km=depth_km
        )
    )
    starts = {first: (along_km, down_km, 0.0)}
    rectangles = [Rectangle.of(plane, frame) for plane in planes]
    # For each plane not yet reached: the shortest jump to it, and the start that this gives.
    offers: dict[int, tuple[float, _Start]] = {}
    latest = first
    while len(starts) < len(rectangles):
        source = rectangles[latest]
        origin_km = source.points_km(*starts[latest][:2])
        for index, target in enumerate(rectangles):
            if index in starts:
                continue
            along, down = target.nearest(origin_km)
            point_km = target.points_km(along, down)
            time_s = starts[latest][2] + math.dist(origin_km, point_km) / speed_km_s
            offer = (float(source.distance_km(point_km)), (float(along), float(down), time_s))
            if index not in offers or offer[0] < offers[index][0] - TOLERANCE_KM:
                offers[index] = offer
        latest = min(offers, key=lambda index: offers[index][1][2])
        starts[latest] = offers.pop(latest)[1]
    return tuple(starts[index] for index in range(len(rectangles)))


def _plane_slips_m(earthquake: Earthquake, fault: FaultParameters) -> list[float]:
    """Mean slips: in a slip model's proportions if every plane slips in it, else all equal."""
    slips_m = [mean_slip_m(plane) for plane in earthquake.planes]
    if not all(slips_m):
        return [fault.slip_m] * len(slips_m)
    potency = sum(
        slip * plane.length_km * plane.width_km
        for slip, plane in zip(slips_m, earthquake.planes, strict=True)
    )
    return [slip * fault.slip_m * fault.area_km2 / potency for slip in slips_m]


def _asperities(
    patches: Sequence[Patch],
    fault: FaultParameters,
    plane_slips_m: Sequence[float],
    plane_starts: Sequence[_Start],
    options: RecipeOptions,
) -> list[Region]:
    regions = []
    givens = options.asperities or (_ALL_FROM_THE_RECIPE,) * len(patches)
    for number, (patch, given) in enumerate(zip(patches, givens, strict=True), start=1):
        moment_per_m = options.rigidity_pa * patch.area_km2 * 1e6
        if given.moment_nm is not None:
            moment = given.moment_nm
        elif given.stress_drop_mpa is not None:
            moment = crack_moment_nm(given.stress_drop_mpa, patch.area_km2)
        else:
            # Step 7. Cracks of one stress drop slip in proportion to their radii.
            areas = [other.area_km2 for other in patches if other.plane == patch.plane]
            relative_radius = math.sqrt(patch.area_km2) * sum(areas) / sum(a**1.5 for a in areas)
            slip_m = ASPERITY_SLIP_RATIO * plane_slips_m[patch.plane] * relative_radius
            moment = moment_per_m * slip_m
        stress_mpa = given.stress_drop_mpa or fault.asperity_stress_mpa
        regions.append(
            Region(
                f"asperity {number}", True, *patch, patch.area_km2, moment, moment / moment_per_m,
                stress_mpa * options.stress_drop_factor,
                given.rise_time_s or _rise_time_s(patch.width_km, options),
                *_asperity_start(number, patch, given, plane_starts[patch.plane], options),
            )
        )  # fmt: skip
    return regions


def _rise_time_s(width_km: float, options: RecipeOptions) -> float:
    return width_km / (2 * options.rupture_speed_km_s)


def _asperity_start(
    number: int, patch: Patch, given: Asperity, plane_start: _Start, options: RecipeOptions
) -> _Start:
    """Unless its time is given, an asperity starts when the main front gets to its start point."""
    origin = plane_start[:2]
    if given.start_along_km is not None and given.start_down_km is not None:
        point = (given.start_along_km, given.start_down_km)
        if math.dist(point, patch.nearest(*point)) > TOLERANCE_KM:
            raise InputError(
                f"asperity {number} does not hold its start point, {point[0]:g} km along strike "
                f"and {point[1]:g} km down dip from its plane's start and top"
            )
    else:
        point = {
            "edge": patch.nearest(*origin),
            "centre": (patch.along_km + patch.length_km / 2, patch.down_km + patch.width_km / 2),
            "hypocentre": origin,
        }[given.start or options.asperity_start]
    arrival_s = plane_start[2] + math.dist(origin, point) / options.rupture_speed_km_s
    return (*point, arrival_s if given.start_time_s is None else given.start_time_s)


def _backgrounds(
    earthquake: Earthquake,
    asperities: Sequence[Region],
    fault: FaultParameters,
    plane_slips_m: Sequence[float],
    plane_starts: Sequence[_Start],
    options: RecipeOptions,
) -> list[Region]:
    regions = []
    for index, plane in enumerate(earthquake.planes):
        name = "background" if len(earthquake.planes) == 1 else f"background {index + 1}"
        own = [asperity for asperity in asperities if asperity.plane == index]
        whole_km2 = plane.length_km * plane.width_km
        whole_nm = options.rigidity_pa * plane_slips_m[index] * whole_km2 * 1e6
        area_km2 = whole_km2 - sum(asperity.area_km2 for asperity in own)
        moment = whole_nm - sum(asperity.moment_nm for asperity in own)
        if moment <= 1e-9 * whole_nm:
            raise InputError(
                f"negative or no background slip: the asperities of segment {index + 1} take "
                f"{whole_nm - moment:.3g} N m of its {whole_nm:.3g} N m; make them smaller or "
                "weaker, or the moment larger"
            )
        if area_km2 <= 1e-9 * whole_km2:
            raise InputError(
                f"the asperities cover all of segment {index + 1}: set has_background = false"
            )
        slip_m = moment / (options.rigidity_pa * area_km2 * 1e6)
        stress_mpa = fault.stress_drop_mpa
        if options.background_stress == "herp":
            stiffness_mpa = _stress_per_strain_mpa(own or asperities) / options.stress_drop_factor
            stress_mpa = stiffness_mpa * slip_m / plane.width_km
        regions.append(
            Region(
                name, False, index, 0.0, 0.0, plane.length_km, plane.width_km, area_km2, moment,
                slip_m, stress_mpa, _rise_time_s(plane.width_km, options), *plane_starts[index],
            )
        )  # fmt: skip
    return regions


def _stress_per_strain_mpa(asperities: Sequence[Region]) -> float:
    """Stress over slip per km of side, as a mean by area. The recipe's asperities all share it."""
    weighted = sum(a.stress_mpa * a.area_km2**1.5 / a.slip_m for a in asperities)
    return float(weighted / sum(asperity.area_km2 for asperity in asperities))

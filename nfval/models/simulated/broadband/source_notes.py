"""What broadband records of its source and its crust, beside each prediction."""

from nfval.errors import InputError
from nfval.models.inputs import Inputs
from nfval.models.simulated.broadband.fault import Fault
from nfval.models.simulated.broadband.filters import STIFFEST_VS30
from nfval.models.simulated.layout import has_own_planes
from nfval.site.crusts import crust_vs30, regional_whole_crust, whole_crusts
from nfval.source.geometry import ON_THE_FAULT_KM, hypocentre_offset_km
from nfval.source.kinematic.graves_pitarka import usual_area_km2
from nfval.source.magnitude import moment_magnitude
from nfval.source.mechanism import assumed_mechanism
from nfval.source.recipe.build import source_assumptions
from nfval.source.recipe.outer import stated_moment

# A fault this many times larger or smaller than the method's is outside its calibration.
_AREA_FACTOR = 2.0
_ASTRAY_KM = 10.0
_SAME_MAGNITUDE = 0.05
# The last crust serves the whole globe, and is at home only here.
_NORTHERN_CALIFORNIA = ((35.5, 42.0), (-125.0, -117.0))
_SOURCES = {
    "slip-model": "source: the slip model, with random timing",
    "random": "source: Graves and Pitarka's random rupture",
    "recipe": "source: Irikura's recipe",
    "srf": "source: the SRF file",
}


def note_source(inputs: Inputs, fault: Fault) -> None:
    inputs.assume(_SOURCES[fault.kind])
    _note_crust(inputs, fault)
    try:
        _note_area(inputs, fault)
        if abs(fault.stress_factor - 1) > 0.005:
            inputs.assume(f"high band times {fault.stress_factor:.2f}, by the asperities' stress")
    except InputError as error:
        inputs.refuse(str(error))
    stated, found = inputs.earthquake, moment_magnitude(fault.moment_nm)
    if abs(stated.magnitudes.get("Mw", found) - found) > _SAME_MAGNITUDE:
        inputs.assume(f"the moment is that of Mw {found:.2f}, not {stated.magnitudes['Mw']:g}")
    if fault.kind == "srf":
        return
    _note_start(inputs, fault)
    if stated.rake_deg is None and any(p.rake_deg is None for p in fault.earthquake.planes):
        inputs.assume(f"no rake: {assumed_mechanism(stated)} assumed")
    if stated.rupture_velocity_km_s and not fault.options.stated_speed_ratio:
        inputs.assume("the method's rupture speed, not the stated one")
    try:
        for assumption in _fault_assumptions(inputs, fault):
            inputs.assume(assumption)
    except InputError as error:
        inputs.refuse(str(error))


def _fault_assumptions(inputs: Inputs, fault: Fault) -> list[str]:
    stated = inputs.earthquake
    if fault.kind == "recipe":
        return source_assumptions(stated, fault.options)
    assumptions = stated_moment(stated, fault.options)[1]
    if fault.options.planes or fault.options.hypocentre:
        return [*assumptions, "the fault or its hypocentre is that of the options"]
    if not stated.planes or stated.rupture_estimated:
        has_size = stated.length_km and stated.width_km
        assumptions.append(f"no fault plane: size {'as stated' if has_size else 'from the moment'}")
    if stated.planes and None in (stated.latitude, stated.depth_km):
        assumptions.append("no hypocentre: the rupture starts at one end")
    elif stated.depth_km is None:
        assumptions.append("no depth: the rupture starts at the fault's centre")
    return assumptions


def _note_start(inputs: Inputs, fault: Fault) -> None:
    """Where the rupture starts sets its directivity."""
    if (offset_km := hypocentre_offset_km(fault.earthquake)) > ON_THE_FAULT_KM:
        inputs.assume(f"hypocentre {offset_km:.0f} km off the fault", fault.kind != "recipe")
        inputs.flag(f"hypocentre over {_ASTRAY_KM:g} km off the fault", offset_km > _ASTRAY_KM)
    elif not (fault.options.hypocentre or fault.options.planes):
        is_off = (
            has_own_planes(inputs.earthquake)
            and hypocentre_offset_km(inputs.earthquake) > ON_THE_FAULT_KM
        )
        inputs.assume("hypocentre off the fault: that of the fault's own file used", is_off)


def _note_crust(inputs: Inputs, fault: Fault) -> None:
    earthquake, options = fault.earthquake, fault.options
    if options.crust:
        names = [name for name, each in whole_crusts().items() if each.crust == options.crust]
        inputs.assume(f"crust: {names[0] if names else 'as given'}")
        if options.site_term and crust_vs30(options.crust) > STIFFEST_VS30:
            inputs.flag(f"the crust's Vs30 is above the site term's {STIFFEST_VS30:g} m/s")
        return
    name = regional_whole_crust(earthquake)
    (south, north), (west, east) = _NORTHERN_CALIFORNIA
    latitude, longitude = earthquake.latitude or 0.0, (earthquake.longitude or 0.0) % -360
    is_home = name != [*whole_crusts()][-1] or (
        south <= latitude <= north and west <= longitude <= east
    )
    inputs.assume(f"crust: {name}" + ("" if is_home else ", as none is shipped for this region"))


def _note_area(inputs: Inputs, fault: Fault) -> None:
    ratio = fault.area_km2 / usual_area_km2(fault.moment_nm)
    is_kept_in = fault.slipping_area_km2 < 0.99 * fault.area_km2
    kept = ", and slip is kept to that" if is_kept_in else ""
    inputs.assume(f"the fault has {ratio:.2f} times the method's area{kept}")
    if not 1 / _AREA_FACTOR <= ratio <= _AREA_FACTOR:
        inputs.flag(f"fault area {'over twice' if ratio > 1 else 'under half'} the method's")

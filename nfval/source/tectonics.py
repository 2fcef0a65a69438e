"""The tectonic type of an earthquake whose sources state none."""

from nfval.source.earthquake import Earthquake
from nfval.source.magnitude import preferred_magnitude
from nfval.source.mechanism import mechanism_of

# These limits are nfval's choice; docs/estimates.md gives the evidence.
DEEPEST_CRUSTAL_KM = 35.0
_DEEPEST_INTERFACE_KM = 60.0
_LARGEST_USUAL_SLAB_MAGNITUDE = 7.7


def with_tectonic_type(earthquake: Earthquake) -> Earthquake:
    """With an estimated type, if it has none and is too deep to be shallow crustal.

    >>> with_tectonic_type(Earthquake(depth_km=80)).tectonic_type
    'intraslab'
    """
    depth_km = earthquake.depth_km
    if earthquake.tectonic_type or depth_km is None or depth_km <= DEEPEST_CRUSTAL_KM:
        return earthquake
    if mechanism := mechanism_of(earthquake):
        is_thrust = mechanism.startswith("reverse")
    else:
        _, magnitude = preferred_magnitude(earthquake.magnitudes) or ("M", 0.0)
        is_thrust = magnitude > _LARGEST_USUAL_SLAB_MAGNITUDE
    kind = "interplate" if is_thrust and depth_km <= _DEEPEST_INTERFACE_KM else "intraslab"
    return earthquake.model_copy(update={"tectonic_type": kind, "tectonic_type_estimated": True})

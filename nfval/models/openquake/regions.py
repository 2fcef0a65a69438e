"""The earthquakes that an OpenQuake law is for, in nfval's three tectonic types."""

import math
from typing import Any, NamedTuple

from nfval.models.inputs import Inputs
from nfval.source.earthquake import TectonicType


class LawRegion(NamedTuple):
    kinds: tuple[TectonicType, ...]
    # The region in words, where it is narrower than those types and nfval cannot check it.
    words: str | None = None
    # For a law that is defined by depth: its hypocentres lie below the first, down to the second.
    depths_km: tuple[float, float] | None = None

    def check(self, inputs: Inputs) -> None:
        """Add to the flag that any model gets for an earthquake of another type."""
        if self.words:
            inputs.assume(f"the earthquake is taken to suit the law's region ({self.words})")
        if self.kinds and "crustal" not in self.kinds and not inputs.earthquake.tectonic_type:
            inputs.flag(f"unclassified earthquake, not known to be {' or '.join(self.kinds)}")
        if self.depths_km:
            _flag_depth(inputs, *self.depths_km)


def _flag_depth(inputs: Inputs, top_km: float, bottom_km: float) -> None:
    depth_km = inputs.earthquake.depth_km
    if depth_km is None:
        # As everywhere in nfval, an earthquake of unknown depth is taken to be shallow.
        if top_km > 0:
            inputs.flag(f"unlocated earthquake, not known to be deeper than {top_km:g} km")
    elif depth_km <= top_km:
        inputs.flag(f"shallow earthquake, not deeper than {top_km:g} km")
    elif depth_km > bottom_km:
        inputs.flag(f"deep earthquake, not within {bottom_km:g} km of the surface")


_CRUSTAL: tuple[TectonicType, ...] = ("crustal",)
_SHALLOW: tuple[TectonicType, ...] = ("crustal", "interplate")
_SLAB: tuple[TectonicType, ...] = ("intraslab",)
_STABLE = LawRegion(_CRUSTAL, "Stable Shallow Crust")
_OFFSHORE = LawRegion(_CRUSTAL, "Offshore")

_DECLARED = {
    "Active Shallow Crust": LawRegion(_CRUSTAL),
    "Active Crust": LawRegion(_CRUSTAL),
    "Active Crust Fault": LawRegion(_CRUSTAL),
    "Stable Shallow Crust": _STABLE,
    "Stable Crust": _STABLE,
    "Offshore": _OFFSHORE,
    "Volcanic": LawRegion(_CRUSTAL, "Volcanic"),
    "Geothermal": LawRegion(_CRUSTAL, "Geothermal"),
    "Induced": LawRegion(_CRUSTAL, "Induced"),
    "Subduction Interface": LawRegion(("interplate",)),
    "Subduction IntraSlab": LawRegion(_SLAB),
    "Subduction Inslab 30": LawRegion(_SLAB, "a slab 30 km deep"),
    "Subduction Inslab 50": LawRegion(_SLAB, "a slab 50 km deep"),
    # nfval's "crustal" is all of the overriding plate. The depth that parts it is nfval's choice.
    "Upper Mantle": LawRegion(_CRUSTAL, "Upper Mantle", (25.0, math.inf)),
}
# By a part of the class's name: laws whose own description says otherwise than their declaration.
_DESCRIBED = {
    "ClimentEtAl1994": LawRegion(_SHALLOW),
    "Kanno2006Shallow": LawRegion(_SHALLOW, None, (-math.inf, 30.0)),
    "Kanno2006Deep": LawRegion(("interplate", "intraslab"), None, (30.0, math.inf)),
    "LanzanoLuzi2019shallow": LawRegion(_CRUSTAL, "Volcanic", (-math.inf, 5.0)),
    "LanzanoLuzi2019deep": LawRegion(_CRUSTAL, "Volcanic", (5.0, math.inf)),
    "ManeaEtAl2021": LawRegion(_SLAB, "Vrancea"),
    "NathEtAl2012Upper": LawRegion(_CRUSTAL, "Shillong Plateau", (-math.inf, 25.0)),
    "NathEtAl2012Lower": LawRegion(_CRUSTAL, "Shillong Plateau", (25.0, 45.0)),
    "NGAEast": _STABLE,
    "OceanicCan15": _OFFSHORE,
    "RamadanEtAl2023shallow": LawRegion(_CRUSTAL, "Volcanic", (-math.inf, 5.0)),
    "RamadanEtAl2023deep": LawRegion(_CRUSTAL, "Volcanic", (5.0, math.inf)),
    "WongEtAl2022Shallow": LawRegion(_CRUSTAL, "Hawaii", (-math.inf, 20.0)),
    "WongEtAl2022Deep": LawRegion(_CRUSTAL, "Hawaii", (20.0, math.inf)),
}


def region_of(gsim: Any, *, is_wrapper: bool = False) -> LawRegion:
    """A wrapper, which adjusts a law that the user names, has that law's region."""
    if is_wrapper:
        gsim = getattr(gsim, "gmpe", None) or getattr(gsim, "gsim", None) or gsim
    for part, region in _DESCRIBED.items():
        if part in type(gsim).__name__:
            return region
    declared = gsim.DEFINED_FOR_TECTONIC_REGION_TYPE
    name = getattr(declared, "value", declared) or "not declared"
    return _DECLARED.get(name, LawRegion((), name))

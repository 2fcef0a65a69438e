"""The NGA-West2 predictors, with estimates for the missing ones."""

import math
from functools import cached_property

import numpy as np

from nfval.models.empirical.nga_west2 import cb14, cy14
from nfval.models.inputs import BoolArray, Inputs
from nfval.motion.motion import FloatArray
from nfval.source.earthquake import Earthquake
from nfval.source.mechanism import mechanism_from_rake, mechanism_of, typical_rake_deg
from nfval.source.scaling import RuptureSize, scaled_size, with_rupture

_MECHANISM_CODES = {
    "strike-slip": "SS",
    "normal": "NS",
    "normal-oblique": "NS",
    "reverse": "RS",
    "reverse-oblique": "RS",
}
# Kaklamanos, Baise and Boore (2011): the angle from the strike to a site of unknown direction.
_SITE_AZIMUTH = math.radians(50.0)


class Predictors:
    """Reading a predictor records what was assumed for it, so a law notes only those it uses."""

    def __init__(self, inputs: Inputs) -> None:
        self.inputs = inputs
        earthquake = inputs.earthquake
        self._source = with_rupture(earthquake) if earthquake.planes else earthquake
        self.style = mechanism_of(self._source)
        self.stated_rake_deg = self._source.rake_deg

    def mechanism(self, unknown: str = "SS") -> str:
        if self.style is None:
            stand_in = "strike-slip assumed" if unknown == "SS" else "unspecified style used"
            self.inputs.assume(f"no mechanism: {stand_in}")
            return unknown
        return _MECHANISM_CODES[self.style]

    @cached_property
    def rake_deg(self) -> float:
        """From -180 to 180. A stated mechanism overrules a rake of another style."""
        rake_deg = self._source.rake_deg
        if self.style is None:
            self.inputs.assume("no mechanism: strike-slip assumed")
        elif rake_deg is not None and mechanism_from_rake(rake_deg) == self.style:
            return (rake_deg + 180) % 360 - 180
        else:
            self.inputs.assume("rake from the mechanism")
        return typical_rake_deg(self.style or "strike-slip")

    @cached_property
    def dip_deg(self) -> float:
        if self._source.dip_deg is None:
            self.inputs.assume("dip from the mechanism")
        return self._size.dip_deg

    @cached_property
    def width_km(self) -> float:
        if self._source.width_km is None:
            self.inputs.assume("width from the magnitude")
        return self._size.width_km

    @cached_property
    def top_depth_km(self) -> FloatArray:
        if self._source.top_depth_km is not None:
            return np.full(len(self.inputs), self._source.top_depth_km)
        basis = "magnitude" if self._source.depth_km is None else "hypocentre and width"
        self.inputs.assume(f"Ztor from the {basis}")
        # No site is nearer to the fault than its top is deep.
        return np.fmin(self._size.top_depth_km, self.inputs["rrup_km"])

    @cached_property
    def hypocentre_depth_km(self) -> FloatArray | float:
        if self._source.depth_km is not None:
            return self._source.depth_km
        self.inputs.assume("hypocentral depth from the magnitude and the fault")
        height_km = self.width_km * math.sin(math.radians(self.dip_deg))
        return self.top_depth_km + cb14.hypocentre_below_top_km(
            self.inputs.magnitude, self.dip_deg, height_km
        )

    @cached_property
    def rx_km(self) -> FloatArray:
        rjb_km, rrup_km = self.inputs["rjb_km"], self.inputs["rrup_km"]
        if self.dip_deg == 90 or not np.isnan(self.inputs["rx_km"]).any():
            # A vertical fault has no hanging wall, so a missing Rx changes nothing.
            return np.nan_to_num(self.inputs["rx_km"], nan=-1.0)
        sine, cosine, breadth_km = math.sin(_SITE_AZIMUTH), math.cos(_SITE_AZIMUTH), self.breadth_km
        off_end_km = rjb_km * sine / cosine
        beyond_km = np.sqrt(np.maximum(rjb_km**2 - (breadth_km * cosine) ** 2, 0))
        off_corner_km = sine * (breadth_km * sine + beyond_km)
        hanging_km = np.where(off_end_km <= breadth_km, off_end_km, off_corner_km)
        # From the footwall the nearest point is on the top edge; the margin allows for rounding.
        on_footwall = rrup_km <= np.hypot(rjb_km, self.top_depth_km) + 0.1
        estimate_km = np.where(on_footwall, -rjb_km * sine, hanging_km)
        estimate_km = np.where(rjb_km == 0, breadth_km / 2, estimate_km)
        return self.inputs.filled("rx_km", estimate_km, "Rx from Rjb and Rrup")

    @cached_property
    def ry0_km(self) -> FloatArray:
        """The distance off the rupture's end, which Rjb and Rx fix for a known rectangle."""
        ry0_km = self._off_end_km(self.inputs["rx_km"])
        if self._source.dip_deg is None or self._source.width_km is None:
            ry0_km = np.full(len(self.inputs), np.nan)
        matters = np.isnan(ry0_km) & (self.rx_km >= 0) & (self.dip_deg < 90)
        self.inputs.assume("no Ry0: hanging-wall term tapered by Rjb", matters)
        return ry0_km

    @cached_property
    def estimated_ry0_km(self) -> FloatArray:
        """For laws that cannot do without it: from Rx, dip and width, estimated or not."""
        return self._off_end_km(self.rx_km)

    def _off_end_km(self, rx_km: FloatArray) -> FloatArray:
        across_km = rx_km - np.clip(rx_km, 0, self.breadth_km)
        return np.sqrt(np.maximum(self.inputs["rjb_km"] ** 2 - across_km**2, 0))

    @property
    def breadth_km(self) -> float:
        return self.width_km * math.cos(math.radians(self.dip_deg))

    @cached_property
    def z1_km(self) -> FloatArray:
        """NaN where unknown: each law then takes its own mean depth for the Vs30."""
        return self.inputs.filled("z1_m", np.nan, "Z1.0 from Vs30") / 1e3

    @cached_property
    def z2p5_km(self) -> FloatArray:
        return self.inputs.filled("z2p5_m", np.nan, "Z2.5 from Vs30") / 1e3

    @cached_property
    def vs30_measured(self) -> BoolArray:
        return self.inputs.filled("vs30_measured", 0.0, "Vs30 taken as inferred") == 1

    @cached_property
    def _size(self) -> RuptureSize:
        """Stated dimensions, completed as Kaklamanos, Baise and Boore (2011) advise."""
        source, magnitude = self._source, self.inputs.magnitude
        style = self.style or "strike-slip"
        top_km, depth_km = source.top_depth_km, source.depth_km
        if depth_km is None:
            if top_km is None:
                top_km = cy14.mean_top_depth_km(magnitude, _MECHANISM_CODES[style])
            depth_km = top_km
        outline = Earthquake(
            mechanism=style, dip_deg=source.dip_deg, width_km=source.width_km, top_depth_km=top_km
        )
        return scaled_size(outline, magnitude, depth_km)

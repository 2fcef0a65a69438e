"""Campbell (1981): near-source peak acceleration, in its two forms."""

import math
from dataclasses import replace

from nfval.models.base import ModelInfo
from nfval.models.law import EmpiricalLaw, Estimate, Inputs
from nfval.motion.keys import MeasureKey
from nfval.source.earthquake import Earthquake, MagnitudeType

MS_FROM_MAGNITUDE = 6.0
# Those of its earthquakes that have a key here; not checked against the paper.
EARTHQUAKES = (
    "imperial-valley-1940", "kern-county-1952", "san-francisco-1957", "parkfield-1966",
    "borrego-mountain-1968", "lytle-creek-1970", "san-fernando-1971", "sitka-1972",
    "managua-1972", "point-mugu-1973", "hollister-1974", "oroville-1975", "gazli-1976",
    "santa-barbara-1978", "st-elias-1979", "coyote-lake-1979", "imperial-valley-1979",
)  # fmt: skip


class Campbell1981(EmpiricalLaw):
    """PGA = a exp(b M) (R + c1 exp(c2 M))^-d."""

    info = ModelInfo(
        name="campbell-1981",
        title="Campbell (1981), unconstrained",
        source="Campbell (1981), Bull. Seism. Soc. Am. 71, 2039-2070",
        outputs=(("pga", "geomean"),),
        inputs=("rrup_km",),
        optional_inputs=("tectonic_type",),
        magnitude_types=("Ms", "ML", "Mw"),
        ranges={"magnitude": (5.0, 7.7), "rrup_km": (0.0, 50.0)},
        tectonic_types=("crustal",),
        fitted_on=EARTHQUAKES,
        sigma="0.372 in ln",
        is_verified=False,
        notes=(
            "For the mean of the two horizontal peaks, with ML below 6 and Ms from 6. The median "
            "is checked on records; sigma, range and scales are not checked against the paper."
        ),
    )
    a, b, c1, c2, d, sigma = 0.0159, 0.868, 0.0606, 0.700, 1.09, 0.372

    def estimate(self, inputs: Inputs, key: MeasureKey) -> Estimate:
        magnitude = inputs.magnitude
        distance_km = inputs["rrup_km"] + self.c1 * math.exp(self.c2 * magnitude)
        return Estimate(self.a * math.exp(self.b * magnitude) * distance_km**-self.d, self.sigma)

    def magnitude_type(self, earthquake: Earthquake) -> MagnitudeType | None:
        known = earthquake.magnitudes
        if known.get("Ms", -math.inf) >= MS_FROM_MAGNITUDE:
            return "Ms"
        # ML saturates, so a small one does not stand for an earthquake whose Mw is large.
        if max(known.get("ML", math.inf), known.get("Mw", -math.inf)) < MS_FROM_MAGNITUDE:
            return "ML"
        stand_ins: tuple[MagnitudeType, ...] = ("Mw", "M")
        return next((scale for scale in stand_ins if scale in known), None)

    def _scales_in_words(self) -> str:
        return "Ms from 6, ML below 6, or Mw"

    def _scale_note(self, scale: MagnitudeType) -> str | None:
        return "Mw used in place of Ms from 6 or ML below 6" if scale == "Mw" else None


class Campbell1981Constrained(Campbell1981):
    """With the far-field decay fixed, and the peak at the fault the same for every magnitude."""

    info = replace(
        Campbell1981.info,
        name="campbell-1981-constrained",
        title="Campbell (1981), constrained",
        sigma="0.384 in ln",
    )
    a, b, c1, c2, d, sigma = 0.0185, 1.28, 0.147, 0.732, 1.75, 0.384

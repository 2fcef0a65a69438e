"""What each NGA-West2 law declares and reads."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from types import ModuleType
from typing import Any, ClassVar

import numpy as np

from nfval.models.base import ModelInfo, Run
from nfval.models.checked import CheckedModel, Estimate, EstimateTable
from nfval.models.empirical import tables
from nfval.models.empirical.ground import vs30_or_default
from nfval.models.empirical.nga_west2 import (
    ask14,
    bozorgnia_campbell_2016,
    bssa14,
    cb14,
    cy14,
    stewart_2016,
)
from nfval.models.empirical.nga_west2.predictors import Predictors
from nfval.models.empirical.nga_west2.scenario import NgaScenario
from nfval.models.inputs import Inputs
from nfval.motion.keys import MeasureKey

STYLE_INPUTS = ("mechanism", "rake_deg", "planes", "rupture_estimated", "tectonic_type")
FAULT_INPUTS = (*STYLE_INPUTS, "dip_deg", "width_km", "top_depth_km", "depth_km", "rx_km")
_info = partial(
    ModelInfo,
    outputs=(("pga", "rotd50"), ("pgv", "rotd50"), ("psa", "rotd50")),
    inputs=("rrup_km", "rjb_km"),
    tectonic_types=("crustal",),
    fitted_on=("nga-west2",),
    sigma="sigma, tau and phi in ln, by period, magnitude and site",
    notes="For a mainshock, with no regional adjustment. The coefficients are pygmm's tables.",
)
_VERTICAL: dict[str, Any] = {
    "outputs": (("pga", "vertical"), ("pgv", "vertical"), ("psa", "vertical")),
    "sigma": "sigma, tau and phi in ln, by period and magnitude",
    "notes": "For the vertical, with no regional adjustment.",
}


class NgaWest2Law(CheckedModel):
    # The module with the paper's `law` and the name of its `TABLE`.
    equations: ModuleType
    # Mechanisms whose range ends below the law's general limit.
    largest_magnitudes: ClassVar[Mapping[str, float]] = {}
    # Between tabulated periods a law follows its reference: pygmm interpolates the results, and
    # OpenQuake the coefficients.
    blends_coefficients: ClassVar[bool] = False

    @abstractmethod
    def predictors(self, known: Predictors) -> dict[str, Any]:
        """The fields of Scenario that it reads, other than magnitude, Rjb and Vs30."""

    def _estimates(
        self, inputs: Inputs, keys: list[MeasureKey], run: Run
    ) -> Mapping[MeasureKey, Estimate]:
        with np.errstate(all="ignore"):
            scenario = NgaScenario.of(
                **self.predictors(Predictors(inputs)),
                magnitude=inputs.magnitude,
                rjb_km=inputs["rjb_km"],
                vs30=vs30_or_default(inputs),
            )
            self._flag_magnitude(inputs, scenario.mechanism)
            law = partial(self.equations.law, scenario)
            values = tables.evaluate(
                self.equations.TABLE, law, keys, blends_coefficients=self.blends_coefficients
            )
        return EstimateTable(keys, values)

    def _flag_magnitude(self, inputs: Inputs, mechanism: str) -> None:
        if (largest := self.largest_magnitudes.get(mechanism)) and inputs.magnitude > largest:
            style = {"NS": "normal", "RS": "reverse"}[mechanism]
            inputs.flag(f"magnitude above {largest:g} on a {style} fault")


def _fault(known: Predictors) -> dict[str, Any]:
    return {
        "mechanism": known.mechanism(),
        "dip_deg": known.dip_deg,
        "top_depth_km": known.top_depth_km,
        "rrup_km": known.inputs["rrup_km"],
        "rx_km": known.rx_km,
    }


class Ask14(NgaWest2Law):
    equations = ask14
    info = _info(
        name="ask14",
        title="Abrahamson, Silva and Kamai (2014)",
        source="Abrahamson, Silva and Kamai (2014), Earthquake Spectra 30, 1025-1055",
        optional_inputs=("vs30", *FAULT_INPUTS, "z1_m", "vs30_measured"),
        ranges={"magnitude": (3.0, 8.5), "rrup_km": (0.0, 300.0), "vs30": (180.0, 1000.0)},
        version="2",
    )

    @staticmethod
    def source_predictors(known: Predictors) -> dict[str, Any]:
        return _fault(known) | {"width_km": known.width_km, "ry0_km": known.ry0_km}

    def predictors(self, known: Predictors) -> dict[str, Any]:
        return self.source_predictors(known) | {
            "z1_km": known.z1_km,
            "vs30_measured": known.vs30_measured,
        }


class Bssa14(NgaWest2Law):
    equations = bssa14
    info = _info(
        name="bssa14",
        title="Boore, Stewart, Seyhan and Atkinson (2014)",
        source="Boore, Stewart, Seyhan and Atkinson (2014), Earthquake Spectra 30, 1057-1085",
        inputs=("rjb_km",),
        optional_inputs=("vs30", *STYLE_INPUTS, "z1_m"),
        ranges={"magnitude": (3.0, 8.5), "rjb_km": (0.0, 300.0), "vs30": (150.0, 1500.0)},
    )
    largest_magnitudes: ClassVar = {"NS": 7.0}

    def predictors(self, known: Predictors) -> dict[str, Any]:
        return {"mechanism": known.mechanism(unknown="U"), "z1_km": known.z1_km}


class Cb14(NgaWest2Law):
    equations: ModuleType = cb14
    info = _info(
        name="cb14",
        title="Campbell and Bozorgnia (2014)",
        source="Campbell and Bozorgnia (2014), Earthquake Spectra 30, 1087-1115",
        optional_inputs=("vs30", *FAULT_INPUTS, "z2p5_m"),
        ranges={
            "magnitude": (3.3, 8.5),
            "rrup_km": (0.0, 300.0),
            "vs30": (150.0, 1500.0),
            "z2p5_m": (0.0, 10_000.0),
            "depth_km": (0.0, 20.0),
            "top_depth_km": (0.0, 20.0),
            "dip_deg": (15.0, 90.0),
        },
    )
    largest_magnitudes: ClassVar = {"RS": 8.0, "NS": 7.5}

    def predictors(self, known: Predictors) -> dict[str, Any]:
        return _fault(known) | {
            "width_km": known.width_km,
            "hypocentre_depth_km": known.hypocentre_depth_km,
            "z2p5_km": known.z2p5_km,
        }


class Cy14(NgaWest2Law):
    equations = cy14
    info = _info(
        name="cy14",
        title="Chiou and Youngs (2014)",
        source="Chiou and Youngs (2014), Earthquake Spectra 30, 1117-1153",
        optional_inputs=("vs30", *FAULT_INPUTS, "z1_m", "vs30_measured"),
        ranges={
            "magnitude": (3.5, 8.5),
            "rrup_km": (0.0, 300.0),
            "vs30": (180.0, 1500.0),
            "top_depth_km": (0.0, 20.0),
        },
    )
    largest_magnitudes: ClassVar = {"RS": 8.0, "NS": 8.0}

    def predictors(self, known: Predictors) -> dict[str, Any]:
        given = _fault(known) | {"z1_km": known.z1_km, "vs30_measured": known.vs30_measured}
        # This law alone counts only rakes from -120 to -60 degrees as normal.
        return given | {"mechanism": "SS"} if known.style == "normal-oblique" else given


class Stewart2016(NgaWest2Law):
    equations = stewart_2016
    blends_coefficients = True
    info = _info(
        name="stewart-2016",
        title="Stewart, Boore, Seyhan and Atkinson (2016), vertical",
        source="Stewart, Boore, Seyhan and Atkinson (2016), Earthquake Spectra 32, 1005-1031",
        inputs=("rjb_km",),
        optional_inputs=("vs30", *STYLE_INPUTS),
        ranges={"magnitude": (3.0, 8.0), "rjb_km": (0.0, 300.0), "vs30": (200.0, 1500.0)},
        **_VERTICAL,
    )
    largest_magnitudes: ClassVar = {"NS": 7.0}

    def predictors(self, known: Predictors) -> dict[str, Any]:
        return {"mechanism": known.mechanism(unknown="U")}


class BozorgniaCampbell2016(Cb14):
    """It has the predictors and the range of the authors' horizontal law."""

    equations = bozorgnia_campbell_2016
    blends_coefficients = True
    info = replace(
        Cb14.info,
        name="bozorgnia-campbell-2016",
        title="Bozorgnia and Campbell (2016), vertical",
        source="Bozorgnia and Campbell (2016), Earthquake Spectra 32, 979-1004",
        version="1",
        **_VERTICAL,
    )

"""Gülerce and Abrahamson (2011): the ratio of vertical to horizontal spectra."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from nfval.models.base import ModelInfo, Run
from nfval.models.checked import CheckedModel, Estimate, EstimateTable
from nfval.models.empirical import tables
from nfval.models.empirical.ground import vs30_or_default
from nfval.models.empirical.nga_west2 import ask14, soil
from nfval.models.empirical.nga_west2.laws import FAULT_INPUTS, Ask14
from nfval.models.empirical.nga_west2.predictors import Predictors
from nfval.models.empirical.nga_west2.scenario import NgaScenario, between
from nfval.models.empirical.tables import Coefficients, Result
from nfval.models.inputs import Inputs
from nfval.motion.keys import MeasureKey
from nfval.motion.motion import FloatArray

TABLE = "gulerce_abrahamson_2011-coefficients.csv"
ROCK_VS30 = 1100.0


class GulerceAbrahamson2011(CheckedModel):
    info = ModelInfo(
        name="gulerce-abrahamson-2011",
        title="Gülerce and Abrahamson (2011), V/H",
        source="Gülerce and Abrahamson (2011), Earthquake Spectra 27, 1023-1047",
        outputs=(("vh", "vertical"),),
        inputs=("rrup_km", "rjb_km"),
        optional_inputs=("vs30", *FAULT_INPUTS),
        ranges={"magnitude": (5.0, 8.5), "rrup_km": (0.0, 200.0), "vs30": (180.0, 1200.0)},
        tectonic_types=("crustal",),
        sigma="sigma, tau and phi in ln, by period and magnitude",
        fitted_on=(
            "san-fernando-1971", "coyote-lake-1979", "imperial-valley-1979", "morgan-hill-1984",
            "loma-prieta-1989",
        ),
        version="2",
        runs_by_default=False,
        notes="The rock PGA that drives the soil's nonlinearity is ask14's.",
    )  # fmt: skip

    def keys(self, periods_s: Sequence[float]) -> list[MeasureKey]:
        return [MeasureKey("vh", 0.0, "vertical"), *super().keys(periods_s)]

    def _estimates(
        self, inputs: Inputs, keys: list[MeasureKey], run: Run
    ) -> Mapping[MeasureKey, Estimate]:
        inputs.assume("the ratio's horizontal taken as RotD50")
        known, vs30 = Predictors(inputs), vs30_or_default(inputs)
        with np.errstate(all="ignore"):
            scenario = NgaScenario.of(
                **Ask14.source_predictors(known),
                magnitude=inputs.magnitude,
                rjb_km=inputs["rjb_km"],
                vs30=vs30,
            )
            rock_pga_g = ask14.rock_pga_g(scenario, ROCK_VS30)
            if known.style == "normal-oblique":
                # Only rakes from -120 to -60 degrees count as normal.
                scenario = replace(scenario, mechanism="SS")
            law = partial(_law, scenario, rock_pga_g)
            return EstimateTable(keys, tables.evaluate(TABLE, law, keys))


def _law(s: NgaScenario, rock_pga_g: FloatArray, c: Coefficients) -> Result:
    large = s.magnitude_ramp(5.0, 7.0)
    ln_ratio = _source(s, c) + _path(s, c) + _site(s, rock_pga_g, c)
    return ln_ratio, between(c.s3, c.s4, large), between(c.s1, c.s2, large)


def _source(s: NgaScenario, c: Coefficients) -> FloatArray:
    hinged = np.where(s.magnitude > c.c1, c.a5, c.a4) * (s.magnitude - c.c1)
    style = {"RS": c.a6, "NS": c.a7}.get(s.mechanism, 0.0)
    return c.a1 + hinged + c.a8 * (8.5 - s.magnitude) ** 2 + style


def _path(s: NgaScenario, c: Coefficients) -> FloatArray:
    return (c.a2 + c.a3 * (s.magnitude - c.c1)) / 2 * np.log(s.rrup_km**2 + c.c4**2)


def _site(s: NgaScenario, rock_pga_g: FloatArray, c: Coefficients) -> FloatArray:
    """Only the horizontal responds nonlinearly, so its term is taken away."""
    ratio = np.minimum(s.vs30, _limiting_vs30(c.period)) / c.v_lin
    horizontal, _ = soil.response(ratio, rock_pga_g, c.b, c.c, c.n)
    return c.a10 * np.log(ratio) - horizontal


def _limiting_vs30(period_s: FloatArray) -> FloatArray:
    """V1: harder ground changes nothing."""
    ln_period = np.log(np.maximum(period_s, 0.5))
    ln_vs30 = np.where(
        period_s <= 1, 8 - 0.795 * (ln_period - np.log(0.21)), 6.76 - 0.297 * ln_period
    )
    return np.where(period_s <= 0.5, 1500.0, np.where(period_s < 2, np.exp(ln_vs30), 700.0))

"""A flatfile drawn from a known law, and models of it with known faults."""

from dataclasses import replace

import numpy as np
import pandas as pd

from nfval.models.base import ModelInfo
from nfval.models.law import EmpiricalLaw, Estimate

TAU, PHI = 0.35, 0.5
PERIODS_S = (0.2, 1.0)
HERE = "tests.known_truth"


def true_median_g(magnitude, rrup_km):
    return 0.3 * np.exp(0.5 * magnitude - 1) / (rrup_km + 15)


class Truth(EmpiricalLaw):
    info = ModelInfo(
        name="truth", title="", source="", inputs=("rrup_km",), period_range_s=(0.2, 1.0),
        outputs=(("pga", "rotd50"), ("psa", "rotd50")), optional_inputs=("tectonic_type",),
    )  # fmt: skip
    factor, deviations = 1.0, (np.nan, TAU, PHI)

    def estimate(self, inputs, key):
        median = true_median_g(inputs.magnitude, inputs["rrup_km"])
        return Estimate(self.factor * median, *self.deviations)


class High(Truth):
    info, factor = replace(Truth.info, name="high"), 1.7


class Near(Truth):
    info = replace(Truth.info, name="near", ranges={"rrup_km": (0, 35)}, is_verified=False)


class Bare(Truth):
    info, factor, deviations = replace(Truth.info, name="bare"), 0.7, ()


class Crustal(Truth):
    info = replace(Truth.info, name="crust", tectonic_types=("crustal",))


class Vertical(Truth):
    info, factor = replace(Truth.info, name="upward", outputs=(("pga", "vertical"),)), 0.5


def named(*classes):
    return [f"{HERE}:{each.__name__}" for each in classes]


def write_truth(path, n_events=14, n_slab=0):
    """Twelve records an earthquake, at 10 to 120 km. The first `n_slab` are intraslab."""
    random, event = np.random.default_rng(0), np.repeat(np.arange(n_events), 12)
    magnitude, rrup_km = 5.6 + 0.1 * event, 10.0 * (np.arange(event.size) % 12 + 1)
    terms = random.normal(size=n_events)
    noise = TAU * (terms - terms.mean())[event] + PHI * random.normal(size=event.size)
    pga_g = true_median_g(magnitude, rrup_km) * np.exp(noise)
    rows = {
        "event": [f"quake-{2001 + each}" for each in event], "mw": magnitude,
        "station": [f"S{each}" for each in range(event.size)], "rrup_km": rrup_km,
        "rjb_km": rrup_km, "vs30": 400, "depth_km": np.where(event < n_slab, 70, 9),
        "tectonic_type": np.where(event < n_slab, "intraslab", "crustal"),
        "pga_rotd50_g": pga_g, "pga_vertical_g": pga_g / 2,
    }  # fmt: skip
    for period_s in PERIODS_S:
        rows[f"psa_{period_s}_rotd50_g"] = pga_g * np.exp(0.1 * random.normal(size=event.size))
    pd.DataFrame(rows).to_csv(path, index=False)
    return path

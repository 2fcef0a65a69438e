"""How often the 95% intervals of trends, ranks and exceedance rates hold a known truth."""

import math

import numpy as np
import pandas as pd
from scipy.special import ndtr

from nfval.stats.ranking import rank_models
from nfval.stats.scores import exceedance_rate
from nfval.stats.trends import BOLD_P_VALUE, trend

TAU, PHI, OFFSET = 0.35, 0.55, 0.2
SIGMA = math.hypot(TAU, PHI)
TRUE_LLH = math.log2(SIGMA * math.sqrt(math.tau)) + (1 + (OFFSET / SIGMA) ** 2) / math.log(4)
TRIALS = 2000


def trial(random: np.random.Generator, n_events: int) -> dict[str, bool]:
    event = np.repeat(np.arange(n_events), np.ceil(random.lognormal(2, 1, n_events)).astype(int))
    station = random.integers(30, size=event.size)
    event_term, magnitude, centre, own_slope = random.normal(size=(4, n_events))[:, event]
    vs30, station_term = random.normal(size=(2, 30))[:, station]
    residual = TAU * event_term + PHI * random.normal(size=event.size)
    distance = 0.5 * centre + random.normal(size=event.size)
    slopes = {
        "slope with magnitude": (residual, magnitude),
        "slope with distance, varying by 0.15": (residual + 0.15 * own_slope * distance, distance),
        "slope with Vs30, 30 stations recurring": (residual + 0.4 * station_term, vs30),
    }
    held, is_bold = {}, False
    for name, (y, x) in slopes.items():
        found = trend(y, x, event, station)
        if found.p_value is not None:
            held[name] = found.slope_low <= 0 <= found.slope_high
            is_bold |= found.p_value < BOLD_P_VALUE
    rows = {"event": event, "observed": np.exp(residual), "sigma": SIGMA, "tau": TAU, "phi": PHI}
    tables = {
        name: pd.DataFrame(rows | {"predicted": math.exp(offset), "residual": residual - offset})
        for name, offset in (("high", OFFSET), ("low", -OFFSET))
    }
    rank, rate = rank_models(tables)["high"], exceedance_rate(residual - SIGMA, event)
    return held | {
        "LLH": rank.llh_low <= TRUE_LLH <= rank.llh_high,
        "equally good models are tied": rank.tied_with == "low",
        "weight": rank.weight_low <= 0.5 <= rank.weight_high,
        "no slope is bold": not is_bold,
        "exceedance rate": rate.low <= ndtr(-1) <= rate.high,
    }


if __name__ == "__main__":
    random = np.random.default_rng(0)
    shares = {
        f"{n} earthquakes": pd.DataFrame(trial(random, n) for _ in range(TRIALS))
        .astype(float)
        .mean()
        for n in (5, 10, 40)
    }
    print(pd.DataFrame(shares).to_string(float_format="{:.0%}".format))

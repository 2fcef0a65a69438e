"""Random scenarios in the range of each subduction or vertical law, and OpenQuake's answers.

With OpenQuake installed, `python -m tests.models.empirical.openquake_twins` writes the kept table
again and prints the largest differences.
"""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from nfval.models.registry import get_model
from nfval.motion.keys import GRAVITY_CM_S2, NGA_PERIODS_S
from tests.models.cases import quake, run

KEPT = Path(__file__).with_name("openquake_twins.csv")
SOURCE = ("mw", "rake_deg", "dip_deg", "width_km", "top_depth_km", "depth_km")
SITE = ("rrup_km", "rjb_km", "rx_km", "vs30", "z1_m", "z2p5_m")
BETWEEN_S = np.geomspace(0.011, 9.5, 60).round(3).tolist()
VALUES = ("median", "sigma", "tau", "phi")


class Twin(NamedTuple):
    model: str
    setting: str
    theirs: str
    magnitudes: tuple[float, float]
    depths_km: tuple[float, float]
    distances_km: tuple[float, float]
    vs30: tuple[float, float] = (150, 1500)

    def __str__(self):
        return f"{self.model}-{self.setting}"


_JAPAN = "morikawa-fujiwara-2013"
TWINS = [
    Twin("zhao-2006", "crustal", "ZhaoEtAl2006Asc", (5, 8.3), (1, 25), (0.1, 300)),
    Twin("zhao-2006", "interplate", "ZhaoEtAl2006SInter", (5, 8.3), (5, 50), (5, 300)),
    Twin("zhao-2006", "intraslab", "ZhaoEtAl2006SSlab", (5, 8.3), (15, 162), (15, 300)),
    Twin(_JAPAN, "crustal", "MorikawaFujiwara2013Crustal", (5.5, 9.2), (1, 25), (0.1, 200)),
    Twin(_JAPAN, "interplate", "MorikawaFujiwara2013SubInterface", (5.5, 9.2), (5, 60), (5, 200)),
    Twin(_JAPAN, "intraslab", "MorikawaFujiwara2013SubSlab", (5.5, 9.2), (15, 150), (15, 200)),
    Twin(
        "parker-2020",
        "interplate",
        "ParkerEtAl2020SInter",
        (4.5, 9.5),
        (5, 40),
        (20, 1000),
        (150, 2000),
    ),
    Twin(
        "parker-2020",
        "intraslab",
        "ParkerEtAl2020SSlab",
        (4.5, 8.5),
        (10, 200),
        (35, 1000),
        (150, 2000),
    ),
    Twin("stewart-2016", "crustal", "StewartEtAl2016", (3, 8), (1, 20), (0.1, 300), (200, 1500)),
    Twin(
        "bozorgnia-campbell-2016",
        "crustal",
        "BozorgniaCampbell2016",
        (3.3, 8.5),
        (1, 20),
        (0.1, 300),
    ),
]


def scenarios(twin, n_earthquakes, n_sites):
    """Pairs of a source and its sites."""
    rng = np.random.default_rng(TWINS.index(twin))

    def spread(limits):
        return np.exp(rng.uniform(*np.log(limits), n_sites))

    for _ in range(n_earthquakes):
        depth_km = rng.uniform(*twin.depths_km)
        drawn = (
            rng.uniform(*twin.magnitudes), rng.uniform(-180, 180), min(rng.uniform(15, 100), 90),
            rng.uniform(3, 30), depth_km * rng.random(), depth_km,
        )  # fmt: skip
        rrup_km, z1_m = spread(twin.distances_km), spread((2, 1500))
        rjb_km = rrup_km * np.maximum(rng.uniform(-0.2, 1, n_sites), 0)
        rx_km = rrup_km * rng.uniform(-1, 1.5, n_sites)
        columns = (rrup_km, rjb_km, rx_km, spread(twin.vs30), z1_m, z1_m * spread((1.2, 6)))
        sites = pd.DataFrame(dict(zip(SITE, columns, strict=True)))
        yield dict(zip(SOURCE, np.round(drawn, 2), strict=True)), sites.round(2)


def ours(model, setting, source, sites, periods_s):
    """The keys on the law's own component, and their median, sigma, tau and phi by site."""
    law = get_model(model)
    result = law.predict(quake(**source, tectonic_type=setting), sites, run(periods_s))
    own = [key.component == law.info.outputs[0][1] for key in result.keys]
    values = np.array([getattr(result, name) for name in VALUES])
    return [key for key, is_own in zip(result.keys, own, strict=True) if is_own], values[:, :, own]


def theirs(twin, source, sites, keys):
    """Straight from OpenQuake, so that none of nfval's handling of inputs is on both sides."""
    from nfval.models.openquake import engine

    names = ("mag", "rake", "dip", "width", "ztor", "hypo_depth")
    given = dict(zip(names, source.values(), strict=True)) | {
        "rrup": sites.rrup_km, "rjb": sites.rjb_km, "rx": sites.rx_km, "vs30": sites.vs30,
        "z2pt5": sites.z2p5_m / 1e3, "z1pt4": (11 * sites.z1_m + 4 * sites.z2p5_m) / 15, "xvf": 0,
    }  # fmt: skip
    imts = [f"SA({key.period_s})" if key.period_s else key.measure.upper() for key in keys]
    values = engine.evaluate(engine.build(twin.theirs, ()), imts, given, len(sites)).astype(float)
    values[0] = np.exp(values[0])
    if twin.model == _JAPAN:
        # OpenQuake divides this law's PGV by g, as if it were an acceleration.
        values[0, [key.measure == "pgv" for key in keys]] *= GRAVITY_CM_S2
    # OpenQuake gives 0 for a deviation that the law does not have.
    return np.where(values > 0, values, np.nan).transpose(0, 2, 1)


def largest_differences(twin, periods_s=NGA_PERIODS_S):
    """As fractions of OpenQuake's median, sigma, tau and phi, over 2,000 sites."""
    largest = np.zeros(4)
    for source, sites in scenarios(twin, 100, 20):
        keys, found = ours(twin.model, twin.setting, source, sites, periods_s)
        expected = theirs(twin, source, sites, keys)
        assert np.isfinite(expected[:2]).all()
        assert (np.isnan(found) == np.isnan(expected)).all()
        largest = np.maximum(largest, np.nan_to_num(abs(found / expected - 1)).max(axis=(1, 2)))
    return largest


def _kept_rows(twin):
    """A few measures of each scenario, taken in turn so that every one is held somewhere."""
    for index, (source, sites) in enumerate(scenarios(twin, 12, 1)):
        keys = ours(twin.model, twin.setting, source, sites, NGA_PERIODS_S)[0][index % 8 :: 8]
        for key, values in zip(keys, theirs(twin, source, sites, keys)[:, 0].T, strict=True):
            yield {
                "model": twin.model, "setting": twin.setting, **source, **sites.iloc[0],
                "measure": key.measure, "period_s": key.period_s,
                **dict(zip(VALUES, values, strict=True)),
            }  # fmt: skip


if __name__ == "__main__":
    from nfval.models.openquake.engine import VERSION

    kept = pd.DataFrame([row for twin in TWINS for row in _kept_rows(twin)])
    credit = f"# Computed with OpenQuake {VERSION} (GEM Foundation) by openquake_twins.py.\n"
    KEPT.write_text(credit + kept.to_csv(index=False, float_format="%.6g"))
    for twin in TWINS:
        at_default = " ".join(f"{value:.1e}" for value in largest_differences(twin))
        print(twin, at_default, f"between: {largest_differences(twin, BETWEEN_S).max():.1e}")

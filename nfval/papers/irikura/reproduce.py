"""Irikura and Kurahashi's results: the scaling relations here, and Chuetsu-oki beside it."""

import math

import numpy as np
import pandas as pd
from scipy import stats
from sqlalchemy import select

from nfval.papers.irikura import figures
from nfval.papers.irikura.chuetsu import FACTOR, add_chuetsu, within
from nfval.papers.page import Claim, Lacking, Reproduction, agreement
from nfval.parallel import Workers
from nfval.progress import Progress
from nfval.source.earthquake import Earthquake
from nfval.source.geometry import uppermost_planes
from nfval.source.magnitude import moment_magnitude, moment_nm
from nfval.source.recipe.options import RUPTURE_TO_SHEAR_VELOCITY, RecipeOptions
from nfval.source.recipe.outer import crack_moment_nm, dan_acceleration_level, recipe_size_km
from nfval.source.recipe.placing import mean_slip_m
from nfval.store import schema as db
from nfval.store.database import Store

_FEWEST_FAULTS, _DEEPEST_CRUSTAL_KM = 3, 30.0
# Somerville et al.'s threshold, applied cell by cell and not to rectangles.
_ASPERITY_SLIP = 1.5
# The paper's stages, each with its moments in N m and the power of M0 that S goes as.
_STAGES = (
    ("below 1e19 N m", 0.0, 1e19, 2 / 3),
    ("from 1e19 to 1e21 N m, as the width saturates", 1e19, 1e21, 1 / 2),
    ("above 1e21 N m, as slip saturates too", 1e21, math.inf, 1.0),
)
_WIDEST_INTERVAL = 1 / 6
_COLUMNS = ["event", "moment_nm", "area_km2", "width_km", "asperity_km2", "slip_ratio", "level"]


def reproduce(store: Store | None, workers: Workers, progress: Progress) -> Reproduction:
    result = Reproduction(
        "Irikura and Kurahashi",
        "K. Irikura and S. Kurahashi (2008), Validity of strong motion prediction recipe for "
        "inland-crust earthquakes, 14th World Conference on Earthquake Engineering.",
        notes=[
            "Fig. 3 uses Eq 3 as printed, with β v_r. Models 1 and 2 use β², as Japan's Earthquake "
            "Research Committee does. With β² the levels of Fig. 3 would be "
            f"{1 / RUPTURE_TO_SHEAR_VELOCITY:.2f} times higher, and with β v_r the models' stress "
            f"drops {RUPTURE_TO_SHEAR_VELOCITY**-2:.2f} times. Both outcomes rest on that choice.",
            f"An asperity here is every cell of a slip model with {_ASPERITY_SLIP:g} times the "
            "mean slip or more, and no fault is trimmed. Some slip models may be among those "
            "behind the paper's relations, so they are no independent test.",
            "Eq 2 as printed gives dyne·cm/s²; nfval divides it by 1e7. Eqs 1, 3 and 4, the 26 by "
            "22 km fault and the asperities' ratio of 2 to 1 are inputs, and are not judged. "
            "Figs. 4 and 6 need aftershock and asperity positions that the text does not give.",
        ],
    )
    faults = _slip_models(store)
    result.claims += [_stage_claim(faults, *stage) for stage in _STAGES]
    large = faults[faults.moment_nm >= 1e19]
    dan = faults.moment_nm.map(dan_acceleration_level)
    usual_km2 = faults.moment_nm.map(lambda m: math.prod(recipe_size_km(moment_magnitude(m))))
    result.claims += [
        _mean_claim(
            "Fig. 1: rupture areas lie on the recipe's line",
            faults,
            faults.area_km2 / usual_km2,
            1,
            " times the line",
        ),
        _mean_claim("Fig. 1: from 1e19 N m the width saturates", large, large.width_km, 20, " km"),
        _mean_claim(
            "Fig. 2: asperities take a fixed share of the fault",
            faults,
            faults.asperity_km2 / faults.area_km2,
            0.22,
        ),
        _mean_claim(
            "Step 7: asperities slip more than the mean", faults, faults.slip_ratio, 2, " times"
        ),
        _mean_claim(
            "Fig. 3: the acceleration level follows Eq 2. Here it comes from each slip model by "
            "Eqs 1 and 3, not from recorded spectra",
            faults,
            faults.level / dan,
            1,
            " times Eq 2",
        ),
    ]
    if any(claim.outcome == "lacks data" for claim in result.claims):
        result.lacking.append(
            Lacking(
                f"Slip models of more crustal earthquakes in each stage; there are {len(faults)}",
                "SRCMOD (equake-rc.info/srcmod) or the USGS's finite faults, as FSP files.",
            )
        )
    result.figures.append(figures.scaling(faults))
    add_chuetsu(result, store, progress)
    return result


def _slip_models(store: Store | None) -> pd.DataFrame:
    rows = []
    if store is not None:
        with store.reading() as connection:
            stored = connection.scalars(select(db.events.c.parameters).order_by(db.events.c.key))
            rows = [fault_row(Earthquake.model_validate_json(text)) for text in stored]
    table = pd.DataFrame([row for row in rows if row], columns=_COLUMNS)
    return table.astype(dict.fromkeys(_COLUMNS[1:], float))


def fault_row(earthquake: Earthquake) -> tuple[str | float, ...] | None:
    """None unless it is crustal, and has a moment and a slip model with an asperity."""
    planes, mw = earthquake.planes, earthquake.magnitudes.get("Mw")
    moment = earthquake.moment_nm or (mw and moment_nm(mw))
    is_shallow = (earthquake.depth_km or 0) <= _DEEPEST_CRUSTAL_KM
    is_crustal = earthquake.tectonic_type == "crustal" or (
        earthquake.tectonic_type is None and is_shallow
    )
    if not (moment and is_crustal and planes and all(map(mean_slip_m, planes))):
        return None
    slips = [np.concatenate(plane.slip_m or ()) for plane in planes]
    cells_km2 = np.concatenate(
        [
            np.full(len(s), p.length_km * p.width_km / len(s))
            for s, p in zip(slips, planes, strict=True)
        ]
    )
    ratios = np.concatenate(slips) / np.average(np.concatenate(slips), weights=cells_km2)
    if not (is_asperity := ratios >= _ASPERITY_SLIP).any():
        return None
    area_km2, asperity_km2 = cells_km2.sum(), cells_km2[is_asperity].sum()
    stress_pa = 1e6 * moment / crack_moment_nm(1.0, area_km2) * area_km2 / asperity_km2
    speeds_m2_s2 = RecipeOptions(acceleration_form="beta-vr").level_speeds_km2_s2 * 1e6
    return (
        earthquake.key,
        moment,
        area_km2,
        area_km2 / sum(plane.length_km for plane in uppermost_planes(planes)),
        asperity_km2,
        np.average(ratios[is_asperity], weights=cells_km2[is_asperity]),
        4 * speeds_m2_s2 * stress_pa * math.sqrt(math.pi * asperity_km2 * 1e6),
    )


def _named(faults: pd.DataFrame) -> str:
    return f"slip models of {', '.join(faults.event)}" if len(faults) else "no slip model"


def _stage_claim(faults: pd.DataFrame, name: str, low: float, high: float, power: float) -> Claim:
    faults = faults[faults.moment_nm.between(low, high, inclusive="left")]
    holds, found = None, "not computed"
    if faults.moment_nm.nunique() >= _FEWEST_FAULTS:
        fit = stats.linregress(np.log(faults.moment_nm), np.log(faults.area_km2))
        half = stats.t.ppf(0.975, len(faults) - 2) * fit.stderr
        found, holds = f"{fit.slope:.2f} ± {half:.2f}", bool(abs(fit.slope - power) <= half)
        holds = None if holds and half > _WIDEST_INTERVAL else holds
    return Claim(
        f"Fig. 1: rupture area goes as a power of the moment, {name}",
        f"exponent {power:.2f}" + (" (implied)" if low else ""),
        found,
        _named(faults),
        agreement(holds),
        f"The 95% interval holds it, from {_FEWEST_FAULTS} earthquakes or more. One that holds it "
        "but is wider than ±1/6 cannot tell the stages apart.",
    )


def _mean_claim(
    claim: str, faults: pd.DataFrame, values: pd.Series, paper: float, unit: str = ""
) -> Claim:
    mean = float(stats.gmean(values)) if len(values) else math.nan
    found = f"{mean:.3g}{unit}, from {values.min():.2g} to {values.max():.2g}"
    return Claim(
        claim,
        f"{paper:g}{unit}",
        found if len(values) else "not computed",
        _named(faults),
        agreement(within(mean / paper) if len(values) >= _FEWEST_FAULTS else None),
        f"The geometric mean of {_FEWEST_FAULTS} or more is within a factor of {FACTOR:g}.",
    )

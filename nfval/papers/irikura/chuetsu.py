"""Irikura and Kurahashi's claims about Chuetsu-oki, 2007."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from nfval.errors import InputError
from nfval.models.base import Run
from nfval.models.empirical.si_midorikawa_1999 import SiMidorikawa1999
from nfval.models.simulated.recipe.sgf import RecipeSgf
from nfval.motion.keys import GRAVITY_CM_S2, MeasureKey
from nfval.motion.measures import measure
from nfval.motion.motion import Motion
from nfval.motion.usable_band import band_holds
from nfval.papers.irikura import figures
from nfval.papers.irikura.egf import synthesize_event
from nfval.papers.irikura.records import (
    BASE_MATS,
    EVENT,
    FIG_7,
    FIG_9,
    ChuetsuRecord,
    chuetsu_records,
    count_pulses,
)
from nfval.papers.page import Claim, Lacking, Reproduction, agreement
from nfval.progress import Progress
from nfval.resources import shipped_folder
from nfval.source.earthquake import Earthquake
from nfval.source.geometry import LocalFrame
from nfval.source.recipe.build import characterize
from nfval.source.recipe.model import CharacterizedSource
from nfval.source.recipe.options import RecipeOptions
from nfval.source.scenario import Scenario, read_scenario
from nfval.store.database import Store

FACTOR = 1.5
_PLANT_SITE, _PLANT_KM, _NEAR_KM, _SIMULATED_KM = "Unit 1 surface", 2.5, 20.0, 50.0
_FEWEST_RECORDS, _MOST_SIMULATED, _MOST_DRAWN = 3, 20, 3
_SURFACE_GAL, _BASE_MAT_GAL = 1200.0, 680.0
# The periods that carry the peak velocity, and that an aftershock's record still holds.
_PSA = [MeasureKey("psa", period, "rotd50") for period in (0.5, 0.75, 1.0, 1.5, 2.0)]
_LEVEL = "recorded / synthesized PSA from 0.5 to 2 s"
_TEPCO = "TEPCO's records, which the Japan Association for Earthquake Engineering distributes."
_NIED = "NIED's K-NET (www.kyoshin.bosai.go.jp), after registering."


class ModelsAtSensor(NamedTuple):
    # Recorded over synthesized, for Models 1 and 2.
    factors: list[float]
    # The record, then those models.
    motions: list[Motion | None]


def within(factor: float) -> bool:
    return bool(1 / FACTOR <= factor <= FACTOR)


def add_chuetsu(result: Reproduction, store: Store | None, progress: Progress) -> None:
    folder = shipped_folder("ingest") / "scenarios"
    scenarios = [read_scenario(folder / f"chuetsu-oki-model-{n}.toml") for n in (1, 2)]
    earthquake = scenarios[0].earthquake.to_earthquake()
    plant = scenarios[0].site_table().iloc[[s.name for s in scenarios[0].sites].index(_PLANT_SITE)]
    records = chuetsu_records(store, earthquake)
    _add_peaks(result, earthquake, plant, records)
    _add_pulses(result, records)
    rng = np.random.default_rng(0)
    sources = [characterize(earthquake, RecipeOptions(**s.options), rng) for s in scenarios]
    _add_best_fit(result, sources)
    _add_empirical(result, store, scenarios, records)
    _add_stochastic(result, scenarios, records, plant, progress)


def _law(earthquake: Earthquake, distances_km: Sequence[float]) -> pd.DataFrame:
    sites = pd.DataFrame({"rrup_km": distances_km})
    law = SiMidorikawa1999().predict(earthquake, sites, Run())
    k = law.keys.index(MeasureKey("pga", 0.0, "larger"))
    return sites.assign(gal=law.median[:, k] * GRAVITY_CM_S2, spread=np.exp(law.sigma[:, k]))


def _names(records: Sequence[ChuetsuRecord]) -> str:
    return ", ".join(record.site["station"] for record in records) or "no record"


def _add_peaks(
    result: Reproduction, earthquake: Earthquake, plant: pd.Series, records: list[ChuetsuRecord]
) -> None:
    frame = LocalFrame(plant.latitude, plant.longitude)
    surface = [r for r in records if r.is_surface and np.isfinite(r.rrup_km)]
    at_plant = [
        r
        for r in surface
        if np.hypot(*frame.to_km(r.site["latitude"], r.site["longitude"])) <= _PLANT_KM
    ]
    mats = [r for r in records if r.code in BASE_MATS]
    peak, mat = (max((r.gal for r in each), default=0.0) for each in (at_plant, mats))
    law = _law(earthquake, [plant.rrup_km]).iloc[0]
    has_enough = peak > _SURFACE_GAL or len(at_plant) >= _FEWEST_RECORDS
    is_near = abs(mat / _BASE_MAT_GAL - 1) <= 0.05
    has_mats = is_near or {r.code for r in mats} == set(BASE_MATS)
    result.claims += [
        Claim(
            "Fig. 5: PGA at the plant is well above Si and Midorikawa's law",
            "considerably larger",
            f"{(peak or _SURFACE_GAL) / law.gal:.2f} times the law's {law.gal:.0f} gal at "
            f"{plant.rrup_km:.0f} km; one standard deviation is {law.spread:.2f} times",
            _names(at_plant) if peak else "no record: the 1200 gal that the paper quotes",
            agreement((peak or _SURFACE_GAL) > law.gal * law.spread),
            "The plant's largest surface peak is over one standard deviation above the law.",
        ),
        Claim(
            "PGA on the surface at the plant",
            "over 1200 gal",
            f"{peak:.0f} gal" if peak else "not computed",
            _names(at_plant),
            agreement(peak > _SURFACE_GAL if has_enough else None),
            f"A horizontal peak is over it. It takes {_FEWEST_RECORDS} lower records to differ.",
        ),
        Claim(
            "PGA on a reactor's base mat",
            "680 gal",
            f"{mat:.0f} gal" if mat else "not computed",
            _names(mats),
            agreement(is_near if has_mats else None),
            "The largest horizontal peak is within 5%. It takes both base mats to differ.",
        ),
    ]
    if not has_enough:
        what = "Chuetsu-oki on the surface at the Kashiwazaki-Kariwa plant"
        result.lacking.append(Lacking(what, f"{_TEPCO} PEER's NGA-West2 lists three."))
    seen = pd.DataFrame([(r.rrup_km, r.gal) for r in surface], columns=["rrup_km", "gal"])
    curve = _law(earthquake, np.geomspace(2, 200, 40).tolist())
    result.figures.append(figures.peaks(curve, seen, (plant.rrup_km, _SURFACE_GAL)))


def _add_pulses(result: Reproduction, records: list[ChuetsuRecord]) -> None:
    near = [r for r in records if r.rrup_km <= _NEAR_KM]
    mats = [r for r in records if r.code in BASE_MATS]
    what = "A pulse is a crest of the velocity's envelope, half the highest or more, 1.5 s apart."
    for claim, paper, chosen, counts, fewest in (
        (f"Records near the fault (here {_NEAR_KM:g} km)", "2 or 3", near, (2, 3), _FEWEST_RECORDS),
        ("The base mats' records", "3", mats, (3,), len(BASE_MATS)),
    ):
        found = [count_pulses(record.motion) for record in chosen]
        holds = 2 * sum(n in counts for n in found) > len(found)
        result.claims.append(
            Claim(
                f"{claim} show distinct pulses",
                paper,
                ", ".join(map(str, found)) or "not computed",
                _names(chosen),
                agreement(holds if len(found) >= fewest else None),
                f"Over half of {fewest} records or more have that many. {what}",
            )
        )


def _add_best_fit(result: Reproduction, sources: Sequence[CharacterizedSource]) -> None:
    plain, raised = (source.asperities[0].stress_mpa for source in sources)
    result.claims += [
        Claim(
            "The best-fit asperities' stress drop is about 1.5 times the recipe's",
            "20 to 24 MPa in the best fit; 1.5 times in Model 2",
            f"{plain:.1f} MPa by the recipe, and {raised:.1f} MPa in Model 2",
            "no records: the recipe on the paper's fault, with β² where Eq 4 has β v_r",
            agreement(20 <= raised <= 24),
            "Model 2's stress drop lies in the best fit's range. This does not repeat the fit.",
        ),
        Claim(
            "Fig. 6: three asperities fit the records best",
            "about 30 km² combined",
            f"not fitted; recipe: {sum(a.area_km2 for a in sources[0].asperities):.0f} km²",
            "the text gives no positions; nfval fit-source can search for them",
            agreement(None),
            "Not judged here, as it takes a search of the source.",
        ),
    ]
    result.figures.append(figures.sources(sources))


def _add_empirical(
    result: Reproduction,
    store: Store | None,
    scenarios: list[Scenario],
    records: list[ChuetsuRecord],
) -> None:
    """Figs. 7 and 9 by the paper's method, at its sensors."""
    loaded = {record.code: record for record in records if record.code}
    done: dict[str, ModelsAtSensor] = {}
    for code, record in loaded.items():
        assert store is not None
        try:
            done[code] = _from_aftershock(store, scenarios, record)
        except InputError as error:
            result.notes.append(f"{code} is left out: {error}.")
    for prefix, where in (("K", _TEPCO), ("NIG", _NIED)):
        codes = sorted(code for code in FIG_7 + FIG_9 if code.startswith(prefix))
        if absent := [code for code in codes if code not in loaded]:
            how = f"{where} Keep these station codes, and give each one's position."
            result.lacking.append(Lacking(f"Chuetsu-oki at {', '.join(absent)}", how))
        if absent := [code for code in codes if code not in done]:
            what = "The aftershocks of 16 July 2007, 21:08, and 4 August, 00:16 (Japan's time), at "
            result.lacking.append(Lacking(what + ", ".join(absent), where))
    fig_7, fig_9 = ({c: done[c] for c in codes if c in done} for codes in (FIG_7, FIG_9))
    result.claims += [
        _level_claim("Fig. 7, with Model 2 for the best fit: the records are matched", fig_7, 1, 2),
        _level_claim("Fig. 9: the plain recipe, Model 1, is too weak", fig_9, 0, 2),
        _level_claim("Fig. 9: Model 2 has the recorded level", fig_9, 1, 2),
    ]
    if done:
        result.figures.append(
            figures.waveforms(
                "Figs. 7 and 9: records and empirical Green's functions",
                "recipe-egf chooses one aftershock for each sensor by its own rule.",
                {code: each.motions for code, each in done.items()},
            )
        )


def _from_aftershock(
    store: Store, scenarios: list[Scenario], record: ChuetsuRecord
) -> ModelsAtSensor:
    comparison = ModelsAtSensor([], [None])
    for scenario in scenarios:
        sensor = synthesize_event(
            store,
            EVENT,
            stations=[record.site["station_key"]],
            options={"recipe-egf": scenario.options},
            dataset=record.dataset,
        ).sensors[0]
        rows = sensor.measures.set_index(["measure", "period_s", "component"])
        if (rows := rows[rows.index.isin(_PSA)]).empty:
            raise InputError("its records are not usable from 0.5 to 2 s")
        comparison.factors.append(stats.gmean(rows.observed / rows.predicted))
        comparison.motions[0] = sensor.recorded
        comparison.motions.append(sensor.synthesis.motion)
    return comparison


def _add_stochastic(
    result: Reproduction,
    scenarios: list[Scenario],
    records: list[ChuetsuRecord],
    plant: pd.Series,
    progress: Progress,
) -> None:
    """Fig. 9's question, put to whichever surface records there are."""
    near = [r for r in records if r.is_surface and r.rrup_km <= _SIMULATED_KM]
    near = [r for r in near if band_holds(r.lowest_usable_hz, np.inf, np.nan, _PSA).all()]
    near = sorted(near, key=lambda record: record.rrup_km)[:_MOST_SIMULATED]
    earthquake, run = scenarios[0].earthquake.to_earthquake(), Run()
    models, done = [RecipeSgf().with_options(s.options) for s in scenarios], {}
    progress.stage("Simulating", len(near))
    for record in near:
        seen = measure(record.motion, run.settings, _PSA)
        comparison = done[record.site["station"]] = ModelsAtSensor([], [record.motion])
        for model in models:
            motions = [
                model.realization(earthquake, record.site, run, i) for i in range(run.realizations)
            ]
            values = [measure(motion, run.settings, _PSA) for motion in motions]
            comparison.factors.append(stats.gmean([seen[k] / v[k] for v in values for k in seen]))
            comparison.motions.append(motions[0])
        progress.advance()
    where = f"Fig. 9 by recipe-sgf, at any station within {_SIMULATED_KM:g} km"
    result.claims += [
        _level_claim(f"{where}: Model 1 is too weak", done, 0, _FEWEST_RECORDS),
        _level_claim(f"{where}: Model 2 has the recorded level", done, 1, _FEWEST_RECORDS),
    ]
    drawn = {name: each.motions for name, each in list(done.items())[:_MOST_DRAWN]} or {
        "Unit 1, no record": [
            None,
            *(model.realization(earthquake, plant.to_dict(), run, 0) for model in models),
        ]
    }
    result.figures.append(
        figures.waveforms(
            "After Fig. 9: stochastic Green's functions",
            "The paper sums aftershocks; this is recipe-sgf, with linear soil from Vs30.",
            drawn,
        )
    )


def _level_claim(claim: str, done: dict[str, ModelsAtSensor], model: int, fewest: int) -> Claim:
    """`model` is 0 for Model 1, which the paper finds too weak, and 1 for Model 2."""
    factors = [comparison.factors[model] for comparison in done.values()]
    mean = float(stats.gmean(factors)) if factors else np.nan
    holds = within(mean) if model else mean > FACTOR
    return Claim(
        claim,
        "about the same level" if model else "clearly underestimated",
        f"the records are {mean:.2f} times the synthesis" if factors else "not computed",
        ", ".join(f"{name} ({factor:.2f})" for name, factor in zip(done, factors, strict=True))
        or "no record that can be synthesized",
        agreement(holds if len(factors) >= fewest else None),
        f"Over {fewest} sensors or more, the geometric mean of {_LEVEL} is "
        f"{'within a factor of' if model else 'over'} {FACTOR:g}.",
    )

"""What a page shows of the models beyond stored residuals: curves, and traces not kept."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd
from sqlalchemy import Connection

from nfval.errors import NfvalError
from nfval.jobs.archive import for_case
from nfval.jobs.model_choice import stored_model
from nfval.models.base import Model, Run
from nfval.models.kinematic import KinematicSimulator
from nfval.models.simulator import Simulator
from nfval.motion.thinning import ThinnedMotion
from nfval.render.data import DISTANCES, EventReport, Part, ShownMotions
from nfval.render.words import magnitude_name
from nfval.source.outline import top_depth_km
from nfval.source.sites import SITE_COLUMNS, SITE_NAME
from nfval.store.cases import Case

_CURVE_POINTS = 48


@dataclass
class Gathered:
    """A report that still lacks its curves and simulations, and the case of each part."""

    report: EventReport
    cases: list[Case]
    models: list[dict[str, Model]]


def models_to_draw(connection: Connection, part: Part, case: Case) -> dict[str, Model]:
    """The laws, and the simulators with something to draw. A page does without any that is gone."""
    models = {}
    for name in part.residuals["model"].unique():
        lacking = _untraced(part, name) if part.models[name].is_simulator else part.traces
        traced = case.sites.loc[[traces.record_id for traces in lacking]]
        with suppress(NfvalError):
            model = stored_model(connection, name)
            if lacking or not isinstance(model, Simulator) or isinstance(model, KinematicSimulator):
                models[name] = for_case(connection, model, case.earthquake, traced)
    return models


def with_models(gathered: Gathered) -> EventReport:
    for part, case, models in zip(
        gathered.report.parts, gathered.cases, gathered.models, strict=True
    ):
        sites, part.curve_conditions = _profile(part, case)
        for name in part.residuals_by_model:
            model = models.get(name)
            if model is None or not _is_as_stored(part, model):
                continue
            # A model may refuse sites that are made up, or have lost its files.
            with suppress(NfvalError):
                if isinstance(model, Simulator):
                    _add_simulations(part, model, case)
                elif not model.info.is_simulator:
                    _add_curves(part, model, sites)
    return gathered.report


def _is_as_stored(part: Part, model: Model) -> bool:
    versions = part.coverage.loc[part.coverage["model"] == model.info.name, "model_version"]
    return set(versions) == {model.info.version}


def _profile(part: Part, case: Case) -> tuple[pd.DataFrame, str]:
    """A line of like sites that leaves the fault on its footwall, and that line in words."""
    quake = part.earthquake
    farthest_km = max([30.0, *part.records[list(DISTANCES)].max().dropna()]) * 4
    offsets_km = np.append([0.0, 0.5], np.geomspace(1.0, farthest_km, _CURVE_POINTS))
    top_km = top_depth_km(quake.planes) if quake.planes else quake.top_depth_km
    sites = pd.DataFrame(np.nan, index=range(offsets_km.size), columns=list(SITE_COLUMNS))
    sites[SITE_NAME] = "profile"
    sites["rjb_km"] = sites["repi_km"] = offsets_km
    sites["rx_km"] = -offsets_km
    sites["rrup_km"] = np.hypot(offsets_km, top_km or 0.0)
    if quake.depth_km is not None:
        sites["rhyp_km"] = np.hypot(offsets_km, quake.depth_km)

    classes = case.sites["is_soil"].dropna()
    if part.usable["vs30"].count():
        vs30 = round(part.usable["vs30"].median())
        sites["vs30"], sites["vs30_measured"] = float(vs30), 0.0
        ground = f"Vs30 {vs30} m/s (the records' median) with default basin depths"
    elif len(classes):
        sites["is_soil"] = float(is_soil := classes.mean() >= 0.5)
        ground = f"{'soil' if is_soil else 'rock'} (the records' commoner class)"
    else:
        ground = "ground of unknown class"
    if top_km is None:
        fault = "the footwall of a fault taken to reach the surface"
    else:
        estimated = "an estimated" if quake.rupture_estimated else "a"
        fault = f"the footwall of {estimated} fault whose top is {top_km:.1f} km deep"
    size = magnitude_name(quake)
    if len(quake.magnitudes) > 1:
        size += " (or the magnitude on the model's own scale)"
    return sites, f"{size} and {ground}, along a line at right angles to the strike, on {fault}"


def _add_curves(part: Part, model: Model, sites: pd.DataFrame) -> None:
    name = model.info.name
    if (distance := part.distance_of(name)) is None:
        return
    peaks_only = part.settings.model_copy(update={"periods_s": ()})
    prediction = model.predict(part.earthquake, sites, Run(peaks_only))
    for column, key in enumerate(prediction.keys):
        if np.isfinite(prediction.median[:, column]).any():
            part.curves[name, key.measure, key.component] = pd.DataFrame(
                {
                    "distance_km": sites[distance],
                    "median": prediction.median[:, column],
                    "sigma": prediction.sigma[:, column],
                    "in_range": [limit is None for limit in prediction.out_of_range],
                }
            )


def _add_simulations(part: Part, model: Simulator, case: Case) -> None:
    name = model.info.name
    outcomes = part.coverage[part.coverage["model"] == name].set_index("record_id")

    def run_of(outcome: pd.Series) -> Run:
        return Run(case.settings, int(outcome["realizations"]), int(outcome["seed"]))

    served = outcomes[outcomes["is_served"]]
    # Records simulated with other seeds have other ruptures, and no one picture is theirs.
    if isinstance(model, KinematicSimulator) and served["seed"].nunique() == 1:
        part.ruptures[name] = model.rupture(case.earthquake, run_of(served.iloc[0]), 0)
    for traces in _untraced(part, name):
        run = run_of(outcomes.loc[traces.record_id])
        site = case.sites.loc[traces.record_id].to_dict()
        traces.simulated[name] = ThinnedMotion.of(model.realization(case.earthquake, site, run, 0))


def _untraced(part: Part, name: str) -> list[ShownMotions]:
    """Records that the simulator served and that have no stored trace, as in an older database."""
    coverage = part.coverage
    served = set(coverage.loc[(coverage["model"] == name) & coverage["is_served"], "record_id"])
    return [each for each in part.traces if each.record_id in served and name not in each.simulated]

"""Chooses the records of a source fit, and gives each its Green's function."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd
from sqlalchemy import Connection

from nfval.errors import InputError, UsageError
from nfval.jobs.archive import timed_motion
from nfval.jobs.ingest.records.motions import load_processed
from nfval.models.simulated.recipe.common import site_point_km
from nfval.models.simulated.recipe.egf import RecipeEgf, site_km
from nfval.models.simulated.recipe.egf_sum import terms_of
from nfval.models.simulated.recipe.sgf import RecipeSgf
from nfval.models.simulator import Simulator
from nfval.motion.motion import Motion
from nfval.motion.timed import ASSUMED_LOWEST_HZ
from nfval.papers.irikura.fit_source.fit import Station
from nfval.papers.irikura.fit_source.inputs import horizontals, stochastic_station
from nfval.source.earthquake import Earthquake
from nfval.source.recipe.model import CharacterizedSource
from nfval.store.cases import Case
from nfval.store.lookup import find_station
from nfval.store.names import token
from nfval.store.records import refusal

MOST_FITTED, MOST_LEFT_OUT = 4, 12
_SGF_REALIZATIONS = 6


@dataclass
class Fittable:
    """Records, nearest first, with why the others are not among them."""

    sites: list[dict[str, Any]] = field(default_factory=list)
    unserved: Counter[str] = field(default_factory=Counter)
    # By the token of each of a station's names.
    reasons: dict[str, str] = field(default_factory=dict)

    @property
    def station_keys(self) -> list[str]:
        return list(dict.fromkeys(site["station_key"] for site in self.sites))


def fittable_records(
    connection: Connection, case: Case, model: Simulator, band_hz: tuple[float, float]
) -> Fittable:
    inputs, usable = model.checked_inputs(case.earthquake, case.sites), Fittable()
    table = case.sites.join(case.records).assign(
        refusal=inputs.refusals.per_site(), assumed=inputs.assumptions.per_site()
    )
    table = table.fillna({"refusal": "", "assumed": ""})
    table = table.sort_values(["rrup_km", "rhyp_km"], kind="stable")
    for record_id, site in table.to_dict("index").items():
        site["record_id"] = record_id
        try:
            site |= _prepared(connection, model, site, band_hz)
        except InputError as error:
            usable.unserved[str(error)] += 1
            usable.reasons |= dict.fromkeys(_tokens(site), str(error))
        else:
            usable.sites.append(site)
    return usable


def _prepared(
    connection: Connection, model: Simulator, site: dict[str, Any], band_hz: tuple[float, float]
) -> dict[str, Any]:
    if reason := site["refusal"] or refusal(SimpleNamespace(**site), model.info.placements):
        raise InputError(reason)
    if pd.isna([site["latitude"], site["longitude"]]).any():
        raise InputError("no station position")
    if (loaded := load_processed(connection, site["record_id"])) is None:
        raise InputError("no waveform")
    motion, processed = loaded
    horizontals(motion)
    lowest_hz = np.nan_to_num(site["lowest_usable_hz"], nan=ASSUMED_LOWEST_HZ)
    bands = [band_hz, (lowest_hz, np.fmin(site["highest_usable_hz"], 0.5 / motion.dt_s))]
    if isinstance(model, RecipeEgf):
        green = model.records_at(site).greens[-1].record
        horizontals(green.motion, like=motion)
        bands.append(green.band_hz)
    low, high = float(max(band[0] for band in bands)), float(min(band[1] for band in bands))
    if high < 2 * low:
        raise InputError("less than an octave of the band is usable")
    has_onset = processed is not None and processed.onset_s is not None
    return {"motion": motion, "band_hz": (low, high), "has_onset": has_onset}


def split(
    connection: Connection, usable: Fittable, names: Sequence[str]
) -> tuple[set[str], set[str]]:
    """The keys of the stations to fit and to leave out. A station's sensors stay together."""
    keys = usable.station_keys
    fitted = set() if names else set(keys[::2][:MOST_FITTED])
    for name in names:
        found = {site["station_key"] for site in usable.sites if token(name) in _tokens(site)}
        if len(found) != 1:
            if not found and token(name) in usable.reasons:
                raise UsageError(
                    f"station '{name}' cannot be fitted: {usable.reasons[token(name)]}"
                )
            found = {find_station(connection, name).key}
        if not found <= set(keys):
            raise UsageError(f"station '{name}' has no usable record of this earthquake")
        fitted |= found
    return fitted, set([key for key in keys if key not in fitted][:MOST_LEFT_OUT])


def _tokens(site: dict[str, Any]) -> set[str]:
    return {token(site["station"]), token(site["station_key"])}


def station_of(
    connection: Connection,
    model: RecipeEgf | RecipeSgf,
    earthquake: Earthquake,
    source: CharacterizedSource,
    site: dict[str, Any],
    seed: int,
) -> Station:
    """`model` must give `source` for `earthquake`."""
    name, motion = site["station"], site["motion"]
    if site["placement"] != "surface":
        name = f"{name} {site['placement']}"
    if isinstance(model, RecipeSgf):
        rng = np.random.default_rng(seed)
        point_km = site_point_km(earthquake, model.options, site, rng)
        motions = simulated(model, earthquake, site, seed)
        observed = horizontals(motion)
        return stochastic_station(name, point_km, observed, site["band_hz"], source, motions, rng)
    point_km = site_km(source, site)
    term = terms_of(source, model.records_at(site), point_km)[0]
    start_s = green_start_s = None
    if site["has_onset"] and (timed := timed_motion(connection, site["record_id"])):
        hypocentre_km = (0.0, 0.0, source.earthquake.depth_km or 0.0)
        path_km = math.dist(hypocentre_km, point_km)
        small_km = float(np.linalg.norm(np.asarray(term.small.position_km) - point_km))
        start_s = path_km / source.shear_velocity_km_s - timed.s_arrival_s
        green_start_s = small_km / source.shear_velocity_km_s - term.green.record.s_arrival_s
    green = horizontals(term.green.record.motion, green_start_s, like=motion)
    return Station(name, point_km, horizontals(motion, start_s), term.small, green, site["band_hz"])


def simulated(
    model: RecipeSgf, earthquake: Earthquake, site: dict[str, Any], seed: int
) -> list[Motion]:
    rng = np.random.default_rng(seed)
    return [model.simulate(earthquake, site, rng) for _ in range(_SGF_REALIZATIONS)]

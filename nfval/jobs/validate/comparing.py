"""Asks one model about some records and sets its answers against them. Needs no database."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
import pandas as pd

from nfval.errors import NfvalError
from nfval.jobs.validate.first_realization import FirstRealization, RecordedWaveform, assess
from nfval.models.base import Model, Run
from nfval.models.inputs import NOTE_SEPARATOR
from nfval.models.simulator import Simulator, Site
from nfval.motion.keys import MeasureKey
from nfval.motion.motion import FloatArray, Motion
from nfval.motion.usable_band import NOTHING_TO_COMPARE
from nfval.source.earthquake import Earthquake
from nfval.source.sites import SITE_NAME, off_ground


@dataclass(frozen=True)
class Comparison:
    """`observed` has a row a site and a column a key, NaN where missing or outside its band."""

    model: Model
    earthquake: Earthquake
    sites: pd.DataFrame
    run: Run
    keys: list[MeasureKey]
    observed: FloatArray
    # Reasons that lie in the record.
    refusals: list[str | None]
    # Of each site's sensor. None where all are at the surface.
    placements: list[str] | None = None
    # By record id: those against which a simulator's first realization is scored.
    waveforms: Mapping[int, RecordedWaveform] = field(default_factory=dict)

    def of_rows(self, rows: slice) -> Self:
        return replace(
            self,
            sites=self.sites.iloc[rows],
            observed=self.observed[rows],
            refusals=self.refusals[rows],
            placements=self.placements and self.placements[rows],
        )


@dataclass(frozen=True)
class Compared:
    model_name: str
    # (record id, refusal, out of range, assumptions)
    outcomes: list[tuple[int, str | None, str | None, str | None]]
    keys: list[MeasureKey]
    record_ids: np.ndarray
    key_indices: np.ndarray
    # Columns: observed, predicted, residual, sigma, tau, phi, realization_sd.
    numbers: FloatArray
    # By the id of each served record that came with its waveform.
    first_realizations: dict[int, FirstRealization] = field(default_factory=dict)


def _placement_flag(task: Comparison, site: int) -> str | None:
    """Statistics are of the ground's surface, and a station's two sensors are not two trials."""
    placement = task.placements[site] if task.placements else "surface"
    return None if placement == "surface" else f"sensor {off_ground(placement)}"


def _any_in_row(flags: np.ndarray) -> list[bool]:
    return np.asarray(flags.any(axis=1)).tolist()


def model_failure(model: Model, earthquake: Earthquake, error: Exception) -> NfvalError:
    """A plug-in can fail in any way; its user needs to know which model it was, and where."""
    cause = error if isinstance(error, NfvalError) else repr(error)
    return NfvalError(f"model {model.info.name} failed on {earthquake.key}: {cause}")


def _assessing(task: Comparison, firsts: dict[int, FirstRealization]) -> Model:
    """The model, set to fill `firsts` as it predicts, so that no motion outlives its turn."""
    model = task.model
    if not (task.waveforms and isinstance(model, Simulator)):
        return model
    ids = {task.sites.at[id_, SITE_NAME]: id_ for id_ in task.waveforms}

    def on_first(site: Site, motion: Motion) -> None:
        if (id_ := ids.get(site.get(SITE_NAME))) is not None:
            firsts[id_] = assess(model, task.earthquake, site, task.waveforms[id_], motion)

    return model.watched(on_first)


def compare(task: Comparison) -> Compared:
    record_ids = task.sites.index.to_numpy()
    is_observed = task.observed > 0
    refusals = [
        refusal or (None if has_any else NOTHING_TO_COMPARE)
        for refusal, has_any in zip(task.refusals, _any_in_row(is_observed), strict=True)
    ]
    asked = np.flatnonzero([refusal is None for refusal in refusals])
    outcomes: list[tuple[int, str | None, str | None, str | None]] = [
        (int(id_), refusal, None, None)
        for id_, refusal in zip(record_ids, refusals, strict=True)
        if refusal
    ]
    name = task.model.info.name
    if not len(asked):
        return Compared(name, outcomes, task.keys, asked, asked, np.empty((0, 7)))

    sites = task.sites.copy() if len(asked) == len(record_ids) else task.sites.iloc[asked]
    firsts: dict[int, FirstRealization] = {}
    try:
        prediction = _assessing(task, firsts).predict(task.earthquake, sites, task.run)
        columns = [prediction.keys.index(key) for key in task.keys]
        median = prediction.median[:, columns]
    except Exception as error:
        raise model_failure(task.model, task.earthquake, error) from error
    is_pair = is_observed[asked] & np.isfinite(median) & (median > 0)
    is_pair[[refusal is not None for refusal in prediction.refusals]] = False
    for index, (site, has_pair) in enumerate(
        zip(asked.tolist(), _any_in_row(is_pair), strict=True)
    ):
        id_ = int(record_ids[site])
        if has_pair:
            limits = (prediction.out_of_range[index], _placement_flag(task, site))
            flags = NOTE_SEPARATOR.join(filter(None, limits)) or None
            outcomes.append((id_, None, flags, prediction.assumptions[index]))
        else:
            outcomes.append((id_, prediction.refusals[index] or NOTHING_TO_COMPARE, None, None))
            firsts.pop(id_, None)
    rows, key_indices = np.nonzero(is_pair)
    observed, predicted = task.observed[asked][is_pair], median[is_pair]
    spreads = [s[:, columns][is_pair] for s in (prediction.sigma, prediction.tau, prediction.phi)]
    spread = prediction.realization_sd
    spreads.append(np.full(len(rows), np.nan) if spread is None else spread[:, columns][is_pair])
    numbers = np.column_stack([observed, predicted, np.log(observed / predicted), *spreads])
    return Compared(
        name, outcomes, task.keys, record_ids[asked][rows], key_indices, numbers, firsts
    )

"""Fits EMP-I and N_G to one dataset's waveforms. Nothing is stored."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from sqlalchemy import ColumnElement, Connection, select

from nfval.errors import InputError, UsageError
from nfval.jobs.ingest.records.motions import load_motion
from nfval.jobs.validate.run import record_scope
from nfval.models.simulated.emp.table import EmpCoefficients
from nfval.motion.keys import GRAVITY_CM_S2
from nfval.motion.motion import Motion
from nfval.papers.sugito_kameda.multifilter import Envelopes, fit_envelopes
from nfval.papers.sugito_kameda.regression import (
    CoefficientFit,
    Observation,
    as_table,
    fit,
    near_field_radius_km,
    shortfall,
)
from nfval.parallel import Workers
from nfval.progress import Progress
from nfval.source.magnitude import moment_nm
from nfval.store import schema as db
from nfval.store.cases import Case, load_cases
from nfval.store.database import Store
from nfval.store.records import record_refusals
from nfval.store.views.subsets import subset_clause

_DYNE_CM_PER_NM = 1e7
_RECORDS_WORTH_WORKERS = 100


@dataclass(frozen=True)
class Calibration:
    table: EmpCoefficients
    fit: CoefficientFit
    # By record id, in the order of `fit.n_g`.
    observations: dict[int, Observation]
    left_out: Mapping[str, int]
    # Every sound surface waveform of the selection, near-field ones too.
    cases: list[Case]

    def records(self) -> pd.DataFrame:
        sites = pd.concat(case.sites for case in self.cases)
        rows = [
            (o.event, sites.station[id_], o.magnitude, o.moment_dyne_cm, o.distance_km, n_g)
            for (id_, o), n_g in zip(self.observations.items(), self.fit.n_g, strict=True)
        ]
        columns = ["event", "station", "magnitude", "moment_dyne_cm", "repi_km", "n_g"]
        return pd.DataFrame(rows, columns=columns)

    def earthquakes(self) -> pd.DataFrame:
        """Each one's geometric mean of N_G, beside the refitted Eq 8."""
        groups = self.records().groupby(["magnitude", "event", "moment_dyne_cm"])
        rows = groups.n_g.agg(n_records="size", n_g=lambda n: np.exp(np.log(n).mean()))
        rows = rows.reset_index()[["event", "magnitude", "moment_dyne_cm", "n_records", "n_g"]]
        scaled = self.fit.ng_coefficient * rows.moment_dyne_cm**self.fit.ng_exponent
        return rows.assign(n_g_refitted=scaled)


def calibrate(
    store: Store,
    events: Sequence[str] = (),
    *,
    dataset: str | None = None,
    subset: str | None = None,
    jobs: int | None = None,
    progress: Progress | None = None,
) -> Calibration:
    progress = progress or Progress()
    left_out: Counter[str] = Counter()
    observations = {}
    with Workers(jobs) as workers, store.reading() as connection:
        scope = record_scope(connection, events, dataset)
        if subset is not None:
            scope &= subset_clause(connection, subset)
        cases = _sound_cases(connection, scope, left_out)
        chosen = list(_far_field(cases, left_out))
        if lack := shortfall(
            np.array([case.earthquake.key for case, _ in chosen]),
            np.array([case.earthquake.magnitudes["Mw"] for case, _ in chosen]),
            np.array([case.sites.repi_km[id_] for case, id_ in chosen]),
        ):
            reasons = "".join(f"; left out {n}: {reason}" for reason, n in left_out.items())
            raise InputError(f"EMP-I cannot be calibrated: {lack}{reasons}")
        progress.stage("Filtering", len(chosen))
        tasks = ((load_motion(connection, id_), case.records.loc[id_]) for case, id_ in chosen)
        results = workers.map(_envelopes, tasks, heavy=len(chosen) >= _RECORDS_WORTH_WORKERS)
        for (case, id_), result in zip(chosen, results, strict=True):
            progress.advance()
            if isinstance(result, str):
                left_out[result] += 1
            else:
                observations[id_] = _observation(case, id_, result)
    used = list(observations.values())
    fitted = fit(used)
    return Calibration(as_table(fitted, used), fitted, observations, left_out, cases)


def _sound_cases(
    connection: Connection, scope: ColumnElement[bool], left_out: Counter[str]
) -> list[Case]:
    record = db.records.c
    query = select(record.id, record.event_id).where(scope, record.waveform_digest.is_not(None))
    event_ids: dict[int, int] = dict(connection.execute(query).all())
    if not event_ids:
        raise InputError("the calibration needs waveforms, and no selected record has one")
    cases = [
        case
        for case in load_cases(connection, set(event_ids.values()))
        if case.sites.index.isin(event_ids).any()
    ]
    if len(names := sorted({case.dataset for case in cases})) > 1:
        raise UsageError(f"datasets are never mixed: choose {' or '.join(names)} with --dataset")
    sound = []
    for case in cases:
        records = case.records[case.records.index.isin(event_ids)]
        refusals = record_refusals(records)
        if "Mw" not in case.earthquake.magnitudes:
            refusals = [refusal or "the earthquake has no Mw" for refusal in refusals]
        left_out.update(filter(None, refusals))
        if len(ids := records.index[[refusal is None for refusal in refusals]]):
            sound.append(replace(case, sites=case.sites.loc[ids], records=records.loc[ids]))
    return sorted(sound, key=lambda case: case.earthquake.key)


def _far_field(cases: Sequence[Case], left_out: Counter[str]) -> Iterator[tuple[Case, int]]:
    for case in cases:
        radius_km = near_field_radius_km(case.earthquake.magnitudes["Mw"])
        for id_, distance_km in zip(case.sites.index, case.sites.repi_km, strict=True):
            if np.isnan(distance_km):
                left_out["no epicentral distance"] += 1
            elif distance_km < radius_km:
                left_out["in the near field"] += 1
            else:
                yield case, int(id_)


def _envelopes(task: tuple[Motion | None, pd.Series]) -> Envelopes | str:
    """Or the reason why there are none."""
    motion, record = task
    if motion is None:
        return "the waveform is unusable"
    horizontals = [h * GRAVITY_CM_S2 for h in (motion.h1, motion.h2) if h is not None]
    if not horizontals:
        return "no horizontal component"
    lowest_hz = np.fmax(record.lowest_usable_hz, 0.0)
    highest_hz = np.fmin(record.highest_usable_hz, np.inf)
    try:
        return fit_envelopes(horizontals, motion.dt_s, lowest_hz, highest_hz)
    except InputError as error:
        return str(error)


def _observation(case: Case, record_id: int, envelopes: Envelopes) -> Observation:
    earthquake, site = case.earthquake, case.sites.loc[record_id]
    magnitude = earthquake.magnitudes["Mw"]
    moment = (earthquake.moment_nm or moment_nm(magnitude)) * _DYNE_CM_PER_NM
    return Observation(earthquake.key, magnitude, moment, site.repi_km, envelopes, site.vs30)

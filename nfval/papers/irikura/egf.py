"""Synthesizes one earthquake's records with recipe-egf, for a page that sets them side by side."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress
from pathlib import Path

import numpy as np
import pandas as pd
from sqlalchemy import Connection

from nfval.errors import InputError, UsageError
from nfval.jobs.archive import for_case, timed_motion
from nfval.jobs.model_choice import ModelOptions, choose_models
from nfval.jobs.output_files import write_page
from nfval.models.base import Run
from nfval.models.inputs import NOTE_SEPARATOR
from nfval.models.simulated.recipe.egf import RecipeEgf, site_km
from nfval.models.simulated.recipe.egf_options import SmallEventOptions
from nfval.models.simulated.recipe.egf_ratio import spectral_ratio
from nfval.motion.measures import measure
from nfval.motion.usable_band import NOTHING_TO_COMPARE, within_band
from nfval.papers.irikura.egf_page import EgfReport, SynthesizedSensor, egf_page
from nfval.render.words import file_stem
from nfval.store.cases import Case, load_cases
from nfval.store.database import Store
from nfval.store.lookup import find_dataset, find_events, find_station
from nfval.store.records import record_refusals

_NAME = RecipeEgf.info.name


def synthesize_event(
    store: Store,
    event: str,
    *,
    stations: Sequence[str] = (),
    small_event: str | None = None,
    options: ModelOptions | None = None,
    dataset: str | None = None,
    realizations: int = Run.realizations,
    seed: int = Run.seed,
) -> EgfReport:
    """The realizations are those of `validate`. Nothing is stored."""
    if realizations < 1:
        raise UsageError(f"A simulation needs 1 realization or more, not {realizations}.")
    with store.reading() as connection:
        [(event_id, key)] = find_events(connection, [event]).items()
        model = _model(connection, options, small_event)
        dataset_id = None if dataset is None else find_dataset(connection, dataset)
        cases = [
            c for c in load_cases(connection, [event_id]) if dataset_id in (None, c.dataset_id)
        ]
        wanted = {find_station(connection, name).key for name in stations}
        if absent := wanted.difference(*(case.sites.station_key for case in cases)):
            raise UsageError(f"{key} has no record at {', '.join(sorted(absent))}")
        if not cases:
            raise InputError(f"{key} has no records")
        report = EgfReport(key, cases[0].earthquake, realizations, seed, model.options.scaling)
        for case in cases:
            run = Run(case.settings, realizations, seed)
            rows = case.sites.join(case.records).sort_values(["station", "placement"])
            for record_id, row in rows.iterrows():
                if wanted and row.station_key not in wanted:
                    continue
                title = f"{row.station}, {row.placement}"
                title += f" ({case.dataset})" if len(cases) > 1 else ""
                try:
                    report.sensors.append(_sensor(connection, model, case, record_id, title, run))
                except InputError as error:
                    report.left_out.setdefault(str(error), []).append(title)
    if not report.sensors:
        reasons = "; ".join(f"{why} ({len(who)})" for why, who in report.left_out.items())
        raise InputError(f"no record of {key} can be synthesized: {reasons}")
    return report


def write_synthesis(report: EgfReport, out_dir: str | Path) -> list[Path]:
    """The page, and a table of its measures."""
    stem = f"{file_stem(report.key)}.egf"
    by_sensor = [sensor.measures for sensor in report.sensors]
    table = pd.concat(by_sensor, keys=[s.title for s in report.sensors], names=["sensor", None])
    return write_page(out_dir, stem, egf_page(report), {"": table.reset_index("sensor")})


def _model(
    connection: Connection, options: ModelOptions | None, small_event: str | None
) -> RecipeEgf:
    if options is not None and _NAME not in options:
        raise UsageError(f"the options have no table [{_NAME}]")
    own = {} if options is None else {_NAME: options[_NAME]}
    [model] = choose_models(connection, [_NAME], own, allow_import=False)
    assert isinstance(model, RecipeEgf)
    if small_event is None:
        return model
    [(small_id, small_key)] = find_events(connection, [small_event]).items()
    kept = [each for each in model.options.small_events if each.asperities]
    # What the options say of this very earthquake still holds.
    same = [
        each
        for each in model.options.small_events
        if each.key and not each.asperities and small_id in find_events(connection, [each.key])
    ]
    return model.with_options(
        {"small_events": [*kept, *(same or [SmallEventOptions(key=small_key)])]}
    )


def _sensor(
    connection: Connection, model: RecipeEgf, case: Case, record_id: int, title: str, run: Run
) -> SynthesizedSensor:
    earthquake, sites = case.earthquake, case.sites.loc[[record_id]]
    record = case.records.loc[[record_id]]
    if reason := record_refusals(record, model.info.placements)[0]:
        raise InputError(reason)
    model = for_case(connection, model, earthquake, sites)
    inputs = model.checked_inputs(earthquake, sites)
    if reason := inputs.refusals.per_site()[0]:
        raise InputError(reason)
    if (recorded := timed_motion(connection, record_id)) is None:
        raise InputError("the record has no usable waveform")
    site = sites.iloc[0].to_dict()
    keys = model.held(earthquake, site, model.keys(run.settings.periods_s))
    keys = list(compress(keys, within_band(record, keys)[0]))
    syntheses = [model.synthesis(earthquake, site, run, i) for i in range(run.realizations)]
    motions = [recorded.motion, *(synthesis.motion for synthesis in syntheses)]
    values = pd.DataFrame([measure(motion, run.settings, keys) for motion in motions], dtype=float)
    values = values.loc[:, (values > 0).all()]
    records = model.records_at(site)
    band_hz = (
        max(records.band_hz[0], recorded.band_hz[0]),
        min(records.band_hz[1], recorded.band_hz[1]),
    )
    if values.empty or band_hz[0] >= band_hz[1]:
        raise InputError(NOTHING_TO_COMPARE)
    simulated = values.iloc[1:]
    measures = pd.DataFrame(list(values.columns), columns=["measure", "period_s", "component"])
    measures = measures.assign(
        observed=values.iloc[0].to_numpy(),
        predicted=np.exp(np.log(simulated.to_numpy()).mean(axis=0)),
        least=simulated.min().to_numpy(),
        most=simulated.max().to_numpy(),
    )
    first = syntheses[0]
    hypocentre_km = np.array([0.0, 0.0, first.source.earthquake.depth_km])
    path_km = float(np.linalg.norm(site_km(first.source, site) - hypocentre_km))
    start_s = path_km / first.source.shear_velocity_km_s - recorded.s_arrival_s
    notes = (inputs.out_of_range.per_site()[0], inputs.assumptions.per_site()[0])
    return SynthesizedSensor(
        title,
        site["rrup_km"],
        replace(recorded.motion, start_s=start_s),
        first,
        band_hz,
        measures,
        [note for text in notes if text for note in text.split(NOTE_SEPARATOR)],
        {g.key: spectral_ratio(recorded, g.record) for g in records.greens if records.target},
    )

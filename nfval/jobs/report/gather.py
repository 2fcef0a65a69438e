"""Reads what one earthquake's page shows from the database."""

from __future__ import annotations

import json
from collections.abc import Collection, Sequence
from contextlib import suppress
from datetime import UTC, datetime
from typing import Any

import numpy as np
import pandas as pd
from sqlalchemy import ColumnElement, Connection, func, select, text

from nfval.errors import InputError
from nfval.jobs.ingest.records.motions import load_motion
from nfval.jobs.report.caveats import (
    ReportedDecision,
    corrections_of,
    reported_decisions,
    with_caveats,
)
from nfval.jobs.report.modelled import Gathered, models_to_draw
from nfval.models.registry import model_names
from nfval.motion.thinning import ThinnedMotion
from nfval.render.data import DISTANCES, EventReport, Part, ShownModel, ShownMotions, best_distance
from nfval.store import schema
from nfval.store.bulk import among, read_frame
from nfval.store.cases import Case, load_cases
from nfval.store.database import Store
from nfval.store.lookup import find_dataset
from nfval.store.records import is_usable
from nfval.store.views.catalogue import typed, view_table


def record_counts(
    connection: Connection, event_ids: Collection[int], dataset: str | None
) -> dict[int, int]:
    """By event, the largest first so that workers finish together."""
    records = schema.records
    query = select(records.c.event_id, func.count()).where(
        among(records.c.event_id, event_ids), _is_shown()
    )
    if dataset is not None:
        query = query.where(records.c.dataset_id == find_dataset(connection, dataset))
    query = query.group_by(records.c.event_id).order_by(func.count().desc(), records.c.event_id)
    return {row[0]: row[1] for row in connection.execute(query)}


def _is_shown() -> ColumnElement[bool]:
    """Asked of the view, which a subset may have narrowed."""
    flatfile = view_table("flatfile")
    return select(flatfile.c.record_id).where(flatfile.c.record_id == schema.records.c.id).exists()


def gather(
    connection: Connection,
    store: Store,
    event_id: int,
    models: Sequence[str],
    dataset: str | None,
    selection: str = "",
    decisions: Sequence[ReportedDecision] | None = None,
) -> Gathered:
    """Pass the `reported_decisions` to read them once for many pages."""
    decisions = reported_decisions(connection) if decisions is None else decisions
    event = connection.execute(select(schema.events).where(schema.events.c.id == event_id)).one()
    cases = [case for case in load_cases(connection, [event_id]) if dataset in (None, case.dataset)]
    shown = select(schema.records.c.id).where(schema.records.c.event_id == event_id, _is_shown())
    shown_ids = connection.scalars(shown).all()
    cases = [case for case in cases if case.sites.index.isin(shown_ids).any()]
    cases.sort(key=lambda case: (case.dataset != "default", case.dataset))
    cards = _model_cards(connection, models, event.tectonic_type or "crustal")
    magnitudes = "SELECT * FROM magnitudes WHERE event = :key ORDER BY magnitude_type, magnitude"
    facts = "SELECT * FROM facts WHERE subject_type = 'event' AND subject = :key ORDER BY fact"
    report = EventReport(
        key=event.key,
        name=event.name,
        origin_time=event.origin_time,
        time_precision_s=event.time_precision_s,
        parts=[_part(connection, event.key, case, cards, decisions) for case in cases],
        magnitudes=read_frame(connection, text(magnitudes), {"key": event.key}),
        facts=read_frame(connection, text(facts), {"key": event.key}),
        # A page travels, so it names no folder, host or user.
        database=store.path.name if store.path else f"the database {store.url.database}",
        selection=selection,
        written_on=datetime.now(UTC).date(),
    )
    return Gathered(
        report,
        cases,
        [models_to_draw(connection, *pair) for pair in zip(report.parts, cases, strict=True)],
    )


def _model_cards(
    connection: Connection, wanted: Sequence[str], setting: str
) -> dict[str, ShownModel]:
    """Those that suit the setting come first."""
    order = {name: position for position, name in enumerate(model_names())}
    rows = connection.execute(select(schema.models)).all()
    cards = {}
    for row in sorted(rows, key=lambda row: (order.get(row.name, len(order)), row.name)):
        if not wanted or row.name in wanted:
            info = json.loads(row.info)
            cards[row.name] = ShownModel(
                row.name,
                row.title,
                row.source,
                row.version,
                is_simulator=row.is_simulator,
                is_verified=info["is_verified"],
                distance=next((name for name in DISTANCES if name in info["inputs"]), None),
                sigma=info["sigma"],
                notes=info["notes"],
                is_named=bool(wanted),
                suits_setting=setting in (info.get("tectonic_types") or [setting]),
            )
    return dict(sorted(cards.items(), key=lambda item: not item[1].suits_setting))


def _part(
    connection: Connection,
    event: str,
    case: Case,
    cards: dict[str, ShownModel],
    decisions: Sequence[ReportedDecision],
) -> Part:
    def view(name: str, order: str = "", only: str = "", **more: Any) -> pd.DataFrame:
        query = (
            f"SELECT * FROM {name} WHERE event = :event AND dataset = :dataset {only} "
            f"ORDER BY station, record_id{order}"
        )
        values = {"event": event, "dataset": case.dataset, **more}
        frame = typed(read_frame(connection, text(query), values))
        return frame[frame["model"].isin(cards)] if "model" in frame else frame

    records = view("flatfile").set_index("record_id")
    records = records.sort_values(best_distance(records) or "station", kind="stable")
    records = records.assign(number=np.arange(1, len(records) + 1), is_usable=is_usable(records))
    coverage = view("coverage", ", model")
    rejections, n_rejected_files = _rejections(connection, case)
    part = Part(
        dataset=case.dataset,
        earthquake=case.earthquake,
        settings=case.settings,
        models={name: card for name, card in cards.items() if name in set(coverage["model"])},
        records=records,
        peaks=view("measures", ", measure, component", "AND measure IN ('pga', 'pgv', 'avs')"),
        vertical_ratios=view("vertical_ratios"),
        residuals=with_caveats(
            connection, view("residuals", ", model, measure, period_s, component"), case.event_id
        ),
        coverage=coverage,
        findings=view("findings", ", check_name"),
        files=view("record_files"),
        rejections=rejections,
        n_rejected_files=n_rejected_files,
        corrections=corrections_of(decisions, records),
        n_interpolated=_count_interpolated(connection, event, case.dataset),
        near_fault=view("near_fault"),
        near_fault_measures=view(
            "measures",
            only="AND (measure IN ('vh', 'fas') "
            "OR component IN ('fault_normal', 'fault_parallel'))",
        ),
        waveform_fit=view("waveform_fit", ", model, component"),
    )
    for record_id in _records_to_trace(part):
        if motion := load_motion(connection, record_id):
            only = "AND measure = 'psa' AND record_id = :record"
            spectra = view("measures", only=only, record=record_id)
            simulated = _simulated_traces(connection, record_id, part)
            part.traces.append(ShownMotions(record_id, motion, spectra, simulated))
    return part


def _simulated_traces(
    connection: Connection, record_id: int, part: Part
) -> dict[str, ThinnedMotion]:
    """Those that are stored. One that is damaged is left to be made again."""
    traces, models = schema.simulated_traces, schema.models
    query = select(models.c.name, traces.c.thinned).where(
        traces.c.record_id == record_id, traces.c.model_id == models.c.id
    )
    found = {}
    for name, thinned in connection.execute(query.order_by(models.c.name)):
        if name in part.models and name not in part.unsuited:
            with suppress(InputError):
                found[name] = ThinnedMotion.from_bytes(thinned)
    return found


def _count_interpolated(connection: Connection, event: str, dataset: str) -> int:
    query = (
        "SELECT count(DISTINCT record_id) FROM measures "
        "WHERE event = :event AND dataset = :dataset AND is_interpolated"
    )
    return int(connection.scalar(text(query), {"event": event, "dataset": dataset}))


def _records_to_trace(part: Part) -> list[int]:
    """The nearest, the median and the farthest."""
    records = part.usable[part.usable["has_waveform"]]
    if (distance := best_distance(records)) is not None:
        records = records.dropna(subset=distance)
    positions = {0, len(records) // 2, len(records) - 1} if len(records) else ()
    return [int(records.index[position]) for position in sorted(positions)]


def _rejections(connection: Connection, case: Case) -> tuple[pd.DataFrame, int]:
    entries, files, rejected = schema.entries, schema.files, schema.rejected_inputs
    dataset_id = case.dataset_id
    problems = (
        select(files.c.name.label("file_name"), entries.c.problem.label("reason"))
        .join_from(entries, files)
        .where(entries.c.problem.is_not(None), files.c.dataset_id == dataset_id)
        .distinct()
    )
    own = problems.where(entries.c.event_id == case.event_id).order_by("file_name", "reason")
    unplaced = problems.where(entries.c.event_id.is_(None)).subquery()
    counts = (
        select(func.count()).select_from(unplaced),
        select(func.count()).where(rejected.c.dataset_id == dataset_id),
    )
    return read_frame(connection, own), sum(connection.scalar(count) or 0 for count in counts)

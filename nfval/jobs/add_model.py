"""Stores a model that was run elsewhere and validates it, or removes it."""

import math
import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from sqlalchemy import Connection

from nfval.errors import InputError, UsageError
from nfval.formats.facts import Hints
from nfval.formats.parsing.measure_titles import read_component, unit_factor
from nfval.formats.parsing.values import g_per_unit
from nfval.formats.tables.predictions import TableHints
from nfval.jobs.imported.gathering import Gatherer, NewModelFile
from nfval.jobs.imported.matching import Records
from nfval.jobs.imported.resolving import resolve_model
from nfval.jobs.imported.run_files import RunFileFinder
from nfval.jobs.imported.stored import stored_files
from nfval.jobs.imported.summary import ModelSummary
from nfval.jobs.ingest.files.options import read_options
from nfval.jobs.ingest.files.walk import find_files
from nfval.jobs.ingest.upgrade import catch_up
from nfval.jobs.validate import ModelCoverage
from nfval.jobs.validate.planning import register_model
from nfval.models.imported.table import tabled
from nfval.models.registry import model_names
from nfval.motion.keys import COMPONENTS
from nfval.parallel import Workers
from nfval.progress import Progress
from nfval.store import schema as db
from nfval.store.bulk import insert_rows, new_ids
from nfval.store.database import Store
from nfval.store.datasets import settings_by_dataset
from nfval.store.lookup import find_events

PathLike = str | os.PathLike[str]


@dataclass
class AddedModel(ModelSummary):
    # Both are None where nothing matched; the database is then as it was.
    version: str | None = None
    coverage: ModelCoverage | None = None

    def remarks(self) -> Iterator[str]:
        yield from super().remarks()
        if self.coverage is None:
            yield "Nothing matched a record, so nothing was stored."
        elif self.coverage.not_served:
            yield "Why some records were not served: nfval sql not-served"


def add_model(
    store: Store,
    name: str,
    paths: Sequence[PathLike] | PathLike,
    *,
    event: str | None = None,
    units: str | None = None,
    component: str | None = None,
    rows_of: str | None = None,
    band_hz: Sequence[float] | None = None,
    dt_s: float | None = None,
    columns: str | Sequence[str] | None = None,
    jobs: int | None = None,
    progress: Progress | None = None,
) -> AddedModel:
    """The files take the place of the model's earlier ones for the earthquakes that they match.

    A bad file does not raise: see the summary.
    """
    from nfval.jobs.validate.run import validate

    progress = progress or Progress()
    _check_name(name)
    hints, table_hints = _hints(units, component, rows_of, dt_s, columns)
    band = _band(band_hz)
    paths = [paths] if isinstance(paths, str | os.PathLike) else paths
    found = find_files(paths)
    summary = AddedModel(name)
    store.require_current()
    with store.writer(progress.waiting):
        catch_up(store, Workers(1), progress)
        with store.reading() as connection:
            key = None if event is None else min(find_events(connection, [event]).values())
            records, finder = Records(connection), RunFileFinder(connection, summary)
            gatherer = Gatherer(records, summary, key, hints, table_hints, band, finder)
            gatherer.read(found, set(map(Path, paths)), progress)
            files = gatherer.files()
        if not files:
            return summary
        with store.writing() as connection:
            _replace(connection, name, files, summary)
            _note_unused_periods(connection, files, summary)
            model = resolve_model(connection, name)
            # In the same transaction, so that no view shows the old files' results.
            register_model(connection, model)
        summary.version = model.info.version
        (summary.coverage,) = validate(store, models=[name], jobs=jobs, progress=progress)
    return summary


def _check_name(name: str) -> None:
    if not re.fullmatch(r"\w[\w.-]{0,63}", name):
        raise UsageError(f"a model's name is up to 64 letters, digits, - and ., not {name!r}")
    if name.casefold() in map(str.casefold, model_names()):
        raise UsageError(f"'{name}' is the name of a built-in or plug-in model; choose another")


def _hints(
    units: str | None,
    component: str | None,
    rows_of: str | None,
    dt_s: float | None,
    columns: str | Sequence[str] | None,
) -> tuple[Hints, TableHints]:
    if component is not None and read_component(component) not in COMPONENTS:
        raise UsageError(f"the component {component!r} is none of {', '.join(COMPONENTS)}")
    of_acceleration = units
    try:
        g_per_unit(units or "g")
    except InputError:
        # A table may be of velocities or durations.
        if any(unit_factor(measure, units or "") for measure in ("pga", "pgv", "pgd", "d5_95")):
            of_acceleration = None
    options = read_options(units=of_acceleration, dt_s=dt_s, columns=columns, is_processed=True)
    return options.hints, TableHints(units=units, component=component, rows_of=rows_of)


def _band(band_hz: Sequence[float] | None) -> tuple[float, float] | None:
    if band_hz is None:
        return None
    if len(band_hz) != 2 or not 0 <= band_hz[0] < band_hz[1] < math.inf:
        raise UsageError("a band is its lowest and its highest frequency in Hz, such as 0.1,10")
    return float(band_hz[0]), float(band_hz[1])


def _replace(
    connection: Connection, name: str, files: Sequence[NewModelFile], summary: ModelSummary
) -> None:
    covered = {event for file in files for event in file.facts.events}
    todays_keys, table = Records(connection).events_named, db.model_files
    replaced = 0
    for old in stored_files(connection, name):
        kept = tuple(key for key in old.facts.events if covered.isdisjoint(todays_keys(key)))
        if kept and old.facts.kind != files[0].facts.kind:
            raise UsageError(
                f"'{name}' cannot be a table for one earthquake and waveforms for another; "
                "remove it first, or choose another name"
            )
        replaced += kept != old.facts.events
        if not kept:
            connection.execute(table.delete().where(table.c.id == old.id))
        elif kept != old.facts.events:
            facts = old.facts.model_copy(update={"events": kept}).as_json()
            connection.execute(table.update().where(table.c.id == old.id).values(facts=facts))
    if replaced:
        summary.notes.append(f"Earlier files replaced for these earthquakes: {replaced}.")
    rows = [
        file._asdict() | {"id": id_, "model": name, "facts": file.facts.as_json()}
        for file, id_ in zip(files, new_ids(connection, table), strict=False)
    ]
    insert_rows(connection, table, rows)


def _note_unused_periods(
    connection: Connection, files: Sequence[NewModelFile], summary: ModelSummary
) -> None:
    keys = {tabled(key) for file in files for key in file.facts.keys if key.period_s}
    periods_s = {
        period_s
        for settings in settings_by_dataset(connection).values()
        for period_s in settings.measures.periods_s
    }
    if files[0].facts.spectrum:
        # The Platform's periods are many, so those that it lacks are the news.
        held_s = {key.period_s for key in keys}
        inside_s = (each for each in periods_s if min(held_s) < each < max(held_s))
        if lacking_s := sorted(set(inside_s) - held_s):
            listed = ", ".join(f"{period_s:g}" for period_s in lacking_s)
            summary.notes.append(
                f"The spectra lack these periods, which are not scored: {listed} s."
            )
        return
    unused = {
        key.period_s
        for key in keys
        if all(tabled(key._replace(period_s=period_s)) != key for period_s in periods_s)
    }
    if unused:
        listed = ", ".join(f"{period_s:g}" for period_s in sorted(unused))
        summary.notes.append(f"No record is measured at these periods of the table: {listed} s.")

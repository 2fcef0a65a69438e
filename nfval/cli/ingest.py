from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from nfval.cli.output import counted, progress_bar, say
from nfval.cli.shared import (
    DatabaseOption,
    JobsOption,
    SchedulerOption,
    numbers,
    open_store,
    start_workers,
)
from nfval.cli.status import FETCH_HINT, by_topic, item_line, on_database

if TYPE_CHECKING:
    from nfval.jobs.ingest import IngestSummary

_MOST_LISTED = 30
_MOST_TOPICS = 4
_WORKERS_IMPORT = (
    "nfval.jobs.ingest.files.prepare",
    "obspy",
    "nfval.jobs.ingest.records.motions",
    "nfval.motion.measures",
    "nfval.motion.processing.pipeline",
    "nfval.motion.checks.waveform",
    "nfval.motion.pulses",
)


def ingest(
    context: typer.Context,
    paths: Annotated[
        list[Path] | None,
        typer.Argument(metavar="PATH...", readable=False, help="Files, folders and archives."),
    ] = None,
    event: Annotated[
        str | None, typer.Option(metavar="KEY", help="The earthquake that these files belong to.")
    ] = None,
    dataset: Annotated[
        str | None, typer.Option(metavar="NAME", help="The dataset to load into. Default: default.")
    ] = None,
    replace: Annotated[
        bool, typer.Option("--replace", help="Drop the rows that have gone from an edited file.")
    ] = False,
    builtin: Annotated[
        str | None, typer.Option(metavar="NAME", help="A shipped table: joyner-boore-1981.")
    ] = None,
    settings_file: Annotated[
        Path | None,
        typer.Option(
            "--settings", metavar="FILE.toml", help="The dataset's [processing] and [measures]."
        ),
    ] = None,
    units: Annotated[
        str | None,
        typer.Option(help="Of files that state none: g, cm/s2... For a table also as g,cm/s,cm."),
    ] = None,
    mapping: Annotated[
        Path | None, typer.Option(metavar="FILE.toml", help="What a table's own titles mean.")
    ] = None,
    dt: Annotated[float | None, typer.Option(metavar="S", help="The step of bare columns.")] = None,
    columns: Annotated[
        str | None, typer.Option(metavar="A,B,...", help="Of bare columns: time,N,E,UP.")
    ] = None,
    station: Annotated[str | None, typer.Option(metavar="NAME", help="Of bare columns.")] = None,
    processed: Annotated[
        bool,
        typer.Option("--processed", help="Bare columns, SAC or miniSEED are already filtered."),
    ] = False,
    window: Annotated[
        str | None,
        typer.Option(metavar="FROM,TO", help="The dataset's Avs window. Default: 0.15,0.85."),
    ] = None,
    periods: Annotated[
        str | None,
        typer.Option(metavar="S,S,...", help="The dataset's periods. Default: NGA's 21."),
    ] = None,
    interpolation: Annotated[
        str | None,
        typer.Option(metavar="sinc|linear", help="The dataset's convention for spectra."),
    ] = None,
    jobs: JobsOption = None,
    scheduler: SchedulerOption = None,
    database: DatabaseOption = None,
) -> None:
    """Load records, tables and ruptures, known by their content."""
    measures: dict[str, Any] = {}
    if window is not None:
        measures["avs_window"] = numbers(window, "--window")
    if periods is not None:
        measures["periods_s"] = numbers(periods, "--periods")
    if interpolation is not None:
        measures["interpolation"] = interpolation
    if not (paths or builtin or measures or settings_file):
        raise typer.BadParameter("name a file or a folder to load", param_hint="PATH")

    if paths:
        start_workers(context, jobs, scheduler, *_WORKERS_IMPORT)

    from nfval.jobs.ingest.files.options import read_options
    from nfval.jobs.ingest.run import ingest as run
    from nfval.store.datasets import read_settings

    options = read_options(
        event,
        mapping,
        units=units,
        dt_s=dt,
        columns=columns,
        station=station,
        is_processed=processed,
    )
    settings = read_settings(settings_file) if settings_file else {}
    settings["measures"] = settings.get("measures", {}) | measures

    with open_store(context, database) as store, progress_bar() as progress:
        summary = run(
            store,
            paths or (),
            builtin=builtin,
            dataset=dataset,
            options=options,
            replace=replace,
            settings=settings,
            jobs=jobs,
            scheduler=scheduler,
            progress=progress,
        )
    print_summary(summary)
    print_status(summary, on_database("nfval status", context, database))
    if any(item.topic == "Mw" for item in summary.status):
        say(FETCH_HINT)
    if summary.rejected:
        raise typer.Exit(1)


def print_summary(summary: "IngestSummary") -> None:
    for path, reason in summary.rejected[:_MOST_LISTED]:
        say(f"Rejected {path}: {reason}")
    if len(summary.rejected) > _MOST_LISTED:
        say('... and more. See them all: nfval sql "SELECT * FROM rejections"')
    for heading, remarks in (("Skipped", summary.skipped), ("Note on", summary.notes)):
        examples = {reason: path for path, reason in reversed(remarks)}
        for reason, count in Counter(reason for _, reason in remarks).most_common(_MOST_LISTED):
            others = f" and {counted(count - 1, 'other')}" if count > 1 else ""
            say(f"{heading} {examples[reason]}{others}: {reason}")
    print(
        f"Files: {len(summary.added):,} added, {len(summary.unchanged):,} unchanged, "
        f"{len(summary.skipped):,} skipped, {len(summary.rejected):,} rejected."
    )
    print(f"Records: {summary.records_added:,} added, {summary.records_updated:,} updated.")
    if summary.records_failed or summary.records_warned:
        print(
            f"Checks: {summary.records_failed:,} of the dataset's records fail and "
            f"{summary.records_warned:,} have warnings. See: nfval sql findings"
        )


def print_status(summary: "IngestSummary", command: str) -> None:
    """What has a note of its own is not told twice."""
    topics = by_topic([item for item in summary.status if not item.files])
    for heading, (first, *others) in topics[:_MOST_TOPICS]:
        more = f" (and {len(others):,} more)" if others else ""
        say(f"{heading}: {item_line(first)}{more}")
    if summary.status:
        say(f"For all of it, and the commands that mend it: {command}")

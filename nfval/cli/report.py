from pathlib import Path
from typing import Annotated

import typer

from nfval.cli import shared
from nfval.cli.output import printable, progress_bar


def report(
    context: typer.Context,
    events: shared.EventsArgument = None,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write to.")] = Path(
        "nfval-report"
    ),
    models: shared.ModelsOption = None,
    realizations: shared.RealizationsOption = None,
    seed: shared.SeedOption = None,
    dataset: shared.DatasetOption = None,
    subset: shared.SubsetOption = None,
    where: shared.WhereOption = None,
    options: shared.OptionsOption = None,
    jobs: shared.JobsOption = None,
    scheduler: shared.SchedulerOption = None,
    database: shared.DatabaseOption = None,
) -> None:
    """Validate if need be, and write a page for each earthquake."""
    if jobs:
        shared.start_workers(context, jobs, scheduler, *shared.SIMULATION_IMPORTS)

    from nfval.jobs.model_choice import read_model_options
    from nfval.jobs.report.run import write_reports
    from nfval.jobs.validate.run import validate

    events, models = events or [], models or []
    with shared.open_store(context, database) as store, progress_bar() as progress:
        coverage = validate(
            store,
            events,
            models=models,
            dataset=dataset,
            subset=subset,
            where=where,
            options=read_model_options(options, models or ()) if options else None,
            allow_import=True,
            realizations=realizations,
            seed=seed,
            jobs=jobs,
            scheduler=scheduler,
            progress=progress,
        )
        names = [model.model for model in coverage] if models else []
        written = write_reports(
            store,
            events,
            out,
            models=names,
            dataset=dataset,
            subset=subset,
            jobs=jobs,
            scheduler=scheduler,
            progress=progress,
        )
    for path in written:
        if path.suffix == ".html":
            print(printable(str(path)))

from pathlib import Path

import typer

from nfval.cli import shared
from nfval.cli.output import print_paths, progress_bar


def report(
    context: typer.Context,
    events: shared.EventsArgument = None,
    out: shared.OutOption = Path("nfval-report"),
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
    from nfval.jobs.report.run import validate_and_report

    with shared.open_store(context, database) as store, progress_bar() as progress:
        _, written = validate_and_report(
            store,
            events or (),
            out,
            models=models or (),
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
    print_paths(written)

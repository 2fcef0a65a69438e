from dataclasses import astuple, fields

import typer

from nfval.cli import shared
from nfval.cli.output import print_rows, progress_bar, say


def validate(
    context: typer.Context,
    events: shared.EventsArgument = None,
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
    """Predict, simulate, and store residuals and statistics."""
    if jobs:
        shared.start_workers(context, jobs, scheduler, *shared.SIMULATION_IMPORTS)

    from nfval.jobs.model_choice import read_model_options
    from nfval.jobs.validate import ModelCoverage
    from nfval.jobs.validate.run import validate as run

    with shared.open_store(context, database) as store, progress_bar() as progress:
        coverage = run(
            store,
            events or (),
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
    print_rows([field.name for field in fields(ModelCoverage)], map(astuple, coverage))
    if any(model.not_served for model in coverage):
        say("Why some records were not served: nfval sql not-served")
    elif not any(model.served for model in coverage):
        say("There are no records to validate. Load some with `nfval ingest`.")

from typing import Annotated

import typer

from nfval.cli import shared
from nfval.cli.output import PrintFormat, print_rows, progress_bar

_FIRST = (
    "dataset", "place", "model", "weight", "weight_low", "weight_high", "llh", "llh_low",
    "llh_high", "lh_class", "n_records", "n_events",
)  # fmt: skip
_LAST = ("tied_with", "note")


def rank(
    context: typer.Context,
    models: Annotated[
        list[str] | None,
        typer.Option("--model", metavar="NAME", help="Repeat for several. Default: all that ran."),
    ] = None,
    measure: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="pga, pgv, psa, avs... Default: psa, else a peak."),
    ] = None,
    periods_s: Annotated[
        list[float] | None,
        typer.Option("--period", metavar="S", help="Repeat to pool several. Default: all, pooled."),
    ] = None,
    component: Annotated[
        str | None, typer.Option(metavar="NAME", help="horizontal or vertical. Default: each.")
    ] = None,
    dataset: shared.DatasetOption = None,
    subset: shared.SubsetOption = None,
    where: shared.WhereOption = None,
    form: shared.FormatOption = PrintFormat.table,
    jobs: shared.JobsOption = None,
    database: shared.DatabaseOption = None,
) -> None:
    """Rank models on their common records, and weigh them for a logic tree."""
    from nfval.jobs.rank.run import rank as run

    with shared.open_store(context, database) as store, progress_bar() as progress:
        rows = run(
            store,
            models=models or (),
            measure=measure,
            periods_s=periods_s or (),
            component=component,
            dataset=dataset,
            subset=subset,
            where=where,
            jobs=jobs,
            allow_import=True,
            progress=progress,
        )
    columns = list(rows[0])
    if form == PrintFormat.table:
        # A terminal shows the first few, and the long texts would push the rest out of sight.
        columns = list(dict.fromkeys([*_FIRST, *(c for c in columns if c not in _LAST), *_LAST]))
    print_rows(columns, ([row[name] for name in columns] for row in rows), form)

from typing import Annotated

import typer

from nfval.cli import shared
from nfval.cli.output import counted, print_rows, progress_bar, say


def add_model(
    context: typer.Context,
    name: Annotated[str, typer.Argument(metavar="NAME", help="What to call the model.")],
    paths: Annotated[
        list[str], typer.Argument(metavar="PATH...", help="Tables, waveforms, folders, archives.")
    ],
    event: Annotated[
        str | None, typer.Option(metavar="KEY", help="The earthquake, for files that name none.")
    ] = None,
    units: Annotated[
        str | None, typer.Option(metavar="UNIT", help="For files that state none: g, cm/s2, ...")
    ] = None,
    component: Annotated[
        str | None, typer.Option(metavar="NAME", help="For a table that states none: rotd50, ...")
    ] = None,
    rows_of: Annotated[
        str | None, typer.Option(metavar="MODEL", help="From a table that holds several models.")
    ] = None,
    band: Annotated[
        str | None, typer.Option(metavar="LOW,HIGH", help="Where the waveforms are valid, in Hz.")
    ] = None,
    dt: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="The step of bare columns.")
    ] = None,
    columns: Annotated[
        str | None, typer.Option(metavar="LIST", help="What bare columns are: time,N,E,UP.")
    ] = None,
    jobs: shared.JobsOption = None,
    database: shared.DatabaseOption = None,
) -> None:
    """Add and validate a table of predictions, or waveforms simulated elsewhere."""
    from nfval.jobs.add_model import add_model as run
    from nfval.jobs.imported.summary import Match

    with shared.open_store(context, database) as store, progress_bar() as progress:
        summary = run(
            store,
            name,
            paths,
            event=event,
            units=units,
            component=component,
            rows_of=rows_of,
            band_hz=None if band is None else shared.numbers(band, "--band"),
            dt_s=dt,
            columns=columns,
            jobs=jobs,
            progress=progress,
        )
    if summary.matched:
        width = len(Match._fields) - (summary.matched[0].realizations is None)
        print_rows(Match._fields[:width], (match[:width] for match in summary.matched))
    for remark in summary.remarks():
        say(remark)
    if summary.coverage is None:
        raise typer.Exit(1)
    served = counted(summary.coverage.served, "record")
    print(f"{name}, version {summary.version}, is scored on {served}.")
    if summary.rejected or not summary.coverage.served:
        raise typer.Exit(1)

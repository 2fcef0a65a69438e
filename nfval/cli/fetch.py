from typing import Annotated

import typer

from nfval.cli.ingest import print_status, print_summary
from nfval.cli.output import printable, progress_bar, say
from nfval.cli.shared import DatabaseOption, JobsOption, open_store
from nfval.cli.status import on_database


def fetch(
    context: typer.Context,
    name: Annotated[
        str, typer.Argument(metavar="EVENT", help="A ComCat id, or a key or alias in the database.")
    ],
    event: Annotated[
        str | None,
        typer.Option(metavar="KEY", help="The earthquake in the database that this ComCat id is."),
    ] = None,
    facts_only: Annotated[
        bool, typer.Option("--facts-only", help="Ask ComCat alone, and get no accelerograms.")
    ] = False,
    radius: Annotated[
        float, typer.Option(metavar="KM", help="Get accelerograms this far from the epicentre.")
    ] = 100.0,
    dataset: Annotated[
        str | None, typer.Option(metavar="NAME", help="The dataset to load into. Default: default.")
    ] = None,
    email: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Also ask CESMD, which requires it.")
    ] = None,
    comcat: Annotated[
        str | None,
        typer.Option(metavar="URL", help="Another ComCat. Only servers that you name are asked."),
    ] = None,
    fdsn: Annotated[
        list[str] | None,
        typer.Option(metavar="URL|NAME", help="A centre, in place of the usual six. Repeatable."),
    ] = None,
    cesmd: Annotated[str | None, typer.Option(metavar="URL", help="Another CESMD.")] = None,
    timeout: Annotated[
        float, typer.Option(metavar="S", help="How long a server may stay silent.")
    ] = 60.0,
    jobs: JobsOption = None,
    database: DatabaseOption = None,
) -> None:
    """Download an earthquake's Mw, mechanism, rupture, Vs30 and accelerograms."""
    from nfval.jobs.fetch.run import fetch as run
    from nfval.jobs.fetch.servers import choose_servers

    servers = choose_servers(comcat, fdsn or (), cesmd, email)
    with open_store(context, database) as store, progress_bar() as progress:
        summary = run(
            store,
            name,
            servers,
            key=event,
            facts_only=facts_only,
            radius_km=radius,
            dataset=dataset,
            timeout_s=timeout,
            jobs=jobs,
            progress=progress,
        )
    for remark in summary.missing:
        say(remark)
    print(printable(f"Earthquake: {summary.event}, which is {summary.comcat_id} in ComCat."))
    print_summary(summary.loaded)
    print_status(summary.loaded, on_database("nfval status", context, database))
    for remark in summary.failed:
        say(remark)
    if summary.is_worth_repeating:
        say("The rest is stored. Run the same command again to get what is lacking.")
    if summary.failed or summary.loaded.rejected:
        raise typer.Exit(1)

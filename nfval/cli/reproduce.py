from pathlib import Path
from typing import Annotated

import typer

from nfval.cli import shared
from nfval.cli.output import print_rows, progress_bar, say


def reproduce(
    context: typer.Context,
    papers: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[PAPER]...",
            help="watabe, sugito-kameda, suzuki, shteinberg, irikura. Default: all.",
        ),
    ] = None,
    models: Annotated[
        list[str] | None,
        typer.Option(
            "--model",
            metavar="NAME",
            help="For watabe: a simulator whose Avs/Ah to show; repeat it for more. Default: "
            "broadband, which takes minutes, and any that the database has run on the records.",
        ),
    ] = None,
    no_simulate: Annotated[
        bool,
        typer.Option("--no-simulate", help="For watabe: show only the stored simulations' Avs/Ah."),
    ] = False,
    out: shared.OutOption = Path("nfval-reproduce"),
    form: shared.FormatOption = shared.PrintFormat.table,
    jobs: shared.JobsOption = None,
    database: shared.DatabaseOption = None,
) -> None:
    """Set each paper's results beside nfval's, from your database."""
    from nfval.papers.reproduce import reproduce as run

    rows = []
    with shared.open_store(context, database) as store, progress_bar() as progress:
        for paper, result, page in run(
            store,
            papers or (),
            out,
            models=models or (),
            simulates=not no_simulate,
            jobs=jobs,
            progress=progress,
        ):
            rows += [(paper, c.outcome, c.claim, c.paper, c.nfval, c.data) for c in result.claims]
            progress.say(f"Wrote {page}")
    if form == shared.PrintFormat.table:
        print_rows(("paper", "outcome", "claim"), (row[:3] for row in rows))
        say("The pages have the figures, the data used and the rules.")
    else:
        print_rows(
            ("paper", "outcome", "claim", "paper_figure", "nfval_figure", "data"), rows, form
        )

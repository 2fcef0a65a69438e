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
    out: shared.OutOption = Path("nfval-reproduce"),
    form: shared.FormatOption = shared.PrintFormat.table,
    jobs: shared.JobsOption = None,
    database: shared.DatabaseOption = None,
) -> None:
    """Set each paper's results beside nfval's, from your database."""
    from nfval.papers.reproduce import reproduce as run

    rows = []
    with shared.open_store(context, database) as store, progress_bar() as progress:
        for paper, result, page in run(store, papers or (), out, jobs=jobs, progress=progress):
            rows += [(paper, c.outcome, c.claim, c.paper, c.nfval, c.data) for c in result.claims]
            progress.say(f"Wrote {page}")
    if form == shared.PrintFormat.table:
        print_rows(("paper", "outcome", "claim"), (row[:3] for row in rows))
        say("The pages have the figures, the data used and the rules.")
    else:
        print_rows(
            ("paper", "outcome", "claim", "paper_figure", "nfval_figure", "data"), rows, form
        )

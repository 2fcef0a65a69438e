import shlex
from pathlib import Path
from typing import Annotated

import typer

from nfval.cli.output import printable, progress_bar


def demo(
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="The folder for its database and reports.")
    ] = Path("nfval-demo"),
) -> None:
    """Run the whole job on real records, in a database of its own.

    The first run downloads 7 MB of public records with pip. With no network it runs a small demo.
    """
    from nfval.jobs.demo import run_demo

    with progress_bar() as progress:
        database, index = run_demo(out, progress)
    print(printable(f"Open the report: {index.absolute()}"))
    print(
        printable(f"Try a query:     nfval sql --db {shlex.quote(str(database))} "),
        '"SELECT dataset, model, component, n_records, bias, tau, phi FROM residual_stats '
        "WHERE measure = 'pga' AND n_records >= 100\"",
        sep="",
    )

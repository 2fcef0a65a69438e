from pathlib import Path
from typing import Annotated

import typer

from nfval.cli.output import print_rows, say
from nfval.cli.shared import DatabaseOption, SeedOption, open_store


def recipe(
    context: typer.Context,
    target: Annotated[
        str, typer.Argument(metavar="SCENARIO.toml|EVENT", help="A file, or a stored earthquake.")
    ],
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="The folder for the figure and tables.")
    ] = Path("recipe"),
    options: Annotated[
        Path | None, typer.Option(metavar="FILE.toml", help="The recipe's options.")
    ] = None,
    seed: SeedOption = None,
    database: DatabaseOption = None,
) -> None:
    """Print and draw an earthquake's source by Irikura's recipe."""
    from nfval.papers.irikura import recipe as job

    if target.lower().endswith(".toml") or Path(target).is_file():
        sheet = job.scenario_recipe(Path(target), options, seed or 0)
    else:
        with open_store(context, database) as store:
            sheet = job.event_recipe(store, target, options, seed or 0)
    print_rows(job.FAULT_COLUMNS, sheet.fault_rows)
    print()
    print_rows(job.REGION_COLUMNS, sheet.region_rows)
    for assumption in sheet.assumptions:
        say(f"Assumed: {assumption}.")
    say(f"Wrote {', '.join(map(str, job.write_recipe(sheet, out)))}")

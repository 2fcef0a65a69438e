from typing import Annotated

import typer

from nfval.cli.output import counted, progress_bar
from nfval.cli.shared import DatabaseOption, open_store


def remove(
    context: typer.Context,
    events: Annotated[list[str] | None, typer.Argument(metavar="[EVENT]...")] = None,
    files: Annotated[
        list[str] | None, typer.Option("--file", metavar="PATH", help="A file, as it was loaded.")
    ] = None,
    dataset: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Alone, the whole dataset; else only within it."),
    ] = None,
    models: Annotated[
        list[str] | None,
        typer.Option("--model", metavar="NAME", help="A model's results and files."),
    ] = None,
    subsets: Annotated[list[str] | None, typer.Option("--subset", metavar="NAME")] = None,
    database: DatabaseOption = None,
) -> None:
    """Delete earthquakes, files, a dataset, a model or a subset, with their results."""
    from nfval.jobs.remove import remove as run

    with open_store(context, database) as store, progress_bar() as progress:
        removed = run(
            store,
            events or (),
            files=files or (),
            dataset=dataset,
            models=models or (),
            subsets=subsets or (),
            progress=progress,
        )
    if models or subsets:
        print("Removed.")
        return
    print(
        f"Removed {counted(removed, 'record')}. `nfval validate` brings the statistics up to date."
    )

from pathlib import Path
from typing import Annotated

import typer

from nfval.cli import shared
from nfval.cli.output import print_paths, printable


def near_field(
    context: typer.Context,
    event: Annotated[str, typer.Argument(metavar="EVENT", help="The earthquake.")],
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="A folder for a page and a table.")
    ] = None,
    database: shared.DatabaseOption = None,
) -> None:
    """Find the distance within which an earthquake's peaks stay level."""
    from nfval.papers.shteinberg.near_field import near_field_of, write_near_field
    from nfval.papers.shteinberg.near_field_page import findings, references

    with shared.open_store(context, database) as store:
        result = near_field_of(store, event)
    for name, text in (*findings(result), *references(result)):
        print(printable(f"{name}: {text}"))
    print_paths(write_near_field(result, out) if out else ())

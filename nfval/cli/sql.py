import sys
from typing import Annotated

import typer

from nfval.cli.output import PrintFormat, print_rows
from nfval.cli.shared import DatabaseOption, FormatOption, open_store


def sql(
    context: typer.Context,
    query: Annotated[
        str | None,
        typer.Argument(help="SQL, a query's name, or - to read stdin. Without it, list the names."),
    ] = None,
    form: FormatOption = PrintFormat.table,
    database: DatabaseOption = None,
) -> None:
    """Run read-only SQL, or a named query."""
    from nfval.store.query import run_query
    from nfval.store.views.named_queries import named_queries, resolve_query

    if query is None:
        titles = [(n, text.splitlines()[0].lstrip("- ")) for n, text in named_queries().items()]
        print_rows(("name", "shows"), titles, form)
        return
    text = sys.stdin.read() if query == "-" else resolve_query(query)
    with open_store(context, database) as store, run_query(store, text) as result:
        print_rows(result.columns, result.rows, form)

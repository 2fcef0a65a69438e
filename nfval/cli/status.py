import shlex
from collections.abc import Sequence
from itertools import groupby
from typing import TYPE_CHECKING, Annotated

import typer

from nfval.cli.output import PrintFormat, counted, print_rows, printable, progress_bar
from nfval.cli.shared import DatabaseOption, EventsArgument, FormatOption, open_store

if TYPE_CHECKING:
    from nfval.jobs.ingest.status import StatusItem

_MOST_OF_A_TOPIC = 5
FETCH_HINT = "ComCat may have an earthquake's Mw, rupture and Vs30: nfval fetch KEY --facts-only"


def status(
    context: typer.Context,
    events: EventsArgument = None,
    show_all: Annotated[
        bool, typer.Option("--all", help=f"Not just the first {_MOST_OF_A_TOPIC} of each kind.")
    ] = False,
    form: FormatOption = PrintFormat.table,
    database: DatabaseOption = None,
) -> None:
    """List what is doubtful or missing, and the command that mends each."""
    from nfval.jobs.ingest.status import COLUMNS, MISSING
    from nfval.jobs.ingest.status.run import status as run

    with open_store(context, database) as store, progress_bar() as progress:
        items = run(store, events or (), progress)
    if form != PrintFormat.table:
        print_rows(COLUMNS, (item[: len(COLUMNS)] for item in items), form)
        return
    for heading, alike in by_topic(items):
        print(f"{heading} ({len(alike):,})")
        shown = alike if show_all else alike[:_MOST_OF_A_TOPIC]
        for item in shown:
            print(
                printable(
                    f"  {item_line(item)}\n      {on_database(item.command, context, database)}"
                )
            )
        if rest := alike[len(shown) :]:
            records = counted(sum(item.n_records for item in rest), "record")
            print(f"  ... and {len(rest):,} more, with {records}. --all lists them.")
        print()
    if any(item.kind == MISSING for item in items):
        print(FETCH_HINT)
    print(
        "Fill in the words in capitals. To confirm that two are apart: nfval split KEY OTHER. "
        "To confirm a join: nfval merge KEY."
        if items
        else "Nothing is doubtful or missing."
    )


def by_topic(items: Sequence["StatusItem"]) -> list[tuple[str, list["StatusItem"]]]:
    headings = groupby(items, lambda item: f"{item.kind.capitalize()}: {item.topic}")
    return [(heading, list(alike)) for heading, alike in headings]


def item_line(item: "StatusItem") -> str:
    counts = [counted(item.n_records, "record")]
    counts += [] if item.n_models is None else [counted(item.n_models, "model")]
    station = "station " if item.subject_type == "station" else ""
    return f"{station}{item.subject} ({', '.join(counts)}): {item.detail}"


def on_database(command: str, context: typer.Context, database: str | None) -> str:
    """With the --db that was given, unless that is a URL, which may hold a password."""
    given = database or context.find_root().obj
    if not given or "://" in given:
        return command
    return command.replace("nfval", f"nfval --db {shlex.quote(given)}", 1)

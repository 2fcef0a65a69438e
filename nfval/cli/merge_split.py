from typing import Annotated

import typer

from nfval.cli.correct import print_undo
from nfval.cli.output import progress_bar
from nfval.cli.shared import DatabaseOption, open_store

_Key = Annotated[str, typer.Argument(help="An earthquake or, with --station, a station.")]
_OfStations = Annotated[bool, typer.Option("--station", help="The names are those of stations.")]


def merge(
    context: typer.Context,
    key: _Key,
    other: Annotated[
        str | None,
        typer.Argument(help="What becomes part of KEY. Without it, KEY is confirmed as it is."),
    ] = None,
    of_stations: _OfStations = False,
    database: DatabaseOption = None,
) -> None:
    """Make two earthquakes, or two stations, one."""
    from nfval.jobs.merge_split import merge as run
    from nfval.store.subjects import EVENTS, STATIONS

    with open_store(context, database) as store, progress_bar() as progress:
        name = run(store, STATIONS if of_stations else EVENTS, key, other, progress)
    print_undo("Confirmed." if other is None else "Merged. Both keys go on naming it.", name)


def split(
    context: typer.Context,
    key: _Key,
    other: Annotated[str | None, typer.Argument(help="Another, to keep apart from KEY.")] = None,
    files: Annotated[
        list[str] | None,
        typer.Option("--file", metavar="PATH", help="Move out what this file or folder says."),
    ] = None,
    accounts: Annotated[
        list[str] | None,
        typer.Option("--account", metavar="MARK", help="Move out one account, as status marks it."),
    ] = None,
    of_stations: _OfStations = False,
    database: DatabaseOption = None,
) -> None:
    """Part an earthquake, or a station, in two. With KEY alone, list its accounts."""
    from nfval.jobs.merge_split import split as run
    from nfval.store.subjects import EVENTS, STATIONS

    subject = STATIONS if of_stations else EVENTS
    with open_store(context, database) as store, progress_bar() as progress:
        name, moved, rest = run(
            store,
            subject,
            key,
            other,
            files=files or (),
            accounts=accounts or (),
            progress=progress,
        )
    print_undo(f"{moved} is apart from {rest}.", name)

from contextlib import closing
from typing import Annotated

import typer

from nfval.cli.output import counted, printable, progress_bar, say
from nfval.cli.shared import DatabaseOption, open_store

app = typer.Typer(
    help="Check, copy or migrate the database, or make its reader login.",
    no_args_is_help=True,
    rich_markup_mode=None,
)


@app.command()
def check(context: typer.Context, database: DatabaseOption = None) -> None:
    """Verify the database, changing nothing. Exits with 1 if it has a fault."""
    from nfval.store.check import N_CHECKS, check_database

    with open_store(context, database) as store, progress_bar() as progress:
        progress.stage("Checking", N_CHECKS)
        remarks = check_database(store, progress.advance)
    for remark in remarks:
        heading = f"Fault in {remark.check}" if remark.is_fault else "Note"
        print(printable(f"{heading}: {remark.found}.\n  {remark.remedy}"))
    if faults := sum(remark.is_fault for remark in remarks):
        print(printable(f"{store.name} has {counted(faults, 'fault')}."))
        raise typer.Exit(1)
    print(printable(f"{store.name} is sound."))


@app.command()
def copy(
    context: typer.Context,
    databases: Annotated[
        list[str],
        typer.Argument(metavar="[SOURCE] TARGET", help="Paths or URLs. Default source: --db."),
    ],
    database: DatabaseOption = None,
) -> None:
    """Copy everything into a new database, on SQLite or PostgreSQL."""
    from nfval.jobs.copy_database import copy_database
    from nfval.store.database import Store

    # The arguments are not quoted back, as they may hold passwords.
    if len(databases) > 2 or not all(databases):
        raise typer.BadParameter("name a target, or a source and a target")
    if len(databases) == 2:
        if database not in (None, databases[0]):
            raise typer.BadParameter("name the source once: before the target, or with --db")
        database = databases[0]
    with (
        closing(Store(database or context.find_root().obj)) as source,
        closing(Store(databases[-1])) as target,
        progress_bar() as progress,
    ):
        try:
            counts = copy_database(source, target, progress)
        except KeyboardInterrupt:
            say("Interrupted. An unfinished copy leaves nothing in the target.")
            raise typer.Exit(130) from None
    copied = f"{counted(counts['records'], 'record')} ({counted(sum(counts.values()), 'row')})"
    print(printable(f"Copied {copied} from {source.name} to {target.name}."))


@app.command()
def upgrade(context: typer.Context, database: DatabaseOption = None) -> None:
    """Create the database, or bring it up to this nfval's format and readers."""
    from nfval.jobs.ingest.upgrade import catch_up
    from nfval.parallel import Workers

    with open_store(context, database) as store, progress_bar() as progress:
        with Workers() as workers, store.writer(progress.waiting):
            catch_up(store, workers, progress)
        message = f"{store.name} is in format {store.revision()}."
    print(message)


@app.command()
def reader(context: typer.Context, database: DatabaseOption = None) -> None:
    """Make PostgreSQL's login for the SQL console, with a new password, and print its URL."""
    from nfval.store.console.reader import make_reader

    with open_store(context, database) as store:
        print(make_reader(store))

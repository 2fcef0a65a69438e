"""Options that several commands take, and the opening of the database."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from nfval.cli.output import PrintFormat, say

if TYPE_CHECKING:
    from nfval.store.database import Store

SIMULATION_IMPORTS = ("nfval.jobs.validate.comparing", "nfval.motion.measures")


DatabaseOption = Annotated[
    str | None,
    typer.Option(
        "--db", metavar="PATH|URL", help="The database. Default: NFVAL_DB, else nfval.db."
    ),
]
EventsArgument = Annotated[
    list[str] | None, typer.Argument(metavar="[EVENT]...", help="Keys or aliases. Default: all.")
]
ModelsOption = Annotated[
    list[str] | None,
    typer.Option(
        "--model", metavar="NAME", help="Repeat for several. Default: the usual, quick ones."
    ),
]
DatasetOption = Annotated[str | None, typer.Option(metavar="NAME", help="Only this dataset.")]
SubsetOption = Annotated[
    str | None,
    typer.Option(
        metavar="NAME",
        help="near-fault, rock, soil, strike-slip, reverse, normal, pulses, crustal, "
        "interface, slab, or yours.",
    ),
]
WhereOption = Annotated[
    str | None,
    typer.Option(metavar="TEXT", help='Defines --subset: "rrup_km <= 10 and vs30 > 600".'),
]
OptionsOption = Annotated[
    Path | None,
    typer.Option("--options", metavar="FILE.toml", help="A table of options for each simulator."),
]
JobsOption = Annotated[
    int | None, typer.Option(min=1, metavar="N", help="Processes. Default: one a core, up to 8.")
]
SchedulerOption = Annotated[
    str | None,
    typer.Option(metavar="ADDRESS", help="Work on the Dask cluster at tcp://HOST:PORT."),
]
RealizationsOption = Annotated[
    int | None, typer.Option(min=1, metavar="N", help="Simulations a site. Default: 5.")
]
SeedOption = Annotated[
    int | None, typer.Option(min=0, metavar="N", help="For the simulators. Default: 0.")
]
OutOption = Annotated[Path, typer.Option(metavar="DIR", help="The folder to write to.")]
StationsOption = Annotated[
    list[str] | None,
    typer.Option("--station", metavar="NAME", help="Repeat for several. Default: all."),
]
FormatOption = Annotated[PrintFormat, typer.Option("--format", help="How to print the rows.")]


@contextmanager
def open_store(context: typer.Context, database: str | None) -> Iterator[Store]:
    """`--db` may stand before the command or after it."""
    from nfval.store.database import Store

    store = Store(database or context.find_root().obj)
    try:
        yield store
    except KeyboardInterrupt:
        say("Interrupted. What was finished is stored; run the command again to go on.")
        raise typer.Exit(130) from None
    finally:
        store.close()


def start_workers(
    context: typer.Context, jobs: int | None, scheduler: str | None, *preload: str
) -> None:
    """Call it before the job's imports, so that the workers make theirs meanwhile."""
    from nfval.parallel import started_early

    if scheduler is None:
        context.with_resource(started_early(jobs, preload))


def numbers(text: str, option: str) -> list[float]:
    try:
        return [float(part) for part in text.replace(",", " ").split()]
    except ValueError:
        raise typer.BadParameter("needs numbers with commas between", param_hint=option) from None

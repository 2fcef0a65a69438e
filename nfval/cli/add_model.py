from __future__ import annotations

from collections import defaultdict
from typing import TYPE_CHECKING, Annotated

import typer

from nfval.cli import shared
from nfval.cli.output import counted, print_rows, progress_bar, say

if TYPE_CHECKING:
    from nfval.jobs.imported.summary import LeftOut

_NAMED_FOR_A_REASON = 5


def add_model(
    context: typer.Context,
    name: Annotated[str, typer.Argument(metavar="NAME", help="What to call the model.")],
    paths: Annotated[
        list[str], typer.Argument(metavar="PATH...", help="Tables, waveforms, folders, archives.")
    ],
    event: Annotated[
        str | None, typer.Option(metavar="KEY", help="The earthquake, for files that name none.")
    ] = None,
    units: Annotated[
        str | None, typer.Option(metavar="UNIT", help="For files that state none: g, cm/s2, ...")
    ] = None,
    component: Annotated[
        str | None, typer.Option(metavar="NAME", help="For a table that states none: rotd50, ...")
    ] = None,
    rows_of: Annotated[
        str | None, typer.Option(metavar="MODEL", help="From a table that holds several models.")
    ] = None,
    band: Annotated[
        str | None, typer.Option(metavar="LOW,HIGH", help="Where the waveforms are valid, in Hz.")
    ] = None,
    dt: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="The step of bare columns.")
    ] = None,
    columns: Annotated[
        str | None, typer.Option(metavar="LIST", help="What bare columns are: time,N,E,UP.")
    ] = None,
    jobs: shared.JobsOption = None,
    database: shared.DatabaseOption = None,
) -> None:
    """Add and validate a table of predictions, or waveforms simulated elsewhere."""
    from nfval.jobs.add_model import add_model as run
    from nfval.jobs.imported.summary import Match

    with shared.open_store(context, database) as store, progress_bar() as progress:
        summary = run(
            store,
            name,
            paths,
            event=event,
            units=units,
            component=component,
            rows_of=rows_of,
            band_hz=None if band is None else shared.numbers(band, "--band"),
            dt_s=dt,
            columns=columns,
            jobs=jobs,
            progress=progress,
        )
    if summary.matched:
        width = len(Match._fields) - (summary.matched[0].realizations is None)
        print_rows(Match._fields[:width], (match[:width] for match in summary.matched))
    _say_why("Skipped", summary.skipped)
    _say_why("Not matched", summary.unmatched)
    _say_why("Rejected", summary.rejected)
    for note in summary.notes:
        say(note)
    if summary.coverage is None:
        say("Nothing matched a record, so nothing was stored.")
        raise typer.Exit(1)
    served = counted(summary.coverage.served, "record")
    print(f"{name}, version {summary.version}, is scored on {served}.")
    if summary.coverage.not_served:
        say("Why some records were not served: nfval sql not-served")
    if summary.rejected or not summary.coverage.served:
        raise typer.Exit(1)


def _say_why(verdict: str, left_out: list[LeftOut]) -> None:
    by_reason = defaultdict(list)
    for what, reason in left_out:
        by_reason[reason].append(what)
    for reason, things in by_reason.items():
        more = len(things) - _NAMED_FOR_A_REASON
        named = "; ".join(things[:_NAMED_FOR_A_REASON]) + (f" and {more} more" if more > 0 else "")
        say(f"{verdict} {named}: {reason}")

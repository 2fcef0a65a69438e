from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from nfval.cli.output import counted, printable, progress_bar
from nfval.cli.shared import DatabaseOption, DatasetOption, EventsArgument, open_store


class Kind(StrEnum):
    csv = "csv"
    xlsx = "xlsx"
    mseed = "mseed"
    sac = "sac"
    at2 = "at2"


def export(
    context: typer.Context,
    events: EventsArgument = None,
    out: Annotated[
        Path, typer.Option(metavar="PATH", help="A folder, or a .csv or .xlsx file for a flatfile.")
    ] = Path("nfval-export"),
    kind: Annotated[
        Kind, typer.Option("--format", case_sensitive=False, help="A flatfile, or waveforms.")
    ] = Kind.csv,
    dataset: DatasetOption = None,
    database: DatabaseOption = None,
) -> None:
    """Write a flatfile, or the processed waveforms, in a form that nfval loads again."""
    from nfval.jobs.export import export as run

    with open_store(context, database) as store, progress_bar() as progress:
        files, rows = run(store, out, kind.value, events or (), dataset, progress)
    if rows is None:
        print(printable(f"Wrote {counted(len(files), 'file')} to {out}"))
    else:
        print(printable(f"Wrote {counted(rows, 'record')} to {files[0]}"))

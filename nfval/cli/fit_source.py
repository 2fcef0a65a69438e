from enum import StrEnum
from typing import Annotated

import typer

from nfval.cli import shared
from nfval.cli.output import print_paths, print_rows, printable, progress_bar, say


class Green(StrEnum):
    egf = "egf"
    sgf = "sgf"


def fit_source(
    context: typer.Context,
    event: Annotated[str, typer.Argument(metavar="EVENT", help="A key or an alias.")],
    out: shared.OutOption,
    stations: Annotated[
        list[str] | None,
        typer.Option(
            "--station",
            metavar="NAME",
            help="Fit to it; repeat for several. Default: every other one by distance, up to 4.",
        ),
    ] = None,
    asperities: Annotated[
        int | None, typer.Option(min=1, max=6, metavar="N", help="Default: the recipe's.")
    ] = None,
    green: Annotated[
        Green | None,
        typer.Option(help="Green's functions. Default: egf where two stations have one, else sgf."),
    ] = None,
    band: Annotated[
        str | None, typer.Option(metavar="LOW,HIGH", help="In Hz. Default: 0.2,4.")
    ] = None,
    options: shared.OptionsOption = None,
    seed: shared.SeedOption = None,
    dataset: shared.DatasetOption = None,
    database: shared.DatabaseOption = None,
) -> None:
    """Fit asperities to some stations' records, and test them at the rest."""
    from nfval.papers.irikura.fit_source.run import STATION_COLUMNS, fit_event
    from nfval.papers.irikura.fit_source.search import FittedParameter
    from nfval.store.datasets import read_toml

    with shared.open_store(context, database) as store, progress_bar() as progress:
        outcome = fit_event(
            store,
            event,
            out,
            stations=stations or (),
            asperities=asperities,
            green=green.value if green else None,
            band_hz=None if band is None else shared.numbers(band, "--band"),
            options=read_toml(options) if options else None,
            seed=seed or 0,
            dataset=dataset,
            progress=progress,
        )
    for columns, rows in (
        (FittedParameter._fields, outcome.fit.found.parameters),
        (STATION_COLUMNS, outcome.station_rows),
    ):
        print_rows(columns, ([round(v, 2) if isinstance(v, float) else v for v in r] for r in rows))
        print()
    for title, text in outcome.summary:
        print(printable(f"{title}: {text}"))
    for caution in outcome.cautions:
        say(caution)
    print_paths(outcome.files)

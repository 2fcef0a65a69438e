from typing import Annotated

import typer

from nfval.cli import shared
from nfval.cli.output import print_paths, say


def egf(
    context: typer.Context,
    event: Annotated[str, typer.Argument(metavar="EVENT", help="The large earthquake.")],
    out: shared.OutOption,
    stations: shared.StationsOption = None,
    small_event: Annotated[
        str | None, typer.Option(metavar="KEY", help="Default: chosen for each sensor.")
    ] = None,
    options: shared.OptionsOption = None,
    realizations: shared.RealizationsOption = None,
    seed: shared.SeedOption = None,
    dataset: shared.DatasetOption = None,
    database: shared.DatabaseOption = None,
) -> None:
    """Synthesize an earthquake from a smaller one, and draw it beside its records."""
    from nfval.models.base import Run
    from nfval.papers.irikura.egf import synthesize_event, write_synthesis
    from nfval.store.datasets import read_toml

    with shared.open_store(context, database) as store:
        report = synthesize_event(
            store,
            event,
            stations=stations or (),
            small_event=small_event,
            options=read_toml(options) if options else None,
            dataset=dataset,
            realizations=realizations or Run.realizations,
            seed=seed or Run.seed,
        )
    for reason, sensors in report.left_out.items():
        say(f"Left out, {len(sensors)} ({', '.join(sensors[:4])}): {reason}")
    print_paths(write_synthesis(report, out))

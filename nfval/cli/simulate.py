from pathlib import Path
from typing import Annotated

import typer

from nfval.cli import shared
from nfval.cli.output import print_paths, progress_bar, say


def simulate(
    scenario: Annotated[
        Path, typer.Argument(metavar="SCENARIO.toml", help="The earthquake and its sites.")
    ],
    model: Annotated[str, typer.Option(metavar="NAME", help="A simulator from `nfval models`.")],
    out: shared.OutOption,
    realizations: shared.RealizationsOption = None,
    seed: shared.SeedOption = None,
) -> None:
    """Write time histories for any scenario, with no database."""
    from nfval.jobs.simulate import simulate_scenario
    from nfval.models.base import Run

    with progress_bar() as progress:
        progress.stage("Simulating", 1)
        paths = simulate_scenario(
            scenario, model, out, realizations or Run.realizations, seed or Run.seed
        )
    print_paths(paths)
    say("sites.csv says which sites are out of the model's range, and what was assumed.")

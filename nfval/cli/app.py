"""The list of commands."""

from typing import Annotated

import typer

from nfval.cli import (
    add_model,
    calibrate,
    correct,
    db,
    demo,
    egf,
    export,
    fetch,
    fit_source,
    ingest,
    listing,
    merge_split,
    near_field,
    rank,
    recipe,
    refit,
    remove,
    report,
    reproduce,
    scale_up,
    serve,
    simulate,
    sql,
    status,
    validate,
)
from nfval.cli.shared import DatabaseOption
from nfval.version import __version__

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _print_version(is_asked: bool) -> None:
    if is_asked:
        print(f"nfval {__version__}")
        raise typer.Exit


@app.callback()
def nfval(
    context: typer.Context,
    database: DatabaseOption = None,
    _version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Print the version."
        ),
    ] = False,
) -> None:
    """Validate near-field ground-motion predictions against real accelerograms.

    New here? Run `nfval demo`.
    """
    context.obj = database


for command in (
    demo.demo,
    ingest.ingest,
    fetch.fetch,
    status.status,
    validate.validate,
    report.report,
    rank.rank,
    sql.sql,
    listing.events,
    listing.models,
    correct.correct,
    merge_split.merge,
    merge_split.split,
    correct.overrule,
    correct.corrections,
    correct.undo,
    export.export,
    add_model.add_model,
    refit.refit,
    calibrate.calibrate,
    remove.remove,
    simulate.simulate,
    reproduce.reproduce,
    serve.serve,
    egf.egf,
    scale_up.scale_up,
    near_field.near_field,
    fit_source.fit_source,
    recipe.recipe,
):
    app.command()(command)
app.add_typer(serve.token_app, name="token")
app.add_typer(db.app, name="db")

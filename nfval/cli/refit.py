from enum import StrEnum
from typing import Annotated

import typer

from nfval.cli.output import PrintFormat, counted, print_rows, say
from nfval.cli.shared import DatabaseOption, DatasetOption, FormatOption, open_store


class Method(StrEnum):
    two_stage = "two-stage"
    mixed = "mixed"


def refit(
    context: typer.Context,
    form: Annotated[
        str,
        typer.Argument(
            help="joyner-boore-1981, campbell-1981, watabe, si-midorikawa-1999 or general."
        ),
    ],
    method: Annotated[Method, typer.Option(help="The kind of regression.")] = Method.two_stage,
    measure: Annotated[
        str | None, typer.Option(metavar="NAME", help="Default: pga, or psa with a period.")
    ] = None,
    period: Annotated[float | None, typer.Option(metavar="S", help="For psa.")] = None,
    component: Annotated[
        str | None, typer.Option(metavar="NAME", help="Default: the law's.")
    ] = None,
    distance: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="rjb, rrup, rhyp or repi. Default: the law's."),
    ] = None,
    dataset: DatasetOption = None,
    subset: Annotated[str | None, typer.Option(metavar="NAME", help="Only this selection.")] = None,
    records: Annotated[
        bool, typer.Option("--records", help="Print the records used, with their residuals.")
    ] = False,
    output_format: FormatOption = PrintFormat.table,
    database: DatabaseOption = None,
) -> None:
    """Fit a law's form to the records, and print its coefficients beside the published ones."""
    from nfval.jobs import refit as job

    with open_store(context, database) as store:
        fit = job.refit(
            store,
            form,
            method=method.value,
            measure=measure,
            period_s=period,
            component=component,
            distance=distance,
            dataset=dataset,
            subset=subset,
        )
    used = fit.records
    say(fit.equation)
    say(
        f"Used {counted(len(used), 'record')} of {counted(used.event.nunique(), 'earthquake')} "
        f"in {fit.dataset}: M {used.magnitude.min():.1f} to {used.magnitude.max():.1f}, "
        f"R {used.distance_km.min():.1f} to {used.distance_km.max():.1f} km."
    )
    for reason, count in fit.left_out.items():
        say(f"Left out {counted(count, 'record')}: {reason}.")
    for note in fit.notes:
        say(note)
    table = used if records else fit.coefficients
    print_rows(list(table.columns), table.itertuples(index=False), output_format)

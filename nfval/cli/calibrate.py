from pathlib import Path
from typing import Annotated

import typer

from nfval.cli import shared
from nfval.cli.output import PrintFormat, counted, print_rows, progress_bar, say
from nfval.errors import UsageError


def calibrate(
    context: typer.Context,
    events: shared.EventsArgument = None,
    dataset: shared.DatasetOption = None,
    subset: Annotated[str | None, typer.Option(metavar="NAME", help="Only this selection.")] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the table of coefficients here.")
    ] = None,
    records: Annotated[bool, typer.Option("--records", help="Print each record's N_G.")] = False,
    leave_one_out: Annotated[
        bool,
        typer.Option(
            "--leave-one-out", help="Print emp2's residuals, each earthquake left out of its fit."
        ),
    ] = False,
    jobs: shared.JobsOption = None,
    output_format: shared.FormatOption = PrintFormat.table,
    database: shared.DatabaseOption = None,
) -> None:
    """Fit the coefficients of emp1 and emp2 to the waveforms, and print N_G by earthquake."""
    from nfval.models.simulated.emp.table import write_coefficients
    from nfval.papers.sugito_kameda import calibrate as job

    if records and leave_one_out:
        raise UsageError("--records and --leave-one-out print different tables; choose one")
    if out is not None and (out.is_dir() or not out.parent.is_dir()):
        raise UsageError(f"--out needs a file in a folder that exists, not {out}")
    with shared.open_store(context, database) as store, progress_bar() as progress:
        done = job.calibrate(
            store, events or (), dataset=dataset, subset=subset, jobs=jobs, progress=progress
        )
        table, fit = done.table, done.fit
        assert table.magnitude_range and table.distance_range_km
        progress.say(f"Used {table.data}.")
        progress.say(
            "Mw {:g} to {:g}, epicentral distance {:g} to {:g} km.".format(
                *table.magnitude_range, *table.distance_range_km
            )
        )
        for reason, count in done.left_out.items():
            progress.say(f"Left out {counted(count, 'record')}: {reason}.")
        progress.say(
            f"N_G = {fit.ng_coefficient:.3g} M0^{fit.ng_exponent:.3f}, M0 in dyne cm; the exponent "
            f"has a standard error of {fit.ng_exponent_se:.3f}. The paper has 1.28e-07 M0^0.296."
        )
        if out is not None:
            write_coefficients(table, out)
        rows = done.records() if records else done.earthquakes()
        if leave_one_out:
            from nfval.papers.sugito_kameda.leave_one_out import held_out_residuals, summary

            rows = summary(held_out_residuals(store, done, jobs=jobs, progress=progress))
    say(f"Wrote {out}." if out else "No table was written; --out FILE writes it.")
    print_rows(list(rows.columns), rows.itertuples(index=False), output_format)

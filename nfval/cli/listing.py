import typer

from nfval.cli.output import PrintFormat, print_rows
from nfval.cli.shared import DatabaseOption, FormatOption, open_store

_EVENTS = """
SELECT event, name, SUBSTR(CAST(origin_time AS TEXT), 1, 10) AS date, magnitude, magnitude_type,
       n_records
FROM earthquakes ORDER BY origin_time IS NULL, origin_time, event
"""
# By whether a model runs when none is named, and whether it is verified.
_RUNS = {
    (True, True): "default",
    (True, False): "default, unverified",
    (False, True): "named",
    (False, False): "unverified",
}


def events(
    context: typer.Context, form: FormatOption = PrintFormat.table, database: DatabaseOption = None
) -> None:
    """List the earthquakes in the database."""
    from nfval.store.query import run_query

    with open_store(context, database) as store, run_query(store, _EVENTS) as result:
        print_rows(result.columns, result.rows, form)


def models(form: FormatOption = PrintFormat.table, _database: DatabaseOption = None) -> None:
    """List the laws and simulators."""
    from nfval.models.registry import available_models, is_default

    rows = [
        (
            info.name,
            "simulator" if info.is_simulator else "law",
            _RUNS[is_default(vars(info)), info.is_verified],
            ", ".join(dict.fromkeys(measure for measure, _ in info.outputs)),
            ", ".join(dict.fromkeys(component for _, component in info.outputs)),
            ", ".join(info.magnitude_types),
            info.title,
        )
        for info in (model.info for model in available_models())
    ]
    columns = ("model", "kind", "runs", "measures", "components", "magnitude", "title")
    print_rows(columns, rows, form)

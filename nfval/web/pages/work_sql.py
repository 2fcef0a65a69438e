"""The SQL console."""

import io
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Form, HTTPException, Request
from fastapi.responses import Response

from nfval.errors import UsageError
from nfval.store.csv_output import write_csv
from nfval.store.guarded_query import (
    MOST_ROWS,
    TIME_LIMIT_S,
    Result,
    console_problem,
    guarded_query,
    view_columns,
)
from nfval.store.views.named_queries import named_queries, resolve_query
from nfval.web.pages.shared import page

router = APIRouter()

# A browser is slow to lay out a longer table.
MOST_ROWS_SHOWN = 500
_EXAMPLES = {
    "strongest": """-- The records with the highest peak acceleration.
SELECT record_id, event, station, rrup_km, pga_g, pgv_cm_s
FROM flatfile WHERE pga_g IS NOT NULL
ORDER BY pga_g DESC LIMIT 20
""",
    "strong-verticals": """-- Records whose vertical peak exceeds the horizontal.
SELECT record_id, event, station, ah_g, av_g, avs_ah
FROM vertical_ratios WHERE av_g > ah_g
ORDER BY av_g DESC
""",
    "outliers": """-- The largest misses of peak acceleration, among records within a model's range.
SELECT record_id, event, station, model, observed, predicted, residual
FROM residuals WHERE measure = 'pga' AND in_range
ORDER BY ABS(residual) DESC LIMIT 20
""",
}


@router.get("/sql")
def console(request: Request, query: str = "", view: str = "") -> Response:
    """A link may name a query or a view, but holds no SQL: another site could have made it."""
    queries = _EXAMPLES | named_queries()
    if query in queries:
        return run_query(request, queries[query])
    if view and view in view_columns(request.app.state.store):
        return run_query(request, f"SELECT * FROM {view} LIMIT 100")
    if query or view:
        raise HTTPException(404, f"there is no query or view called '{query or view}'")
    return _console(request, _EXAMPLES["strongest"], _why_off(request))


@router.post("/sql")
def run_query(
    request: Request,
    sql: Annotated[str, Form()] = "",
    form: Annotated[Literal["html", "csv"], Form(alias="format")] = "html",
) -> Response:
    if why_off := _why_off(request):
        return _console(request, sql, why_off)
    state = request.app.state
    try:
        result = guarded_query(state.store, resolve_query(sql.strip()), state.reader_url)
    except UsageError as error:
        problem = str(error).replace(state.store.name, "of this service")
        response = _console(request, sql, problem=problem)
        response.status_code = 400
        return response
    return _as_csv(result) if form == "csv" else _console(request, sql, result=result)


def _why_off(request: Request) -> str | None:
    return console_problem(request.app.state.store, request.app.state.reader_url)


def _as_csv(result: Result) -> Response:
    text = io.StringIO()
    write_csv(text, result.columns, result.rows)
    # The name is the only place where a CSV file can say that it is not whole.
    name = f"query-first-{len(result.rows)}-rows" if result.is_truncated else "query"
    headers = {"Content-Disposition": f'attachment; filename="{name}.csv"'}
    return Response(text.getvalue(), headers=headers, media_type="text/csv")


def _shown(cell: Any) -> Any:
    if isinstance(cell, bool):
        return int(cell)
    if isinstance(cell, float):
        return f"{cell:.0f}" if 1e6 <= abs(cell) < 1e15 else f"{cell:.6g}"
    return cell


def _console(
    request: Request,
    sql: str,
    why_off: str | None = None,
    problem: str | None = None,
    result: Result | None = None,
) -> Response:
    rows = result.rows[:MOST_ROWS_SHOWN] if result else []
    return page(
        request,
        "web/sql.html",
        sql=sql,
        why_off=why_off,
        problem=problem,
        result=result,
        rows=[[_shown(cell) for cell in row] for row in rows],
        is_number=[
            any(isinstance(cell, int | float) for cell in cells)
            for cells in zip(*rows, strict=True)
        ],
        views=view_columns(request.app.state.store),
        examples=_descriptions(_EXAMPLES),
        named=_descriptions(named_queries()),
        most_rows=MOST_ROWS,
        time_limit_s=TIME_LIMIT_S,
    )


def _descriptions(queries: dict[str, str]) -> dict[str, str]:
    return {name: sql.splitlines()[0].removeprefix("-- ") for name, sql in queries.items()}

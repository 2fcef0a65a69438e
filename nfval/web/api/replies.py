"""Rows as JSON or CSV, and their shapes for the OpenAPI document."""

import io
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from functools import cache
from typing import Any

from fastapi import Response
from pydantic import BaseModel, create_model
from pydantic_core import to_json

from nfval.store.csv_output import write_csv
from nfval.store.views.catalogue import VIEWS
from nfval.store.views.paging import Page
from nfval.web.api.parameters import Paging

TOTAL_HEADER = "X-Total-Count"
_CSV = {"text/csv": {"schema": {"type": "string"}}}
OR_CSV: dict[int | str, dict[str, Any]] = {200: {"content": _CSV}}


def json_reply(
    content: Any, status: int = 200, headers: Mapping[str, str] | None = None
) -> Response:
    # Straight to bytes: FastAPI's checking and encoding of each cell takes longer than the query.
    return Response(to_json(content, inf_nan_mode="null"), status, headers, "application/json")


def csv_reply(
    name: str,
    columns: Iterable[str],
    rows: Iterable[Sequence[Any]],
    headers: Mapping[str, str] | None = None,
) -> Response:
    text = io.StringIO()
    write_csv(text, columns, rows)
    attached = {"Content-Disposition": f'attachment; filename="{name}.csv"', **(headers or {})}
    return Response(text.getvalue(), headers=attached, media_type="text/csv")


def items_of(page: Page) -> list[dict[str, Any]]:
    """Times get their zone, so that no client takes them as local."""
    items = page.items
    for name in page.columns:
        if name.endswith(("_time", "_at")):
            for item in items:
                item[name] = _in_utc(item[name])
    return items


def _in_utc(time: datetime | None) -> str | None:
    return f"{time.isoformat()}Z" if time else None


def page_reply(name: str, page: Page, paging: Paging) -> Response:
    items, headers = items_of(page), {TOTAL_HEADER: str(page.total)}
    if paging.form == "csv":
        rows = ([_flat(cell) for cell in item.values()] for item in items)
        return csv_reply(name, page.columns, rows, headers)
    body = {"items": items, "total": page.total, "limit": paging.limit, "offset": paging.offset}
    return json_reply(body, headers=headers)


def _flat(cell: Any) -> Any:
    return (
        to_json(cell, inf_nan_mode="null").decode()
        if isinstance(cell, dict | list | tuple)
        else cell
    )


def page_from(shape: type[BaseModel], items: Sequence[Mapping[str, Any]], paging: Paging) -> Page:
    """A page of a list that is all in memory."""
    columns = list(shape.model_fields)
    shown = items[paging.offset : paging.offset + paging.limit]
    return Page(columns, [tuple(item[name] for name in columns) for item in shown], len(items))


@cache
def row_shape(view: str) -> Any:
    fields: dict[str, Any] = {n: (kind | None, ...) for n, kind in VIEWS[view].columns.items()}
    return create_model(f"{view.title().replace('_', '')}Row", **fields)


def paged(shape: type[BaseModel]) -> dict[str, Any]:
    """The options of a route that gives a page of these."""
    items: Any = list[shape]  # type: ignore[valid-type]
    total = {"description": "How many rows match, on all pages.", "schema": {"type": "integer"}}
    return {
        "response_model": create_model(
            f"{shape.__name__}Page", items=items, total=int, limit=int, offset=int
        ),
        "responses": {200: {"content": _CSV, "headers": {TOTAL_HEADER: total}}},
    }

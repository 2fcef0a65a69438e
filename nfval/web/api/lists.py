"""The views as lists, with a filter for every column."""

from typing import Annotated

from fastapi import APIRouter, HTTPException, Path, Request, Response
from pydantic import BaseModel, ConfigDict

from nfval.store.views.catalogue import VIEWS
from nfval.store.views.paging import read_page
from nfval.web.api.parameters import Paging, filter_parameters, read_filters
from nfval.web.api.replies import page_reply, paged, row_shape

router = APIRouter(tags=["lists"])

_LISTS = {
    "events": ("earthquakes", "The earthquakes, oldest first"),
    "records": ("flatfile", "The records, with their distances and peaks"),
    "residuals": ("residuals", "Predictions against observations"),
    "stats": ("residual_stats", "Each model's bias, scatter and scores"),
    "rankings": ("rankings", "The models' places and weights, on common records"),
    "findings": ("findings", "The checks that fired"),
    "rejections": ("rejections", "Files and rows that were not loaded"),
}
_FILTERS = (
    "`COLUMN=VALUE` keeps the rows with that value, or with any of them if it is repeated. "
    "`COLUMN_min` and `COLUMN_max` bound a number or a time, inclusively."
)


class AnyRow(BaseModel):
    """The view's columns, which `/views` lists."""

    model_config = ConfigDict(extra="allow")


def _reply(request: Request, name: str, view: str, paging: Paging) -> Response:
    filters, ranges = read_filters(request, view)
    with request.app.state.store.reading() as connection:
        page = read_page(connection, view, filters, ranges, paging.limit, paging.offset)
    return page_reply(name, page, paging)


def _add_list(name: str, view: str, summary: str) -> None:
    @router.get(
        f"/{name}",
        name=f"list_{name}",
        summary=summary,
        description=f"The view `{view}`, in order of {', '.join(VIEWS[view].order)}. {_FILTERS}",
        openapi_extra={"parameters": list(filter_parameters(view))},
        **paged(row_shape(view)),
    )
    def list_rows(request: Request, paging: Paging) -> Response:
        return _reply(request, name, view, paging)


for _name, (_view, _summary) in _LISTS.items():
    _add_list(_name, _view, _summary)


@router.get(
    "/views/{name}",
    summary="The rows of any view",
    description=_FILTERS,
    openapi_extra={
        "parameters": [
            {
                "name": "filters",
                "in": "query",
                "description": "Each is a query parameter of its own, named after a column.",
                "style": "form",
                "explode": True,
                "schema": {"type": "object", "additionalProperties": {"type": "string"}},
            }
        ]
    },
    **paged(AnyRow),
)
def list_view_rows(
    request: Request,
    name: Annotated[str, Path(json_schema_extra={"enum": [*VIEWS]})],
    paging: Paging,
) -> Response:
    if name not in VIEWS:
        raise HTTPException(404, f"no view is called '{name}' (there are: {', '.join(VIEWS)})")
    return _reply(request, name, name, paging)

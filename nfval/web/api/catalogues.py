"""What there is to ask for: the models, the views and the named queries."""

from datetime import datetime
from itertools import takewhile

from fastapi import APIRouter, Request, Response
from pydantic import BaseModel, Field
from sqlalchemy import select

from nfval.models.registry import installed_infos
from nfval.store import schema as db
from nfval.store.lookup import stored_infos
from nfval.store.views.catalogue import VIEWS
from nfval.store.views.named_queries import named_queries
from nfval.web.api.parameters import PAGING, Paging, only
from nfval.web.api.replies import page_from, page_reply, paged

router = APIRouter(tags=["catalogues"], dependencies=only(*PAGING))

_TYPE_NAMES = {str: "text", bool: "flag", int: "integer", float: "number", datetime: "time"}


class ModelCard(BaseModel):
    model: str
    title: str
    source: str
    version: str
    is_simulator: bool
    is_verified: bool
    runs_by_default: bool
    is_validated: bool = Field(description="Whether it has been asked about any stored record.")
    outputs: list[list[str]] = Field(description="The pairs of measure and component it predicts.")
    magnitude_types: list[str]
    ranges: dict[str, list[float | None]] = Field(description="Limits of validity; null is none.")
    sigma: str | None
    notes: str


class ViewCard(BaseModel):
    name: str
    columns: dict[str, str] = Field(
        description=f"Each one's type: {', '.join(_TYPE_NAMES.values())}."
    )
    order: list[str] = Field(description="The columns by which its pages are sorted.")


class NamedQuery(BaseModel):
    name: str
    description: str
    sql: str


@router.get("/models", summary="The installed and the imported models", **paged(ModelCard))
def list_models(request: Request, paging: Paging) -> Response:
    was_asked = select(db.outcomes.c.model_id).where(db.outcomes.c.model_id == db.models.c.id)
    with request.app.state.store.reading() as connection:
        infos = stored_infos(connection) | installed_infos()
        validated = set(connection.scalars(select(db.models.c.name).where(was_asked.exists())))
    cards = [
        infos[name] | {"model": name, "is_validated": name in validated} for name in sorted(infos)
    ]
    return page_reply("models", page_from(ModelCard, cards, paging), paging)


@router.get("/views", summary="The views and their columns", **paged(ViewCard))
def list_views(paging: Paging) -> Response:
    cards = [
        {
            "name": name,
            "columns": {column: _TYPE_NAMES[kind] for column, kind in view.columns.items()},
            "order": view.order,
        }
        for name, view in sorted(VIEWS.items())
    ]
    return page_reply("views", page_from(ViewCard, cards, paging), paging)


@router.get("/queries", summary="The named queries", **paged(NamedQuery))
def list_queries(paging: Paging) -> Response:
    queries = [
        {"name": name, "description": _opening_comment(sql), "sql": sql}
        for name, sql in named_queries().items()
    ]
    return page_reply("queries", page_from(NamedQuery, queries, paging), paging)


def _opening_comment(sql: str) -> str:
    comment = takewhile(lambda line: line.startswith("--"), sql.splitlines())
    return " ".join(line.removeprefix("--").strip() for line in comment)

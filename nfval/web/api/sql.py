"""Read-only SQL."""

from typing import Annotated, Any

from fastapi import APIRouter, Request, Response
from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from nfval.store.guarded_query import guarded_query
from nfval.store.views.named_queries import resolve_query
from nfval.web.api.parameters import Form, only, plain_text
from nfval.web.api.replies import OR_CSV, csv_reply, json_reply

router = APIRouter(tags=["sql"])


class Question(BaseModel):
    model_config = ConfigDict(extra="forbid")

    sql: Annotated[str, AfterValidator(plain_text)] = Field(
        description="One statement that reads, or the name of a query from `/queries`.",
        examples=["SELECT event, n_records FROM earthquakes"],
    )


class Answer(BaseModel):
    columns: list[str]
    rows: list[list[Any]]
    is_truncated: bool = Field(description="Rows were left out. With CSV, see X-Is-Truncated.")


@router.post(
    "/sql",
    summary="Run a query",
    response_model=Answer,
    responses=OR_CSV,
    dependencies=only("format"),
)
def run_sql(request: Request, question: Question, form: Form = "json") -> Response:
    state = request.app.state
    result = guarded_query(state.store, resolve_query(question.sql), state.reader_url)
    headers = {"X-Is-Truncated": str(result.is_truncated).lower()}
    if form == "csv":
        return csv_reply("query", result.columns, result.rows, headers)
    body = {"columns": result.columns, "rows": result.rows, "is_truncated": result.is_truncated}
    return json_reply(body, headers=headers)

"""Uploads and the other jobs: starting, watching and cancelling them."""

from datetime import datetime
from tempfile import TemporaryFile
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Body, HTTPException, Request, Response
from fastapi.responses import StreamingResponse
from pydantic import BaseModel, Field
from starlette.concurrency import run_in_threadpool

from nfval.store.views.paging import Page
from nfval.web import queue
from nfval.web.api.multipart import ReceivedForm
from nfval.web.api.parameters import PAGING, Paging, only
from nfval.web.api.replies import items_of, json_reply, page_from, page_reply, paged
from nfval.web.queue import parameters

router = APIRouter(tags=["jobs"])


class Job(BaseModel):
    id: str
    kind: Literal["ingest", "validate", "report", "correct"]
    parameters: dict[str, Any]
    state: Literal["queued", "running", "done", "failed", "cancelled"]
    stage: str | None = Field(description="What it is doing now.")
    done: int = Field(description="Steps of the stage that are behind it, out of `total`.")
    total: int
    is_cancelling: bool
    result: dict[str, Any] | None = Field(description="A list of jobs leaves out its `files`.")
    error: str | None
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None


class FileOutcome(BaseModel):
    file: str
    outcome: Literal["added", "unchanged", "skipped", "rejected"]
    reason: str | None


class ValidateJob(parameters.ValidateParameters):
    kind: Literal["validate"]


class ReportJob(parameters.ReportParameters):
    kind: Literal["report"]


class CorrectJob(parameters.CorrectParameters):
    kind: Literal["correct"]


def _upload_body() -> dict[str, Any]:
    """An upload is parsed by hand, so its fields are described by hand."""
    described = parameters.IngestParameters.model_json_schema()["properties"]
    fields = {
        name: field.get("anyOf", [field])[0] | {"description": field["description"]}
        for name, field in described.items()
    }
    fields["files"] = {
        "type": "array",
        "minItems": 1,
        "items": {"type": "string", "format": "binary"},
        "description": "Records, tables, ruptures or archives. A name may hold relative folders.",
    }
    schema = {"type": "object", "properties": fields, "required": ["files"]}
    content = {"multipart/form-data": {"schema": schema | {"additionalProperties": False}}}
    return {"requestBody": {"required": True, "content": content}}


def _as_page(jobs: list[queue.QueuedJob], total: int) -> Page:
    columns = list(Job.model_fields)
    return Page(columns, [tuple(getattr(job, name) for name in columns) for job in jobs], total)


def _found(job: queue.QueuedJob | None) -> queue.QueuedJob:
    if job is None:
        raise HTTPException(404, "there is no such job")
    return job


def _reply(job: queue.QueuedJob | None, status: int = 200) -> Response:
    body = items_of(_as_page([_found(job)], 1))[0]
    headers = {"Location": f"/api/v1/jobs/{body['id']}"} if status == 202 else {}
    return json_reply(body, status, headers)


@router.post(
    "/uploads",
    summary="Load files, as a job",
    status_code=202,
    response_model=Job,
    openapi_extra=_upload_body(),
    dependencies=only(),
)
async def upload_files(request: Request) -> Response:
    with TemporaryFile() as spool:
        upload = ReceivedForm(spool)
        await upload.read(request)
        # A form sends the fields that were left blank too.
        known = parameters.IngestParameters.model_fields
        given = {name: text for name, text in upload.fields.items() if text or name not in known}
        store = request.app.state.store
        job = await run_in_threadpool(queue.submit, store, "ingest", given, upload.files)
    return _reply(job, 202)


@router.post(
    "/jobs",
    summary="Validate, write reports, or overrule a record's checks",
    status_code=202,
    response_model=Job,
    dependencies=only(),
)
def start_job(
    request: Request,
    job: Annotated[ValidateJob | ReportJob | CorrectJob, Body(discriminator="kind")],
) -> Response:
    given = job.model_dump(exclude={"kind"}, exclude_unset=True)
    return _reply(queue.submit(request.app.state.store, job.kind, given), 202)


@router.get("/jobs", summary="The jobs, newest first", dependencies=only(*PAGING), **paged(Job))
def list_jobs(request: Request, paging: Paging) -> Response:
    jobs, total = queue.list_jobs(request.app.state.store, paging.limit, paging.offset)
    return page_reply("jobs", _as_page(jobs, total), paging)


@router.get("/jobs/{id}", summary="A job", response_model=Job, dependencies=only())
def get_job(request: Request, id: str) -> Response:
    return _reply(queue.get_job(request.app.state.store, id))


@router.get(
    "/jobs/{id}/files",
    summary="What became of each file of an upload",
    dependencies=only(*PAGING),
    **paged(FileOutcome),
)
def list_job_files(request: Request, id: str, paging: Paging) -> Response:
    result = _found(queue.get_job(request.app.state.store, id)).result or {}
    return page_reply("files", page_from(FileOutcome, result.get("files", []), paging), paging)


@router.get(
    "/jobs/{id}/download",
    summary="A finished report job's pages and tables, as a zip",
    response_class=StreamingResponse,
    responses={
        200: {"content": {"application/zip": {"schema": {"type": "string", "format": "binary"}}}}
    },
    dependencies=only(),
)
def download_reports(request: Request, id: str) -> Response:
    job = _found(queue.get_job(request.app.state.store, id))
    download = queue.job_download(request.app.state.store, id)
    if download is None:
        is_expired = (job.kind, job.state) == ("report", "done")
        why = "it is no longer kept" if is_expired else "only a finished report has one"
        raise HTTPException(404, f"this job has no download: {why}")
    name, chunks = download
    headers = {"Content-Disposition": f'attachment; filename="{name}"'}
    return StreamingResponse(chunks, media_type="application/zip", headers=headers)


@router.post("/jobs/{id}/cancel", summary="Cancel a job", response_model=Job, dependencies=only())
def cancel_job(request: Request, id: str) -> Response:
    return _reply(queue.cancel(request.app.state.store, id))

"""The pages that upload files, start jobs, and show how they went."""

from functools import cache
from typing import Annotated, Any

from fastapi import APIRouter, HTTPException, Query, Request
from fastapi.responses import RedirectResponse, Response
from sqlalchemy import select
from starlette.concurrency import run_in_threadpool

from nfval.errors import UsageError
from nfval.jobs.imported import imported_names
from nfval.models.registry import available_models, default_model_names
from nfval.store import schema as db
from nfval.store.lookup import find_events
from nfval.web import limits, queue
from nfval.web.pages.shared import page

router = APIRouter()

JOBS_PER_PAGE = 25
MOST_FILES_SHOWN = 1000
_FORM_KINDS = ("validate", "report", "correct")
_REPEATED_FIELDS = ("events", "models")
_OUTCOMES_WORST_FIRST = ("rejected", "skipped", "added", "unchanged")


@router.get("/upload")
def upload(request: Request) -> Response:
    with request.app.state.store.reading() as connection:
        events = connection.scalars(select(db.events.c.key).order_by(db.events.c.key)).all()
        datasets = sorted(connection.scalars(select(db.datasets.c.name)))
    return page(
        request,
        "web/upload.html",
        events=events,
        datasets=datasets,
        most_bytes=limits.LARGEST_UPLOAD_BYTES,
        most_files=limits.MOST_UPLOADED_FILES,
    )


@router.get("/jobs")
def jobs(request: Request, offset: Annotated[int, Query(ge=0, lt=2**31)] = 0) -> Response:
    store = request.app.state.store
    listed, total = queue.list_jobs(store, JOBS_PER_PAGE, offset)
    with store.reading() as connection:
        events = list(find_events(connection, []).values())
        datasets = sorted(connection.scalars(select(db.datasets.c.name)))
        imported = imported_names(connection)
    usual, others = _model_names()
    return page(
        request,
        "web/jobs.html",
        jobs=listed,
        total=total,
        offset=offset,
        per_page=JOBS_PER_PAGE,
        events=events,
        datasets=datasets,
        usual_models=[*usual, *imported],
        other_models=others,
    )


@cache
def _model_names() -> tuple[list[str], list[str]]:
    """Those that run when none is named, and the rest."""
    usual = default_model_names()
    return usual, [m.info.name for m in available_models() if m.info.name not in usual]


@router.post("/jobs")
async def start_job(request: Request) -> Response:
    parameters: dict[str, Any] = {}
    async with request.form(max_files=0) as form:
        for name, value in form.multi_items():
            # A browser sends the fields left empty too.
            if not (text := str(value).strip()):
                continue
            if name in _REPEATED_FIELDS:
                parameters.setdefault(name, []).append(text)
            else:
                parameters[name] = text
    kind = parameters.pop("kind", None)
    if kind not in _FORM_KINDS:
        raise UsageError(f"a job's kind is one of {', '.join(_FORM_KINDS)}")
    started = await run_in_threadpool(queue.submit, request.app.state.store, kind, parameters)
    return RedirectResponse(f"/jobs/{started.id}", 303)


@router.get("/jobs/{job_id}")
def job(request: Request, job_id: str) -> Response:
    found = _existing(queue.get_job(request.app.state.store, job_id))
    files = sorted(
        (found.result or {}).get("files", ()),
        key=lambda file: _OUTCOMES_WORST_FIRST.index(file["outcome"]),
    )
    return page(
        request,
        "web/job.html",
        job=found,
        files=files[:MOST_FILES_SHOWN],
        file_count=len(files),
        outcomes=_OUTCOMES_WORST_FIRST,
    )


@router.post("/jobs/{job_id}/cancel")
def cancel_job(request: Request, job_id: str) -> Response:
    cancelled = _existing(queue.cancel(request.app.state.store, job_id))
    return RedirectResponse(f"/jobs/{cancelled.id}", 303)


def _existing(found: queue.QueuedJob | None) -> queue.QueuedJob:
    if found is None:
        raise HTTPException(404, "there is no such job")
    return found

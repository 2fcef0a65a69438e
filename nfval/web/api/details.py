"""All that is known of one earthquake or one record."""

from itertools import zip_longest
from typing import Annotated, Any

from fastapi import APIRouter, HTTPException, Path, Request, Response
from pydantic import AfterValidator, BaseModel, Field, create_model
from sqlalchemy import Connection

from nfval.jobs.ingest.records.motions import load_motion
from nfval.store.lookup import events_named
from nfval.store.views.paging import LARGEST_INTEGER, read_page
from nfval.web.api.parameters import Form, only, plain_text
from nfval.web.api.replies import OR_CSV, csv_reply, items_of, json_reply, row_shape

router = APIRouter(tags=["details"])

RecordId = Annotated[int, Path(ge=0, le=LARGEST_INTEGER, examples=[1])]

# Each part is named after its view.
_EVENT_LISTS = ("magnitudes", "facts", "conflicts")
_RECORD_ROWS = ("vertical_ratios", "processing", "near_fault")
_RECORD_LISTS = ("channels", "measures", "findings", "coverage", "residuals", "waveform_fit")


def _shape(name: str, base: str, rows: tuple[str, ...], lists: tuple[str, ...]) -> Any:
    parts: dict[str, Any] = {view: (row_shape(view) | None, ...) for view in rows}
    parts |= {view: (list[row_shape(view)], ...) for view in lists}  # type: ignore[misc]
    return create_model(name, __base__=row_shape(base), **parts)


class Traces(BaseModel):
    """The accelerations that were measured. They share a step and a first sample."""

    record_id: int
    dt_s: float
    h1_azimuth_deg: float | None
    h2_azimuth_deg: float | None
    window_start_s: float | None = Field(description="Of the strong part, in which Avs is taken.")
    window_end_s: float | None
    h1_g: list[float] | None
    h2_g: list[float] | None
    vertical_g: list[float] | None = Field(description="Up is positive.")


def _rows(connection: Connection, view: str, **filters: Any) -> list[dict[str, Any]]:
    return items_of(read_page(connection, view, filters, limit=LARGEST_INTEGER))


def _record(connection: Connection, record_id: int) -> dict[str, Any]:
    for record in _rows(connection, "flatfile", record_id=record_id):
        return record
    raise HTTPException(404, f"there is no record {record_id}")


@router.get(
    "/events/{key}",
    summary="An earthquake, with its magnitudes and what each source states",
    response_model=_shape("Event", "earthquakes", (), _EVENT_LISTS),
    dependencies=only(),
)
def get_event(
    request: Request,
    key: Annotated[
        str,
        Path(description="A key or an alias.", examples=["imperial-valley-1979"]),
        AfterValidator(plain_text),
    ],
) -> Response:
    with request.app.state.store.reading() as connection:
        keys = sorted(events_named(connection, key).values())
        if not keys:
            raise HTTPException(404, f"no earthquake is called '{key}'")
        if len(keys) > 1:
            raise HTTPException(400, f"'{key}' could be {' or '.join(keys)}")
        event = _rows(connection, "earthquakes", event=keys)[0]
        event["magnitudes"] = _rows(connection, "magnitudes", event=keys)
        for view in ("facts", "conflicts"):
            event[view] = _rows(connection, view, subject_type="event", subject=keys)
    return json_reply(event)


@router.get(
    "/records/{id}",
    summary="A record, with its channels, measures, Avs window, findings and predictions",
    response_model=_shape("Record", "flatfile", _RECORD_ROWS, _RECORD_LISTS),
    dependencies=only(),
)
def get_record(request: Request, id: RecordId) -> Response:
    with request.app.state.store.reading() as connection:
        record = _record(connection, id)
        for view in _RECORD_ROWS:
            record[view] = next(iter(_rows(connection, view, record_id=id)), None)
        for view in _RECORD_LISTS:
            record[view] = _rows(connection, view, record_id=id)
    return json_reply(record)


@router.get(
    "/records/{id}/traces",
    summary="A record's accelerograms",
    response_model=Traces,
    responses=OR_CSV,
    dependencies=only("format"),
)
def get_traces(request: Request, id: RecordId, form: Form = "json") -> Response:
    with request.app.state.store.reading() as connection:
        _record(connection, id)
        motion = load_motion(connection, id)
        ratios = next(iter(_rows(connection, "vertical_ratios", record_id=id)), {})
    if motion is None:
        raise HTTPException(404, f"record {id} has no usable waveform")
    components = {"h1_g": motion.h1, "h2_g": motion.h2, "vertical_g": motion.vertical}
    samples = {name: None if g is None else g.tolist() for name, g in components.items()}
    if form == "csv":
        steps = enumerate(zip_longest(*(values or () for values in samples.values())))
        rows = ((round(step * motion.dt_s, 9), *values) for step, values in steps)
        return csv_reply(f"record-{id}", ("time_s", *samples), rows)
    return json_reply(
        {
            "record_id": id,
            "dt_s": motion.dt_s,
            "h1_azimuth_deg": motion.h1_azimuth_deg,
            "h2_azimuth_deg": motion.h2_azimuth_deg,
            "window_start_s": ratios.get("window_start_s"),
            "window_end_s": ratios.get("window_end_s"),
            **samples,
        }
    )

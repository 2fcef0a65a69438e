"""The earthquakes, one earthquake, and its report."""

from __future__ import annotations

import asyncio
from concurrent.futures.process import BrokenProcessPool
from typing import Annotated, Any

from fastapi import APIRouter, HTTPException, Query, Request
from fastapi.responses import HTMLResponse
from sqlalchemy import Connection

from nfval.render.words import origin_words
from nfval.store.files import storable
from nfval.web.pages.queries import events, models
from nfval.web.pages.queries.reports import Drawer, gather_for_service
from nfval.web.pages.shared import ROWS_A_PAGE, PageNumber, Pager, in_slow_lane, page

router = APIRouter()
_DRAWER = Drawer()


@router.get("/")
def earthquakes(
    request: Request, q: Annotated[str, Query(max_length=200)] = "", number: PageNumber = 1
) -> HTMLResponse:
    with request.app.state.store.reading() as connection:
        found = events.search_events(connection, q)
    pager = Pager(number, len(found))
    return page(
        request,
        "web/events.html",
        q=storable(q).strip(),
        events=found[pager.start : pager.end],
        n_recorded=sum(event.n_records > 0 for event in found),
        pager=pager,
        origin_words=origin_words,
    )


@router.get("/events/{key}")
def earthquake(request: Request, key: str, number: PageNumber = 1) -> HTMLResponse:
    with request.app.state.store.reading() as connection:
        event = _existing(connection, key)
        datasets = events.records_by_dataset(connection, event.id)
        pager = Pager(number, sum(datasets.values()))
        return page(
            request,
            "web/event.html",
            event=event,
            when=origin_words(event.origin_time, event.time_precision_s),
            datasets=datasets,
            records=events.event_records(connection, event.key, ROWS_A_PAGE, pager.start),
            pager=pager,
            facts=events.stated_facts(connection, "event", event.key),
            gaps=models.event_gaps(connection, event.id),
            models=models.runnable_models(connection),
        )


@router.get("/events/{key}/report")
async def report(request: Request, key: str) -> HTMLResponse:
    store = request.app.state.store

    def read() -> tuple[Any, models.Gaps, Any]:
        with store.reading() as connection:
            event = _existing(connection, key)
            gaps = models.event_gaps(connection, event.id)
            if not events.records_by_dataset(connection, event.id):
                return event, gaps, None
            gathered = gather_for_service(connection, store, event.id)
        return event, gaps, _DRAWER.body(gathered)

    event, gaps, drawn = await in_slow_lane(read)
    try:
        # Shielded, since other readers may be waiting for the same drawing.
        body = await asyncio.shield(asyncio.wrap_future(drawn)) if drawn else None
    except BrokenProcessPool:
        raise HTTPException(
            503, "the report could not be drawn, perhaps for lack of memory"
        ) from None
    return page(request, "web/report.html", event=event, gaps=gaps, body=body)


def _existing(connection: Connection, key: str) -> Any:
    event = events.event_row(connection, key) if storable(key) == key else None
    if event is None:
        raise HTTPException(404, f"no earthquake has the key '{key}'")
    return event

"""One record."""

from fastapi import APIRouter, HTTPException, Request
from fastapi.responses import HTMLResponse

from nfval.render.record import context
from nfval.render.words import origin_words
from nfval.web.pages.queries.record import record_gaps, record_sheet
from nfval.web.pages.shared import in_slow_lane, page_with_figures

router = APIRouter()


@router.get("/records/{record_id}")
async def record(request: Request, record_id: int) -> HTMLResponse:
    def draw() -> HTMLResponse:
        with request.app.state.store.reading() as connection:
            sheet = record_sheet(connection, record_id)
            if sheet is None:
                raise HTTPException(404, f"there is no record {record_id}")
            gaps = record_gaps(connection, record_id)
        when = origin_words(sheet.event.origin_time, sheet.event.time_precision_s)
        return page_with_figures(
            request, "web/record.html", sheet=sheet, gaps=gaps, when=when, s=context(sheet)
        )

    return await in_slow_lane(draw)

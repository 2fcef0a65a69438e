"""The residual explorer."""

from typing import Any
from urllib.parse import urlencode

from fastapi import APIRouter, HTTPException, Request
from fastapi.responses import HTMLResponse
from pydantic import ValidationError

from nfval.formats.parsing.values import explain
from nfval.motion.keys import SPECTRAL_MEASURES, UNITS
from nfval.render.scatter import scatter, summary
from nfval.web import limits
from nfval.web.pages.queries.models import dataset_gaps, dataset_ids
from nfval.web.pages.queries.residuals import Explored, ResidualFilter, explore
from nfval.web.pages.shared import chosen_dataset, page

router = APIRouter()


@router.get("/residuals")
def explorer(request: Request) -> HTMLResponse:
    try:
        # A browser sends the fields left empty too.
        asked = ResidualFilter.model_validate({k: v for k, v in request.query_params.items() if v})
    except ValidationError as error:
        raise HTTPException(422, explain(error)) from None
    with request.app.state.store.reading() as connection:
        datasets = dataset_ids(connection)
        dataset = chosen_dataset(datasets, asked.dataset)
        found, gaps = None, None
        if dataset:
            found = explore(connection, dataset, datasets[dataset], asked)
            gaps = dataset_gaps(connection, datasets[dataset], found.model if found else None)
    shown: dict[str, Any] = {}
    if found:
        x = found.distance if asked.x == "distance" else asked.x
        shown = summary(found.rows) | {
            "x": x,
            "plot": scatter(found.rows, x, asked.y),
            "unit": UNITS[found.kind.measure],
            "periods_s": sorted(
                {k.period_s for k in found.kinds if k.measure in SPECTRAL_MEASURES}
            ),
            "csv_urls": _csv_urls(dataset, asked, found),
        }
    return page(
        request,
        "web/residuals.html",
        datasets=datasets,
        dataset=dataset,
        asked=asked,
        found=found,
        gaps=gaps,
        **shown,
    )


def _csv_urls(dataset: str | None, asked: ResidualFilter, found: Explored) -> list[str]:
    """As many as it takes, since the API gives a limited number of rows at once."""
    query = {"dataset": dataset, "model": found.model, **found.kind._asdict(), "event": asked.event}
    query["in_range"] = None if asked.in_range is None else str(asked.in_range).lower()
    for name, (low, high) in found.ranges.items():
        query |= {f"{name}_min": low, f"{name}_max": high}
    given = {name: value for name, value in query.items() if value is not None}
    most = limits.MOST_ROWS_PER_PAGE
    return [
        f"/api/v1/residuals?{urlencode(given)}&format=csv&limit={most}&offset={offset}"
        for offset in range(0, len(found.rows), most)
    ]

"""The models, and their ranking in one dataset."""

from __future__ import annotations

from typing import Any

from fastapi import APIRouter, HTTPException, Request
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import HTMLResponse

from nfval.jobs.report.rankings import dataset_rankings, measure_rankings
from nfval.motion.keys import UNITS
from nfval.render.sections import rankings
from nfval.render.words import measure_name
from nfval.web.pages.queries import models
from nfval.web.pages.shared import chosen_dataset, in_slow_lane, page_with_figures

router = APIRouter()
# The judged measures together, with the figures of the reports' index.
_OVERVIEW = "all"


@router.get("/models")
async def ranking(request: Request, dataset: str = "", measure: str = "") -> HTMLResponse:
    """`measure` is a name, with the period after a colon where it has one: psa:0.2."""
    asked = _kind(measure) if measure not in ("", _OVERVIEW) else None

    def draw() -> HTMLResponse:
        shown: dict[str, Any] = {"s": None, "gaps": None, "unfitted": [], "kinds": []}
        kind, found = asked, None
        with request.app.state.store.reading() as connection:
            datasets = models.dataset_ids(connection)
            infos = models.model_infos(connection)
            if name := chosen_dataset(datasets, dataset):
                kinds = models.fitted_measures(connection, datasets[name])
                kinds = sorted({*kinds, *filter(None, [asked])}, key=_order)
                shown["kinds"] = kinds
                shown["gaps"] = models.dataset_gaps(connection, datasets[name])
                shown["unfitted"] = models.unfitted_models(connection, datasets[name])
                if kinds and measure == _OVERVIEW:
                    found = dataset_rankings(connection, name)
                elif kinds:
                    kind = asked or kinds[0]
                    found = measure_rankings(connection, name, *kind)
        if found and len(found.statistics):
            shown["s"] = rankings.context(found, measure_name(*kind) if kind else "")
        return page_with_figures(
            request,
            "web/models.html",
            datasets=datasets,
            dataset=name,
            kind=kind,
            infos=infos,
            **shown,
        )

    return await (in_slow_lane(draw) if measure == _OVERVIEW else run_in_threadpool(draw))


def _kind(text: str) -> tuple[str, float]:
    measure, _, period = text.partition(":")
    try:
        if measure in UNITS and 0 <= (period_s := float(period or 0)) <= 1000:
            return measure, period_s
    except ValueError:
        pass
    raise HTTPException(400, f"'{text}' is no measure; write it as pga or psa:0.2")


def _order(kind: tuple[str, float]) -> tuple[int, float]:
    return list(UNITS).index(kind[0]), kind[1]

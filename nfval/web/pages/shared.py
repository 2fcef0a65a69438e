"""What every page has in common."""

import asyncio
from collections.abc import Callable, Collection
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Annotated, Any, TypeVar

from fastapi import HTTPException, Query, Request
from fastapi.responses import HTMLResponse

from nfval.render.page import with_unique_ids
from nfval.render.templating import environment

T = TypeVar("T")
PageNumber = Annotated[int, Query(alias="page", ge=1, le=10**6)]
ROWS_A_PAGE = 50
_SLOW_LANE = ThreadPoolExecutor(2, "nfval-figures")


def page(request: Request, template: str, **context: Any) -> HTMLResponse:
    """`template` is named from reports/templates, as in "web/events.html"."""
    text = (
        environment()
        .get_template(template)
        .render(
            path=request.url.path,
            can_write=request.state.can_write,
            is_signed_in=request.state.is_signed_in,
            **context,
        )
    )
    return HTMLResponse(text)


def page_with_figures(request: Request, template: str, **context: Any) -> HTMLResponse:
    return HTMLResponse(with_unique_ids(bytes(page(request, template, **context).body).decode()))


async def in_slow_lane(work: Callable[[], T]) -> T:
    """For pages with figures. While they wait they hold no thread or connection of the others."""
    return await asyncio.get_running_loop().run_in_executor(_SLOW_LANE, work)


@dataclass(frozen=True)
class Pager:
    number: int
    total: int

    def __post_init__(self) -> None:
        if self.number > 1 and self.start >= self.total:
            raise HTTPException(404, f"this list has no page {self.number}")

    @property
    def start(self) -> int:
        return (self.number - 1) * ROWS_A_PAGE

    @property
    def end(self) -> int:
        return min(self.start + ROWS_A_PAGE, self.total)


def chosen_dataset(names: Collection[str], asked: str | None) -> str | None:
    """The first where none is asked for; None where there is none."""
    if asked and asked not in names:
        raise HTTPException(404, f"no dataset with records is called '{asked}'")
    return asked or next(iter(names), None)

"""Puts the API, the pages, the guard and the job runner together."""

from __future__ import annotations

from collections.abc import AsyncIterator, Collection
from contextlib import asynccontextmanager
from typing import Any

from fastapi import FastAPI

from nfval.jobs.ingest.upgrade import catch_up
from nfval.parallel import Workers
from nfval.progress import Progress
from nfval.store.database import Store
from nfval.version import __version__
from nfval.web import api, pages, signing_in
from nfval.web.errors import add_error_handlers
from nfval.web.guard import Guard, Tokens


class _App(FastAPI):
    def openapi(self) -> dict[str, Any]:
        document = super().openapi()
        schemes = document.setdefault("components", {}).setdefault("securitySchemes", {})
        schemes["token"] = {"type": "http", "scheme": "bearer"}
        # Either, since a service on loopback may have no tokens.
        document["security"] = [{"token": []}, {}]
        return document


def create_app(
    store: Store,
    *,
    reader_url: str | None = None,
    hosts: Collection[str] = (),
    run_jobs: bool = True,
) -> FastAPI:
    """With any `hosts` beyond loopback, every request needs a token."""
    if store.revision() is None:
        with store.writer():
            catch_up(store, Workers(1), Progress())

    @asynccontextmanager
    async def lifespan(_app: FastAPI) -> AsyncIterator[None]:
        if not run_jobs:
            yield
            return
        from nfval.web.queue import Runner

        runner = Runner(store)
        runner.start()
        try:
            yield
        finally:
            runner.stop()

    app = _App(
        title="nfval",
        version=__version__,
        openapi_url="/api/v1/openapi.json",
        # FastAPI's own viewers load their scripts from other hosts.
        docs_url=None,
        redoc_url=None,
        lifespan=lifespan,
    )
    app.state.store, app.state.reader_url = store, reader_url
    app.state.tokens = Tokens(store, are_required=bool(hosts))
    app.include_router(api.router, prefix="/api/v1")
    app.include_router(pages.router, include_in_schema=False)
    app.include_router(signing_in.router)
    add_error_handlers(app)
    app.add_middleware(Guard, tokens=app.state.tokens, hosts=hosts)
    return app

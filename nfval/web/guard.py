"""What every request must pass before any route sees it: Host, Origin, token and size."""

from __future__ import annotations

import time
from collections.abc import Collection
from contextlib import suppress
from urllib.parse import urlsplit

from starlette.concurrency import run_in_threadpool
from starlette.datastructures import MutableHeaders
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from nfval.errors import NfvalError
from nfval.store.database import Store
from nfval.store.tokens import stored_tokens, token_hash
from nfval.web import limits
from nfval.web.errors import error_response

COOKIE = "nfval_token"
LOOPBACK_NAMES = ("localhost", "127.0.0.1", "::1")
_READS = ("GET", "HEAD")
_READS_BY_POST = ("/api/v1/sql", "/sql", "/logout")
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; style-src 'self' 'unsafe-inline'; "
    "img-src 'self' data:; frame-ancestors 'none'; form-action 'self'; base-uri 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}


class Tokens:
    """The database's tokens, read again when they are more than a second old."""

    def __init__(self, store: Store, are_required: bool) -> None:
        self._store = store
        # Once true it stays so: removing the last token must not throw the service open.
        self.are_required = are_required
        self._can_write: dict[str, bool] = {}
        self._read_at = float("-inf")

    @property
    def are_old(self) -> bool:
        return time.monotonic() - self._read_at > 1.0

    def refresh(self) -> None:
        self._can_write = {row.sha256: row.can_write for row in stored_tokens(self._store)}
        self.are_required = self.are_required or bool(self._can_write)
        self._read_at = time.monotonic()

    def can_write(self, token: str) -> bool | None:
        """None for a token that is not known."""
        return self._can_write.get(token_hash(token))


class Guard:
    def __init__(self, app: ASGIApp, tokens: Tokens, hosts: Collection[str]) -> None:
        self._app = app
        self._tokens = tokens
        self._hosts = {*LOOPBACK_NAMES, *(host.lower().strip("[]") for host in hosts)}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        request = Request(scope)
        try:
            self._check_site(request)
            await self._check_token(request)
            receive = _limited(request, receive)
        except HTTPException as error:
            response = error_response(scope["path"], error.status_code, error.detail)
            response.headers.update(error.headers or {})
            await response(scope, receive, send_with_headers)
            return
        await self._app(scope, receive, send_with_headers)

    def _check_site(self, request: Request) -> None:
        """Another page can reach a loopback port, by a form or by pointing its own name at it."""
        host = request.headers.get("host", "").lower()
        name = None
        with suppress(ValueError):
            name = urlsplit(f"//{host}").hostname
        if name not in self._hosts:
            raise HTTPException(400, "this service does not go by that name; see --allow-host")
        origin = request.headers.get("origin", f"http://{host}").lower()
        is_link = request.method in _READS and request.headers.get("sec-fetch-dest") == "document"
        is_own_site = request.headers.get("sec-fetch-site", "none") in ("none", "same-origin")
        if origin not in (f"http://{host}", f"https://{host}") or not (is_own_site or is_link):
            raise HTTPException(403, "requests from other web pages are refused")

    async def _check_token(self, request: Request) -> None:
        if self._tokens.are_old:
            try:
                await run_in_threadpool(self._tokens.refresh)
            except NfvalError:
                raise HTTPException(503, "the database cannot be reached") from None
        scheme, _, bearer = request.headers.get("authorization", "").partition(" ")
        token = bearer.strip() if scheme.lower() == "bearer" else request.cookies.get(COOKIE, "")
        can_write = self._tokens.can_write(token) if self._tokens.are_required else True
        request.state.is_signed_in = self._tokens.are_required and can_write is not None
        request.state.can_write = bool(can_write)
        path = request.scope["path"]
        if path == "/login":
            return
        if can_write is None:
            raise HTTPException(
                401, "this service needs a valid token", {"WWW-Authenticate": "Bearer"}
            )
        if not (can_write or request.method in _READS or path in _READS_BY_POST):
            raise HTTPException(403, "this token may only read")


def _limited(request: Request, receive: Receive) -> Receive:
    is_upload = request.scope["path"] == "/api/v1/uploads"
    limit = limits.LARGEST_UPLOAD_BYTES if is_upload else limits.LARGEST_OTHER_BODY_BYTES
    too_large = HTTPException(413, f"this request may hold {limit / 2**20:g} MiB")
    stated = request.headers.get("content-length", "")
    if stated.isdecimal() and (len(stated) > 18 or int(stated) > limit):
        raise too_large
    received = 0

    async def counted() -> Message:
        nonlocal received
        message = await receive()
        received += len(message.get("body", b""))
        if received > limit:
            raise too_large
        return message

    return counted

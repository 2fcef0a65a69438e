"""Requests over HTTP, one at a time, with polite retries."""

import http.client
import re
import socket
import ssl
import threading
import time
import urllib.error
import urllib.request
import zlib
from collections.abc import Callable
from concurrent.futures import Future
from datetime import UTC, datetime
from email.message import Message
from email.utils import parsedate_to_datetime
from functools import partial
from typing import Any, NamedTuple
from urllib.parse import urljoin, urlsplit

from nfval.errors import NfvalError
from nfval.formats.parsing.limits import LARGEST_FILE_BYTES
from nfval.jobs.fetch.cut_replies import is_cut
from nfval.progress import Progress, on_wait
from nfval.version import __version__

CONNECT_S = 4.0
FIRST_PAUSE_S = 1.0
_ATTEMPTS, _ATTEMPTS_IF_SILENT = 4, 2
_LONGEST_PAUSE_S = 60.0
_SLOWEST_BYTES_PER_S = 2000
_MOST_REDIRECTS = 5
_REDIRECTS = (301, 302, 303, 307, 308)
_NOTHING_THERE = (204, 404, 410)
_MAY_PASS = (408, 429, 500, 502, 503, 504)
_HEADERS = {"User-Agent": f"nfval/{__version__}", "Accept-Encoding": "gzip"}

# Takes the address that a redirect names, and gives the one to ask. It may raise ServerFailure.
Route = Callable[[str], str]


class ServerFailure(NfvalError):
    """The message names the host and never the query, which may hold an e-mail address."""

    def __init__(self, message: str, status: int | None = None) -> None:
        super().__init__(message)
        self.status = status


class Unreachable(ServerFailure):
    """No connection could be made."""


class _Transient(Exception):
    def __init__(self, failure: ServerFailure, attempts: int = _ATTEMPTS, pause_s: float = 0.0):
        self.failure, self.attempts, self.pause_s = failure, attempts, pause_s


class HttpReply(NamedTuple):
    status: int
    headers: Message
    body: bytes


def host_of(address: str) -> str:
    """With its port. Raises ServerFailure for any address but a plain http or https one."""
    try:
        parts = urlsplit(address)
        is_web = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        is_web = False
    if not is_web or "@" in parts.netloc or not re.fullmatch(r"[!-~]+", address):
        shown = re.sub(r"//.*@", "//", address.partition("?")[0])[:80]
        raise ServerFailure(f"{shown!r} is not a plain http or https address")
    return parts.netloc.lower()


class HttpClient:
    def __init__(self, timeout_s: float, progress: Progress) -> None:
        self._timeout_s, self._progress = timeout_s, progress
        # With no handler for files, FTP, errors or redirects.
        self._opener = urllib.request.OpenerDirector()
        self._opener.add_handler(urllib.request.ProxyHandler())
        self._opener.add_handler(_PromptHandler())

    def request(self, address: str, body: bytes | None = None, route: Route = str) -> bytes | None:
        """A GET, or a POST of `body`. None where the server says that it has nothing."""
        attempt = 0
        while True:
            attempt += 1
            try:
                return self._follow(address, body, route)
            except _Transient as trouble:
                pause_s = max(trouble.pause_s, FIRST_PAUSE_S * 2 ** (attempt - 1))
                if pause_s > _LONGEST_PAUSE_S:
                    wait = f"{trouble.failure}, and asks to be left alone for {pause_s:,.0f} s"
                    raise ServerFailure(wait, trouble.failure.status) from None
                if attempt >= trouble.attempts:
                    raise trouble.failure from None
                self._progress.say(f"{trouble.failure}; trying again in {pause_s:.0f} s.")
                time.sleep(pause_s)

    def _follow(self, address: str, body: bytes | None, route: Route) -> bytes | None:
        for _ in range(_MOST_REDIRECTS + 1):
            host = host_of(address)
            status, headers, data = self._exchange(address, body)
            if status == 200:
                return data
            if status in _NOTHING_THERE:
                return None
            if status not in _REDIRECTS or not headers["Location"]:
                words = f"{status} {http.client.responses.get(status, '')}".strip()
                failure = ServerFailure(f"{host} answers {words}", status)
                if status in _MAY_PASS:
                    raise _Transient(failure, pause_s=_retry_after_s(headers["Retry-After"]))
                raise failure
            try:
                address = urljoin(address, headers["Location"].replace(" ", "%20"))
            except ValueError:
                raise ServerFailure(f"{host} redirects to a malformed address") from None
            host_of(address)
            address, body = route(address), None if status == 303 else body
        raise ServerFailure(f"{host} redirects more than {_MOST_REDIRECTS} times")

    def _exchange(self, address: str, body: bytes | None) -> HttpReply:
        host = host_of(address)
        headers = _HEADERS | ({} if body is None else {"Content-Type": "text/plain"})
        request = urllib.request.Request(address, body, headers)
        try:
            with self._opener.open(request, timeout=self._timeout_s) as reply:
                data = self._read(reply, host) if reply.status == 200 else b""
                return HttpReply(reply.status, reply.headers, data)
        except urllib.error.URLError as error:
            cause = getattr(error.reason, "strerror", None) or error.reason
            failure = Unreachable(f"{host} cannot be reached ({cause})")
            is_hopeless = isinstance(error.reason, TimeoutError | ssl.SSLCertVerificationError)
            raise _Transient(failure, 1 if is_hopeless else _ATTEMPTS_IF_SILENT) from None
        except TimeoutError:
            slow = ServerFailure(f"{host} is too slow for a timeout of {self._timeout_s:g} s")
            raise _Transient(slow, _ATTEMPTS_IF_SILENT) from None
        except (OSError, http.client.HTTPException, zlib.error):
            raise _Transient(ServerFailure(f"the reply of {host} broke off")) from None

    def _read(self, reply: http.client.HTTPResponse, host: str) -> bytes:
        is_packed = reply.headers.get("Content-Encoding", "").lower() == "gzip"
        unpacker = zlib.decompressobj(16 + zlib.MAX_WBITS) if is_packed else None
        data, received, expected, start = bytearray(), 0, reply.length, time.monotonic()
        try:
            while chunk := reply.read1(2**16):
                received += len(chunk)
                data += unpacker.decompress(chunk) if unpacker else chunk
                if len(data) > LARGEST_FILE_BYTES:
                    raise ServerFailure(f"{host} sends over {LARGEST_FILE_BYTES // 2**20} MiB")
                # A trickle never meets the socket's own timeout.
                if time.monotonic() - start > self._timeout_s + received / _SLOWEST_BYTES_PER_S:
                    raise TimeoutError
                if expected:
                    on_wait.get()(f"{expected / 1e6:.1f} MB from {host}", received / expected)
        finally:
            on_wait.get()("", 1.0)
        if received < (expected or 0) or (unpacker and received and not unpacker.eof):
            raise http.client.IncompleteRead(b"")
        # With no length and no chunks, a broken connection looks like the end of the reply.
        if expected is None and not reply.chunked and is_cut(bytes(data)):
            raise http.client.IncompleteRead(b"")
        return bytes(data)


def _retry_after_s(header: str | None) -> float:
    """The header gives seconds or a date."""
    if header and header.strip().isdecimal():
        return float(header)
    try:
        until = parsedate_to_datetime(header or "")
    except ValueError:
        return 0.0
    return (until.replace(tzinfo=until.tzinfo or UTC) - datetime.now(UTC)).total_seconds()


class _PromptHandler(urllib.request.AbstractHTTPHandler):
    """Connects within CONNECT_S, however long a reply may then take."""

    http_request = https_request = urllib.request.AbstractHTTPHandler.do_request_

    def http_open(self, request: urllib.request.Request) -> http.client.HTTPResponse:
        return self.do_open(partial(_connection, http.client.HTTPConnection), request)

    def https_open(self, request: urllib.request.Request) -> http.client.HTTPResponse:
        return self.do_open(partial(_connection, http.client.HTTPSConnection), request)


def _connection(kind: Any, host: str, **options: Any) -> Any:
    connection = kind(host, **options)
    connection._create_connection = _connect
    return connection


def _connect(address: tuple[str, int], timeout_s: float, _source: object) -> socket.socket:
    """In a thread, since no timeout bounds the look-up of a name."""
    made: Future[socket.socket] = Future()

    def connect() -> None:
        try:
            # Half the time each, so that a host's second address is tried too.
            made.set_result(socket.create_connection(address, CONNECT_S / 2))
        except (OSError, UnicodeError) as error:
            made.set_exception(error if isinstance(error, OSError) else OSError("malformed name"))

    threading.Thread(target=connect, daemon=True).start()
    try:
        link = made.result(CONNECT_S)
    except TimeoutError:
        raise TimeoutError("no connection in time") from None
    link.settimeout(timeout_s)
    return link

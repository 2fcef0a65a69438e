"""Binds the service's address, which is loopback unless there are tokens."""

import ipaddress
import socket
from collections.abc import Callable, Sequence

import uvicorn

from nfval.errors import NfvalError, UsageError
from nfval.store.database import Store
from nfval.store.tokens import stored_tokens
from nfval.web.app import create_app
from nfval.web.guard import LOOPBACK_NAMES


def public_names(store: Store, host: str, allowed: Sequence[str]) -> list[str]:
    """The names beyond loopback that the service will go by. Any of them needs a token."""
    names = [name for name in (host, *allowed) if name not in LOOPBACK_NAMES]
    if names and (store.revision() is None or not stored_tokens(store)):
        raise UsageError(
            f"serving as {names[0]} lets others in, so make a token first: "
            "nfval token add NAME --write"
        )
    if not allowed and _is_every_address(host):
        raise UsageError(
            f"with --host {host}, give the name that users will type: --allow-host NAME"
        )
    return names


def _is_every_address(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_unspecified
    except ValueError:
        return not host


def serve(
    store: Store,
    host: str,
    port: int,
    allowed: Sequence[str],
    reader_url: str | None,
    say: Callable[[str], None],
) -> None:
    app = create_app(store, reader_url=reader_url, hosts=public_names(store, host, allowed))
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, port), family=family, backlog=1024)
    except OSError as error:
        raise NfvalError(f"cannot listen on {host} port {port}: {error.strerror}") from error
    with listener:
        # Accepted connections inherit it; without it each small reply waits 40 ms.
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        shown = f"[{host}]" if ":" in host else host
        say(f"Serving {store.name} at http://{shown}:{listener.getsockname()[1]}/ (Ctrl-C stops)")
        config = uvicorn.Config(app, log_level="warning", server_header=False, ws="none")
        uvicorn.Server(config).run(sockets=[listener])

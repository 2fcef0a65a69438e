import os
import socket

import pytest

import nfval
from nfval.jobs.fetch import http
from tests.jobs.fetch.stand_in import StandIn

LOOPBACK = ("127.0.0.1", "::1", "localhost")


@pytest.fixture(autouse=True)
def only_loopback(monkeypatch):
    """An attempt on any other host is not made, and fails the test even if its error is caught."""
    attempts = []

    def guard(owner, name, host_in):
        real = getattr(owner, name)

        def guarded(*arguments, **options):
            if (host := host_in(*arguments)) not in LOOPBACK:
                attempts.append(host)
                raise OSError(f"a test may not contact {host}")
            return real(*arguments, **options)

        monkeypatch.setattr(owner, name, guarded)

    guard(socket, "getaddrinfo", lambda host, *_: host)
    for name in ("connect", "connect_ex"):
        guard(socket.socket, name, lambda _, to: to[0] if isinstance(to, tuple) else "localhost")
    for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
        monkeypatch.delenv(name)
    monkeypatch.setattr(http, "FIRST_PAUSE_S", 0.001)
    yield
    assert attempts == []


@pytest.fixture
def new_server():
    servers = []

    def make():
        servers.append(StandIn())
        return servers[-1]

    yield make
    for each in servers:
        each.close()


@pytest.fixture
def server(new_server):
    return new_server()


@pytest.fixture
def refusing():
    """The address of a port that this test holds, and on which nothing listens."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield f"http://127.0.0.1:{held.getsockname()[1]}"


@pytest.fixture(scope="session")
def empty_database(tmp_path_factory):
    path = tmp_path_factory.mktemp("empty") / "nfval.db"
    with nfval.connect(path) as opened:
        opened.ingest()
    return path.read_bytes()


@pytest.fixture
def database(tmp_path, empty_database):
    (tmp_path / "nfval.db").write_bytes(empty_database)
    with nfval.connect(tmp_path / "nfval.db") as opened:
        yield opened

import gzip
import socket
import threading
import time
from datetime import UTC, datetime, timedelta
from email.utils import format_datetime

import pytest

from nfval.errors import UsageError
from nfval.jobs.fetch import http
from nfval.jobs.fetch.http import HttpClient, ServerFailure, Unreachable
from nfval.jobs.fetch.servers import FDSN_CENTRES, choose_servers
from nfval.progress import Progress
from tests.jobs.fetch.stand_in import Answer

WHOLE = b"the whole reply" * 20
PACKED = {"Content-Encoding": "gzip", "Content-Length": None}


def get(server, body=None, timeout_s=5.0):
    return HttpClient(timeout_s, Progress()).request(f"{server.url}/a/b?email=secret", body)


@pytest.fixture
def pauses(monkeypatch):
    monkeypatch.setattr(http, "FIRST_PAUSE_S", 1.0)
    monkeypatch.setattr(http.time, "sleep", (taken := []).append)
    return taken


@pytest.mark.parametrize(
    "trouble",
    [
        Answer(status=503),
        Answer(status=429, headers={"Retry-After": "soon"}),
        Answer(WHOLE, cut_at=40),
        Answer(gzip.compress(WHOLE), headers=PACKED, cut_at=25),
        Answer(b"ff\r\nshort", headers={"Transfer-Encoding": "chunked", "Content-Length": None}),
        Answer(b"late", silent_s=5),
        Answer(b"slow" * 100, trickle_s=0.05),
    ],
)
def test_passing_trouble_is_outlasted(server, trouble):
    server.on("/a/b", trouble, Answer(gzip.compress(WHOLE), headers=PACKED))
    assert get(server, timeout_s=0.3) == WHOLE
    assert len(server.asked) >= 2


def test_pauses_grow_and_end(server, pauses):
    server.on("/a/b", Answer(status=500))
    with pytest.raises(ServerFailure, match=r"^127.0.0.1:\d+ answers 500 Internal Server Error$"):
        get(server)
    assert pauses == [1, 2, 4]


def test_retry_after_is_obeyed(server, pauses):
    later = format_datetime(datetime.now(UTC) + timedelta(seconds=40), usegmt=True)
    asking = (Answer(status=429, headers={"Retry-After": wait}) for wait in ("7", later, "3600"))
    server.on("/a/b", *asking)
    with pytest.raises(ServerFailure, match="left alone for 3,600 s"):
        get(server)
    assert pauses == [7, pytest.approx(38, abs=3)]


def test_a_refusal_is_not_repeated(server):
    server.on("/a/b", Answer(status=204), Answer(status=404), Answer(status=400))
    assert [get(server), get(server)] == [None, None]
    with pytest.raises(ServerFailure, match="400 Bad Request"):
        get(server)
    assert len(server.asked) == 3


def test_redirects_keep_what_was_posted(server):
    for path, status, to in (("/a/b", 302, "c?x=1"), ("/a/c", 308, f"{server.url}/d")):
        server.on(path, Answer(status=status, headers={"Location": to}), method="POST")
    server.on("/d", lambda asked: asked.body.encode(), method="POST")
    assert get(server, b"NC CRPB") == b"NC CRPB"


def test_redirects_lead_only_to_the_web(server, tmp_path):
    (own := tmp_path / "own.txt").write_text("not for the database")
    for to, reason in ((own.as_uri(), "not a plain http"), ("/a/b", "more than 5 times")):
        server.on("/a/b", Answer(status=302, headers={"Location": to}))
        with pytest.raises(ServerFailure, match=reason):
            get(server)


def test_a_name_server_that_hangs_is_given_up(server, monkeypatch):
    def hang(*_):
        done.wait(20)
        raise OSError

    done = threading.Event()
    monkeypatch.setattr(socket, "getaddrinfo", hang)
    monkeypatch.setattr(http, "CONNECT_S", 0.1)
    start = time.monotonic()
    with pytest.raises(Unreachable, match="no connection in time"):
        get(server, timeout_s=60)
    assert time.monotonic() - start < 5
    done.set()


def test_another_comcat_leaves_no_server_that_was_not_named():
    assert choose_servers().fdsn == FDSN_CENTRES
    own = choose_servers("http://127.0.0.1:8000/usgs/fdsnws/event/1/", email="a@example.org")
    assert (own.comcat, own.fdsn, own.cesmd) == ("http://127.0.0.1:8000/usgs", (), None)
    listed = "https://earthquake.usgs.gov/product/a.json"
    assert own.product_address(listed) == "http://127.0.0.1:8000/usgs/product/a.json"
    assert own.comcat_route(listed) == own.product_address(listed)
    assert choose_servers().product_address(listed) == listed


@pytest.mark.parametrize(
    "given",
    [
        {"comcat": "127.0.0.1:8000"},
        {"comcat": "http://127.0.0.1:port"},
        {"cesmd": "http://me:secret@127.0.0.1"},
        {"fdsn": ["nowhere"]},
        {"email": "me"},
    ],
)
def test_a_wrong_option_is_named(given):
    with pytest.raises(UsageError, match=f"^--{next(iter(given))}") as raised:
        choose_servers(**given)
    assert "secret" not in str(raised.value)

import re

import pytest
from fastapi.testclient import TestClient

from nfval.errors import UsageError
from nfval.store.database import Store
from nfval.store.tokens import add_token, remove_token
from nfval.web import limits
from nfval.web.app import create_app
from nfval.web.server import public_names

DOCUMENT = "/api/v1/openapi.json"
PAGES = ["/", "/models", "/residuals", "/upload", "/sql", "/jobs", "/records/1", "/events/x"]


@pytest.fixture
def store(url):
    opened = Store(url)
    yield opened
    opened.close()


def client_of(store, **options):
    app = create_app(store, run_jobs=False, **options)
    return TestClient(app, base_url="http://localhost:8000", follow_redirects=False)


def bearer(token):
    return {"Authorization": f"Bearer {token}"}


def test_every_route_refuses_a_missing_or_wrong_token(store):
    reader = add_token(store, "reader", can_write=False)
    client = client_of(store)
    paths = client.get(DOCUMENT, headers=bearer(reader)).json()["paths"]
    routes = [(method, re.sub(r"{\w+}", "1", path)) for path in paths for method in paths[path]]
    assert len(routes) > 15
    routes += [(method, path) for path in [DOCUMENT, *PAGES] for method in ("get", "post")]
    for method, path in routes:
        for headers in ({}, bearer("wrong"), bearer(""), {"Cookie": "nfval_token=wrong"}):
            assert client.request(method, path, headers=headers).status_code == 401, path
        if method != "get" and not path.endswith("/sql"):
            assert client.request(method, path, headers=bearer(reader)).status_code == 403, path
    assert client.get(DOCUMENT).json()["error"]["status"] == 401


def test_a_browser_signs_in_and_a_removed_token_opens_nothing(store):
    token = add_token(store, "writer", can_write=True)
    client = client_of(store)
    assert 'name="token"' in client.get("/").text
    assert client.post("/login", data={"token": "wrong"}).status_code == 401
    assert "httponly" in client.post("/login", data={"token": token}).headers["set-cookie"].lower()
    assert client.get(DOCUMENT).status_code == 200
    remove_token(store, "writer")
    client.app.state.tokens.refresh()
    assert client.get(DOCUMENT).status_code == 401


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({}, 200),
        ({"Origin": "http://localhost:8000"}, 200),
        ({"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "document"}, 200),
        ({"Host": "elsewhere.example"}, 400),
        ({"Host": "["}, 400),
        ({"Origin": "http://localhost:9000"}, 403),
        ({"Origin": "null"}, 403),
        ({"Sec-Fetch-Site": "same-site", "Sec-Fetch-Dest": "image"}, 403),
    ],
)
def test_another_page_cannot_drive_it(tmp_path, headers, status):
    assert client_of(Store(tmp_path / "a.db")).get(DOCUMENT, headers=headers).status_code == status


def test_a_body_past_the_limit_is_refused_whatever_its_header_says(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "LARGEST_OTHER_BODY_BYTES", 100)
    client = client_of(Store(tmp_path / "a.db"))
    form = {"Content-Type": "application/x-www-form-urlencoded"}
    for body in (b"token=" + b"x" * 200, iter([b"token=", b"x" * 200])):
        assert client.post("/login", content=body, headers=form).status_code == 413


def test_an_address_beyond_loopback_needs_a_token(tmp_path):
    store = Store(tmp_path / "a.db")
    assert public_names(store, "127.0.0.1", []) == []
    for host, allowed in (("0.0.0.0", ["team.example"]), ("127.0.0.1", ["team.example"])):
        with pytest.raises(UsageError, match="token"):
            public_names(store, host, allowed)
    add_token(store, "first", can_write=True)
    assert public_names(store, "127.0.0.1", ["team.example"]) == ["team.example"]

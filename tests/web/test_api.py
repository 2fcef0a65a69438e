import csv
import io
import re

import numpy as np
import pytest

import nfval
from nfval.store.query import run_query
from nfval.store.views.catalogue import VIEWS
from nfval.web.api.replies import row_shape
from tests.made_up import shaking
from tests.web.filled_service import MODELS, ODD_STATION, client_of, fill


@pytest.fixture(scope="module")
def filled_url(new_url, backend, tmp_path_factory):
    return fill(new_url(backend), tmp_path_factory.mktemp("api"))


@pytest.fixture(scope="module")
def api(filled_url):
    with client_of(filled_url) as client:
        yield client


def get(api, path, **query):
    reply = api.get(path, params=query or None)
    assert reply.status_code == 200, reply.text
    return reply.json()


def table(api, path, **query):
    reply = api.get(path, params=query | {"format": "csv"})
    assert reply.headers["content-type"] == "text/csv; charset=utf-8"
    return list(csv.DictReader(io.StringIO(reply.text)))


def refusal(reply, *statuses):
    assert reply.status_code in statuses, f"{reply.url}: {reply.text}"
    assert reply.json()["error"]["status"] == reply.status_code
    return reply.json()["error"]["message"]


def test_the_catalogue_has_every_public_view_and_column(api):
    store = api.app.state.store
    listed = "SELECT name FROM sqlite_master WHERE type = 'view'"
    if store.path is None:
        listed = "SELECT viewname FROM pg_views WHERE schemaname = 'public'"
    with run_query(store, listed) as result:
        names = {name for (name,) in result.rows} - {"record_names", "fit_names"}
    cards = {card["name"]: list(card["columns"]) for card in get(api, "/views")["items"]}
    assert set(cards) == names
    for name, columns in cards.items():
        with run_query(store, f"SELECT * FROM {name} LIMIT 0") as result:
            assert columns == result.columns


def test_pages_of_every_view_join_up_to_its_rows(api, filled_url):
    n_filled = 0
    for view in VIEWS:
        whole = get(api, f"/views/{view}", limit=10_000)
        with nfval.connect(filled_url) as database:
            assert (
                whole["total"] == len(whole["items"]) == len(database.sql(f"SELECT * FROM {view}"))
            )
        size = whole["total"] // 3 + 1
        pages = [get(api, f"/views/{view}", limit=size, offset=size * i) for i in range(4)]
        assert [row for page in pages for row in page["items"]] == whole["items"]
        assert {page["total"] for page in pages} == {whole["total"]}
        for row in whole["items"][:5]:
            assert row_shape(view).model_validate(row).model_dump(mode="json") == row
        n_filled += bool(whole["total"])
    assert n_filled >= 16


@pytest.mark.parametrize("view", ["residuals", "measures", "flatfile", "earthquakes", "coverage"])
def test_a_filter_on_each_column_keeps_the_rows_that_match(api, view):
    path = f"/views/{view}"
    rows = get(api, path, limit=10_000)["items"]
    for name, kind in VIEWS[view].columns.items():
        known = [row for row in rows if row[name] is not None]
        if not known:
            continue
        value = sorted(row[name] for row in known)[len(known) // 2]
        expected = {name: [row for row in known if row[name] == value]}
        if kind not in (str, bool):
            expected[f"{name}_min"] = [row for row in known if row[name] >= value]
            expected[f"{name}_max"] = [row for row in known if row[name] <= value]
        for parameter, matching in expected.items():
            page = get(api, path, **{parameter: value}, offset=1, limit=7)
            assert (page["total"], page["items"]) == (len(matching), matching[1:8]), parameter


def test_filters_combine_as_in_sql(api, filled_url):
    page = get(api, "/residuals", model=MODELS, measure="pga", rrup_km_min=8, rrup_km_max=13)
    with nfval.connect(filled_url) as database:
        expected = database.sql(
            "SELECT residual FROM residuals WHERE measure = 'pga' AND rrup_km BETWEEN 8 AND 13 "
            "ORDER BY record_id, model"
        )
    assert page["total"] == 8
    assert [row["residual"] for row in page["items"]] == list(expected["residual"])


def test_an_earthquake_is_found_by_key_or_alias_and_times_are_utc(api):
    event = get(api, "/events/Imperial Valley-06")
    assert event == get(api, "/events/imperial-valley-1979")
    assert re.fullmatch(r"1979-10-15T23:16:\d\d(\.\d+)?Z", event["origin_time"])
    assert event["magnitudes"] and event["facts"]
    in_japan = {"origin_time_min": "1979-10-16T08:00+09:00", "origin_time_max": "1979-10-16"}
    assert [row["event"] for row in get(api, "/events", **in_japan)["items"]] == [event["event"]]
    refusal(api.get("/events/nowhere"), 404)


def test_a_record_has_its_parts_and_the_samples_of_its_files(api):
    record_id = get(api, "/records", external_id="2")["items"][0]["record_id"]
    record = get(api, f"/records/{record_id}")
    assert [row["component"] for row in record["channels"]] == ["h1", "h2", "vertical"]
    assert {row["model"] for row in record["residuals"]} == set(MODELS)
    assert record["pga_g"] in [row["value"] for row in record["measures"]]
    traces = get(api, f"/records/{record_id}/traces")
    assert traces["window_end_s"] == record["vertical_ratios"]["window_end_s"] > 0
    rows = table(api, f"/records/{record_id}/traces")
    for seed, name in enumerate(("h1_g", "h2_g", "vertical_g"), start=6):
        np.testing.assert_allclose(traces[name], shaking(seed), rtol=1e-6)
        assert [float(row[name]) for row in rows] == traces[name]
    assert rows[-1]["time_s"] == "14.99"

    bare_id = get(api, "/records", has_waveform=False)["items"][0]["record_id"]
    assert "no usable waveform" in refusal(api.get(f"/records/{bare_id}/traces"), 404)
    refusal(api.get("/records/999"), 404)


def test_models_and_queries_are_listed(api):
    models = {card["model"]: card for card in get(api, "/models")["items"]}
    assert [name for name in models if models[name]["is_validated"]] == MODELS
    assert ["pga", "rotd50"] in models["bssa14"]["outputs"]
    assert len(table(api, "/models")) == len(models)
    assert all(query["description"] for query in get(api, "/queries")["items"])


def test_an_odd_station_stays_text(api):
    (record,) = get(api, "/records", station_name=ODD_STATION)["items"]
    (row,) = table(api, "/records", record_id=record["record_id"])
    assert (record["station"], row["station"]) == (ODD_STATION, f"'{ODD_STATION}")
    assert (row["longitude"][0], row["has_waveform"]) == ("-", "0")
    assert get(api, "/records", station="x' OR '1'='1")["total"] == 0
    assert api.get("/records?format=csv&limit=1").headers["x-total-count"] == "8"


def test_every_route_refuses_an_unknown_parameter(api):
    for path, methods in get(api, "/openapi.json")["paths"].items():
        path = path.removeprefix("/api/v1").replace("{name}", "flatfile")
        for method in methods:
            reply = api.request(method, re.sub(r"{\w+}", "1", path), params={"modle": "watabe"})
            assert refusal(reply, 422).startswith("modle: there is no such parameter")
    assert "Did you mean model" in refusal(api.get("/residuals?modle=watabe"), 422)


@pytest.mark.parametrize(
    "path",
    [
        f"/records/{10**30}", f"/records/{2**31}/traces", f"/records?record_id={2**63}",
        f"/records?offset={2**63}", f"/jobs?offset={2**63}", "/records?limit=10001",
        "/records?limit=-1", "/records?limit=1&limit=2", "/records?vs30_min=1&vs30_min=2",
        "/records?vs30_min=nan", "/records?vs30=inf", "/records?vs30_max=1e999",
        "/records?vs30_max=", "/records?station=a%00", "/records?station_min=a", "/events/a%00",
        "/records?has_waveform=perhaps", "/records?format=xml", "/events?origin_time_min=1979",
        "/events?origin_time_min=0001-01-01T00:00%2B09:00", "/views/tokens", "/views/%00",
        "/jobs/%00", "/events/%ED%A0%80", "/records?" + "event=a&" * 501,
    ],
    ids=lambda path: path[:50],
)  # fmt: skip
def test_a_bad_value_is_the_callers_error(api, path):
    refusal(api.get(path), 404, 422)


@pytest.mark.parametrize(
    ("path", "body"),
    [
        ("/sql", r'{"sql": "SELECT 1 -- \ud800"}'),
        ("/sql", r'{"sql": "SELECT 1\u0000"}'),
        ("/sql", r'{"sql": "SELECT 1", "\ud800": 1}'),
        ("/sql", "[" * 100_000),
        ("/jobs", r'{"kind": "\ud800"}'),
        ("/jobs", r'{"kind": "validate", "events": ["\ud800"]}'),
        ("/jobs", r'{"kind": "validate", "dataset": "\u0000"}'),
        ("/jobs", '{"kind": "validate", "seed": NaN}'),
        ("/jobs", '{"kind": "validate", "seed": 99999999999999999999}'),
        ("/jobs", '{"kind": "validate", "model": "watabe"}'),
        ("/jobs", '{"kind": "validate", "models": ["own.py:Law"]}'),
        ("/jobs", '{"kind": "ingest"}'),
    ],
    ids=lambda text: text[:50],
)
def test_a_bad_body_is_the_callers_error(api, path, body):
    refusal(api.post(path, content=body, headers={"Content-Type": "application/json"}), 400, 422)
    assert get(api, "/jobs")["total"] == 0


def test_sql_gives_rows_or_says_why_it_is_off(api):
    question = {"sql": "SELECT station, -1 AS n FROM flatfile WHERE external_id = '5'"}
    reply = api.post("/sql", json=question)
    if api.app.state.store.path is None:
        assert "needs a login of its own" in refusal(reply, 503)
        return
    expected = {"columns": ["station", "n"], "rows": [[ODD_STATION, -1]], "is_truncated": False}
    assert reply.json() == expected
    text = api.post("/sql?format=csv", json=question).text
    assert list(csv.reader(io.StringIO(text))) == [["station", "n"], [f"'{ODD_STATION}", "-1"]]
    assert api.post("/sql", json={"sql": "findings"}).json()["rows"]
    refusal(api.post("/sql", json={"sql": "DELETE FROM records"}), 400)

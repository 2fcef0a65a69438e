import csv
import io
import time

import pytest
from fastapi.testclient import TestClient
from lxml import html

from nfval.store.database import Store
from nfval.store.guarded_query import MOST_ROWS
from nfval.store.tokens import add_token
from nfval.store.views.named_queries import named_queries
from nfval.web import queue
from nfval.web.app import create_app
from nfval.web.pages import work_jobs, work_sql
from tests.made_up import flatfile_row, write_flatfile

STATION = '=1+1 <b id="bold">"Hill"</b>'
BAD_NAME = "<i id=slanted>&amp;.AT2"


def client_of(store):
    return TestClient(create_app(store, run_jobs=False), base_url="http://localhost")


def page_of(response, status=200):
    assert response.status_code == status, response.text
    return html.fromstring(response.text)


def cells(page):
    return [[td.text_content() for td in tr] for tr in page.xpath("//tbody/tr")]


def run(store, job_id):
    runner = queue.Runner(store)
    runner.start()
    try:
        deadline = time.monotonic() + 300
        while queue.get_job(store, job_id).state in ("queued", "running"):
            assert time.monotonic() < deadline
            time.sleep(0.05)
    finally:
        runner.stop()


def sent(client, page, button):
    """Presses a form's button, as a browser does."""
    (pressed,) = page.xpath(f"//button[starts-with(., '{button}')]")
    form = next(pressed.iterancestors("form"))
    fields = {pressed.get("name"): [pressed.get("value")]} if pressed.get("name") else {}
    for name, value in form.form_values():
        fields.setdefault(name, []).append(value)
    return client.post(form.action, data=fields)


@pytest.fixture(scope="module")
def store(new_url):
    opened = Store(new_url("sqlite"))
    yield opened
    opened.close()


@pytest.fixture(scope="module")
def upload(store, tmp_path_factory):
    client_of(store)
    rows = [flatfile_row(1, **{"Station Name": STATION}), flatfile_row(2), flatfile_row(3)]
    table = write_flatfile(tmp_path_factory.mktemp("files") / "table.csv", rows)
    files = [("table.csv", io.BytesIO(table.read_bytes())), (BAD_NAME, io.BytesIO(b"no record"))]
    job = queue.submit(store, "ingest", {}, files)
    run(store, job.id)
    return job


@pytest.fixture(scope="module")
def client(store, upload):
    return client_of(store)


def test_an_upload_lists_problems_first_and_its_button_validates(client, store, upload):
    page = page_of(client.get(f"/jobs/{upload.id}"))
    rejected, added = cells(page)
    assert rejected[0] == "rejected" and rejected[1].startswith(BAD_NAME)
    assert len(rejected[1]) > len(BAD_NAME)
    assert added == ["added", "table.csv"]
    assert "Records: 3 added" in page.text_content()
    (link,) = page.xpath("//ul[@class='events']//a")
    assert client.get(link.get("href")).status_code == 200

    response = sent(client, page, "Validate this earthquake")
    job = queue.get_job(store, response.url.path.removeprefix("/jobs/"))
    assert (job.kind, job.parameters["events"]) == ("validate", [link.text])
    page = page_of(sent(client, page_of(response), "Cancel"))
    assert page.find_class("state")[0].text == queue.get_job(store, job.id).state == "cancelled"


def test_the_form_starts_a_job_with_what_is_ticked(client, store):
    page = page_of(client.get("/jobs"))
    form = page.forms[0]
    form.fields["models"] = ["bssa14", "joyner-boore-1981"]
    form.fields["seed"] = "0"
    address = sent(client, page, "Validate").url.path
    job = queue.get_job(store, address.removeprefix("/jobs/"))
    assert job.parameters["seed"] == 0
    run(store, job.id)
    page = page_of(client.get(address))
    # The flatfile has RotD50 only, and the older law is for the larger component.
    assert {row[0]: (row[1], row[3]) for row in cells(page)} == {
        "bssa14": ("3", "0"),
        "joyner-boore-1981": ("0", "3"),
    }
    (why,) = page.xpath("//a[starts-with(., 'Why')]/@href")
    assert "no usable value" in cells(page_of(client.get(why)))[0][2]


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({}, "kind is one of"),
        ({"kind": "ingest"}, "kind is one of"),
        ({"kind": "validate", "seed": "many"}, "many"),
        ({"kind": "report", "out": "folder"}, "not permitted"),
        ({"kind": "correct", "record_id": "1", "quality": "good"}, "good"),
    ],
)
def test_a_bad_form_says_why_and_starts_nothing(client, store, fields, words):
    _, before = queue.list_jobs(store, 1, 0)
    assert words in page_of(client.post("/jobs", data=fields), 400).text_content()
    assert queue.list_jobs(store, 1, 0)[1] == before


def test_the_pages_of_jobs_hold_each_once(client, store, monkeypatch):
    monkeypatch.setattr(work_jobs, "JOBS_PER_PAGE", 2)
    for _ in range(3):
        queue.cancel(store, queue.submit(store, "validate", {}).id)
    links, older = [], ["/jobs"]
    while older:
        page = page_of(client.get(older[0]))
        links += page.xpath("//tbody//a/@href")
        older = page.xpath("//a[.='Older']/@href")
    assert links == [f"/jobs/{job.id}" for job in queue.list_jobs(store, 100, 0)[0]]


@pytest.mark.parametrize(
    "path", ["/jobs/none", "/sql?query=SELECT 1", "/sql?view=tokens", "/static/..", "/static/a.js"]
)
def test_what_does_not_exist_is_not_found(client, path):
    assert client.get(path.replace("..", "%2E%2E")).status_code == 404


def test_a_station_name_stays_text_on_the_page_and_in_csv(client):
    sql = "SELECT station_name, 1.0 / 3 AS third, NULL AS none FROM flatfile WHERE external_id='1'"
    page = page_of(client.post("/sql", data={"sql": sql}))
    assert cells(page) == [[STATION, "0.333333", "NULL"]]
    rows = list(csv.reader(io.StringIO(sent(client, page, "Download CSV").text)))
    assert rows == [["station_name", "third", "none"], [f"'{STATION}", repr(1 / 3), ""]]


@pytest.mark.parametrize("form", ["html", "csv"])
def test_a_failed_query_is_kept_beside_its_error(client, form):
    sql = "SELECT '</textarea>', no_such FROM flatfile"
    page = page_of(client.post("/sql", data={"sql": sql, "format": form}), 400)
    assert page.get_element_by_id("sql").text.strip() == sql
    assert "no_such" in page.find_class("problem")[0].text


def test_a_cut_result_says_so_on_the_page_and_in_the_file_name(client):
    sql = "WITH RECURSIVE c(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM c) SELECT n FROM c"
    page = page_of(client.post("/sql", data={"sql": sql}))
    assert f"cut after {MOST_ROWS:,} rows" in page.text_content()
    assert len(cells(page)) == work_sql.MOST_ROWS_SHOWN
    download = sent(client, page, "Download CSV")
    assert f"first-{MOST_ROWS}-rows.csv" in download.headers["content-disposition"]
    assert download.text.split() == ["n", *map(str, range(1, MOST_ROWS + 1))]


def test_every_offered_query_runs(client):
    page = page_of(client.get("/sql"))
    links = page.xpath("//a[starts-with(@href, '/sql?query=')]/@href")
    assert len(links) > len(named_queries())
    for link in [*links, page.xpath("//a[.='First rows']/@href")[0]]:
        assert page_of(client.get(link)).xpath("//thead//th"), link


def test_a_console_that_is_off_says_why(new_url):
    with_superuser = Store(new_url("postgresql"))
    try:
        client = client_of(with_superuser)
        for response in (client.get("/sql"), client.post("/sql", data={"sql": "SELECT 1"})):
            page = page_of(response)
            assert "superuser" in page.find_class("caution")[0].text_content()
            assert not page.xpath("//textarea | //table")
    finally:
        with_superuser.close()


def test_a_reader_sees_no_form_that_writes(new_url):
    store = Store(new_url("sqlite"))
    try:
        tokens = {can_write: add_token(store, str(can_write), can_write) for can_write in (0, 1)}
        client = client_of(store)
        job = queue.submit(store, "ingest", {}, [("a.AT2", io.BytesIO(b"1"))])
        for can_write, token in tokens.items():
            client.headers["Authorization"] = f"Bearer {token}"
            for path in ("/upload", f"/jobs/{job.id}"):
                assert len(page_of(client.get(path)).xpath("//main//form")) == can_write
            assert cells(page_of(client.post("/sql", data={"sql": "SELECT 7"}))) == [["7"]]
    finally:
        store.close()

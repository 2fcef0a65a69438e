import io
import time
import zipfile

import numpy as np
import pytest

from nfval.web import limits
from nfval.web.queue.parts import open_stored, stored_files
from tests.made_up import write_record
from tests.web.filled_service import client_of


@pytest.fixture(scope="module")
def api(new_url):
    """Its jobs stay queued."""
    with client_of(new_url("sqlite")) as client:
        yield client


def finished(api, reply):
    assert reply.status_code == 202, reply.text
    deadline = time.monotonic() + 300
    address = f"http://localhost{reply.headers['location']}"
    while (job := api.get(address).json())["finished_at"] is None:
        assert time.monotonic() < deadline, job
        time.sleep(0.05)
    assert job["state"] == "done", job
    return job


def test_upload_then_report_then_download(new_url, tmp_path):
    files = [("files", (f"hill/{p.name}", p.read_bytes())) for p in write_record(tmp_path, 1)]
    files.append(("files", ("bad.AT2", b"PEER NGA STRONG MOTION DATABASE RECORD\nnothing\n")))
    with client_of(new_url("sqlite"), run_jobs=True) as api:
        job = finished(api, api.post("/uploads", files=files, data={"dataset": "mine", "dt": ""}))
        outcomes = api.get(f"/jobs/{job['id']}/files").json()["items"]
        assert {row["file"]: row["outcome"] for row in outcomes} == {
            name: "rejected" if name == "bad.AT2" else "added" for _, (name, _) in files
        }
        assert api.get(f"/jobs/{job['id']}/download").status_code == 404
        (record,) = api.get("/records?dataset=mine").json()["items"]

        job = finished(api, api.post("/jobs", json={"kind": "report", "models": ["watabe"]}))
        download = api.get(f"/jobs/{job['id']}/download")
        names = zipfile.ZipFile(io.BytesIO(download.content)).namelist()
        assert any(name.endswith(f"{record['event']}.html") for name in names)
        assert [job["kind"] for job in api.get("/jobs").json()["items"]] == ["report", "ingest"]
        assert len(api.get("/jobs?format=csv").text.splitlines()) == 3


def test_uploaded_bytes_arrive_whole_and_a_job_can_be_cancelled(api):
    sent = {
        "large.bin": np.random.default_rng(0).bytes(3_000_000),
        "empty": b"",
        "熊本/ends; with.txt": b"\r\n--\r\n",
    }
    job = api.post("/uploads", files=[("files", pair) for pair in sent.items()]).json()
    store = api.app.state.store
    kept = {
        name: open_stored(store, job["id"], position, size).read()
        for position, name, size in stored_files(store, job["id"])
    }
    assert kept == sent
    assert api.post(f"/jobs/{job['id']}/cancel").json()["state"] == "cancelled"
    assert api.post(f"/jobs/{'0' * 16}/cancel").status_code == 404


def test_a_bad_upload_queues_nothing(api, monkeypatch):
    monkeypatch.setattr(limits, "MOST_UPLOADED_FILES", 2)
    one = [("files", ("a.txt", b"1"))]
    whole = api.build_request("POST", "/uploads", files=one * 2)
    cut = {
        "content": whole.read()[:-20],
        "headers": {"Content-Type": whole.headers["content-type"]},
    }
    before = api.get("/jobs").json()["total"]
    for request, status, words in [
        (cut, 400, "cut short"),
        ({"json": {"files": ["a.txt"]}}, 400, "multipart"),
        ({"files": one * 3}, 413, "2 files"),
        ({"files": {"file": ("a.txt", b"1")}}, 422, "'files'"),
        ({"files": one, "data": {"files": "a.txt"}}, 422, "with a name"),
        ({"files": one, "data": {"evnt": "a"}}, 400, "evnt"),
        ({"files": one, "data": {"event": ["a", "b"]}}, 422, "once"),
        ({"files": one, "data": {"dt": "nan"}}, 400, "dt"),
        ({"files": one, "data": {"dataset": "a\0"}}, 400, "dataset"),
    ]:
        reply = api.post("/uploads", **request)
        assert reply.status_code == status and words in reply.json()["error"]["message"], reply.text
    assert api.get("/jobs").json()["total"] == before

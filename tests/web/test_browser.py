"""The service as a user meets it: a real Chromium, and `nfval serve` on loopback."""

import csv
import os
import re
import shutil
import subprocess
import sys
from urllib.parse import urlsplit

import numpy as np
import pytest
from playwright.sync_api import expect, sync_playwright

from nfval.store.database import Store
from nfval.store.tokens import add_token
from nfval.web.limits import LARGEST_UPLOAD_BYTES
from tests.made_up import write_record

# Only a broken run waits this long.
PATIENCE_MS = 300_000
QUIET_FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking"]


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium")
    if chromium is None:
        reason = "there is no chromium on PATH"
        if os.environ.get("CI"):
            pytest.fail(reason)
        pytest.skip(reason)
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=QUIET_FLAGS)


@pytest.fixture(scope="module")
def service(browser, new_url):
    """Its address, and a token that may write."""
    url = new_url("sqlite")
    store = Store(url)
    token = add_token(store, "browser", can_write=True)
    store.close()
    command = [sys.executable, "-m", "nfval", "serve", "--port", "0", "--db", url]
    server = subprocess.Popen(command, stderr=subprocess.PIPE, text=True)
    try:
        found = next(filter(None, (re.search(r"http://\S+:\d+", x) for x in server.stderr)), None)
        assert found, "nfval serve stopped before it listened"
        yield found[0], token
    finally:
        server.terminate()
        try:
            log = server.communicate(timeout=60)[1]
        finally:
            server.kill()
    if "Traceback" in log:
        pytest.fail(log)


@pytest.fixture
def errors():
    """What the browser's console reported. A test removes those that it expects."""
    return []


@pytest.fixture
def page(browser, service, errors):
    address, token = service
    context = browser.new_context(base_url=address, viewport={"width": 1280, "height": 900})
    context.set_default_timeout(PATIENCE_MS)
    asked = []
    context.on("request", lambda request: asked.append(urlsplit(request.url)))
    context.on("console", lambda line: errors.append(line.text) if line.type == "error" else None)
    context.on("weberror", lambda error: errors.append(str(error.error)))
    page = context.new_page()
    page.goto("/login")
    page.get_by_label("Token").fill(token)
    page.keyboard.press("Enter")
    page.wait_for_url("/")
    yield page
    context.close()
    assert errors == []
    assert {url.netloc for url in asked if url.scheme != "data"} == {urlsplit(address).netloc}


def assert_fits_a_phone(page):
    page.wait_for_load_state()
    page.set_viewport_size({"width": 390, "height": 800})
    assert page.evaluate("document.documentElement.scrollWidth") <= 390, page.url
    page.set_viewport_size({"width": 1280, "height": 900})


def follow(page, name):
    with page.expect_response(lambda response: response.request.is_navigation_request()) as reply:
        page.get_by_role("link", name=name, exact=True).first.click()
    assert reply.value.ok, reply.value.url
    assert_fits_a_phone(page)


def watch_job(page):
    """The page must come to the result by itself."""
    page.wait_for_url("/jobs/*")
    expect(page.get_by_text("Took", exact=True)).to_be_visible()
    assert page.locator(".state").inner_text() == "done", page.inner_text("main")
    assert_fits_a_phone(page)


def run_query(page, sql):
    follow(page, "SQL")
    page.get_by_role("textbox").fill(sql)
    page.keyboard.press("Control+Enter")
    expect(page.get_by_role("region", name="Result")).to_be_visible()
    assert_fits_a_phone(page)


def test_from_a_zip_of_imperial_valley_to_a_csv(page, corpus, tmp_path):
    folder = corpus / "events" / "imperial-valley-1979"
    archive = shutil.make_archive(tmp_path / folder.name, "zip", folder.parent, folder.name)
    # PEER's files hold no distances, without which no model has anything to say.
    header, *lines = (corpus / "flatfiles" / "NGAWest2-1000.csv").read_bytes().splitlines(True)
    flatfile = tmp_path / "flatfile.csv"
    flatfile.write_bytes(header + b"".join(x for x in lines if b"Imperial Valley-06" in x))
    follow(page, "Upload")
    with page.expect_file_chooser() as chooser:
        page.get_by_role("button", name="Choose files").press("Enter")
    chooser.value.set_files([archive, flatfile])
    page.get_by_role("button", name="Upload").click()
    watch_job(page)
    files = [*folder.iterdir(), flatfile]
    assert page.locator("tbody .tag").all_inner_texts() == ["added"] * len(files)

    follow(page, "Jobs")
    page.locator("summary", has_text="Earthquakes").press("Enter")
    page.get_by_label(folder.name).check()
    page.locator("summary", has_text="Models").press("Enter")
    page.get_by_label("joyner-boore-1981").check()
    page.get_by_role("button", name="Validate").click()
    watch_job(page)
    follow(page, "report")
    expect(page.get_by_role("heading", level=1)).to_contain_text("Imperial Valley")
    assert page.locator("figure .panel", has_text="joyner-boore-1981").count() > 0

    page.goto("/events/imperial-valley-1979")
    follow(page, "El Centro Array #6")
    expect(page.get_by_role("heading", level=1)).to_contain_text("El Centro Array #6")
    assert page.locator("figure svg").count() > 1
    assert page.locator("tbody tr", has_text="joyner-boore-1981").count() > 0

    run_query(page, "SELECT record_id FROM findings WHERE station = 'Aeropuerto Mexicali'")
    page.locator("tbody a").click()
    assert "still at" in page.inner_text("body")
    page.get_by_label("Set the quality").select_option("pass")
    page.get_by_role("button", name="Overrule").click()
    watch_job(page)
    page.get_by_role("link", name="Back to record").click()
    run_query(page, "SELECT station, quality FROM flatfile WHERE is_overruled")
    assert page.locator("tbody td").all_inner_texts() == ["Aeropuerto Mexicali", "pass"]

    run_query(page, "SELECT * FROM vertical_ratios WHERE event = 'imperial-valley-1979'")
    with page.expect_download() as download:
        page.get_by_role("button", name="Download CSV").click()
    with download.value.path().open() as stream:
        rows = {row["external_id"]: row for row in csv.DictReader(stream)}
    with (corpus / "reference" / "vertical_ratios.csv").open() as stream:
        known = {row["rsn"]: row for row in csv.DictReader(stream) if row["event"] == folder.name}
    assert rows.keys() == known.keys()
    for rsn, row in known.items():
        for name in ("ah_g", "av_g"):
            assert float(rows[rsn][name]) == pytest.approx(float(row[name]), abs=1e-6), rsn
    samples = (folder / "RSN181_IMPVALL.H_H-E06-UP.AT2").read_text().split("\n", 4)[4].split()
    assert float(rows["181"]["av_g"]) == pytest.approx(np.abs(np.array(samples, float)).max())

    for name in ("Earthquakes", "Models", "Residuals", "Jobs"):
        follow(page, name)


def test_too_large_an_upload_is_refused_before_it_is_sent(page, tmp_path):
    hollow = tmp_path / "large.zip"
    with hollow.open("wb") as stream:
        stream.truncate(LARGEST_UPLOAD_BYTES + 1)
    follow(page, "Upload")
    page.locator("#files").set_input_files(hollow)
    expect(page.locator("#total")).to_contain_text("1 file")
    hollow.unlink()
    assert "One upload may hold 2 GiB" in page.locator("#problem").inner_text()
    assert page.get_by_role("button", name="Upload").is_disabled()


def test_a_dropped_folder_is_sent_whole_and_survives_a_refusal(page, errors, tmp_path):
    folder = tmp_path / "survey"
    write_record(folder / "deep" / "<b>er", 9001)
    # More than the browser lists in one batch.
    for number in range(110):
        (folder / f"note{number}.md").write_text(f"Note {number}")
    (folder / ".hidden").write_text("passed over")
    follow(page, "Upload")
    box = page.locator("#drop").bounding_box()
    dragged = {"items": [], "files": [str(folder)], "dragOperationsMask": 1}
    mouse = page.context.new_cdp_session(page)
    for step in ("dragEnter", "dragOver", "drop"):
        where = {"x": box["x"] + 20, "y": box["y"] + 20}
        mouse.send("Input.dispatchDragEvent", {"type": step, "data": dragged, **where})
    expect(page.locator("#total")).to_contain_text("113 files")
    page.get_by_role("button", name="Remove survey/note7.md").click()
    assert page.locator("#chosen span", has_text="survey/deep/<b>er/RSN9001").count() == 3
    assert_fits_a_phone(page)

    page.get_by_label("Earthquake").fill("???")
    page.get_by_role("button", name="Upload").click()
    expect(page.get_by_role("alert")).to_contain_text("needs a letter or a digit")
    assert "400" in errors.pop()
    page.get_by_label("Earthquake").fill("")
    page.get_by_label("Dataset").fill("dropped")
    page.keyboard.press("Enter")
    watch_job(page)
    assert page.locator("tbody .tag").all_inner_texts() == ["skipped"] * 109 + ["added"] * 3
    run_query(page, "SELECT external_id FROM flatfile WHERE dataset = 'dropped'")
    assert page.locator("tbody td").all_inner_texts() == ["9001"]

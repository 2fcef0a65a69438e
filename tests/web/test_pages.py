import csv
import html
import io
import math
import re
from contextlib import contextmanager

import numpy as np
import pandas as pd
import pytest
from fastapi.testclient import TestClient

import nfval
from nfval.jobs.correct import overrule
from nfval.render import scatter
from nfval.store import schema as db
from nfval.store.database import Store
from nfval.store.tokens import add_token
from nfval.web import limits
from nfval.web.app import create_app
from nfval.web.pages.queries import reports
from tests.made_up import flatfile_row, scalar, write_at2, write_flatfile, write_record
from tests.report_pages import report_page

NAME = """<b>Hill</b> & "O'Dale\""""


class Site:
    def __init__(self, database, store):
        self.database, self.store = database, store
        self.client = TestClient(create_app(store, run_jobs=False), base_url="http://localhost")

    def get(self, address, **options):
        response = self.client.get(address, **options)
        assert response.status_code == 200, response.text[-300:]
        return response.text

    def record(self, rsn):
        where = f"external_id = '{rsn}' AND dataset = 'default'"
        return int(scalar(self.database, f"SELECT record_id FROM flatfile WHERE {where}"))

    @property
    def key(self):
        return scalar(self.database, "SELECT event FROM flatfile WHERE external_id = '1'")


@contextmanager
def opened(url):
    store = Store(url)
    with nfval.connect(url) as database:
        yield Site(database, store)
    store.close()


def rows_of(rsns):
    rows = [flatfile_row(rsn, **{"PGA (g)": 0.1 + rsn / 500}) for rsn in rsns]
    return [
        row | {"Station Name": NAME} if row["Station Name"] == "Site 1" else row for row in rows
    ]


@pytest.fixture(scope="module")
def site(new_url, backend, tmp_path_factory):
    """One record with waveforms, 59 without, and a second dataset."""
    folder = tmp_path_factory.mktemp("pages")
    write_record(folder / "waves", 1, 0.1)
    with opened(new_url(backend)) as site:
        table = write_flatfile(folder / "a.csv", rows_of(range(1, 61)))
        site.database.ingest([folder / "waves", table], jobs=1)
        other = write_flatfile(folder / "b.csv", rows_of([2, 3, 4]))
        site.database.ingest([other], dataset="other", jobs=1)
        site.database.validate(models=["bssa14"], jobs=1)
        yield site


@pytest.fixture
def small(new_url, tmp_path):
    with opened(new_url("sqlite")) as site:
        site.database.ingest([write_flatfile(tmp_path / "a.csv", rows_of([1, 2, 3, 4]))], jobs=1)
        yield site


def words(page):
    body = re.sub(r"<(style|svg|footer|title).*?</\1>", "", page, flags=re.DOTALL)
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", body)).split())


def linked(page):
    return [int(id_) for id_ in re.findall(r'href="/records/(\d+)"', page)]


def points(page):
    found = re.findall(r'href="/records/(\d+)"[^>]*><circle cx="(.*?)%" cy="(.*?)%"', page)
    return {int(id_): (float(left), float(top)) for id_, left, top in found}


def downloaded(site, page):
    addresses = re.findall(r'href="(/api/v1/residuals[^"]*)"', page)
    texts = [site.get(html.unescape(address)) for address in addresses]
    return [row for text in texts for row in csv.DictReader(io.StringIO(text))]


def test_an_empty_database_says_what_to_do(new_url):
    with opened(new_url("sqlite")) as site:
        key = scalar(site.database, "SELECT event FROM earthquakes")
        for address in ("/", "/models", "/residuals", f"/events/{key}", f"/events/{key}/report"):
            main = site.get(address).partition("<main>")[2]
            assert "no records" in words(main).lower()
            assert 'href="/upload"' in main


def test_earthquakes_with_records_come_first_and_can_be_searched(site):
    def keys(query=""):
        return re.findall(r'href="/events/([^"/]*)"', site.get(f"/{query}"))

    assert keys()[0] == site.key
    assert keys("?q=TESTVÍLLE+2001") == [site.key]
    assert keys("?q=imperial+1979") == ["imperial-valley-1979"]
    assert keys("?q=%25") == keys("?q=%00") == []


def test_pages_of_records_hold_each_once(site):
    pages = [site.get(f"/events/{site.key}?page={number}") for number in (1, 2)]
    stored = site.database.sql("SELECT record_id FROM flatfile")["record_id"]
    assert sorted(linked("".join(pages))) == sorted(stored)
    assert ['rel="next"' in page for page in pages] == [True, False]


def test_a_record_shows_what_is_stored(site):
    record_id = site.record(1)
    page = site.get(f"/records/{record_id}")
    where = f"WHERE record_id = {record_id}"
    ratio = site.database.sql(f"SELECT * FROM vertical_ratios {where}").iloc[0]
    assert f"window {ratio.window_start_s:.2f} to {ratio.window_end_s:.2f} s" in words(page)
    assert "H1 0°, peak 0.100 g" in page
    assert "PSA, RotD50" in page
    stored = site.database.sql(f"SELECT * FROM residuals {where}")
    for residual in stored.loc[stored.measure == "pga", "residual"]:
        assert f"<b>{residual:.2f}</b>".replace("-", "−") in page
    assert len(downloaded(site, page)) == len(stored) > 0
    assert "has no waveform" in site.get(f"/records/{site.record(9)}")


def test_a_station_name_stays_text(site):
    explorer = "/residuals?model=bssa14"
    for address in (f"/events/{site.key}", f"/records/{site.record(1)}", explorer):
        page = site.get(address)
        assert NAME in html.unescape(page)
        assert "<b>Hill" not in page
    assert "<b>Hill" not in site.get("/", params={"q": NAME})


def test_the_explorer_agrees_with_sql_and_with_its_csv(site, monkeypatch):
    monkeypatch.setattr(limits, "MOST_ROWS_PER_PAGE", 7)
    page = site.get(
        "/residuals?dataset=default&model=bssa14&measure=psa&period_s=1&component=&in_range=True"
        f"&event={site.key}&distance=rrup_km&distance_km_min=7&distance_km_max=16&vs30_min=400"
    )
    rows = site.database.sql(
        "SELECT * FROM residuals WHERE dataset = 'default' AND model = 'bssa14' "
        "AND measure = 'psa' AND period_s = 1 AND in_range AND rrup_km BETWEEN 7 AND 16"
    )
    drawn = points(page)
    assert len(rows) == 24
    assert sorted(drawn) == sorted(rows.record_id)
    assert sorted(int(row["record_id"]) for row in downloaded(site, page)) == sorted(drawn)
    mean, sd = np.mean(rows.residual), np.std(rows.residual, ddof=1)
    summary = f"In range 24 1 {mean:.2f} {sd:.2f} {math.exp(mean):.2f}".replace("-", "−")
    assert summary in words(page)
    assert "fitted to 24 of these records" in words(page)


def test_the_explorer_keeps_datasets_apart_and_says_what_it_cannot_show(site):
    other = site.database.sql("SELECT record_id FROM flatfile WHERE dataset = 'other'")
    assert sorted(points(site.get("/residuals?dataset=other"))) == sorted(other.record_id)
    assert not set(points(site.get("/residuals"))) & set(other.record_id)
    assert "this is PGA" in site.get("/residuals?model=bssa14&measure=avs")
    assert "cy14 has no residuals" in site.get("/residuals?model=cy14")
    assert "No record passes" in site.get("/residuals?magnitude_min=9")


def test_thinning_is_stated_and_keeps_the_extremes(site, monkeypatch):
    monkeypatch.setattr(scatter, "MOST_POINTS", 10)
    monkeypatch.setattr(scatter, "_EXTREMES_KEPT", 1)
    page = site.get("/residuals?model=bssa14")
    assert "Thinned to 10 of 60 points" in page
    assert "In range 60" in words(page)
    assert linked(page.partition("Furthest from")[2])[0] in points(page)


@pytest.mark.parametrize(
    ("name", "values"), [("rrup_km", [0, 10]), ("vs30", [200, 500]), ("magnitude", [6, 7])]
)
def test_points_lie_on_the_ticks_of_their_values(name, values):
    rows = pd.DataFrame({name: [*values, None], "residual": [1, -0.5, 9], "in_range": True})
    plot = scatter.scatter(rows, name, "residual")
    lefts, tops = ({tick: at for at, tick in ticks} for ticks in (plot.x_ticks, plot.y_ticks))
    places = [(point["left"], point["top"]) for point in plot.points]
    assert places == [(lefts[values[0]], tops[1]), (lefts[values[1]], tops[-0.5])]
    assert tops[1] < tops[0] == 50


def test_the_ranking_is_the_stored_one(site):
    for dataset, measure, period_s in (("default", "pga", 0), ("other", "psa", 1)):
        rank = site.database.sql(
            f"SELECT * FROM rankings WHERE dataset = '{dataset}' AND measure = '{measure}' "
            f"AND period_s = {period_s} AND place = 1"
        ).iloc[0]
        text = words(site.get(f"/models?dataset={dataset}&measure={measure}:{period_s}"))
        assert f"1 {rank.model} † {rank.llh:.2f}" in text
        assert f"{rank.n_records} common records" in text
        assert "tested on records that it was fitted to" in text
    assert "Across the spectrum" in site.get("/models?measure=all")


def test_junk_gets_a_page_of_refusal(site):
    junk = """
        /events/nowhere /events/%00 /events/nowhere/report /events/%00/report /records/0
        /records/x /records/99999 /records/99999999999999999999999 /?page=0 /?page=99 /?page=x
        /models?dataset=%00 /models?measure=x /models?measure=psa:nan /residuals?dataset=x
        /residuals?model=os:system /residuals?model=%00 /residuals?measure=x /residuals?event=x
        /residuals?component=x /residuals?period_s=inf /residuals?vs30_min=nan /residuals?x=y
        /residuals?in_range=perhaps /residuals?distance=vs30
    """
    for address in junk.split():
        response = site.client.get(address)
        assert response.status_code in (400, 404, 422), address
        assert response.headers["content-type"].startswith("text/html")


def test_the_report_is_the_commands_and_never_stale(small, monkeypatch):
    small.database.validate(models=["bssa14"], jobs=1)
    address, drawings = f"/events/{small.key}/report", []
    submit = reports.Drawer._submit
    monkeypatch.setattr(reports.Drawer, "_submit", lambda *a: drawings.append(a) or submit(*a))
    # A reader that wanted the writer's lock would wait here for ever.
    with small.store.writer():
        page = small.get(address)
    assert words(report_page(small.store, small.key)) in words(page)
    assert linked(page) == [small.record(rsn) for rsn in (1, 2, 3, 4)]
    assert "<b>Hill" not in page
    assert "nfval.db" not in page
    assert small.get(address) == page
    assert len(drawings) == 1

    with small.store.writing() as connection:
        connection.execute(db.records.update().values(vs30=777))
    assert "777" not in words(page)
    assert "777" in words(small.get(address))


def test_a_dead_waveform_has_a_page(small, tmp_path):
    path = write_at2(tmp_path / "RSN2_T_S000.AT2", np.zeros(500), "000", station="Site 2")
    small.database.ingest([path], jobs=1)
    text = words(small.get(f"/records/{small.record(2)}"))
    assert "marked as failed" in text
    assert scalar(small.database, "SELECT message FROM findings WHERE severity = 'fail'") in text


def test_missing_and_stale_predictions_are_stated(small):
    address = f"/events/{small.key}"
    page = small.get(address)
    assert re.search(r"Predictions are missing.*bssa14.*\(4 records\)", words(page))
    asked = re.findall(r'type="hidden" name="models" value="(.*?)"', page)
    small.database.validate(models=asked, realizations=1, jobs=1)
    assert "Predictions are" not in small.get(address)
    with small.store.writing() as connection:
        connection.execute(db.outcomes.update().values(model_version="0"))
    for each in (address, "/models", "/residuals", f"/records/{small.record(1)}"):
        assert "Predictions are stale" in small.get(each)


def test_a_record_can_be_failed_and_restored_but_not_by_a_reader(small):
    small.database.validate(models=["bssa14"], jobs=1)
    record_id = small.record(2)
    address = f"/records/{record_id}"
    assert "Restore the checks" not in small.get(address)
    overrule(small.store, record_id, "fail")
    page = small.get(address)
    assert "bssa14 : a user overruled the record to fail" in words(page)
    form = next(form for form in re.findall(r"<form.*?</form>", page, re.S) if "Restore" in form)
    fields = dict(re.findall(r'name="(.*?)" value="(.*?)"', form))
    assert small.client.post("/jobs", data=fields).status_code == 200
    (job,) = small.client.get("/api/v1/jobs").json()["items"]
    assert job["parameters"] == {"record_id": record_id, "quality": "auto"}

    headers = {"Authorization": f"Bearer {add_token(small.store, 'reader', can_write=False)}"}
    small.client.app.state.tokens.refresh()
    for each in ("/", f"/events/{small.key}", address, "/models"):
        page = small.get(each, headers=headers)
        assert 'action="/jobs"' not in page
        assert 'href="/upload"' not in page


def test_a_former_key_is_still_an_address(small, tmp_path):
    table = tmp_path / "other.csv"
    table.write_text("event,date,station,pga_rotd50_g\nGlen,2012-05-06,Mill,0.1\n")
    small.database.ingest(table, jobs=1)
    small.database.merge(small.key, "glen-2012")
    assert "Mill" in words(small.get("/events/glen-2012"))

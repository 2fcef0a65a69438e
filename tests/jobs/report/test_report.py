import csv
import math

import pytest
from sqlalchemy import text

from nfval.errors import InputError, NfvalError, UsageError
from nfval.jobs.ingest.run import ingest
from nfval.jobs.report.gather import gather
from nfval.jobs.report.modelled import with_models
from nfval.jobs.report.run import write_reports
from nfval.jobs.validate.run import validate
from nfval.progress import Progress
from nfval.store.database import Store
from nfval.store.lookup import find_events
from tests.render.made_up import Page
from tests.report_pages import report_page

LAW = "joyner-boore-1981"


@pytest.fixture(scope="module")
def peaks(tmp_path_factory):
    store = Store(tmp_path_factory.mktemp("peaks") / "nfval.db")
    ingest(store, builtin=LAW, jobs=1)
    validate(store, models=[LAW, "watabe"], jobs=1)
    yield store
    store.close()


def write(store, events, folder, **options):
    return write_reports(store, events, folder, jobs=1, progress=Progress(), **options)


def completed(store, event):
    with store.reading() as connection:
        (event_id,) = find_events(connection, [event])
        return with_models(gather(connection, store, event_id, (), None))


def test_the_verdict_is_that_of_the_statistics_in_the_database(peaks, tmp_path):
    index, page = write(peaks, ["coyote-lake-1979"], tmp_path)
    assert (index.name, page.name) == ("index.html", "coyote-lake-1979.html")
    with peaks.reading() as connection:
        query = "SELECT * FROM event_stats WHERE event = 'coyote-lake-1979' AND model = :law"
        stored = connection.execute(text(query), {"law": LAW}).one()
    with page.with_suffix(".verdicts.csv").open(encoding="utf-8") as stream:
        (row,) = csv.DictReader(stream)
    assert int(row["n_records"]) == stored.n_records
    assert float(row["factor"]) == pytest.approx(math.exp(stored.mean))
    assert float(row["sd_ln"]) == pytest.approx(stored.sd)
    read = Page(page.read_text(encoding="utf-8"))
    assert f"{LAW} † ×{math.exp(stored.mean):.2f}" in read.text
    assert "Not compared: watabe." in read.text
    files = [link for link in read.values("href") if not link.startswith(("#", "data:"))]
    assert len(files) == 6
    assert all((tmp_path / name).is_file() for name in files)


def test_the_index_lists_the_pages_that_are_in_the_folder(peaks, tmp_path):
    def listed(event):
        index, _ = write(peaks, [event], tmp_path)
        links = Page(index.read_text(encoding="utf-8")).values("href")
        return {link.removesuffix(".html") for link in links if link.endswith(".html")}

    (tmp_path / "notes.html").write_bytes(b"\xff not a report")
    assert listed("sitka-1972") == {"sitka-1972"}
    assert listed("managua-1972") == {"sitka-1972", "managua-1972"}
    (tmp_path / "sitka-1972.html").unlink()
    assert listed("managua-1972") == {"managua-1972"}


def test_a_curve_is_the_published_law(peaks):
    (part,) = completed(peaks, "sitka-1972").parts
    curve = part.curves[LAW, "pga", "larger"]
    r_km = (curve["distance_km"] ** 2 + 7.3**2) ** 0.5
    published_g = 10 ** (-1.02 + 0.249 * 7.7 - 0.00255 * r_km) / r_km
    assert list(curve["median"]) == pytest.approx(list(published_g))
    assert list(curve["in_range"]) == list(curve["distance_km"] <= 370)


def test_a_page_as_a_string_has_only_the_models_asked_for(peaks):
    page = Page(report_page(peaks, "managua-1972", models=["watabe"]))
    assert "No model could be compared" in page.text
    assert all(link.startswith(("#", "data:")) for link in page.values("href"))
    assert str(peaks.path.parent) not in page.text


def test_what_cannot_be_reported_is_refused_with_its_cause(peaks, tmp_path):
    with pytest.raises(InputError, match="no records of gazli-1976"):
        write(peaks, ["gazli-1976"], tmp_path)
    with pytest.raises(UsageError, match="no dataset is called 'other'"):
        write(peaks, [], tmp_path, dataset="other")
    (tmp_path / "file").touch()
    with pytest.raises(NfvalError, match="cannot write"):
        write(peaks, ["sitka-1972"], tmp_path / "file")


def test_the_trace_drawn_is_the_realization_that_was_stored(corpus, tmp_path):
    event = "imperial-valley-1940"
    store = Store(tmp_path / "nfval.db")
    ingest(store, [corpus / "events" / event], builtin="demo-stations", jobs=1)
    assert "No model has been run" in Page(report_page(store, event)).text

    validate(store, [event], models=["watabe-synthesis"], realizations=1, seed=7, jobs=1)
    (part,) = completed(store, event).parts
    drawn = part.traces[0].simulated["watabe-synthesis"].channels
    h1, h2 = (abs(channel.values_g).max() for channel in drawn.values())
    (stored,) = part.residuals.query("measure == 'pga' and component == 'geomean'")["predicted"]
    assert (h1 * h2) ** 0.5 == pytest.approx(stored)

    page = Page(report_page(store, event)).text
    assert "Too few records in range" in page
    assert "H1 180°, peak 0.281 g" in page
    assert "1 realization, seed 7" in page
    store.close()

import pytest

from nfval.jobs.correct import correct_station
from nfval.store.database import Store
from tests.made_up import QUICK_MODELS, scalar, view_rows, write_collection

OF_PGA = "model = 'watabe' AND measure = 'pga'"


@pytest.fixture
def validated(database, tmp_path):
    database.ingest(write_collection(tmp_path))
    database.validate(models=QUICK_MODELS)
    return database


def test_a_subset_is_stored_beside_the_whole_and_leaves_it_alone(validated):
    views = ("residuals", "residual_stats", "event_stats", "rankings", "trends")
    before = [view_rows(validated, view) for view in views]
    validated.validate(
        models=QUICK_MODELS, subset="close", where="rrup_km <= 10 AND mechanism = strike-slip"
    )
    assert all(
        view_rows(validated, view).equals(old) for view, old in zip(views, before, strict=True)
    )
    stats = validated.sql(f"SELECT * FROM subset_stats WHERE {OF_PGA}").iloc[0]
    mean = scalar(
        validated, f"SELECT AVG(residual) FROM residuals WHERE {OF_PGA} AND rrup_km <= 10"
    )
    assert (stats.subset, stats.n_records, stats["mean"]) == ("close", 4, pytest.approx(mean))


def test_a_subset_follows_a_correction(validated, url):
    validated.validate(models=QUICK_MODELS, subset="rock")
    count = f"SELECT n_records FROM subset_stats WHERE {OF_PGA}"
    assert scalar(validated, count) == 0
    correct_station(Store(url), "Site 2", vs30=900)
    assert scalar(validated, count) == 1


def test_a_subsets_report_shows_its_records_alone(validated, tmp_path):
    where = "station in ('Site 1', 'Site 2')"
    index, page = validated.report(out=tmp_path / "out", models="watabe", subset="two", where=where)
    html = page.read_text(encoding="utf-8")
    assert index.parent.name == "subset-two"
    assert "Site 2" in html and "Site 3" not in html and "subset two" in html
    assert scalar(validated, "SELECT COUNT(*) FROM flatfile") == 7

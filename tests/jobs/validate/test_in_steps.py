"""Statistics are committed in steps, and the planner is told of what jobs wrote."""

import pytest
from sqlalchemy import event, func, select

import nfval
from nfval.jobs.validate import fitting, summarising
from nfval.jobs.validate.run import validate
from nfval.progress import Progress
from nfval.store import planner
from nfval.store import schema as db
from tests.made_up import assert_same_views, scalar, write_collection

LAWS = ["watabe", "joyner-boore-1981", "si-midorikawa-1999"]


class StopAfterOneMeasure(Progress):
    label = ""

    def stage(self, label, total):
        self.label = label

    def advance(self, steps=1):
        if self.label == "Statistics":
            raise KeyboardInterrupt


@pytest.fixture(scope="module")
def collection(tmp_path_factory):
    return write_collection(tmp_path_factory.mktemp("collection"))


@pytest.fixture(scope="module")
def unbroken(new_url, collection):
    with nfval.connect(new_url("sqlite")) as database:
        database.ingest(collection)
        database.validate(models=LAWS, subset="soil")
        yield database


def count_fits(database):
    with database._store.reading() as connection:
        return connection.scalar(select(func.count()).select_from(db.fits))


def test_half_the_statistics_stay_hidden_and_are_not_fitted_again(
    database, collection, unbroken, monkeypatch
):
    monkeypatch.setattr(summarising, "_COMMIT_EVERY_S", -1)
    database.ingest(collection)
    with pytest.raises(KeyboardInterrupt):
        validate(database._store, models=LAWS, subset="soil", progress=StopAfterOneMeasure())
    kept = count_fits(database)
    assert 0 < kept < count_fits(unbroken)
    for view in ("residual_stats", "subset_stats", "event_stats", "trends", "rankings"):
        assert scalar(database, f"SELECT COUNT(*) FROM {view}") == 0
    assert scalar(database, "SELECT COUNT(between_event) FROM residuals") == 0

    fit, fitted = fitting._fit, []
    monkeypatch.setattr(fitting, "_fit", lambda *given: fitted.append(1) or fit(*given))
    database.validate(models=LAWS)
    assert kept + len(fitted) == count_fits(unbroken)
    assert_same_views(database, unbroken)


def test_jobs_analyse_what_they_wrote_and_only_once(database, collection, backend, monkeypatch):
    monkeypatch.setattr(planner, "_FEWEST_RECORDS", 1)
    known = {
        "sqlite": "SELECT MAX(CAST(stat AS INT)) FROM sqlite_stat1 WHERE tbl = '{}'",
        "postgresql": "SELECT reltuples FROM pg_class WHERE relname = '{}'",
    }[backend]

    def is_known(table):
        rows = scalar(database, f"SELECT COUNT(*) FROM {table}")
        return scalar(database, known.format(table)) == rows > 0

    database.ingest(collection)
    assert is_known("measure_values")
    database.validate(models=LAWS)
    assert is_known("residual_values") and is_known("fits")

    verbs = set()

    @event.listens_for(database._store.engine, "before_cursor_execute")
    def note(_connection, _cursor, statement, *_rest):
        verbs.add(statement.split()[0])

    database.validate(models=LAWS)
    assert "SELECT" in verbs
    assert not verbs & {"ANALYZE", "VACUUM", "INSERT"}

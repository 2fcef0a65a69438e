import weakref
from collections import Counter

import pytest
from sqlalchemy import func, select

from nfval.errors import InputError
from nfval.jobs.validate import waveform_fit
from nfval.motion.usable_band import NOTHING_TO_COMPARE
from nfval.store import schema as db
from nfval.store import staleness
from nfval.store.check import check_database
from tests.made_up import flatfile_row, view_rows, write_flatfile, write_record
from tests.render.made_up import Page
from tests.report_pages import report_page
from tests.spiky import Spiky, install

only_sqlite = pytest.mark.parametrize("backend", ["sqlite"], scope="session")


@pytest.fixture
def store(database, tmp_path):
    """Three records with waveforms, and one without."""
    files = [path for rsn in (1, 2, 3) for path in write_record(tmp_path, rsn)]
    table = write_flatfile(tmp_path / "rows.csv", map(flatfile_row, (1, 2, 3, 4)))
    database.ingest(files, table, jobs=1)
    return database._store


def traces(store):
    with store.reading() as connection:
        return sorted(map(tuple, connection.execute(select(db.simulated_traces))))


def execute(store, *statements):
    with store.writing() as connection:
        for statement in statements:
            connection.execute(statement)


def page(database):
    (event,) = database.sql("SELECT DISTINCT event FROM flatfile")["event"]
    return Page(report_page(database._store, event)).text


@only_sqlite
def test_validation_and_report_simulate_each_realization_once(database, store, monkeypatch):
    model = install(monkeypatch, Spiky(scatter=0.3))
    database.validate(models="spiky", realizations=2, jobs=1)
    database.validate(models="spiky", jobs=1)
    text = page(database)
    counts = Counter(call[:2] for call in model.calls)
    assert (len(counts), set(counts.values())) == (4 * 2, {1})
    assert database.sql("SELECT * FROM waveform_fit")["score"].count() == 3 * 3
    assert text.count("Vertical, peak 0.900 g") == 3
    assert not check_database(store)


@only_sqlite
def test_an_older_database_gets_the_same_scores_and_page(database, store, monkeypatch):
    model = install(monkeypatch, Spiky(scatter=0.3))
    database.validate(models="spiky", realizations=2, seed=3, jobs=1)
    scores, kept = view_rows(database, "waveform_fit"), traces(store)

    execute(store, db.simulated_traces.delete())
    model.calls.clear()
    database.validate(models="spiky", jobs=1)
    assert not model.calls
    assert page(database).count("Vertical, peak 0.900 g") == 3

    execute(store, db.waveform_scores.delete())
    database.validate(models="spiky", jobs=1)
    assert view_rows(database, "waveform_fit").equals(scores)
    assert traces(store) == kept


def test_a_trace_goes_with_its_outcome(database, store, monkeypatch):
    class Failing(Spiky):
        def simulate(self, earthquake, site, rng):
            if site["external_id"] == "2" and self.realization_of(rng)[1]:
                raise InputError("its second draw fails")
            return super().simulate(earthquake, site, rng)

    install(monkeypatch, Failing(scatter=0.3))
    database.validate(models="spiky", realizations=1, jobs=1)
    first = traces(store)
    database.validate(models="spiky", realizations=2, seed=1, jobs=1)
    assert (len(first), len(traces(store))) == (3, 2)
    assert not set(first) & set(traces(store))

    execute(store, db.simulated_traces.update().values(thinned=b"torn"))
    (remark,) = check_database(store)
    assert "traces of spiky that cannot be read: 2" in str(remark)

    with store.writing() as connection:
        connection.execute(db.records.update().values(highest_usable_hz=0.5))
        dataset_id = connection.scalar(select(func.max(db.records.c.dataset_id)))
        staleness.drop_outside_band(connection, dataset_id, NOTHING_TO_COMPARE)
    assert traces(store) == []


@only_sqlite
def test_a_task_of_many_sites_holds_one_motion_and_few_files(database, store, monkeypatch):
    alive, most = weakref.WeakValueDictionary(), []

    class Wide(Spiky):
        sites_at_once = 64

        def simulate(self, earthquake, site, rng):
            most.append(len(alive))
            motion = super().simulate(earthquake, site, rng)
            alive[len(most)] = motion.h1
            return motion

    model = install(monkeypatch, Wide(scatter=0.3))
    database.validate(models="spiky", realizations=2, jobs=1)
    assert [index for _, index, _ in model.calls] == [0] * 4 + [1] * 4
    assert max(most) == 0
    whole = [view_rows(database, view) for view in ("residuals", "waveform_fit")]

    execute(store, db.outcomes.delete(), db.fits.delete())
    model.calls.clear()
    monkeypatch.setattr(waveform_fit, "_MOST_FILE_BYTES", 1)
    database.validate(models="spiky", realizations=2, jobs=1)
    assert [index for _, index, _ in model.calls] == [0, 1, 0, 1, 0, 0, 1, 1]
    assert whole[0].equals(view_rows(database, "residuals"))
    assert whole[1].equals(view_rows(database, "waveform_fit"))

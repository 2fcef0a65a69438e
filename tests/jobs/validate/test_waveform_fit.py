import dataclasses
import math

import numpy as np
import pytest
from sqlalchemy import false, select, true

from nfval.errors import InputError
from nfval.jobs.ingest.records.motions import load_motion
from nfval.jobs.validate.waveform_fit import score_waveforms
from nfval.models import registry
from nfval.models.base import ModelInfo
from nfval.models.simulator import Simulator
from nfval.parallel import Workers
from nfval.progress import Progress
from nfval.stats import scec
from nfval.store import schema as db
from tests.render.made_up import Page
from tests.report_pages import report_page

EVENT = "coyote-lake-1979"


class Copy(Simulator):
    """Gives each record back, times `scale`, and times a random factor of ln-size `scatter`."""

    info = ModelInfo(
        "copy", "Copy", "a test", (("psa", "rotd50"),), (), magnitude_types=("Mw", "ML", "M"),
        period_range_s=(0.04, 2.0), is_simulator=True,
    )  # fmt: skip

    def __init__(self, motions, scale=1.0, scatter=0.0):
        self.motions, self.scale, self.scatter = motions, scale, scatter

    def simulate(self, earthquake, site, rng):
        motion = self.motions[site["station"]]
        scale = self.scale * math.exp(self.scatter * rng.normal())
        return dataclasses.replace(motion, h1=scale * motion.h1, h2=scale * motion.h2)


class Stages(Progress):
    def __init__(self):
        self.totals = []

    def stage(self, label, total):
        self.totals.append(total)


@pytest.fixture
def motions(database, corpus):
    files = sorted((corpus / "events" / EVENT).glob("RSN14[5-9]_*"))
    database.ingest(files, corpus / "flatfiles/peer-search/22f010_SearchResults.csv", jobs=1)
    rows = database.sql("SELECT station, record_id FROM flatfile WHERE has_waveform").to_numpy()
    with database._store.reading() as connection:
        return {station: load_motion(connection, record_id) for station, record_id in rows}


@pytest.fixture
def validate(database, monkeypatch):
    def run(model, seed=None):
        monkeypatch.setattr(registry, "_as_published", lambda *_: model)
        database.validate(EVENT, models=model.info.name, realizations=1, seed=seed, jobs=1)
        score(database, model)
        return scores(database)

    return run


def score(database, model, scope=None, jobs=1):
    """Returns how many scores were worked out."""
    with database._store.reading() as connection:
        model_id = connection.scalar(select(db.models.c.id))
    stages, scope = Stages(), true() if scope is None else scope
    with Workers(jobs) as workers:
        score_waveforms(database._store, scope, {model_id: model}, workers, stages)
    return sum(stages.totals)


def scores(database):
    return database.sql("SELECT * FROM waveform_fit ORDER BY record_id, component")


def forget_scores(database):
    with database._store.writing() as connection:
        connection.execute(db.waveform_scores.delete())


only_sqlite = pytest.mark.parametrize("backend", ["sqlite"], scope="session")


@only_sqlite
def test_a_record_as_its_own_simulation_scores_ten_with_no_bias(database, motions, validate):
    rows = validate(Copy(motions))
    assert rows["component"].tolist() == ["h1", "h2", "vertical"] * 5
    assert rows.loc[:, "score":"c10"].to_numpy() == pytest.approx(10, abs=1e-3)
    assert set(zip(rows["lowest_hz"], rows["highest_hz"], strict=True)) == {(0.5, 25)}
    assert database.sql("scec-bias")["mean"].abs().max() < 1e-9
    assert score(database, Copy(motions)) == 0
    text = Page(report_page(database._store, EVENT)).text
    assert "0.00 pass" in text
    assert text.count("10.0 excellent") == 12


def test_scores_and_queries_describe_the_stored_realization(database, motions, validate):
    model = Copy(motions, scale=0.7, scatter=0.3)
    first, rows = validate(model), validate(model, seed=5)
    assert not np.allclose(first["score"], rows["score"])
    residuals = database.sql("SELECT * FROM residuals")
    ratio = np.exp(residuals.groupby("record_id")["residual"].mean().abs())
    horizontal = rows[rows["component"] != "vertical"].groupby("record_id")
    expected = 10 * np.exp(-((ratio - 1) ** 2))
    assert horizontal["c5"].mean().tolist() == pytest.approx(expected.tolist(), abs=1e-3)

    assert database.sql("anderson")["c5"].tolist() == pytest.approx([expected.mean(), 10], abs=1e-3)
    bias = scec.bias_by_period(residuals["period_s"], residuals["residual"])
    queried = database.sql("scec-bias").loc[:, "n_records":].to_numpy(float)
    assert queried == pytest.approx(bias.to_numpy(), abs=1e-3)
    table = scec.period_distance_table(residuals.assign(distance_km=residuals["rrup_km"]))
    queried = database.sql("scec-table")
    assert queried.loc[:, "n_records":"cgof"].to_numpy(float) == pytest.approx(table.to_numpy())
    assert queried["grade"].tolist() == [scec.grade(cgof) for cgof in table["cgof"]]


@only_sqlite
def test_what_cannot_be_scored_is_marked_and_not_tried_again(database, motions, validate):
    class Narrow(Copy):
        def held(self, earthquake, site, keys):
            return keys

        def band_hz(self, earthquake, site):
            place = sorted(self.motions).index(site["station"])
            if place == 0:
                raise InputError("no band here")
            return (200, 300) if place == 1 else (1, 4)

    rows = validate(Narrow(motions))
    assert rows.loc[rows["score"].isna(), "component"].tolist() == ["none"] * 2
    assert set(rows["highest_hz"].dropna()) == {4}
    assert score(database, Narrow(motions)) == 0
    assert "2 records could not be scored" in Page(report_page(database._store, EVENT)).text


@only_sqlite
def test_scores_keep_to_the_scope_and_are_alike_in_any_process(database, motions, validate):
    model = registry.get_model("watabe-synthesis")
    alone = validate(model)
    forget_scores(database)
    assert score(database, model, false()) == 0
    served = database.sql("SELECT * FROM coverage WHERE is_served")
    assert score(database, model, jobs=2) == len(served) > 1
    assert scores(database).equals(alone)


@only_sqlite
def test_a_page_does_without_a_model_that_is_gone(database, motions, validate, monkeypatch):
    assert "Anderson" not in report_page(database._store, EVENT)
    validate(Copy(motions))
    monkeypatch.undo()
    assert "10.0 excellent" in Page(report_page(database._store, EVENT)).text

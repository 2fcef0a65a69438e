import numpy as np
import pytest

import nfval
from tests.made_up import QUICK_MODELS, assert_same_views, scalar, write_collection


@pytest.fixture(scope="module")
def collection(tmp_path_factory):
    return write_collection(tmp_path_factory.mktemp("collection"))


def test_residuals_add_up(database, collection):
    database.ingest(collection)
    database.validate(models=QUICK_MODELS)
    rows = database.sql(
        "SELECT r.*, s.bias FROM residuals r JOIN residual_stats s "
        "USING (dataset, model, measure, period_s, component)"
    )
    assert np.allclose(rows.residual, np.log(rows.observed / rows.predicted))
    assert np.allclose(rows.residual, rows.bias + rows.between_event + rows.within_event)
    # The flatfile's lowest usable frequency is 0.25 Hz.
    assert rows.period_s.max() == 4


def test_every_record_is_served_or_told_why(database, collection):
    database.ingest(collection)
    (watabe,) = database.validate(models="watabe")
    assert (watabe.served, watabe.not_served) == (6, 1)
    refused = database.sql("SELECT * FROM coverage WHERE NOT is_served")
    assert refused.external_id.item() == "4"
    assert "components" in refused.refusal.item()


def test_one_earthquake_gives_no_tau(database, collection):
    database.ingest(collection)
    database.validate("testville-2001", models="bssa14")
    row = database.sql("SELECT * FROM residual_stats WHERE measure = 'pga'").iloc[0]
    assert (row.n_records, row.n_events, row.tau) == (4, 1, None)
    assert row.note
    database.validate(models="bssa14")
    assert scalar(database, "SELECT n_events FROM residual_stats WHERE measure = 'pga'") == 2


def test_a_seed_gives_one_result_on_any_number_of_processes(new_url, collection):
    one, two = nfval.connect(new_url("sqlite")), nfval.connect(new_url("postgresql"))
    one.ingest(collection, jobs=1)
    two.ingest(collection[::-1], jobs=2)
    for database, jobs in ((one, 1), (two, 2)):
        database.validate(models="watabe-synthesis", realizations=2, seed=7, jobs=jobs)
    assert_same_views(one, two)
    total = "SELECT SUM(predicted) FROM residuals"
    assert one.validate(models="watabe-synthesis")[0].computed == 0
    assert one.validate(models="watabe-synthesis", realizations=2, seed=8)[0].computed == 7
    assert scalar(one, total) != pytest.approx(scalar(two, total))


def test_unknown_names_get_a_hint(database):
    with pytest.raises(nfval.UsageError, match="imperial-valley-1979"):
        database.validate("imperial-vally-1979")
    with pytest.raises(nfval.UsageError, match="could be imperial-valley-1940 or"):
        database.validate("Imperial Valley")

"""The main job on the real records of Watabe's eleven earthquakes."""

import numpy as np
import pandas as pd
import pytest

import nfval
from tests.made_up import assert_same_views, scalar

MODELS = ["watabe", "watabe-vertical", "joyner-boore-1981", "bssa14"]


@pytest.fixture(scope="module")
def reference(corpus):
    return pd.read_csv(corpus / "reference/vertical_ratios.csv", dtype={"rsn": str}).set_index(
        "rsn"
    )


@pytest.fixture(scope="module")
def databases(corpus, reference, new_url):
    events = sorted(set(reference.event))
    paths = [corpus / "events" / event for event in events]
    paths += [corpus / "flatfiles" / n for n in ("NGAWest2-1000.csv", "nga_w2_selected.csv")]
    both = [nfval.connect(new_url(backend)) for backend in ("sqlite", "postgresql")]
    for database in both:
        assert database.ingest(paths, jobs=1).rejected == []
        database.validate(events, models=MODELS)
    return both


def test_vertical_peaks_match_the_reference(databases, reference):
    found = databases[0].sql("SELECT * FROM vertical_ratios").set_index("external_id")
    assert found.event.sort_index().tolist() == reference.event.sort_index().tolist()
    for column in ("ah_g", "av_g", "avs_g"):
        assert np.allclose(found[column][reference.index], reference[column], rtol=0.01)


def test_the_mean_ratio_from_one_query(databases):
    for database in databases:
        mean = scalar(database, "SELECT EXP(AVG(LN(avs_ah))) FROM vertical_ratios")
        assert mean == pytest.approx(0.545, abs=0.005)


# The 118 three-component records that have a row in one of the two flatfiles.
OF_118 = """record_id IN (SELECT record_id FROM vertical_ratios)
    AND record_id IN (SELECT record_id FROM measures WHERE published IS NOT NULL)"""


@pytest.mark.parametrize(
    ("model", "measure", "expected"),
    [
        ("watabe-vertical", "avs", 1.067),
        ("joyner-boore-1981", "pga", 1.032),
        ("watabe", "pga", 1.475),
    ],
)
def test_observed_over_predicted(databases, model, measure, expected):
    count, ratio = (
        databases[0]
        .sql(
            f"SELECT COUNT(*), EXP(AVG(residual)) FROM residuals "
            f"WHERE model = '{model}' AND measure = '{measure}' AND {OF_118}"
        )
        .iloc[0]
    )
    assert count == 118
    assert ratio == pytest.approx(expected, rel=0.01)


def test_larger_horizontal_over_ah(databases):
    query = f"""SELECT EXP(AVG(LN(value / ah_g)))
        FROM measures JOIN vertical_ratios USING (record_id)
        WHERE measure = 'pga' AND component = 'larger' AND {OF_118}"""
    assert scalar(databases[0], query) == pytest.approx(1.130, rel=0.01)


def test_sqlite_and_postgresql_agree(databases):
    assert_same_views(*databases)


def test_statistics_use_the_rows_in_range(databases):
    of_pga = "WHERE model = 'watabe' AND measure = 'pga'"
    rows = databases[0].sql(f"SELECT * FROM residuals {of_pga}")
    stats = databases[0].sql(f"SELECT * FROM residual_stats {of_pga}").iloc[0]
    used = rows.residual[rows.in_range == 1]
    assert (stats.n_records, stats.n_out_of_range) == (len(used), len(rows) - len(used))
    assert stats.n_out_of_range > 0
    assert (stats["mean"], stats.sd) == pytest.approx((used.mean(), used.std()))


def test_a_header_with_half_an_azimuth_still_gives_rotd(corpus, tmp_path):
    database = nfval.connect(tmp_path / "nfval.db")
    database.ingest(corpus.glob("events/northridge-1994/RSN1035_*"))
    assert set(database.sql("SELECT azimuth FROM channels").azimuth.dropna()) == {0, 90}
    assert scalar(database, "SELECT pga_g FROM flatfile") > 0.1

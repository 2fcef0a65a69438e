import sqlite3
import statistics
import sys
from contextlib import closing

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import nfval
from nfval.store.console.aggregates import Aggregates
from nfval.store.database import Store
from nfval.store.guarded_query import guarded_query

ALL = "stddev(x), stddev_samp(x), stddev_pop(x), median(x)"
BY_EVENT = f"""SELECT {ALL} FROM (SELECT event, rjb_km AS x FROM flatfile) AS t
    GROUP BY event ORDER BY SUM(x), COUNT(*)"""


def loaded(url):
    with nfval.connect(url) as database:
        database.ingest(builtin="joyner-boore-1981")
    return url


@pytest.fixture(scope="module")
def path(new_url):
    return loaded(new_url("sqlite"))


@pytest.fixture(params=["Database.sql", "console"])
def ask(request, path):
    with nfval.connect(path) as database, closing(Store(path)) as store:
        if request.param == "console":
            yield lambda sql: guarded_query(store, sql).rows
        else:
            yield lambda sql: database.sql(sql).to_numpy()


def of(values):
    with closing(sqlite3.connect(":memory:")) as link:
        Aggregates().add_to(link)
        link.execute("CREATE TABLE t (x)")
        link.executemany("INSERT INTO t VALUES (?)", [(value,) for value in values])
        return link.execute(f"SELECT {ALL} FROM t").fetchone()


@pytest.mark.parametrize("size", [2, 7, 1000])
def test_as_numpy_gives_them(size):
    x = np.random.default_rng(size).lognormal(size=size)
    expected = x.std(ddof=1), x.std(ddof=1), x.std(), np.median(x)
    assert of([None, *x.tolist(), None]) == pytest.approx(expected, rel=1e-14)


@given(st.lists(st.floats(-1e150, 1e150) | st.integers(-(2**63), 2**63 - 1), min_size=2))
def test_the_deviation_is_exact(values):
    assert of(values)[0] == pytest.approx(statistics.stdev(values), rel=1e-15, abs=1e-320)


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ([], (None, None, None, None)),
        ([None], (None, None, None, None)),
        ([3], (None, None, 0, 3)),
        ([0.1] * 3, (0, 0, 0, 0.1)),
        ([1e15 + 1, 1e15 + 2, 1e15 + 3], (1, 1, pytest.approx((2 / 3) ** 0.5), 1e15 + 2)),
        ([1, 2, np.inf], (None, None, None, 2)),
        ([-1.7e308, 1.7e308], (np.inf, np.inf, 1.7e308, 0)),
    ],
)
def test_the_edges(values, expected):
    assert of(values) == expected


def test_as_postgresql_gives_them(ask, new_url):
    spelled = BY_EVENT.replace("median(x)", "percentile_cont(0.5) WITHIN GROUP (ORDER BY x)")
    with nfval.connect(loaded(new_url("postgresql"))) as database:
        expected = database.sql(spelled).to_numpy(float)
    assert expected.shape == (23, 4)
    np.testing.assert_allclose(np.array(ask(BY_EVENT), dtype=float), expected, rtol=1e-12)


@pytest.mark.parametrize(
    ("sql", "said"),
    [
        (
            "SELECT stddev(event) FROM flatfile",
            r"stddev\(\) takes numbers, but was given the text '",
        ),
        ("SELECT MEDIAN(x'00')", r"median\(\) takes numbers, but was given bytes"),
        # In a later group, once rows have been handed over.
        (
            "SELECT median(column2) FROM (VALUES (1, 1), (2, 2), (4, '4')) GROUP BY column1",
            "the text '4'",
        ),
        ("SELECT stddev(vs30) OVER () FROM flatfile", "may not be used as a window function"),
    ],
)
def test_misuse_is_explained(ask, sql, said):
    with pytest.raises(nfval.NfvalError, match=said):
        ask(sql)


@pytest.mark.skipif(sys.platform != "linux", reason="the limit on memory is Linux's")
def test_the_consoles_memory_limit_holds_for_a_median(path):
    numbers = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n LIMIT 3700) "
    with closing(Store(path)) as store, pytest.raises(nfval.UsageError, match="stopped at the"):
        guarded_query(store, f"{numbers} SELECT median(a.i) FROM n AS a, n AS b")

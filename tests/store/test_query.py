import io
from datetime import date, timedelta, timezone
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

import nfval
from nfval.store.csv_output import write_csv
from nfval.store.views.named_queries import named_queries
from tests.made_up import scalar


@pytest.fixture(scope="module")
def loaded(new_url, backend):
    with nfval.connect(new_url(backend)) as database:
        database.ingest(builtin="joyner-boore-1981")
        database.validate(models="joyner-boore-1981")
        yield database


@pytest.mark.parametrize(
    "statement",
    [
        "DELETE FROM records",
        "DROP VIEW flatfile",
        "SELECT 1; DELETE FROM records",
        "COMMIT; DELETE FROM records",
        "WITH gone AS (DELETE FROM records RETURNING id) SELECT * FROM gone",
        "PRAGMA user_version = 5",
        "ATTACH ':memory:' AS other",
    ],
)
def test_sql_cannot_write(loaded, statement):
    with pytest.raises(nfval.NfvalError):
        loaded.sql(statement)
    assert scalar(loaded, "SELECT COUNT(*) FROM flatfile") == 182


def test_percent_signs_and_colons_reach_the_database(loaded):
    query = "SELECT COUNT(*) FROM earthquakes WHERE event LIKE '%imperial%' AND name <> ':x'"
    assert scalar(loaded, query) >= 2


def count(database, where, params=None, view="flatfile"):
    return database.sql(f"SELECT COUNT(*) FROM {view} WHERE {where}", params).iloc[0, 0]


@pytest.mark.parametrize("km", [10, 10.0, np.int32(10), np.float32(10), Decimal(10)], ids=repr)
def test_named_and_positional_parameters(loaded, km):
    near = count(loaded, "rjb_km < 10 AND magnitude > 6")
    assert 0 < near < 182
    assert count(loaded, "rjb_km<:km AND magnitude > :m", {"m": 6, "km": km, "spare": []}) == near
    assert count(loaded, "rjb_km < ? AND magnitude > ?", (km, 6)) == near
    assert count(loaded, "rjb_km < :km AND magnitude > :m", pd.Series({"m": 6, "km": km})) == near


def test_a_value_is_never_sql(loaded):
    text = "O'Neill 100%s :x ?'; --"
    assert loaded.sql("SELECT :t AS t, :t AS u", {"t": np.str_(text)}).values.tolist() == [
        [text] * 2
    ]
    assert count(loaded, "event = ?", ["x' OR '1' = '1"]) == 0


@pytest.mark.parametrize("params", [{"n": 7}, [7]])
def test_what_only_looks_like_a_parameter(loaded, backend, params):
    mark = ":n" if isinstance(params, dict) else "?"
    query = f"""SELECT 'it''s :a ? %s' AS ":b?", /* :c ' */ {mark} % 4 AS rest -- :d ? 100%"""
    assert loaded.sql(query, params).to_dict("records") == [{":b?": "it's :a ? %s", "rest": 3}]
    assert loaded.sql("SELECT '5%'", type(params)()).iloc[0, 0] == "5%"
    if backend == "postgresql":
        query = rf"SELECT {mark}::text, $q$:e ?$q$, E'\':f', (ARRAY[1, 2])[1:1]"
        assert loaded.sql(query, params).values.tolist() == [["7", ":e ?", "':f", [1]]]
        assert scalar(loaded, """SELECT '{"a": 1}'::jsonb ? 'a'""")


def test_times_compare_as_times(loaded):
    first = pd.Timestamp(scalar(loaded, "SELECT MIN(origin_time) FROM earthquakes"))
    in_tokyo = first.tz_localize("UTC").tz_convert(timezone(timedelta(hours=9)))
    for time in (first, first.to_pydatetime(), first.to_datetime64(), in_tokyo):
        assert count(loaded, "origin_time = ?", [time], "earthquakes") == 1
    before = count(loaded, "origin_time < '1971-01-01'", view="earthquakes")
    assert count(loaded, "origin_time < ?", [date(1971, 1, 1)], "earthquakes") == before > 0


@pytest.mark.parametrize("unknown", [None, np.nan, pd.NA, pd.NaT], ids=repr)
def test_an_optional_filter(loaded, unknown):
    where = ":q IS NULL OR quality = :q"
    assert count(loaded, where, {"q": unknown}) == 182
    assert count(loaded, where, {"q": "none such"}) == 0
    assert count(loaded, "has_waveform = ?", [np.False_]) == 182


@pytest.mark.parametrize(
    ("query", "params", "said"),
    [
        ("SELECT :a, :b", {"a": 1}, "no value for :b"),
        ("SELECT :a", None, "no value was given"),
        ("SELECT 1 WHERE 1 = ?", None, "no value was given"),
        ("SELECT ?, ?", [1], "2 of ?, but params has 1"),
        ("SELECT :a", [1], "must be a mapping"),
        ("SELECT ?", {"a": 1}, "must be a list"),
        ("SELECT ?", "a", "even of one value"),
        ("SELECT ?, :a", [1], "one kind"),
        ("SELECT :a", {"a": [1, 2]}, ":a is a list"),
        ("SELECT ?", [2**70], "too large"),
    ],
)
def test_wrong_parameters_are_named(loaded, query, params, said):
    with pytest.raises(nfval.UsageError) as raised:
        loaded.sql(query, params)
    assert said in str(raised.value)


@pytest.mark.parametrize("name", named_queries())
def test_named_queries_run(loaded, name):
    assert len(loaded.sql(name).columns) > 1


def test_csv_keeps_formulas_as_text_and_numbers_as_numbers():
    stream = io.StringIO()
    write_csv(stream, ["a", "b"], [("=1+1", -2.5), ('say "x", y', float("nan"))])
    assert stream.getvalue() == 'a,b\n\'=1+1,-2.5\n"say ""x"", y",\n'

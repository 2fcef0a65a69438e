import json
import re
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace

import pytest
from sqlalchemy import inspect, text

import nfval
from nfval.errors import NfvalError, UsageError
from nfval.store import guarded_query as console
from nfval.store.console import rules
from nfval.store.console.reader import make_reader
from nfval.store.database import Store
from nfval.store.schema import metadata
from nfval.store.tokens import add_token
from nfval.store.views.named_queries import named_queries

COUNTING = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n) "


@pytest.fixture(scope="module")
def team(backend, new_url, new_team_urls):
    url, admin_url = (new_url(backend), None) if backend == "sqlite" else new_team_urls()
    with nfval.connect(url) as database:
        database.ingest(builtin="joyner-boore-1981")
    with closing(Store(url)) as store, closing(Store(admin_url or url)) as admin:
        add_token(store, "ada", True)
        reader_url = admin_url and make_reader(admin)
        yield SimpleNamespace(
            store=store, ask=lambda sql: console.guarded_query(store, sql, reader_url)
        )


def contents(store):
    with store.reading() as connection:
        found = inspect(connection)
        names = sorted([*found.get_table_names(), *found.get_view_names()])
        tables = metadata.sorted_tables
        return names, [
            connection.execute(t.select().order_by(*t.primary_key)).all() for t in tables
        ]


def assert_refused(team, reasons):
    def refusal(sql):
        try:
            return f"ran: {team.ask(sql)}"
        except UsageError as error:
            return str(error)

    before = contents(team.store)
    with ThreadPoolExecutor(2) as pool:
        for (sql, reason), given in zip(reasons.items(), pool.map(refusal, reasons), strict=True):
            assert re.match(f"SQL: .*({reason})", given), (sql, given)
    assert contents(team.store) == before


def test_sql_that_does_more_than_read_is_refused(team, backend, tmp_path):
    secret, copy = tmp_path / "secret.txt", tmp_path / "copy"
    secret.write_text("secret")
    reasons = {
        "DELETE FROM records": "only one statement",
        "SELECT 1; COMMIT; DROP VIEW flatfile": "one statement",
        "SELECT COUNT(*) FROM TOKENS": "not allowed|denied",
        "SELECT 1 FROM (SELECT 'ada' AS name) a JOIN tokens USING (name)": "hidden|denied",
        "SELECT location FROM files": "hidden|denied",
    }
    if backend == "sqlite":
        reasons |= {f"SELECT * FROM {name}": "hidden" for name in ("jobs", "job_files", "blobs")}
        reasons |= {
            f"ATTACH '{copy}' AS other": "not allowed",
            f"VACUUM INTO '{copy}'": "not allowed",
            "CREATE TEMP TABLE t (a)": "not allowed",
            "PRAGMA hard_heap_limit = 0": "not allowed",
            "SELECT file FROM pragma_database_list": "not authorized",
            f"SELECT load_extension('{secret}')": "not authorized",
        }
    else:
        reasons |= {
            "WITH d AS (DELETE FROM records RETURNING id) SELECT * FROM d": "data-modifying",
            f"COPY records TO '{copy}'": "only one statement",
            "SET ROLE postgres": "only one statement",
            f"SELECT pg_read_file('{secret}')": "denied for function",
            "SELECT set_config('work_mem', '1TB', false)": "denied for function",
            "SELECT query_to_xml('SET statement_timeout = 0', true, true, '')": "not allowed",
            "SELECT pg_advisory_lock(474215112044)": "denied for function",
            "SELECT pg_terminate_backend(pg_backend_pid())": "denied for function",
        }
    assert_refused(team, reasons)
    assert not copy.exists()


def test_sql_that_runs_for_ever_is_stopped(team, monkeypatch):
    monkeypatch.setattr(console, "TIME_LIMIT_S", 0.2)
    assert_refused(team, {COUNTING + "SELECT MAX(i) FROM n": "time limit of 0.2 s"})


def test_the_service_itself_stops_a_query_that_overstays(team, monkeypatch):
    # The query's own limit is then too far off to be what stops it.
    monkeypatch.setattr(console, "TIME_LIMIT_S", 3600)
    monkeypatch.setattr(console, "_GRACE_S", 0.4 - 3600)
    endless = "SELECT MAX(a.id + b.id + c.id + d.id + e.id) FROM " + ", ".join(
        f"records {alias}" for alias in "abcde"
    )
    assert_refused(team, {endless: "time limit"})


def test_sql_that_eats_memory_is_stopped(team, backend):
    if backend == "sqlite":
        reasons = {
            "SELECT LENGTH(randomblob(900000000))": "memory limit",
            "SELECT zeroblob(600000)": "value is over the limit",
        }
    else:
        reasons = {"SELECT repeat('x', 1100000)": "value is over the limit"}
        if sys.platform == "linux":
            reasons["SELECT repeat(repeat('x', 1000), 260000)"] = "memory limit"
    assert_refused(team, reasons)


def test_long_results_are_cut_and_say_so(team):
    endless = team.ask(COUNTING + "SELECT i FROM n")
    assert endless.is_truncated
    assert endless.rows == [(i + 1,) for i in range(console.MOST_ROWS)]
    assert not team.ask(f"{COUNTING} SELECT i FROM n LIMIT {console.MOST_ROWS}").is_truncated
    wide = team.ask(f"{COUNTING} SELECT '{'x' * 100_000}' AS x FROM n")
    assert wide.is_truncated
    assert len(wide.rows) == rules.LARGEST_RESULT_BYTES // 100_004


def test_cells_are_the_same_on_both_databases(team, backend):
    own = {
        "sqlite": "9e999, -9e999, 9e999 - 9e999, x'00ff'",
        "postgresql": "'inf'::float8, '-inf'::float8, 'nan'::float8, '\\x00ff'::bytea",
    }
    result = team.ask(
        f"""-- Ends with a semicolon and a comment.
        SELECT {own[backend]}, 1 < 2, NULL, ROUND(CAST(2.345678 AS NUMERIC), 2), 'é%s :x' AS "ü",
          (SELECT SUM(n_records) FROM earthquakes), origin_time, DATE(origin_time), LN(1.0)
        FROM earthquakes WHERE event = 'imperial-valley-1979'; -- end"""
    )
    with team.store.reading() as connection:
        events = metadata.tables["events"]
        row = connection.execute(events.select().filter_by(key="imperial-valley-1979")).one()
    time = f"{row.origin_time:%Y-%m-%d %H:%M:%S.%f}"
    expected = ["Infinity", "-Infinity", None, "\\x00ff", 1, None, 2.35, "é%s :x", 182, time]
    assert json.dumps(result.rows[0][:-1]) == json.dumps([*expected, "1979-10-15"])
    assert result.rows[0][-1] == 0
    assert result.columns[7] == "ü"


def test_every_view_and_named_query_can_be_read(team):
    views = console.view_columns(team.store)
    page = (Path(__file__).parents[2] / "docs/sql.md").read_text(encoding="utf-8")
    assert all(f"`{view}`" in page for view in views)
    assert views["rejections"] == ["file", "reason", "dataset"]
    queries = [f"SELECT * FROM {view}" for view in views]
    queries += [query.rstrip().rstrip(";") for query in named_queries().values()]
    counts = "SELECT " + ", ".join(f"(SELECT COUNT(*) FROM ({query}\n) q)" for query in queries)
    with team.store.reading() as connection:
        expected = tuple(connection.execute(text(counts)).one())
    assert 182 in expected
    assert team.ask(counts).rows == [expected]


@pytest.mark.parametrize("sql", [" ;", "SELECT 1\0", "SELECT '\ud800'", "SELECT nothing_here"])
def test_bad_sql_is_the_users_error(team, sql):
    with pytest.raises(UsageError, match=r"empty|not text|nothing_here"):
        team.ask(sql)


def test_only_so_many_queries_run_at_once(team, monkeypatch):
    running, finish = threading.Barrier(rules.MOST_AT_ONCE + 1), threading.Event()

    def held(_request):
        running.wait(60)
        finish.wait(60)
        return {"columns": ["a"], "rows": [], "is_truncated": False}

    monkeypatch.setattr(console, "_ask_child", held)
    monkeypatch.setattr(console, "_WAIT_FOR_TURN_S", 0.01)
    with ThreadPoolExecutor(rules.MOST_AT_ONCE) as pool:
        first = [pool.submit(team.ask, "SELECT 1") for _ in range(rules.MOST_AT_ONCE)]
        running.wait(60)
        try:
            with pytest.raises(NfvalError, match="running already"):
                team.ask("SELECT 1")
        finally:
            finish.set()
    assert all(future.result().columns == ["a"] for future in first)

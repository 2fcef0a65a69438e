from contextlib import closing
from types import SimpleNamespace

import psycopg
import pytest
from sqlalchemy import MetaData, make_url, text
from typer.testing import CliRunner

from nfval.cli.db import app
from nfval.errors import NfvalError, UsageError
from nfval.store import migrate
from nfval.store.console import reader, rules
from nfval.store.console.reader import make_reader
from nfval.store.database import Store
from nfval.store.guarded_query import console_problem, guarded_query


@pytest.fixture(scope="module")
def team(new_team_urls):
    url, admin_url = new_team_urls()
    with (
        closing(Store(url)) as store,
        closing(Store(admin_url)) as admin,
        closing(psycopg.connect(admin_url, autocommit=True)) as link,
    ):
        with store.writer():
            pass
        printed = CliRunner().invoke(app, ["reader", "--db", admin_url], catch_exceptions=False)
        reader_url = printed.stdout.strip()
        names = {"reader": make_url(reader_url).username, "owner": store.url.username}
        yield SimpleNamespace(
            store=store,
            admin=admin,
            admin_url=admin_url,
            reader_url=reader_url,
            run=lambda sql: link.execute(sql.format(**names)),
        )


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ("ALTER ROLE {reader} SUPERUSER", "is a superuser"),
        ("GRANT postgres TO {reader}", "can become the role"),
        ("GRANT pg_read_server_files TO {reader}", "role pg_read_server_files"),
        ("ALTER ROLE {reader} CREATEROLE", "can create roles"),
        ("GRANT EXECUTE ON FUNCTION pg_read_file(text) TO {reader}", "the server's files"),
        ("GRANT UPDATE (name) ON events TO {reader}", "can write to events"),
        ("GRANT CREATE ON SCHEMA public TO PUBLIC", "can create objects in public"),
        ("GRANT SELECT (sha256) ON tokens TO {reader}", "can read tokens"),
        ("GRANT EXECUTE ON FUNCTION set_config TO PUBLIC", "lift its limits"),
        ("ALTER ROLE {reader} RESET temp_file_limit", "temporary files"),
        ("REVOKE SELECT ON flatfile FROM {reader}", "cannot read nfval's views"),
        ("ALTER ROLE {reader} NOLOGIN", "cannot connect"),
    ],
)
def test_an_unsafe_login_turns_the_console_off_until_it_is_reset(team, change, fault):
    team.run(change)
    try:
        with pytest.raises(NfvalError, match=f"{fault}.*nfval db reader") as caught:
            guarded_query(team.store, "SELECT 1", team.reader_url)
    finally:
        team.reader_url = make_reader(team.admin)
    assert not isinstance(caught.value, UsageError)
    assert console_problem(team.store, team.reader_url) is None


def test_the_console_is_off_without_the_right_login(team):
    elsewhere = make_url(team.reader_url).set(database="postgres").render_as_string(False)
    assert "a login of its own" in console_problem(team.store, None)
    assert "not given as a PostgreSQL URL" in console_problem(team.store, "my.db")
    assert "superuser" in console_problem(team.store, team.admin_url)
    assert "another database" in console_problem(team.store, elsewhere)
    assert "is off" in console_problem(team.store, team.store.url.render_as_string(False))


def test_the_login_reads_a_view_that_a_migration_made_again(team):
    with team.store.writing() as connection:
        connection.execute(text("DROP VIEW conflicts; CREATE VIEW conflicts AS SELECT 7 AS n"))
    assert guarded_query(team.store, "SELECT n FROM conflicts", team.reader_url).rows == [(7,)]


def test_making_the_login_says_what_it_needs(team, new_url):
    with pytest.raises(NfvalError, match="only a superuser"):
        make_reader(team.store)
    for backend, need in (("sqlite", "needs no reader"), ("postgresql", "nfval db upgrade")):
        with closing(Store(new_url(backend))) as store, pytest.raises(NfvalError, match=need):
            make_reader(store)


def test_a_role_that_nfval_did_not_make_is_left_alone(team):
    team.run("COMMENT ON ROLE {reader} IS 'for the dashboards'")
    try:
        with pytest.raises(NfvalError, match="is not nfval's"):
            make_reader(team.admin)
    finally:
        team.run("COMMENT ON ROLE {reader} IS 'The login of nfval''s SQL console'")


def test_a_login_made_before_an_upgrade_cannot_read_rejected_files(new_team_urls, monkeypatch):
    url, admin_url = new_team_urls()
    with closing(Store(url)) as store, closing(Store(admin_url)) as admin:
        migrate.upgrade(store.engine, "0002")
        with monkeypatch.context() as released:
            released.setattr(migrate, "known_revisions", lambda: ["0001", "0002"])
            released.setattr(rules, "HIDDEN_TABLES", set(rules.HIDDEN_TABLES) - {"rejected_files"})
            released.setattr(reader, "metadata", MetaData())
            reader.metadata.reflect(store.engine)
            reader_url = make_reader(admin)
        store.require_current()
        assert console_problem(store, reader_url) is None
        with pytest.raises(NfvalError, match="denied"):
            guarded_query(store, "SELECT * FROM rejected_files", reader_url)

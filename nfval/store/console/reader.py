"""Makes PostgreSQL's login for the SQL console."""

import hashlib
import secrets
from typing import Any

from nfval.errors import NfvalError, UsageError
from nfval.store import migrate
from nfval.store.console import rules
from nfval.store.database import Store
from nfval.store.schema import metadata

_MARK = "The login of nfval's SQL console"
_LONGEST_NAME_BYTES = 63


def make_reader(store: Store) -> str:
    """Create the login, or reset its rights and password. Returns its URL."""
    if store.path is not None:
        raise UsageError("SQLite needs no reader login: its SQL console works as it is")
    # Migrating here would leave the tables to the superuser, out of their owner's reach.
    if store.revision() != migrate.known_revisions()[-1]:
        raise NfvalError(f"first run `nfval db upgrade` on {store.name}, as the login that owns it")
    from nfval.store.console.audit import login_fault

    password = secrets.token_urlsafe(24)
    with store.plain_errors(), store.engine.begin() as connection:
        link: Any = connection.connection.driver_connection
        if link.execute("SHOW is_superuser").fetchone()[0] != "on":
            raise NfvalError(
                "only a superuser can confine the reader login. Name one for this command: "
                "nfval db reader --db postgresql://postgres@HOST/DATABASE"
            )
        database = link.info.dbname
        name = _role_name(database)
        _reset_role(link, name, password)
        _grant(link, name)
    url = store.url.difference_update_query(["user", "password", "passfile"]).set(
        drivername="postgresql", username=name, password=password, database=database
    )
    reader_url = url.render_as_string(hide_password=False)
    if fault := login_fault(store, reader_url):
        raise NfvalError(
            f"the login {name} was made, but it {fault}. Check pg_hba.conf and what is granted to "
            "PUBLIC, then run this again."
        )
    return reader_url


def _role_name(database: str) -> str:
    name = f"{database}_reader"
    if len(name.encode()) <= _LONGEST_NAME_BYTES and not name.startswith("pg_"):
        return name
    return f"nfval_{hashlib.sha256(database.encode()).hexdigest()[:12]}_reader"


def _execute(link: Any, statement: str, **names: str) -> None:
    from psycopg.sql import SQL, Identifier

    link.execute(SQL(statement).format(**{key: Identifier(name) for key, name in names.items()}))


def _reset_role(link: Any, name: str, password: str) -> None:
    from psycopg.sql import SQL, Identifier, Literal

    found = link.execute(
        "SELECT shobj_description(oid, 'pg_authid') FROM pg_roles WHERE rolname = %s", [name]
    ).fetchone()
    if found is None:
        link.execute(
            SQL("CREATE ROLE {0}; COMMENT ON ROLE {0} IS {1}").format(
                Identifier(name), Literal(_MARK)
            )
        )
    elif found[0] != _MARK:
        raise NfvalError(f"the role {name} exists and is not nfval's; rename or drop it first")
    # Hashed here, so that the server's log never holds the password.
    hashed = link.pgconn.encrypt_password(password.encode(), name.encode(), b"scram-sha-256")
    link.execute(
        SQL(
            "ALTER ROLE {} LOGIN NOSUPERUSER NOCREATEDB NOCREATEROLE NOREPLICATION NOBYPASSRLS "
            "NOINHERIT VALID UNTIL 'infinity' PASSWORD {}"
        ).format(Identifier(name), Literal(hashed.decode()))
    )
    memberships = (
        "SELECT pg_get_userbyid(roleid) FROM pg_auth_members WHERE pg_get_userbyid(member) = %s"
    )
    for (group,) in link.execute(memberships, [name]).fetchall():
        _execute(link, "REVOKE {group} FROM {reader}", group=group, reader=name)
    _execute(
        link,
        "ALTER ROLE {reader} RESET ALL;"
        "ALTER ROLE {reader} SET default_transaction_read_only = on;"
        f"ALTER ROLE {{reader}} SET statement_timeout = '{rules.TIME_LIMIT_S:g}s';"
        f"ALTER ROLE {{reader}} SET temp_file_limit = '{rules.TEMPORARY_FILE_BYTES // 1024}kB'",
        reader=name,
    )


def _grant(link: Any, reader: str) -> None:
    from nfval.store.console.audit import UNSAFE_FUNCTIONS

    schema, owner = link.execute(
        "SELECT nspname, pg_get_userbyid(relowner) FROM pg_class "
        "JOIN pg_namespace n ON n.oid = relnamespace WHERE pg_class.oid = 'datasets'::regclass"
    ).fetchone()
    names = {"reader": reader, "owner": owner, "schema": schema, "database": link.info.dbname}
    statements = [
        # Takes back all that it was granted here, and destroys nothing, as it then owns nothing.
        "REASSIGN OWNED BY {reader} TO {owner}",
        "DROP OWNED BY {reader}",
        # Before PostgreSQL 15 every login may create tables.
        "REVOKE CREATE ON SCHEMA {schema} FROM PUBLIC",
        "GRANT CREATE ON SCHEMA {schema} TO {owner}",
        "GRANT CONNECT ON DATABASE {database} TO {reader}",
        "GRANT USAGE ON SCHEMA {schema} TO {reader}",
        "ALTER ROLE {reader} SET search_path = {schema}",
        "GRANT SELECT ON ALL TABLES IN SCHEMA {schema} TO {reader}",
        # For the views that later migrations drop and create again.
        "ALTER DEFAULT PRIVILEGES FOR ROLE {owner} IN SCHEMA {schema} "
        "GRANT SELECT ON TABLES TO {reader}",
        *(f"REVOKE ALL ON {table} FROM {{reader}}" for table in rules.HIDDEN_TABLES),
    ]
    for table in {table for table, _ in rules.HIDDEN_COLUMNS}:
        columns = [column.name for column in metadata.tables[table].columns]
        shown = ", ".join(f'"{c}"' for c in columns if (table, c) not in rules.HIDDEN_COLUMNS)
        statements += [
            f"REVOKE ALL ON {table} FROM {{reader}}",
            f"GRANT SELECT ({shown}) ON {table} TO {{reader}}",
        ]
    # A right cannot be denied to one login: it is taken from all, and given back to the owner.
    functions = link.execute(
        "SELECT string_agg(oid::regprocedure::text, ', ') FROM pg_proc WHERE proname ~ %s",
        [UNSAFE_FUNCTIONS],
    ).fetchone()[0]
    statements += [
        f"REVOKE EXECUTE ON FUNCTION {functions} FROM PUBLIC",
        f"GRANT EXECUTE ON FUNCTION {functions} TO {{owner}}",
    ]
    _execute(link, ";".join(statements), **names)

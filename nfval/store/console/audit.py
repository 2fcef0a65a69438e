"""Asks PostgreSQL whether the reader login can do more than select nfval's data."""

import logging
from contextlib import closing
from typing import Any

import psycopg
from psycopg.conninfo import conninfo_to_dict
from sqlalchemy import text

from nfval.errors import UsageError
from nfval.store.console import rules
from nfval.store.database import Store
from nfval.store.engine import database_url

# Open to every login by default, and not stopped by a read-only transaction. They change settings,
# take the writer's lock, end other sessions, or write to the log and to large objects.
UNSAFE_FUNCTIONS = (
    "^(set_config|pg_(try_)?advisory_(xact_)?lock(_shared)?|pg_(cancel|terminate)_backend"
    "|pg_logical_emit_message|pg_notify|lo_(creat|create|from_bytea|put|unlink)|lowrite)$"
)
_FILE_FUNCTIONS = "^(pg_read_(binary_)?file|pg_stat_file|pg_ls_.*|pg_file_.*|lo_(im|ex)port)$"
_IDENTITY = """
    SELECT current_database(), CAST(EXTRACT(EPOCH FROM pg_postmaster_start_time()) AS text)
"""
_CALLABLE = "SELECT proname FROM pg_proc WHERE has_function_privilege(oid, 'EXECUTE') AND "
_USERS_TABLES = """
    SELECT relname FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace
    WHERE relkind IN ('r', 'p', 'v', 'm', 'f') AND nspname !~ '^(pg_|information_schema$)' AND
"""
# What is wrong if the query gives a row; {} is that row's value.
_CHECKS = {
    "is a superuser": "SELECT 1 FROM pg_roles WHERE rolname = session_user AND rolsuper",
    "can become the role {}": """
        SELECT rolname FROM pg_roles
        WHERE rolname <> session_user AND pg_has_role(session_user, oid, 'MEMBER')""",
    "can create roles or databases, or copy the server": """
        SELECT 1 FROM pg_roles
        WHERE rolname = session_user AND (rolcreaterole OR rolcreatedb OR rolreplication)""",
    "can read the server's files, by {}": f"{_CALLABLE} proname ~ '{_FILE_FUNCTIONS}'",
    "can write to {}": f"""{_USERS_TABLES} (
        pg_get_userbyid(relowner) = session_user
        OR has_table_privilege(c.oid, 'DELETE, TRUNCATE, TRIGGER')
        OR has_any_column_privilege(c.oid, 'INSERT, UPDATE'))""",
    "can create objects in {}": """
        SELECT nspname FROM pg_namespace
        WHERE nspname !~ '^pg_(toast_)?temp' AND has_schema_privilege(oid, 'CREATE')
        UNION ALL SELECT current_database()
        WHERE has_database_privilege(current_database(), 'CREATE')""",
    "can read {}": f"""{_USERS_TABLES}
        relname = ANY(%(hidden)s) AND has_any_column_privilege(c.oid, 'SELECT')
        UNION ALL SELECT relname FROM pg_class WHERE relname IN ('pg_authid', 'pg_shadow')
        AND has_any_column_privilege(oid, 'SELECT')""",
    "can act as another login, by {}": f"{_CALLABLE} (prosecdef OR proname ~ '^dblink')",
    "can lift its limits or disturb other sessions, by {}": (
        f"{_CALLABLE} proname ~ '{UNSAFE_FUNCTIONS}'"
    ),
    "has no limit on temporary files": "SELECT 1 WHERE current_setting('temp_file_limit') = '-1'",
    "cannot read nfval's views": f"""SELECT 1 WHERE NOT EXISTS ({_USERS_TABLES}
        relname = 'flatfile' AND pg_table_is_visible(c.oid)
        AND has_table_privilege(c.oid, 'SELECT'))""",
}


def login_options(reader_url: str) -> dict[str, Any]:
    """The URL as the driver's arguments."""
    url = database_url(reader_url)
    if url.get_backend_name() != "postgresql":
        raise UsageError("not a PostgreSQL URL")
    named = url.translate_connect_args(username="user", database="dbname")
    given = conninfo_to_dict("", **{"connect_timeout": 10, **named, **url.query})
    return {**given, "client_encoding": "UTF8", "application_name": "nfval console"}


def login_fault(store: Store, reader_url: str) -> str | None:
    """Completes the sentence "The reader login ...", or is None for a safe login."""
    try:
        login = login_options(reader_url)
    except (UsageError, psycopg.Error):
        return "is not given as a PostgreSQL URL"
    with store.reading() as connection:
        identity = tuple(connection.execute(text(_IDENTITY)).one())
    try:
        with closing(psycopg.connect(**login, autocommit=True)) as link:
            if link.execute(_IDENTITY).fetchone() != identity:
                return "points at another database"
            for fault, query in _CHECKS.items():
                if row := link.execute(query, {"hidden": list(rules.HIDDEN_TABLES)}).fetchone():
                    return fault.format(row[0])
    except psycopg.Error as error:
        # The cause names hosts and folders, which are not for the service's users.
        logging.getLogger(__name__).warning("The reader login failed: %s", error)
        return "cannot connect (the service's log has the cause)"
    return None

"""The service's SQL: read-only by the database's own means, and within limits."""

import json
import logging
import os
import subprocess
import sys
import threading
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sqlalchemy import inspect, text

from nfval.errors import NfvalError, UsageError
from nfval.store.console.rules import MOST_AT_ONCE, MOST_ROWS, TIME_LIMIT_S, TOO_SLOW
from nfval.store.database import Store

__all__ = [
    "MOST_ROWS",
    "TIME_LIMIT_S",
    "Result",
    "console_problem",
    "guarded_query",
    "view_columns",
]

# For the process to start, and to stop the query itself, before it is killed.
_GRACE_S = 3.0
_WAIT_FOR_TURN_S = 2.0
_turns = threading.BoundedSemaphore(MOST_AT_ONCE)
# Parts of the public views.
_INNER_VIEWS = ("record_names", "fit_names")
_REMEDY = (
    "As a PostgreSQL superuser, run `nfval db reader`, and give the URL that it prints to "
    "`nfval serve` as --reader-url or NFVAL_READER_URL."
)


@dataclass(frozen=True)
class Result:
    columns: list[str]
    # Cells are None, int, finite float or str.
    rows: list[tuple[Any, ...]]
    is_truncated: bool


def console_problem(store: Store, reader_url: str | None) -> str | None:
    """Why the console is off, and what to do about it. None if it is on."""
    if store.path is not None:
        return None
    if not reader_url:
        return f"The SQL console is off: on PostgreSQL it needs a login of its own. {_REMEDY}"
    from nfval.store.console.audit import login_fault

    fault = login_fault(store, reader_url)
    return fault and f"The SQL console is off: its login {fault}. {_REMEDY}"


def guarded_query(store: Store, sql: str, reader_url: str | None = None) -> Result:
    """UsageError for SQL that is wrong, refused or stopped; NfvalError if none can run now."""
    store.require_current()
    if not sql.strip(" \t\r\n;"):
        raise UsageError("the query is empty")
    if "\0" in sql or sql.encode(errors="replace").decode() != sql:
        raise UsageError("the query holds a character that is not text")
    if not _turns.acquire(timeout=_WAIT_FOR_TURN_S):
        raise NfvalError(f"{MOST_AT_ONCE} queries are running already; try again shortly")
    try:
        # Asked every time, as a login's rights can change while the service runs.
        if problem := console_problem(store, reader_url):
            raise NfvalError(problem)
        reply = _ask_child({"sql": sql, "time_limit_s": TIME_LIMIT_S, **_target(store, reader_url)})
    finally:
        _turns.release()
    if "error" in reply:
        raise UsageError(f"SQL: {reply['error']}")
    return Result(reply["columns"], [tuple(row) for row in reply["rows"]], reply["is_truncated"])


def view_columns(store: Store) -> dict[str, list[str]]:
    with store.reading() as connection:
        quote = connection.dialect.identifier_preparer.quote
        return {
            view: list(connection.execute(text(f"SELECT * FROM {quote(view)} LIMIT 0")).keys())
            for view in sorted(inspect(connection).get_view_names())
            if view not in _INNER_VIEWS
        }


def _target(store: Store, reader_url: str | None) -> dict[str, Any]:
    if store.path is not None:
        return {"path": store.path.as_uri()}
    from nfval.store.console.audit import login_options

    return {"login": login_options(reader_url or "")}


def _ask_child(request: dict[str, Any]) -> Any:
    # This very nfval, and nothing from the working folder.
    search = [str(Path(__file__).parents[2]), os.environ.get("PYTHONPATH")]
    try:
        child = subprocess.run(
            [sys.executable, "-P", "-m", "nfval.store.console.child"],
            input=json.dumps(request).encode(),
            capture_output=True,
            timeout=TIME_LIMIT_S + _GRACE_S,
            env={**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, search))},
            check=False,
        )
    except subprocess.TimeoutExpired:
        return {"error": TOO_SLOW.format(TIME_LIMIT_S)}
    except OSError as error:
        raise NfvalError(f"the query cannot be started: {error.strerror}") from error
    if child.returncode != 0:
        cause = child.stderr.decode(errors="replace")[-2000:]
        logging.getLogger(__name__).warning("A query ended with %s: %s", child.returncode, cause)
        return {"error": "the query's process ended without an answer"}
    return json.loads(child.stdout)

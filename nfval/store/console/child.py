"""The process that runs one query: a JSON request on stdin, a JSON reply on stdout.

Being a process, it can be killed at the time limit, and its memory is not the service's.
"""

import json
import math
import signal
import sys
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Any

from nfval.store.console import rules
from nfval.store.console.rules import QueryError

# Python and the drivers, with their mapped libraries, come on top of the query's own memory.
_ADDRESS_SPACE_BYTES = 2 * rules.MEMORY_BYTES
_LONGEST_MESSAGE = 1000


def _limit_this_process(time_limit_s: float) -> None:
    if sys.platform == "win32":
        return
    import resource

    # Ends it even if the service, which would kill it sooner, has died.
    signal.alarm(math.ceil(time_limit_s) + 30)
    for kind, most in (
        (resource.RLIMIT_AS, _ADDRESS_SPACE_BYTES),
        (resource.RLIMIT_FSIZE, rules.TEMPORARY_FILE_BYTES),
        (resource.RLIMIT_CORE, 0),
    ):
        with suppress(ValueError, OSError):  # Lower already, or not offered by this system.
            resource.setrlimit(kind, (most, most))


def _cell(value: Any) -> Any:
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else "Infinity" if value > 0 else "-Infinity"
    if isinstance(value, bytes):
        value = f"\\x{value.hex()}"
    if isinstance(value, str) and len(value.encode()) > rules.LARGEST_CELL_BYTES:
        raise QueryError(rules.TOO_LARGE_CELL)
    return value


def _collect(columns: list[str], rows: Iterable[Sequence[Any]]) -> dict[str, Any]:
    kept: list[list[Any]] = []
    size_bytes = len(json.dumps(columns))
    for row in rows:
        if len(kept) == rules.MOST_ROWS:
            break
        cells = [_cell(value) for value in row]
        size_bytes += len(json.dumps(cells))
        if size_bytes > rules.LARGEST_RESULT_BYTES:
            break
        kept.append(cells)
    else:
        return {"columns": columns, "rows": kept, "is_truncated": False}
    return {"columns": columns, "rows": kept, "is_truncated": True}


def _answer(request: dict[str, Any]) -> dict[str, Any]:
    if "path" in request:
        from nfval.store.console.on_sqlite import open_rows as open_sqlite

        opened = open_sqlite(request["path"], request["sql"], request["time_limit_s"])
    else:
        from nfval.store.console.on_postgresql import open_rows

        opened = open_rows(request["login"], request["sql"], request["time_limit_s"])
    _limit_this_process(request["time_limit_s"])
    try:
        with opened as (columns, rows):
            return _collect(columns, rows)
    except QueryError as error:
        return {"error": str(error)[:_LONGEST_MESSAGE]}
    except MemoryError:
        return {"error": rules.TOO_MUCH_MEMORY}


if __name__ == "__main__":
    sys.stdout.write(json.dumps(_answer(json.load(sys.stdin))))

"""The named queries that ship in reports/queries."""

import re

from nfval.errors import UsageError
from nfval.resources import shipped_folder


def named_queries() -> dict[str, str]:
    """SQL by name. Each opens with a comment that says what it shows."""
    paths = sorted((shipped_folder("reports") / "queries").glob("*.sql"))
    return {path.stem: path.read_text(encoding="utf-8") for path in paths}


def resolve_query(query: str) -> str:
    if not re.fullmatch(r"[\w-]+", query):
        return query
    queries = named_queries()
    if query not in queries:
        raise UsageError(f"'{query}' is neither SQL nor a named query ({', '.join(queries)})")
    return queries[query]

"""Named selections of records, such as those within 20 km of the fault."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

from sqlalchemy import ColumnElement, Connection, Select, case, func, select, text, true

from nfval.errors import UsageError
from nfval.store import schema as db
from nfval.store.bulk import insert_tuples
from nfval.store.names import slug
from nfval.store.views.catalogue import VIEWS
from nfval.store.views.selection import Condition, Selection, conditions_of, read_selection
from nfval.store.views.selection_sql import (
    COLUMN_WORDS,
    FLATFILE,
    column_name,
    is_taken_for_crustal,
    selection_sql,
)

BUILT_IN = {
    "near-fault": "rrup_km <= 20",
    "rock": "vs30 >= 760",
    "soil": "vs30 < 760",
    "strike-slip": "mechanism = strike-slip",
    "reverse": "mechanism in (reverse, reverse-oblique)",
    "normal": "mechanism in (normal, normal-oblique)",
    "pulses": "is_pulse = true",
    "crustal": "tectonic_type = crustal",
    "interface": "tectonic_type = interface",
    "slab": "tectonic_type = slab",
}

_EVERY_RECORD = true()
_RECORD_VIEWS = [name for name, view in VIEWS.items() if "record_id" in view.columns]
# Each has a twin for subsets, with the same columns.
_SUMMARY_VIEWS = {
    "residual_stats": "subset_stats",
    "event_stats": "subset_event_stats",
    "trends": "subset_trends",
    "rankings": "subset_rankings",
}


def parse_selection(definition: str) -> ColumnElement[bool]:
    """A condition on `records`. The text is parsed here and never reaches the database as SQL."""
    chosen = _of_records(FLATFILE.c.record_id).where(selection_sql(read_selection(definition)))
    return db.records.c.id.in_(chosen.correlate(None))


def _of_records(*columns: ColumnElement[Any]) -> Select[Any]:
    is_same = db.records.c.id == FLATFILE.c.record_id
    return select(*columns).select_from(FLATFILE).join(db.records, is_same)


def stored_subsets(connection: Connection) -> dict[str, str]:
    return dict(connection.execute(select(db.subsets).order_by(db.subsets.c.name)).all())


def subset_definition(connection: Connection, name: str) -> str:
    known = BUILT_IN | stored_subsets(connection)
    if name not in known:
        raise UsageError(
            f"no subset is called '{name}'; define it with --where, or use {', '.join(known)}"
        )
    return known[name]


def subset_clause(connection: Connection, name: str) -> ColumnElement[bool]:
    return parse_selection(subset_definition(connection, name))


def subset_account(
    connection: Connection, name: str, scope: ColumnElement[bool] = _EVERY_RECORD
) -> str:
    """How many of the records in `scope` the subset selects, and how many it could not judge.

    `scope` is a condition on `records`. Call this before `narrow_views`, which hides the others.
    """
    definition = subset_definition(connection, name)
    selection = read_selection(definition)
    whole, conditions = selection_sql(selection), list(dict.fromkeys(conditions_of(selection)))
    uses_type = any(column_name(each) == "tectonic_type" for each in conditions)
    counted = (whole, is_taken_for_crustal()) if uses_type else (whole,)
    counts = _of_records(func.count(), *(func.count(case((each, 1))) for each in counted))
    n_records, n_selected, *n_assumed = list(connection.execute(counts.where(scope)).one())
    said = (
        f"The subset {name} ({' '.join(definition.split())}) selects {n_selected:,} of "
        f"{n_records:,} record{'s' * (n_records != 1)}"
    )
    if any(n_assumed):
        said += f", and takes {n_assumed[0]:,} for crustal (shallow, with no stated type)"
    truths = _of_records(*(selection_sql(each).label(None) for each in conditions))
    patterns = Counter(map(tuple, connection.execute(truths.where(scope, whole.is_(None)))))
    lacking: Counter[str] = Counter()
    for pattern, count in patterns.items():
        _, causes = _judged(selection, dict(zip(conditions, pattern, strict=True)))
        lacking.update(dict.fromkeys(causes, count))
    return f"{said}.{_unjudged_sentence(patterns.total(), lacking)}"


def _judged(
    selection: Selection, truths: Mapping[Condition, bool | None]
) -> tuple[bool | None, set[str]]:
    """By SQL's three-valued logic, with the words for the unknown columns that leave it open."""
    if isinstance(selection, Condition):
        truth = truths[selection]
        return truth, {COLUMN_WORDS[column_name(selection)]} if truth is None else set()
    parts = [_judged(part, truths) for part in selection.parts]
    decisive = selection.joiner == "or"
    if any(truth == decisive for truth, _ in parts):
        return decisive, set()
    causes = set().union(*(causes for _, causes in parts))
    return None if causes else not decisive, causes


def _unjudged_sentence(n_unjudged: int, lacking: Mapping[str, int]) -> str:
    def have_no(count: int, words: str) -> str:
        return f"{'has' if count == 1 else 'have'} no {words}"

    if not n_unjudged:
        return ""
    causes = sorted(lacking.items(), key=lambda cause: (-cause[1], cause[0]))
    if all(count == n_unjudged for _, count in causes):
        why = f", which {have_no(n_unjudged, ' and no '.join(words for words, _ in causes))}"
    else:
        *most, last = (f"{count:,} {have_no(count, words)}" for words, count in causes)
        why = f", of which {', '.join(most)} and {last}"
    return f" It could not judge {n_unjudged:,}{why}."


def define_subset(connection: Connection, name: str, definition: str | None) -> None:
    """From now on every validation keeps its statistics. A new definition replaces the old."""
    if not name or slug(name) != name:
        raise UsageError(
            f"a subset's name is lower-case words with hyphens, such as {slug(name) or 'near'}"
        )
    definition = subset_definition(connection, name) if definition is None else definition.strip()
    parse_selection(definition)
    if stored_subsets(connection).get(name) != definition:
        delete_subset(connection, name)
        insert_tuples(connection, db.subsets, ("name", "definition"), [(name, definition)])


def delete_subset(connection: Connection, name: str) -> None:
    connection.execute(db.fits.delete().where(db.fits.c.subset == name))
    connection.execute(db.subsets.delete().where(db.subsets.c.name == name))


def narrow_views(connection: Connection, name: str) -> None:
    """Until its transaction ends, this connection sees the views as if only the subset existed."""
    record_ids = connection.scalars(select(db.records.c.id).where(subset_clause(connection, name)))
    chosen = [{"id": id_} for id_ in record_ids]
    connection.execute(text("CREATE TEMP TABLE chosen_records (id INTEGER PRIMARY KEY)"))
    if chosen:
        connection.execute(text("INSERT INTO chosen_records VALUES (:id)"), chosen)
    schema = "main." if connection.dialect.name == "sqlite" else ""
    queries = {
        v: f"{schema}{v} WHERE record_id IN (SELECT id FROM chosen_records)" for v in _RECORD_VIEWS
    }
    # The name is a slug, or subset_clause would have refused it.
    queries |= {
        view: f"{twin} WHERE subset = '{slug(name)}'" for view, twin in _SUMMARY_VIEWS.items()
    }
    for view, query in queries.items():
        connection.execute(text(f"CREATE TEMP VIEW {view} AS SELECT * FROM {query}"))

"""Checks that hold for any table: its references lead somewhere, and its files are whole."""

import hashlib
import zlib
from collections import Counter
from collections.abc import Iterator

from sqlalchemy import Connection, Table, func, select

from nfval.store import schema as db
from nfval.store.check.remark import RESTORE, REVALIDATE, Remark

_CHUNK_BYTES = 2**22
_MOST_LISTED = 20


def foreign_keys(connection: Connection) -> Iterator[Remark]:
    for table in db.metadata.sorted_tables:
        for key in sorted(table.foreign_key_constraints, key=lambda key: list(key.column_keys)):
            parent = key.referred_table.alias()
            pairs = [(part.parent, parent.c[part.column.name]) for part in key.elements]
            # Each value is looked up once, however many rows hold it.
            values = select(*(own for own, _ in pairs)).distinct().subquery()
            target = select(parent).where(*(values.c[own.name] == other for own, other in pairs))
            dangling = select(func.count()).select_from(values)
            dangling = dangling.where(*(c.is_not(None) for c in values.c), ~target.exists())
            if count := connection.scalar(dangling):
                found = (
                    f"{table.name} ({', '.join(key.column_keys)}) refers to rows that "
                    f"{key.referred_table.name} lacks: {count:,}"
                )
                yield Remark("foreign keys", found, RESTORE)


def stored_files(connection: Connection) -> Iterator[Remark]:
    remedies = (
        (db.blobs, db.files, "Run `nfval remove --file PATH`, and ingest the file again."),
        (db.model_files, db.model_files, "Run `nfval add-model` with that file again."),
    )
    for table, names, remedy in remedies:
        damaged = _damaged(connection, table)
        for sha256 in damaged[:_MOST_LISTED]:
            paths = connection.scalars(select(names.c.path).where(names.c.sha256 == sha256))
            path = " and ".join(sorted(set(paths))) or sha256
            yield Remark("stored files", f"the bytes of {path} do not match their hash", remedy)
        if more := damaged[_MOST_LISTED:]:
            yield Remark("stored files", f"more files are damaged: {len(more):,}", RESTORE)


def simulated_traces(connection: Connection) -> Iterator[Remark]:
    traces = db.simulated_traces
    query = select(db.models.c.name, traces.c.thinned)
    query = query.join_from(traces, db.models, traces.c.model_id == db.models.c.id)
    with connection.execute(query.execution_options(yield_per=256)) as rows:
        damaged = Counter(name for name, thinned in rows if _hash_of_inflated(thinned) is None)
    for name, count in sorted(damaged.items()):
        found = f"simulated traces of {name} that cannot be read: {count:,}"
        yield Remark("simulated traces", found, REVALIDATE)


def _damaged(connection: Connection, table: Table) -> list[str]:
    query = select(table.c.sha256, table.c.deflated).execution_options(yield_per=8)
    with connection.execute(query) as rows:
        return [sha256 for sha256, deflated in rows if _hash_of_inflated(deflated) != sha256]


def _hash_of_inflated(deflated: bytes) -> str | None:
    inflater, digest = zlib.decompressobj(), hashlib.sha256()
    try:
        view = memoryview(deflated)
        for start in range(0, len(view), _CHUNK_BYTES // 16):
            rest: bytes | memoryview = view[start : start + _CHUNK_BYTES // 16]
            while rest and not inflater.eof:
                digest.update(inflater.decompress(rest, _CHUNK_BYTES))
                rest = inflater.unconsumed_tail
        digest.update(inflater.flush())
    except (zlib.error, TypeError):
        return None
    return digest.hexdigest() if inflater.eof else None

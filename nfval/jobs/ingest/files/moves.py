"""Follows files that were moved, so that an edit in the new place is known for one."""

import os
from collections.abc import Mapping
from pathlib import Path, PurePath

from sqlalchemy import Connection, select

from nfval.store import schema as db
from nfval.store.bulk import update_rows

_FILE = db.files.c


def file_on_disk(location: str) -> Path | None:
    """The file at this location, or the archive that holds it."""
    path = Path(location)
    return next(filter(os.path.isfile, (path, *path.parents)), None)


def follow_moves(
    connection: Connection, dataset_id: int | None, found_at: Mapping[str, str]
) -> None:
    """`found_at` gives, for stored locations, where the same file has now been found."""
    moves = {
        PurePath(was): PurePath(now)
        for was, now in found_at.items()
        # Uploads and shipped tables have no place on a disk, and a copy is not a move.
        if os.path.isabs(was) and os.path.isabs(now) and not file_on_disk(was)  # noqa: PTH117
    }
    if not moves:
        return
    # Files that say little are placed by those beside them, so a folder moves as a whole.
    folders = {
        was.parent: now.parent for was, now in moves.items() if not os.access(was.parent, os.F_OK)
    }
    query = select(_FILE.id, _FILE.location, _FILE.revision).filter_by(dataset_id=dataset_id)
    stored = connection.execute(query).all()
    rows, latest = [], dict[str, int]()
    for id_, location, revision in stored:
        was = PurePath(location)
        now = moves.get(was) or (folders[was.parent] / was.name if was.parent in folders else None)
        if now:
            rows.append({"id": id_, "location": str(now), "revision": revision})
            latest[str(now)] = max(revision, latest.get(str(now), 0))
    # What this load has already stored in the new place is the later version.
    rows += [
        {"id": id_, "location": location, "revision": revision + latest[location] + 1}
        for id_, location, revision in stored
        if location in latest
    ]
    update_rows(connection, db.files, (row | {"is_placed": False} for row in rows))

"""Gives channels in counts the response of their sensor at their time."""

import json
from collections import defaultdict
from typing import Any

from sqlalchemy import Connection, select

from nfval.errors import InputError
from nfval.formats.facts import ChannelFacts, ResponseFacts, StationFacts
from nfval.formats.parsing.response import calibrated_facts
from nfval.store import schema as db
from nfval.store import staleness
from nfval.store.bulk import among, update_rows
from nfval.store.files import FILE_PRECEDENCE, file_rank


def attach_responses(connection: Connection) -> None:
    entry, header = db.entries.c, db.channel_headers.c
    waiting = connection.execute(
        select(db.entries, header.start_time)
        .join_from(db.entries, db.channel_headers)
        .where(entry.seed_id.is_not(None))
    ).all()
    if not waiting:
        return
    epochs = _epochs(connection)
    entries, headers = [], []
    for row in waiting:
        response = next((r for r in epochs[row.seed_id] if _covers(r, row.start_time)), None)
        response_json = response.model_dump_json() if response else None
        if response_json == row.response and (response or row.problem):
            continue
        update: dict[str, Any] = {"id": row.id, "response": response_json, "calibrated_facts": None}
        facts = ChannelFacts(station=StationFacts(), **json.loads(row.facts))
        try:
            if response is None:
                raise InputError(
                    f"{row.seed_id} is in counts or has no stated unit, and no response is known "
                    "for its time; load its StationXML"
                )
            facts = calibrated_facts(facts, response)
        except InputError as error:
            entries.append(update | {"problem": str(error)})
            continue
        calibrated = facts.model_dump_json(exclude_defaults=True, exclude={"event", "station"})
        entries.append(update | {"problem": None, "calibrated_facts": calibrated})
        headers.append(
            {
                "entry_id": row.id,
                "is_vertical": facts.is_vertical,
                "azimuth": facts.azimuth_deg,
                "raw_peak_g": facts.raw_peak_g,
            }
        )
    # An entry that was only read again has no response yet, and keeps its record.
    changed = among(entry.id, [int(row["id"]) for row in entries]) & entry.response.is_not(None)
    staleness.delete_records(
        connection, db.records.c.id.in_(select(entry.record_id).where(changed))
    )
    update_rows(connection, db.entries, entries)
    update_rows(connection, db.channel_headers, headers, key="entry_id")


def _epochs(connection: Connection) -> dict[str, list[ResponseFacts]]:
    """By SEED id, best first."""
    query = select(db.responses, *FILE_PRECEDENCE).join_from(db.responses, db.files)
    wanted = db.responses.c.seed_id.in_(select(db.entries.c.seed_id))
    epochs = defaultdict(list)
    for row in sorted(connection.execute(query.where(wanted)), key=lambda r: (file_rank(r), r.id)):
        epochs[row.seed_id].append(ResponseFacts.model_validate_json(row.facts))
    for responses in epochs.values():
        # A copy fetched without its response stages must not hide a whole one.
        responses.sort(key=lambda response: response.counts_per_g is None)
    return epochs


def _covers(response: ResponseFacts, time: Any) -> bool:
    if time is None:
        return response.start_time is None and response.end_time is None
    return bool((response.start_time or time) <= time <= (response.end_time or time))

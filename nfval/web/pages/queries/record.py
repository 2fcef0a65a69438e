"""All that is stored of one record."""

from __future__ import annotations

from contextlib import suppress

import pandas as pd
from sqlalchemy import Connection, text

from nfval.errors import InputError
from nfval.jobs.ingest.records.motions import load_motion
from nfval.jobs.report.caveats import with_caveats
from nfval.motion.usable_band import values_within_band
from nfval.render.record import RecordSheet
from nfval.store import schema as db
from nfval.store.bulk import read_frame
from nfval.store.lookup import stored_infos
from nfval.store.views.catalogue import typed
from nfval.web.pages.queries.events import event_row, stated_facts
from nfval.web.pages.queries.models import Gaps, prediction_gaps


def record_sheet(connection: Connection, record_id: int) -> RecordSheet | None:
    """None where there is no such record."""
    if not 0 < record_id < 2**31:
        return None

    def view(name: str) -> pd.DataFrame:
        query = text(f"SELECT * FROM {name} WHERE record_id = :id")
        return typed(read_frame(connection, query, {"id": record_id}))

    def rows(name: str, order: str = "record_id") -> list[object]:
        query = text(f"SELECT * FROM {name} WHERE record_id = :id ORDER BY {order}")
        return list(connection.execute(query, {"id": record_id}))

    flatfile = view("flatfile")
    if flatfile.empty:
        return None
    record = flatfile.astype(object).where(flatfile.notna(), None).iloc[0]
    event = event_row(connection, record["event"])
    measures = view("measures").sort_values(["measure", "period_s"])
    measures["is_usable"] = values_within_band(flatfile.set_index("record_id"), measures)
    motion = None
    # The findings say why a waveform cannot be used.
    with suppress(InputError):
        motion = load_motion(connection, record_id)
    infos = stored_infos(connection)
    return RecordSheet(
        record=dict(record),
        event=event,
        motion=motion,
        measures=measures,
        residuals=with_caveats(connection, view("residuals"), event.id),
        vertical=next(iter(rows("vertical_ratios")), None),
        processing=next(iter(rows("processing")), None),
        near_fault=rows("near_fault")[0],
        findings=rows("findings", "severity, check_name"),
        coverage=rows("coverage", "model"),
        channels=rows("channels", "is_vertical, component"),
        files=rows("record_files", "file_name"),
        station_facts=stated_facts(connection, "station", record["station_key"]),
        unverified=frozenset(name for name, info in infos.items() if not info["is_verified"]),
    )


def record_gaps(connection: Connection, record_id: int) -> Gaps:
    return prediction_gaps(connection, db.records.c.id == record_id)

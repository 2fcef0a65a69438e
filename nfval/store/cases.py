"""Presents stored records to models, as an earthquake and a table of sites."""

import json
from collections.abc import Collection
from dataclasses import dataclass

import pandas as pd
from sqlalchemy import Connection, select

from nfval.motion.settings import MeasureSettings
from nfval.motion.usable_band import BAND_COLUMNS
from nfval.source.earthquake import Earthquake
from nfval.source.sites import SITE_COLUMNS, SITE_NAME
from nfval.store import schema as db
from nfval.store.bulk import among, read_frame
from nfval.store.datasets import settings_by_dataset

_RECORD_COLUMNS = ("quality", "is_overruled", "placement", "magnitude", *BAND_COLUMNS)


@dataclass(frozen=True)
class Case:
    """One dataset's records of one earthquake. Both tables are indexed by record id."""

    dataset: str
    dataset_id: int
    event_id: int
    earthquake: Earthquake
    sites: pd.DataFrame
    # Quality, whether overruled, placement, magnitude and usable band.
    records: pd.DataFrame
    settings: MeasureSettings


def load_cases(connection: Connection, event_ids: Collection[int]) -> list[Case]:
    record, station = db.records.c, db.stations.c
    table = read_frame(
        connection,
        select(
            record.id.label("record_id"),
            record.dataset_id,
            record.event_id,
            record.magnitudes,
            record.key,
            station.key.label("station"),
            station.label.label("station_label"),
            record.external_id,
            *(record[name] for name in _RECORD_COLUMNS),
            *((record if name in record else station)[name] for name in SITE_COLUMNS),
        )
        .join_from(db.records, db.stations)
        .where(among(record.event_id, event_ids))
        .order_by(record.id),
    ).set_index("record_id")
    if table.empty:
        return []
    events = {
        row.id: Earthquake.model_validate_json(row.parameters)
        for row in connection.execute(select(db.events).where(among(db.events.c.id, event_ids)))
    }
    names = dict(connection.execute(select(db.datasets.c.id, db.datasets.c.name)).all())
    settings = settings_by_dataset(connection)
    sites = table[list(SITE_COLUMNS)].astype(float)
    sites[SITE_NAME] = [
        f"{events[event_id].key}/{station_key}/{key}"
        for event_id, station_key, key in zip(table.event_id, table.station, table.key, strict=True)
    ]
    sites["station"], sites["station_key"] = table.station_label, table.station
    sites["external_id"] = table.external_id
    records = table[list(_RECORD_COLUMNS)].astype(dict.fromkeys(_RECORD_COLUMNS[3:], float))
    cases = []
    for (event_id, dataset_id), rows in table.groupby(["event_id", "dataset_id"]).indices.items():
        magnitudes = json.loads(table.magnitudes.iloc[rows[0]])
        cases.append(
            Case(
                names[dataset_id],
                int(dataset_id),
                int(event_id),
                events[event_id].model_copy(update={"magnitudes": magnitudes}),
                sites.iloc[rows],
                records.iloc[rows],
                settings[dataset_id].measures,
            )
        )
    return cases

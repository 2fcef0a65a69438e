"""Which records are usable: the one rule, and the read that applies it."""

from collections.abc import Collection
from typing import Any

import pandas as pd
from sqlalchemy import Connection, bindparam, text

from nfval.source.sites import off_ground
from nfval.store.bulk import read_frame
from nfval.store.datasets import DEFAULT_DATASET
from nfval.store.views.catalogue import typed

FREE_FIELD = ("surface",)
ANY_PLACEMENT = ("surface", "borehole", "structure", "seafloor")
_OF_EVENTS = text(
    "SELECT * FROM flatfile WHERE event IN :events "
    "ORDER BY event, station_key, external_id, record_id"
).bindparams(bindparam("events", expanding=True))


def refusal(record: Any, placements: Collection[str] = FREE_FIELD) -> str | None:
    """Why a row with a `quality` and a `placement` is not usable, or None where it is."""
    if record.quality == "fail":
        is_overruled = getattr(record, "is_overruled", False)
        return (
            "a user overruled the record to fail"
            if is_overruled
            else "the record failed its checks"
        )
    if record.placement not in placements:
        return f"the sensor is {off_ground(record.placement)}"
    return None


def record_refusals(
    records: pd.DataFrame, placements: Collection[str] = FREE_FIELD
) -> list[str | None]:
    rows = records.filter(["quality", "placement", "is_overruled"]).itertuples()
    return [refusal(row, placements) for row in rows]


def is_usable(records: pd.DataFrame, placements: Collection[str] = FREE_FIELD) -> pd.Series:
    return pd.Series(record_refusals(records, placements), records.index, dtype=object).isna()


def usable_records(connection: Connection, event_keys: Collection[str]) -> pd.DataFrame:
    """These earthquakes' usable rows of `flatfile`, in every dataset."""
    table = typed(read_frame(connection, _OF_EVENTS, {"events": list(event_keys)}))
    return table[is_usable(table)]


def of_best_dataset(records: pd.DataFrame) -> tuple[pd.DataFrame, str | None]:
    """Those of the dataset with the most waveforms, then the most records; and its name."""
    counts = records.groupby("dataset").has_waveform.agg(["sum", "size"])
    dataset = max(
        counts.index, key=lambda name: (*counts.loc[name], name == DEFAULT_DATASET), default=None
    )
    return records[records.dataset == dataset].reset_index(drop=True), dataset

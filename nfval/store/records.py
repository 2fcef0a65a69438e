"""The user's records of a paper's earthquakes."""

from __future__ import annotations

from collections.abc import Collection

import pandas as pd
from sqlalchemy import Connection, bindparam, text

from nfval.store.bulk import read_frame
from nfval.store.datasets import DEFAULT_DATASET

_SOUND = text(
    "SELECT * FROM flatfile WHERE event IN :events AND quality <> 'fail' AND placement = 'surface' "
    "ORDER BY event, station_key, external_id, record_id"
).bindparams(bindparam("events", expanding=True))
_NUMBERS = (
    "magnitude", "repi_km", "rhyp_km", "rjb_km", "rrup_km", "rx_km", "vs30", "pga_g", "pgv_cm_s",
    "latitude", "longitude", "lowest_usable_hz", "highest_usable_hz",
)  # fmt: skip


def _sound(connection: Connection, event_keys: Collection[str]) -> pd.DataFrame:
    table = read_frame(connection, _SOUND, {"events": list(event_keys)})
    return table.astype(dict.fromkeys(_NUMBERS, float) | {"has_waveform": bool})


def dataset_for(connection: Connection, event_keys: Collection[str]) -> str | None:
    """The dataset with the most waveforms of these earthquakes, then the most records."""
    counts = _sound(connection, event_keys).groupby("dataset").has_waveform.agg(["sum", "size"])
    return max(
        counts.index, key=lambda name: (*counts.loc[name], name == DEFAULT_DATASET), default=None
    )


def sound_records(
    connection: Connection, event_keys: Collection[str], dataset: str | None
) -> pd.DataFrame:
    """Rows of `flatfile` that are on the surface and have not failed their checks."""
    table = _sound(connection, event_keys)
    return table[table.dataset == dataset].reset_index(drop=True)

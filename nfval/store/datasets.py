"""Datasets and their settings. One dataset is measured one way, so its statistics are too."""

from __future__ import annotations

import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import ValidationError
from sqlalchemy import Connection, select

from nfval.errors import InputError, UsageError
from nfval.formats.parsing.text import decode
from nfval.formats.parsing.values import explain
from nfval.motion.processing.settings import ProcessingSettings
from nfval.motion.settings import MeasureSettings
from nfval.motion.usable_band import BAND_RULE_VERSION
from nfval.source.earthquake import Frozen
from nfval.store import schema as db
from nfval.store import staleness
from nfval.store.bulk import new_ids

DEFAULT_DATASET = "default"
SettingChanges = Mapping[str, Any]


class DatasetSettings(Frozen):
    measures: MeasureSettings = MeasureSettings()
    processing: ProcessingSettings = ProcessingSettings()
    # Of the code that measured its records. nfval sets it.
    measuring_version: int = 0

    def changed(self, changes: SettingChanges) -> DatasetSettings:
        merged = self.model_dump()
        for section, values in changes.items():
            is_table = isinstance(values, Mapping)
            old = merged.get(section, {})
            merged[section] = old | dict(values) if is_table and isinstance(old, dict) else values
        try:
            return DatasetSettings.model_validate(merged)
        except ValidationError as error:
            raise UsageError(f"settings: {explain(error)}") from None


def read_toml(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(decode(path.read_bytes()))
    except OSError as error:
        raise UsageError(f"{path}: {error.strerror}") from error
    except (tomllib.TOMLDecodeError, InputError) as error:
        raise UsageError(f"{path}: {error}") from error


def read_settings(path: Path) -> dict[str, Any]:
    """A TOML file's changes to the settings, checked."""
    changes = read_toml(path)
    try:
        DatasetSettings().changed(changes)
    except UsageError as error:
        raise UsageError(f"{path}: {error}") from error
    return changes


def settings_by_dataset(connection: Connection) -> dict[int, DatasetSettings]:
    return {
        row.id: DatasetSettings.model_validate_json(row.settings)
        for row in connection.execute(select(db.datasets))
    }


def check_dataset_name(name: str) -> None:
    if not name.strip() or not name.isprintable() or len(name) > 100:
        raise UsageError("a dataset's name needs 1 to 100 printable characters")


def ensure_dataset(connection: Connection, name: str, changes: SettingChanges) -> int:
    """Its id. New settings leave all its earthquakes pending."""
    row = connection.execute(select(db.datasets).where(db.datasets.c.name == name)).first()
    old = DatasetSettings.model_validate_json(row.settings) if row else DatasetSettings()
    new = old.changed(changes)
    if row is None:
        dataset_id = next(new_ids(connection, db.datasets))
        insert = db.datasets.insert().values(id=dataset_id, band_rule_version=BAND_RULE_VERSION)
        connection.execute(insert.values(name=name, settings=new.model_dump_json()))
        return dataset_id
    if new != old:
        update = db.datasets.update().where(db.datasets.c.id == row.id)
        connection.execute(update.values(settings=new.model_dump_json()))
        events = select(db.records.c.event_id).where(db.records.c.dataset_id == row.id)
        staleness.mark_pending(connection, set(connection.scalars(events.distinct())))
    return int(row.id)

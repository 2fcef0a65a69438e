"""The models of a job: by name, with the options that this database keeps for them."""

import copy
import dataclasses
import hashlib
import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from sqlalchemy import Connection

from nfval.errors import InputError, UsageError
from nfval.jobs.imported import imported_names, resolve_model
from nfval.models.base import Model
from nfval.models.registry import available_models, get_model
from nfval.models.simulator import Simulator
from nfval.store.datasets import read_toml
from nfval.store.lookup import stored_infos

# A table of options for each simulator's name.
ModelOptions = Mapping[str, Mapping[str, Any]]


def read_model_options(path: Path, names: Sequence[str]) -> ModelOptions:
    """A table for each simulator; or a scenario file, whose [options] go to those named."""
    document = read_toml(path)
    if "options" not in document and "earthquake" not in document:
        return document
    simulators = {model.info.name for model in available_models() if isinstance(model, Simulator)}
    chosen = {name: document.get("options", {}) for name in names if name in simulators}
    if not chosen:
        raise UsageError(f"{path}: name the simulator that takes its [options], with --model")
    return chosen


def choose_models(
    connection: Connection, names: Sequence[str], options: ModelOptions, allow_import: bool
) -> list[Model]:
    """`allow_import` lets a name be a Python file or module, which only a local user may ask."""
    imported = imported_names(connection)
    chosen: dict[str, Model] = {}
    for name in dict.fromkeys([*names, *options]):
        if name in chosen:
            continue
        is_own_code = allow_import and ":" in name
        model = (
            get_model(name, allow_import=True) if is_own_code else resolve_model(connection, name)
        )
        own_name = model.info.name
        if own_name in chosen or (is_own_code and own_name in imported):
            raise UsageError(f"two models are called '{own_name}'; rename one")
        given = options.get(own_name)
        chosen[own_name] = _configured(
            model, _stored_options(connection, own_name) if given is None else given
        )
    return list(chosen.values())


def stored_model(connection: Connection, name: str) -> Model:
    """As it was last run in this database."""
    return _configured(resolve_model(connection, name), _stored_options(connection, name))


def _stored_options(connection: Connection, name: str) -> dict[str, Any]:
    return json.loads(stored_infos(connection).get(name, {}).get("options", "{}"))


def _configured(model: Model, options: Mapping[str, Any]) -> Model:
    """Options are part of the version, so that a change to them makes its results stale."""
    if not isinstance(options, Mapping):
        raise UsageError(f"the options of {model.info.name} must be a table")
    if not options:
        return model
    if not isinstance(model, Simulator):
        raise UsageError(f"{model.info.name} takes no options")
    try:
        changed = copy.copy(model.with_options(options))
    except InputError as error:
        raise UsageError(f"{model.info.name}: {error}") from error
    text = json.dumps(options, sort_keys=True, default=str)
    version = f"{changed.info.version}-{hashlib.sha256(text.encode()).hexdigest()[:8]}"
    changed.info = dataclasses.replace(changed.info, version=version, options=text)
    return changed

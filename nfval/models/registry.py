"""Models by name: nfval's own, and those that packages add under the entry point nfval.models."""

from __future__ import annotations

import logging
import re
from collections.abc import Mapping
from dataclasses import asdict
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from typing import TYPE_CHECKING, Any

from nfval.errors import UsageError
from nfval.models.openquake.names import PREFIX as OPENQUAKE_PREFIX

if TYPE_CHECKING:
    from nfval.models.base import Model

ENTRY_POINT_GROUP = "nfval.models"

_BUILT_IN = {
    "watabe": "empirical.watabe:Watabe",
    "watabe-vertical": "empirical.watabe:WatabeVertical",
    "joyner-boore-1981": "empirical.joyner_boore_1981:JoynerBoore1981",
    "campbell-1981": "empirical.campbell_1981:Campbell1981",
    "campbell-1981-constrained": "empirical.campbell_1981:Campbell1981Constrained",
    "si-midorikawa-1999": "empirical.si_midorikawa_1999:SiMidorikawa1999",
    "ask14": "empirical.nga_west2.laws:Ask14",
    "bssa14": "empirical.nga_west2.laws:Bssa14",
    "cb14": "empirical.nga_west2.laws:Cb14",
    "cy14": "empirical.nga_west2.laws:Cy14",
    "zhao-2006": "empirical.subduction.zhao_2006:Zhao2006",
    "morikawa-fujiwara-2013": "empirical.subduction.morikawa_fujiwara_2013:MorikawaFujiwara2013",
    "parker-2020": "empirical.subduction.parker_2020:Parker2020",
    "stewart-2016": "empirical.nga_west2.laws:Stewart2016",
    "bozorgnia-campbell-2016": "empirical.nga_west2.laws:BozorgniaCampbell2016",
    "gulerce-abrahamson-2011": "empirical.gulerce_abrahamson_2011:GulerceAbrahamson2011",
    "shteinberg": "empirical.shteinberg.model:Shteinberg",
    "shteinberg-mended": "empirical.shteinberg.model:ShteinbergMended",
    "shteinberg-san-fernando": "empirical.shteinberg.model:ShteinbergSanFernando",
    "kanai-suzuki-1968": "empirical.early_japanese:KanaiSuzuki1968",
    "ohsaki-1980": "empirical.early_japanese:Ohsaki1980",
    "kameda-1982": "empirical.early_japanese:Kameda1982",
    "watabe-synthesis": "simulated.watabe.synthesis:WatabeSynthesis",
    "recipe-sgf": "simulated.recipe.sgf:RecipeSgf",
    "recipe-egf": "simulated.recipe.egf:RecipeEgf",
    "emp1": "simulated.emp.emp1:Emp1",
    "emp2": "simulated.emp.emp2:Emp2",
    "normal-mode": "simulated.normal_mode.simulator:NormalMode",
    "broadband": "simulated.broadband.simulator:Broadband",
}

logger = logging.getLogger(__name__)


def model_names() -> list[str]:
    """nfval's own models, then plug-ins by name. Nothing is imported, so a plug-in may not load."""
    return list(_entries())


def get_model(name: str, *, allow_import: bool = False) -> Model:
    """The model of this name; a UsageError says why there is none.

    `file.py:Class` and `module:Class` run the code that they name, so they need `allow_import`,
    which must never be set for a name from a request. Their model goes by its own `info.name`.
    """
    from nfval.models.site_term import SUFFIX, with_site_term

    if name.endswith(SUFFIX):
        return with_site_term(_as_published(name.removesuffix(SUFFIX), allow_import))
    return _as_published(name, allow_import)


def _as_published(name: str, allow_import: bool) -> Model:
    entries = _entries()
    if name.startswith(OPENQUAKE_PREFIX):
        from nfval.models.openquake.law import OpenQuakeLaw

        return OpenQuakeLaw(name)
    if name not in entries:
        if ":" in name:
            return _load_own(name, allow_import)
        raise UsageError(
            f"There is no model {name!r}. The models are: {', '.join(entries)}; "
            "also NAME+site, oq:NAME and file.py:Class."
        )
    if name in _BUILT_IN:
        return entries[name].load()()
    return _load_plug_in(entries[name])


def available_models() -> list[Model]:
    """Every model that loads, each rock model followed by its NAME+site.

    A broken plug-in is logged as a warning and left out.
    """
    from nfval.models.site_term import with_site_term

    models = []
    for name in model_names():
        try:
            models.append(model := get_model(name))
            if model.info.reference_vs30 is not None:
                models.append(with_site_term(model))
        except UsageError as error:
            logger.warning("%s", error)
    return models


def default_model_names() -> list[str]:
    """What runs when no model is named."""
    infos = [model.info for model in available_models()]
    return [info.name for info in infos if is_default(vars(info))]


def is_default(info: Mapping[str, Any]) -> bool:
    """From a ModelInfo's fields. Of the unverified models, only nfval's own may run unasked."""
    return info["runs_by_default"] and (info["is_verified"] or info["name"] in _BUILT_IN)


@cache
def _entries() -> dict[str, EntryPoint]:
    entries = {
        name: EntryPoint(name, f"nfval.models.{target}", ENTRY_POINT_GROUP)
        for name, target in _BUILT_IN.items()
    }
    for entry in sorted(entry_points(group=ENTRY_POINT_GROUP), key=lambda entry: entry.name):
        if entries.setdefault(entry.name, entry) is not entry:
            logger.warning(
                "The plug-in %s is ignored: the model name %r is taken.", entry.value, entry.name
            )
    return entries


def _load_own(reference: str, allow_import: bool) -> Model:
    if not allow_import:
        raise UsageError(
            f"{reference!r} names Python code, which only the command line and Python may load."
        )
    from nfval.models.own_code import load_own_model

    model = load_own_model(reference)
    name = model.info.name
    if not re.fullmatch(r"\w[\w.-]{0,63}", str(name)):
        raise UsageError(f"{reference}: a model's name is letters, digits, - and ., not {name!r}.")
    if name.casefold() in map(str.casefold, _entries()):
        raise UsageError(f"{reference}: the model name {name!r} is taken; change its info.name.")
    return model


def _load_plug_in(entry: EntryPoint) -> Model:
    from nfval.models.base import Model

    try:
        target = entry.load()
        model = target if isinstance(target, Model) else target()
        if not isinstance(model, Model):
            raise TypeError("it is not a nfval.models.base.Model")
        if model.info.name != entry.name:
            raise ValueError(f"its info.name is {model.info.name!r}, not the entry point's name")
    except Exception as error:  # A plug-in's import can raise anything.
        raise UsageError(
            f"The plug-in model {entry.name!r} ({entry.value}) cannot be loaded: "
            f"{type(error).__name__}: {error}"
        ) from error
    return model


@cache
def installed_infos() -> dict[str, dict[str, Any]]:
    return {model.info.name: asdict(model.info) for model in available_models()}

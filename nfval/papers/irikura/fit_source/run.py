"""Fits an earthquake's asperities to its stored records, and writes a page and an options file."""

from __future__ import annotations

import json
import math
import re
import shlex
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from sqlalchemy import Connection

from nfval.errors import InputError, UsageError
from nfval.jobs.archive import for_case
from nfval.jobs.model_choice import ModelOptions
from nfval.jobs.output_files import writing_in
from nfval.models.simulated.recipe.egf import RecipeEgf
from nfval.models.simulated.recipe.sgf import RecipeSgf
from nfval.papers.irikura.fit_source.fit import (
    TRIALS_AN_ASPERITY,
    SourceFit,
    fit_source,
    patches_of,
)
from nfval.papers.irikura.fit_source.inputs import asperities_of, drift
from nfval.papers.irikura.fit_source.page import source_fit_page
from nfval.papers.irikura.fit_source.search import Patches
from nfval.papers.irikura.fit_source.stations import (
    MOST_LEFT_OUT,
    Fittable,
    fittable_records,
    simulated,
    split,
    station_of,
)
from nfval.papers.irikura.fit_source.verdict import fit_cautions, fit_summary
from nfval.progress import Progress
from nfval.source.earthquake import Earthquake
from nfval.source.recipe.build import characterize
from nfval.source.recipe.model import CharacterizedSource
from nfval.store.cases import Case, load_cases
from nfval.store.database import Store
from nfval.store.lookup import find_dataset, find_events

Recipe = RecipeEgf | RecipeSgf

DEFAULT_BAND_HZ, WIDEST_BAND_HZ = (0.2, 4.0), (0.02, 20.0)
STATION_COLUMNS = (
    "station", "role", "misfit_start", "misfit_fitted", "observed/start", "observed/fitted",
)  # fmt: skip
_MODELS: dict[str, type[Recipe]] = {"egf": RecipeEgf, "sgf": RecipeSgf}
_MOST_DRIFT = 1.2


@dataclass(frozen=True)
class Outcome:
    fit: SourceFit
    summary: list[tuple[str, str]]
    cautions: list[str]
    files: list[Path]

    @property
    def station_rows(self) -> list[tuple[object, ...]]:
        return [
            (each.station.name, "fitted" if each.is_fitted else "left out",
             each.start_misfit.total, each.misfit.total, each.start_misfit.ratio, each.misfit.ratio)
            for each in self.fit.comparisons
        ]  # fmt: skip


def fit_event(
    store: Store,
    event: str,
    out_dir: str | Path,
    *,
    stations: Sequence[str] = (),
    asperities: int | None = None,
    green: str | None = None,
    band_hz: Sequence[float] | None = None,
    options: ModelOptions | None = None,
    seed: int = 0,
    dataset: str | None = None,
    trials: int | None = None,
    progress: Progress | None = None,
) -> Outcome:
    """Writes fit.html and options.toml. Nothing is stored in the database."""
    progress, options, out_dir = progress or Progress(), options or {}, Path(out_dir)
    with store.reading() as connection:
        case, model, usable = _choose(connection, event, dataset, green, options, _band(band_hz))
        fitted_keys, left_keys = split(connection, usable, stations)
        start = _recipe_source(model, case.earthquake, asperities, seed)
        build = partial(_built, model, start)
        first = _first_patches(start, asperities, build)
        _write(out_dir, {})
        sites = [site for site in usable.sites if site["station_key"] in fitted_keys]
        count = len(sites)
        sites += [site for site in usable.sites if site["station_key"] in left_keys]
        progress.stage("Preparing Green's functions", len(sites))
        prepared, first_model = [], model.with_options(_changes(first))
        for site in sites:
            prepared.append(
                station_of(connection, first_model, case.earthquake, build(first), site, seed)
            )
            progress.advance()
    trials = trials or TRIALS_AN_ASPERITY * len(first)
    progress.stage("Searching", trials)
    rng = np.random.default_rng(seed)
    fit = fit_source(
        start, build, prepared[:count], prepared[count:], rng, trials, progress.advance, first
    )

    name, changes = model.info.name, _changes(fit.found.patches)
    cautions = fit_cautions(fit, len(fitted_keys), model)
    if isinstance(model, RecipeSgf):
        final = model.with_options(changes)
        for station, site in zip(prepared[:count], sites, strict=False):
            factor = drift(station, fit.source, simulated(final, case.earthquake, site, seed))
            if not 1 / _MOST_DRIFT < factor < _MOST_DRIFT:
                cautions.append(
                    f"At {station.name}, {name} gives the fitted source {factor:.2f} times the "
                    "spectrum that the search used. Fit again with --options set to this result."
                )
    how = "as named" if stations else "every other one by distance, from the nearest"
    summary = fit_summary(fit, len(fitted_keys), len(left_keys), how)
    if assumed := {note for site in sites for note in site["assumed"].split("; ") if note}:
        summary.append(("Assumed", "; ".join(sorted(assumed))))
    if beyond := len(usable.sites) - len(sites):
        usable.unserved[f"beyond the nearest {MOST_LEFT_OUT} stations left out"] = beyond
    command = shlex.join(
        ["nfval", "validate", case.earthquake.key, "--model", name, "--options", "options.toml"]
    )
    facts = {
        "event": case.earthquake.key, "model": name, "seed": seed, "summary": summary,
        "cautions": cautions, "unserved": usable.unserved, "command": command,
    }  # fmt: skip
    texts = {
        "fit.html": source_fit_page(fit, facts),
        "options.toml": f"# For this earthquake only: {json.dumps(command)[1:-1]}\n"
        + _options_text(name, {**options.get(name, {}), **changes}),
    }
    return Outcome(fit, summary, cautions, _write(out_dir, texts))


def _band(band_hz: Sequence[float] | None) -> tuple[float, float]:
    band, (lowest, highest) = DEFAULT_BAND_HZ if band_hz is None else band_hz, WIDEST_BAND_HZ
    if len(band) != 2 or not lowest <= band[0] <= band[1] / 2 <= highest / 2:
        raise UsageError(
            f"the band is LOW,HIGH: an octave or more, between {lowest:g} and {highest:g} Hz"
        )
    return band[0], band[1]


def _choose(
    connection: Connection,
    event: str,
    dataset: str | None,
    green: str | None,
    options: ModelOptions,
    band_hz: tuple[float, float],
) -> tuple[Case, Recipe, Fittable]:
    """The kind of Green's function, and the dataset with the most stations for it."""
    if green not in (None, *_MODELS):
        raise UsageError(f"Green's functions are egf or sgf, not '{green}'")
    cases = load_cases(connection, find_events(connection, [event]))
    if dataset is not None:
        dataset_id = find_dataset(connection, dataset)
        cases = [case for case in cases if case.dataset_id == dataset_id]
    if not cases:
        raise UsageError(f"there are no records of '{event}'")
    with_options = [kind for kind in _MODELS if f"recipe-{kind}" in options]
    kinds = [green] if green else with_options or list(_MODELS)
    if options and not set(kinds) & set(with_options):
        raise UsageError(f"the options have no table [recipe-{kinds[-1]}]")
    for kind in kinds:
        given = options.get(f"recipe-{kind}", {})
        if not isinstance(given, Mapping):
            raise UsageError(f"the options of recipe-{kind} must be a table")
        model = _MODELS[kind]().with_options(given)
        if isinstance(model, RecipeEgf) and any(e.asperities for e in model.options.small_events):
            raise UsageError("a fit moves the asperities, so one small event must serve them all")
        offers = []
        for case in cases:
            attached = for_case(connection, model, case.earthquake, case.sites)
            offers.append((case, attached, fittable_records(connection, case, attached, band_hz)))
        best = max(offers, key=lambda offer: len(offer[2].station_keys))
        if len(best[2].station_keys) >= (1 if kind == kinds[-1] else 2):
            return best
    reasons = "; ".join(f"{reason} ({n})" for reason, n in best[2].unserved.most_common())
    raise InputError(f"no record of '{event}' can be fitted with {model.info.name}: {reasons}")


def _recipe_source(
    model: Recipe, earthquake: Earthquake, count: int | None, seed: int
) -> CharacterizedSource:
    def source_of(configured: Recipe) -> CharacterizedSource:
        rng = np.random.default_rng(seed)
        if isinstance(configured, RecipeEgf):
            return configured.source(earthquake, rng)
        return characterize(earthquake, configured.options, rng)

    source = source_of(model)
    if count is None or count == len(source.asperities):
        return source
    if model.options.asperities or model.options.asperity_area_ratios:
        raise UsageError(f"the options give {len(source.asperities)} asperities, not {count}")
    per_segment = math.ceil(count / len(source.earthquake.planes))
    return source_of(model.with_options({"asperities_per_segment": per_segment}))


def _built(model: Recipe, start: CharacterizedSource, patches: Patches) -> CharacterizedSource:
    update = {"asperities": asperities_of(patches), "stress_drop_factor": 1.0}
    # The start's earthquake has the planes and the hypocentre already.
    options = model.options.model_copy(update={**update, "planes": (), "hypocentre": None})
    return characterize(start.earthquake, options, np.random.default_rng(0))


def _first_patches(
    start: CharacterizedSource, count: int | None, build: Callable[[Patches], CharacterizedSource]
) -> Patches:
    """The largest of the recipe's, weakened if as cracks they would exceed the fault's moment."""
    patches = tuple(sorted(patches_of(start), key=lambda p: -p.length_km * p.width_km)[:count])
    for _ in range(20):
        try:
            build(patches)
            break
        except InputError:
            patches = tuple(each._replace(stress_mpa=0.8 * each.stress_mpa) for each in patches)
    return patches


def _changes(patches: Patches) -> dict[str, Any]:
    asperities = [each.model_dump(exclude_none=True) for each in asperities_of(patches)]
    return {"stress_drop_factor": 1.0, "asperities": asperities}


def _options_text(name: str, options: Mapping[str, Any]) -> str:
    def key_text(key: str) -> str:
        return key if re.fullmatch(r"[\w-]+", key, re.ASCII) else text(key)

    def text(value: Any, gap: str = " ") -> str:
        if isinstance(value, Mapping):
            return "{" + ", ".join(f"{key_text(k)} = {text(v)}" for k, v in value.items()) + "}"
        if isinstance(value, list | tuple):
            return f"[{gap}" + f",{gap}".join(map(text, value)) + f"{gap[0]}]"
        return json.dumps(value, ensure_ascii=False)

    lines = [f"{key_text(key)} = " + text(value, "\n  ") for key, value in options.items()]
    return "\n".join([f"[{name}]", *lines, ""])


def _write(out_dir: Path, texts: Mapping[str, str]) -> list[Path]:
    with writing_in(out_dir):
        for name, text in texts.items():
            (out_dir / name).write_text(text, encoding="utf-8")
    return [out_dir / name for name in texts]

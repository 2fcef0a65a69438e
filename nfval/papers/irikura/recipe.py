"""The parameter tables and the figure of one characterized source."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import ValidationError

from nfval.errors import InputError, UsageError
from nfval.jobs.output_files import writing_in
from nfval.source.earthquake import Earthquake
from nfval.source.magnitude import moment_magnitude
from nfval.source.recipe.build import characterize, source_assumptions
from nfval.source.recipe.model import CharacterizedSource
from nfval.source.recipe.options import RecipeOptions
from nfval.source.recipe.outer import fault_parameters
from nfval.source.recipe.slip_velocity import slip_velocity_of
from nfval.source.scenario import describe_problems, read_scenario
from nfval.store.csv_output import write_csv
from nfval.store.database import Store
from nfval.store.datasets import read_toml
from nfval.store.lookup import stored_earthquake

FAULT_COLUMNS = ("parameter", "value", "unit", "basis")
_REGION_FIELDS = (
    "along_km", "down_km", "length_km", "width_km", "area_km2", "moment_nm", "slip_m", "stress_mpa",
    "rise_time_s", "start_along_km", "start_down_km", "start_time_s",
)  # fmt: skip
REGION_COLUMNS = ("region", "segment", *_REGION_FIELDS, "peak_slip_m_s")
_SIMULATORS = ("recipe-sgf", "recipe-egf")

Row = tuple[Any, ...]


@dataclass(frozen=True)
class RecipeSheet:
    source: CharacterizedSource
    fault_rows: list[Row]
    region_rows: list[Row]
    assumptions: list[str]


def scenario_recipe(path: Path, options_path: Path | None = None, seed: int = 0) -> RecipeSheet:
    """The options file's values take the place of the scenario's."""
    scenario = read_scenario(path)
    options = _checked(scenario.options, path)
    if options_path:
        options = _checked({**scenario.options, **_read_options(options_path)}, options_path)
    return recipe_sheet(scenario.earthquake.to_earthquake(), options, seed)


def event_recipe(
    store: Store, name: str, options_path: Path | None = None, seed: int = 0
) -> RecipeSheet:
    options = RecipeOptions()
    if options_path:
        options = _checked(_read_options(options_path), options_path)
    with store.reading() as connection:
        earthquake = stored_earthquake(connection, name)
    return recipe_sheet(earthquake, options, seed)


def recipe_sheet(earthquake: Earthquake, options: RecipeOptions, seed: int = 0) -> RecipeSheet:
    source = characterize(earthquake, options, np.random.default_rng(seed))
    assumptions, rows = source_assumptions(earthquake, options), []
    for region in source.regions:
        velocity = slip_velocity_of(source, region)
        values = (float(getattr(region, name)) for name in _REGION_FIELDS)
        rows.append((region.name, region.plane + 1, *values, velocity.peak_m_s))
        if velocity.is_rescaled:
            assumptions.append(f"peak slip velocity of {region.name} from its slip, not its stress")
    return RecipeSheet(source, _fault_rows(source, options), rows, assumptions)


def write_recipe(sheet: RecipeSheet, out_dir: Path) -> list[Path]:
    from nfval.papers.irikura.recipe_figure import draw_source

    notes = [("assumption", None, "", text) for text in sheet.assumptions]
    tables = {
        out_dir / "fault.csv": (FAULT_COLUMNS, [*sheet.fault_rows, *notes]),
        out_dir / "regions.csv": (REGION_COLUMNS, sheet.region_rows),
    }
    with writing_in(out_dir):
        draw_source(sheet.source, out_dir / "source.png")
        for path, (columns, rows) in tables.items():
            write_csv(path, columns, rows)
    return [out_dir / "source.png", *tables]


def _read_options(path: Path) -> dict[str, Any]:
    """A scenario's [options], a recipe simulator's table, or the file's top level."""
    document = read_toml(path)
    name = next((name for name in ("options", *_SIMULATORS) if name in document), None)
    table = document[name] if name else document
    if not isinstance(table, dict):
        raise UsageError(f"{path}: {name} must be a table")
    return table


def _checked(table: Mapping[str, Any], path: Path) -> RecipeOptions:
    """Options that only the simulators use are passed over, but a misspelt one is not."""
    unused = table.keys() - RecipeOptions.model_fields.keys()
    if unused:
        from nfval.models.registry import available_models

        unused &= {
            name
            for model in available_models()
            if isinstance(options := getattr(model, "options", None), RecipeOptions)
            for name in type(options).model_fields
        }
    try:
        return RecipeOptions.model_validate({k: v for k, v in table.items() if k not in unused})
    except ValidationError as error:
        raise InputError(f"{path}: {describe_problems(error, 'options')}") from error


def _fault_rows(source: CharacterizedSource, options: RecipeOptions) -> list[Row]:
    quake, asperities = source.earthquake, source.asperities
    fault = fault_parameters(quake, options)
    area_km2 = sum(asperity.area_km2 for asperity in asperities)
    moment_nm = sum(asperity.moment_nm for asperity in asperities)
    stress_mpa = sum(a.stress_mpa * a.area_km2 for a in asperities) / area_km2
    slip_m = moment_nm / (options.rigidity_pa * area_km2 * 1e6)
    level = 4e15 * options.level_speeds_km2_s2
    level *= math.sqrt(math.pi * sum(a.stress_mpa**2 * a.area_km2 for a in asperities))
    rows: list[Row] = []
    for number, plane in enumerate(quake.planes, start=1):
        angles = f"strike {plane.strike_deg:.4g}°, dip {plane.dip_deg:.3g}°"
        basis = f"{plane.length_km:.4g} by {plane.width_km:.4g} km, {angles}"
        rows.append((f"segment {number}", plane.length_km * plane.width_km, "km²", basis))
    origin = "given" if options.acceleration_level else "Dan et al. (2001)"
    rows += [
        ("rupture area S", fault.area_km2, "km²", ""),
        ("moment M0", fault.moment_nm, "N m", f"scaling stage {fault.stage}"),
        ("magnitude", moment_magnitude(fault.moment_nm), "Mw", ""),
        ("mean stress drop", fault.stress_drop_mpa, "MPa", fault.stress_drop_formula),
        ("mean slip D", fault.slip_m, "m", ""),
        ("acceleration level A", fault.acceleration_level, "N m/s²", origin),
        ("asperities' area Sa", area_km2, "km²", f"Sa/S = {area_km2 / fault.area_km2:.3f}"),
        ("asperities' stress drop", stress_mpa, "MPa", f"factor {options.stress_drop_factor:g}"),
        ("asperities' slip Da", slip_m, "m", ""),
        ("asperities' moment", moment_nm, "N m", "" if options.has_background else "no background"),
        ("asperities' level", level, "N m/s²", options.acceleration_form),
        ("shear velocity", source.shear_velocity_km_s, "km/s", ""),
        ("density", source.density_g_cm3, "g/cm³", ""),
        ("rigidity", options.rigidity_pa / 1e9, "GPa", ""),
        ("rupture velocity", source.rupture_velocity_km_s, "km/s", ""),
        ("fmax", source.fmax_hz, "Hz", ""),
    ]
    return rows

"""Time histories and their measures for a scenario file, with no database."""

import csv
import re
import unicodedata
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import chain, product
from pathlib import Path

import numpy as np

from nfval.errors import InputError, UsageError
from nfval.formats.writers.srf import write_srf
from nfval.jobs.output_files import writing_in
from nfval.jobs.record_files import read_record
from nfval.models.base import Run
from nfval.models.kinematic import KinematicSimulator
from nfval.models.registry import available_models, get_model
from nfval.models.simulator import Simulator, Site
from nfval.motion.inputs import channels_of
from nfval.motion.keys import UNITS
from nfval.motion.measures import measure
from nfval.motion.motion import Motion
from nfval.source.earthquake import Earthquake
from nfval.source.kinematic.rupture import KinematicRupture
from nfval.source.scenario import read_scenario, set_distances
from nfval.source.sites import SITE_NAME
from nfval.store.csv_output import as_text

_MEASURE_COLUMNS = (
    "site", "realization", "file", "measure", "period_s", "component", "value", "unit",
)  # fmt: skip
_PLACE_COLUMNS = ["latitude", "longitude", "epicentre_latitude", "epicentre_longitude"]
_MOTION_COLUMNS = ["lowest_hz", "highest_hz", "h1_azimuth_deg", "h2_azimuth_deg"]
_LONGEST_STEM = 50


def simulate_scenario(
    path: str | Path, model_name: str, out_dir: str | Path, realizations: int = 5, seed: int = 0
) -> list[Path]:
    """Write a CSV a site and realization, any ruptures, sites.csv and measures.csv; list them."""
    simulator = _simulator(model_name)
    if realizations < 1:
        raise UsageError(f"A simulation needs 1 realization or more, not {realizations}.")
    scenario = read_scenario(path)
    try:
        simulator = simulator.with_options(scenario.options)
        simulator = simulator.for_scenario(scenario, partial(read_record, Path(path).parent))
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    earthquake, sites = scenario.earthquake.to_earthquake(), scenario.site_table()
    kinematic = simulator if isinstance(simulator, KinematicSimulator) else None
    if kinematic and (fault := kinematic.simulated_fault(earthquake)):
        set_distances(sites, fault)
    inputs = simulator.checked_inputs(earthquake, sites)
    for name, reason in zip(sites[SITE_NAME], inputs.refusals.per_site(), strict=True):
        if reason:
            raise InputError(f"{path}: {model_name} cannot serve the site {name!r}: {reason}")
    site_table = sites.assign(
        name=sites[SITE_NAME].map(as_text),
        model=model_name,
        model_version=simulator.info.version,
        seed=seed,
        out_of_range=inputs.out_of_range.per_site(),
        assumptions=inputs.assumptions.per_site(),
        # By these `add-model` finds the earthquake.
        magnitude=inputs.magnitude,
        epicentre_latitude=earthquake.latitude,
        epicentre_longitude=earthquake.longitude,
    ).drop(columns=[] if scenario.earthquake.is_geographic else _PLACE_COLUMNS)

    run = Run(realizations=realizations, seed=seed)
    out_dir = Path(out_dir)
    named = list(zip(sites.to_dict("records"), _file_stems(list(sites[SITE_NAME])), strict=True))
    files: list[list[Path]] = [[] for _ in named]
    rows: list[list[Sequence[object]]] = [[] for _ in named]
    of_motions, ruptures = [], []
    with writing_in(out_dir):
        # Every site has its turn before the next realization, so a shared rupture is drawn once.
        for index, (number, (site, stem)) in product(range(realizations), enumerate(named)):
            try:
                motion = simulator.realization(earthquake, site, run, index)
            except InputError as error:
                raise InputError(f"{path}: at the site {site[SITE_NAME]!r}: {error}") from error
            file = _write_motion(out_dir / f"{stem}_{index + 1:03d}.csv", motion)
            files[number].append(file)
            labels = (as_text(site[SITE_NAME]), index + 1, file.name)
            measures = _measure_rows(simulator, earthquake, site, motion, run)
            rows[number] += [(*labels, *row) for row in measures]
            if not index:
                band_hz = simulator.band_hz(earthquake, site) or (None, None)
                of_motions.append((*band_hz, motion.h1_azimuth_deg, motion.h2_azimuth_deg))
            if kinematic and not number:
                rupture = kinematic.rupture(earthquake, run, index)
                ruptures += _write_rupture(out_dir / f"rupture_{index + 1:03d}", rupture)
        site_table[_MOTION_COLUMNS] = np.array(of_motions, dtype=float)
        site_table.to_csv(out_dir / "sites.csv", index=False, float_format="%.8g")
        with (out_dir / "measures.csv").open("w", newline="", encoding="utf-8") as table:
            csv.writer(table, lineterminator="\n").writerows(chain([_MEASURE_COLUMNS], *rows))
    return [*chain(*files), *ruptures, out_dir / "sites.csv", out_dir / "measures.csv"]


def _simulator(model_name: str) -> Simulator:
    model = get_model(model_name, allow_import=True)
    if isinstance(model, Simulator):
        return model
    names = [other.info.name for other in available_models() if isinstance(other, Simulator)]
    raise UsageError(
        f"{model_name} is an empirical law, and gives no time histories. "
        f"The simulators are: {', '.join(names)}."
    )


def _file_stems(names: Sequence[str]) -> Iterator[str]:
    """Names that any file system takes, distinct even where it ignores case."""
    taken: set[str] = set()
    for name in names:
        words = re.findall(r"\w+", unicodedata.normalize("NFKC", name))
        stem = base = "-".join(words)[:_LONGEST_STEM] or "site"
        number = 1
        while stem.casefold() in taken:
            number += 1
            stem = f"{base}-{number}"
        taken.add(stem.casefold())
        yield stem


def _write_motion(path: Path, motion: Motion) -> Path:
    channels = {f"{name}_g": samples for name, samples in channels_of(motion).items()}
    n_samples = max(map(len, channels.values()))
    padded = [np.pad(samples, (0, n_samples - len(samples))) for samples in channels.values()]
    np.savetxt(
        path,
        np.column_stack([np.arange(n_samples) * motion.dt_s, *padded]),
        fmt=["%.10g", *["%.7g"] * len(padded)],
        delimiter=",",
        header=",".join(["time_s", *channels]),
        comments="",
    )
    return path


def _write_rupture(stem: Path, rupture: KinematicRupture) -> list[Path]:
    from nfval.render.rupture import write_rupture_figure

    write_srf(rupture, stem.with_suffix(".srf"))
    write_rupture_figure(rupture, stem.with_suffix(".svg"))
    return [stem.with_suffix(".srf"), stem.with_suffix(".svg")]


def _measure_rows(
    simulator: Simulator, earthquake: Earthquake, site: Site, motion: Motion, run: Run
) -> Iterator[Sequence[object]]:
    """Every measure, but no spectrum at periods for which the simulator is not meant."""
    shortest_s, longest_s = simulator.info.period_range_s
    values = measure(motion, run.settings)
    for key in simulator.held(earthquake, site, list(values)):
        if not key.period_s or shortest_s <= key.period_s <= longest_s:
            yield (*key, f"{values[key]:.6g}", UNITS[key.measure])

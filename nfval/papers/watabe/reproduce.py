"""Watabe, Tohdo and Theofanopoulos: the synthesis and its peak laws (Figs. 3-7)."""

from collections.abc import Sequence
from itertools import product

import numpy as np
import pandas as pd

from nfval.models.base import Model, Run
from nfval.models.empirical import watabe as laws
from nfval.models.simulated.watabe.subfaults import division
from nfval.models.simulated.watabe.synthesis import WatabeOptions, WatabeSynthesis
from nfval.motion.integration import velocity_cm_s
from nfval.motion.keys import GRAVITY_CM_S2
from nfval.motion.motion import Motion
from nfval.papers.claims import geometric_mean, is_within
from nfval.papers.page import Claim, Lacking, Reproduction, agreement
from nfval.papers.watabe import figures
from nfval.papers.watabe.simulated import add_simulated
from nfval.papers.watabe.simulated_ratios import (
    DEFAULT_SIMULATOR,
    named_simulators,
    simulated_ratios,
    stored_simulators,
)
from nfval.papers.watabe.vertical import add_vertical
from nfval.parallel import Workers
from nfval.progress import Progress
from nfval.source.earthquake import Earthquake
from nfval.source.geometry import frame_of, plane_from_hypocentre
from nfval.source.sites import SITE_NAME
from nfval.store.database import Store

MAGNITUDES = (6.0, 6.5, 7.0, 7.5)
DISTANCES_KM = (0.0, 1.0, 2.0, 5.0, 10.0, 20.0, 40.0, 80.0)
DIRECTIONS = ("ahead", "abeam", "behind")
REALIZATIONS = 3
OVERALL_FACTOR, CELL_FACTOR = 1.25, 1.6


def reproduce(
    store: Store | None,
    workers: Workers,
    progress: Progress,
    models: Sequence[str] = (),
    simulates: bool = True,
) -> Reproduction:
    """`models` are the simulators whose Avs / Ah is shown: by default, the stored and broadband.

    Unless `simulates`, only their stored results are used.
    """
    named = named_simulators(store, models)
    result = Reproduction("Watabe, Tohdo and Theofanopoulos", laws.PAPER)
    progress.stage("Watabe: synthesis", len(MAGNITUDES))
    tables = []
    for table in workers.map(_parametric_study, MAGNITUDES, heavy=False):
        tables.append(table)
        progress.advance()
    study = pd.concat(tables, ignore_index=True)
    result.claims += synthesis_claims(study)
    result.figures += [
        figures.time_histories({way: synthesized(6.5, 12.0, way, 0) for way in DIRECTIONS}),
        *figures.peaks_against_distance(study),
        figures.other_laws(),
    ]
    result.notes.append(
        "nfval has the paper's text but not its figures, so each is drawn from its caption and "
        "the text, and only what the text states is judged."
    )
    peaks = add_vertical(result, store, progress)
    ids, simulations = peaks.record_id.tolist(), []
    if store and ids:
        for each in _simulators(store, ids, named, simulates):
            simulations.append(simulated_ratios(store, each, ids, workers, progress))
    add_simulated(result, simulations, peaks)
    result.lacking.append(
        Lacking(
            "The peaks inferred from tombstones, in Figs. 6 and 7",
            "Omote, Miyake and Narahashi (1978), Annual Meeting of the Architectural Institute of "
            "Japan, 549-550. They are not accelerograms, and nfval does not draw them.",
        )
    )
    return result


def _simulators(
    store: Store, record_ids: list[int], named: list[Model], simulates: bool
) -> list[str | Model]:
    """A model for each that is to be run where it has not been, and a name for each other."""
    if not simulates:
        return [model.info.name for model in named] or [*stored_simulators(store, record_ids)]
    if named:
        return [*named]
    others = [name for name in stored_simulators(store, record_ids) if name != DEFAULT_SIMULATOR]
    return [*named_simulators(store, [DEFAULT_SIMULATOR]), *others]


def synthesized(magnitude: float, dc_km: float, direction: str, index: int) -> Motion:
    """Eq 1's fault is vertical, reaches the surface and breaks northward from its south end."""
    length_km = laws.fault_length_km(magnitude)
    depth_km = length_km / 4
    plane = plane_from_hypocentre(0, 0, depth_km, 0, 90, length_km, length_km / 2, 0, depth_km)
    earthquake = Earthquake(
        magnitudes={"Mw": magnitude}, latitude=0, longitude=0, depth_km=depth_km, planes=(plane,)
    )
    east_north_km = {
        "ahead": (0, length_km + dc_km), "abeam": (dc_km, length_km / 2), "behind": (0, -dc_km),
    }[direction]  # fmt: skip
    latitude, longitude = map(float, frame_of(earthquake).to_degrees(*east_north_km))
    name = f"{magnitude} {dc_km} {direction}"
    site = {"latitude": latitude, "longitude": longitude, SITE_NAME: name}
    return WatabeSynthesis().realization(earthquake, site, Run(), index)


def _parametric_study(magnitude: float) -> pd.DataFrame:
    """A row for each distance and direction: geometric means, beside Eq 12."""
    rows = []
    for dc_km, direction in product(DISTANCES_KM, DIRECTIONS):
        motions = [synthesized(magnitude, dc_km, direction, i) for i in range(REALIZATIONS)]
        waves = [(h, m.dt_s) for m in motions for h in (m.h1, m.h2) if h is not None]
        pga = geometric_mean([np.abs(h).max() for h, _ in waves]) * GRAVITY_CM_S2
        pgv = geometric_mean([np.abs(velocity_cm_s(*wave)).max() for wave in waves])
        rows.append((magnitude, dc_km, direction, pga, pgv))
    table = pd.DataFrame(rows, columns=["magnitude", "dc_km", "direction", "pga", "pgv"])
    table["pga_law"] = laws.pga_g(magnitude, table.dc_km.to_numpy()) * GRAVITY_CM_S2
    table["pgv_law"] = laws.pgv_cm_s(magnitude, table.dc_km.to_numpy())
    return table


def synthesis_claims(study: pd.DataFrame) -> list[Claim]:
    cells = study.drop(columns="direction").groupby(["magnitude", "dc_km"]).agg(geometric_mean)
    n, small = division(6.5, WatabeOptions().subfault_magnitude)
    claims = [
        Claim(
            "A fault of M 6.5 divides into N × N earthquakes of about M 5.5 (Eq 2, Fig. 3)",
            "N = 4", f"N = {n}, of M {small:.1f}", "Eq 2", agreement(n == 4),
            "The same N. nfval rounds N up in order to get it, so this is no independent check.",
        )
    ]  # fmt: skip
    data = (
        f"{len(study) * REALIZATIONS} synthesized motions: M {MAGNITUDES[0]:g} to "
        f"{MAGNITUDES[-1]:g}, 0 to {DISTANCES_KM[-1]:g} km, {len(DIRECTIONS)} directions"
    )
    for peak, name, number in (("pga", "acceleration", 4), ("pgv", "velocity", 5)):
        ratios = cells[peak] / cells[f"{peak}_law"]
        overall = geometric_mean(ratios)
        claims.append(
            Claim(
                f"Eq 12 expresses the synthesis's peak {name} (Fig. {number})",
                "synthesis / Eq 12 about 1",
                f"{overall:.2f}; from {ratios.min():.2f} to {ratios.max():.2f}",
                data,
                agreement(is_within(overall, OVERALL_FACTOR) and is_within(ratios, CELL_FACTOR)),
                f"Within a factor of {OVERALL_FACTOR:g} overall, and of {CELL_FACTOR:g} at each "
                "magnitude and distance.",
            )
        )
    at_fault = cells.xs(0.0, level="dc_km").loc[6.5:7.5]
    for column, name in (("pga_law", "Eq 12"), ("pga", "the synthesis")):
        gal = at_fault[column]
        claims.append(
            Claim(
                f"Peak acceleration on rock at the fault, M 6.5 to 7.5, by {name}",
                "500 to 600 gal",
                ", ".join(f"{value:.0f} gal at M {m:g}" for m, value in gal.items()),
                f"{name}, at dc = 0",
                agreement(bool(gal.between(450, 650, inclusive="left").all())),
                "Each rounds to 500 or 600, as the paper gives whole hundreds.",
            )
        )
    pga = cells.pga.groupby("dc_km").agg(geometric_mean)
    near, far = pga[1.0] / pga[2.0], pga[40.0] / pga[80.0]
    claims.append(
        Claim(
            "Peak acceleration saturates near the fault (Figs. 4 and 6)",
            "flat at short distances",
            f"falls {near:.2f} times from 1 to 2 km, and {far:.2f} times from 40 to 80 km",
            data,
            agreement(bool(abs(np.log(near)) < np.log(far) / 3)),
            "The slope in logarithms from 1 to 2 km is under a third of that from 40 to 80 km.",
        )
    )
    return claims

"""Sugito and Kameda's results: those of the model alone here, those of records beside it."""

import math

import numpy as np

from nfval.models.simulated.emp import fault
from nfval.models.simulated.emp.emp2 import Emp2
from nfval.models.simulated.emp.spectrum import superpose
from nfval.papers.page import Claim, Reproduction, agreement
from nfval.papers.sugito_kameda import figures
from nfval.papers.sugito_kameda import record_claims as records
from nfval.papers.sugito_kameda.attenuation import Attenuation, near_source_attenuation
from nfval.parallel import Workers
from nfval.progress import Progress
from nfval.resources import shipped_folder
from nfval.source.earthquake import Earthquake
from nfval.source.geometry import Rectangle, frame_of
from nfval.source.scenario import read_scenario
from nfval.store.database import Store

# Each with its scenario, where the paper's plateau ends, and the sites, in km.
_FAULTS = {
    "F1, Tokachi-oki": ("tokachi-oki-1968", (60.0, 70.0), (0, 20, 40, 60, 70, 80, 100, 120)),
    "F2, Miyagiken-oki": ("miyagiken-oki-1978", (30.0, 40.0), (0, 10, 20, 30, 40, 50, 60, 80)),
}
_BEARINGS_DEG = {"along": (0, 180), "across": (90, 270)}
_SHIPPED = "no records: emp2 with the shipped table, breaking from the fault's centre"


def reproduce(store: Store | None, workers: Workers, progress: Progress) -> Reproduction:
    result = Reproduction(
        "Sugito and Kameda",
        "M. Sugito and H. Kameda, Prediction of near-source ground motions for great earthquakes "
        "from superposed evolutionary process models.",
        notes=[
            "The paper does not print the coefficients of Eqs 3-5. The shipped table is nfval's "
            "fit to smaller, crustal earthquakes, so amplitudes are not the authors', and N_G "
            "counts a different M 5 event.",
            "The 166 frequencies from 0.13 to 10.03 Hz, Eq 7's band of 0.55 to 2.59 Hz and Table 1 "
            "are inputs, and are not judged.",
        ],
    )
    tokachi = _earthquake(records.TOKACHI)
    records.add_scaling(result, store, progress)
    _add_superposition(result, tokachi)
    records.add_hachinohe(result, store, tokachi)
    _add_attenuation(result, progress)
    return result


def _earthquake(key: str) -> Earthquake:
    path = shipped_folder("ingest") / "scenarios" / f"{key}.toml"
    return read_scenario(path).earthquake.to_earthquake()


def _add_superposition(result: Reproduction, tokachi: Earthquake) -> None:
    model, plane = Emp2(), Rectangle.of(tokachi.planes[0], frame_of(tokachi))
    number = model.with_options({"eq8": "printed"}).superposition_number(tokachi)
    grid = fault.grid_shape(number, plane.length_km, plane.width_km)
    result.claims.append(
        Claim(
            "Eq 8 gives the unit events of Tokachi-oki",
            "N_G = 35, as 5 by 7",
            f"N_G = {number:.1f}, as {grid[0]} by {grid[1]}",
            "the paper's moment and fault, and Eq 8 as printed",
            agreement(grid == (5, 7) and abs(number / 35 - 1) <= 0.1),
            "The same grid, and N_G within 10%.",
        )
    )
    site = {"latitude": tokachi.latitude, "longitude": tokachi.longitude}
    whole = model.spectrum(tokachi, site, np.random.default_rng(0))
    unit = superpose(*model.table.parameters(fault.UNIT_MAGNITUDE, 0.0))
    centres_km = fault.unit_events([plane], number).centres_km
    result.figures.append(figures.superposition(whole, unit, centres_km))


def _add_attenuation(result: Reproduction, progress: Progress) -> None:
    progress.stage("Attenuation", len(_FAULTS) * len(_BEARINGS_DEG))
    drawn, shares, drops = {}, [], []
    for name, (key, (low_km, high_km), sites_km) in _FAULTS.items():
        earthquake, curves = _earthquake(key), {}
        for direction, bearings in _BEARINGS_DEG.items():
            curves[direction] = near_source_attenuation(Emp2(), earthquake, sites_km, bearings)
            progress.advance()
        along, across = curves.values()
        mean = Attenuation(*np.sqrt(np.multiply(along, across)))
        drawn[name] = ((low_km, high_km), curves | {"mean": mean})
        end_km, half_km = mean.plateau_km()[0], earthquake.planes[0].length_km / 2
        shares.append(end_km / half_km)
        # Of the peak and of the root of the power: the most that each strays inside the plateau.
        inside = mean.distances_km <= low_km
        amplitudes = (mean.peak_gal[inside], np.sqrt(mean.total_power_gal2_s[inside]))
        drops.append([1 - values.min() / values.max() for values in amplitudes])
        result.claims.append(
            Claim(
                f"Fig. 7: peak acceleration is flat near the centre of {name}",
                f"to {low_km:g}-{high_km:g} km",
                f"to {_km(end_km)} (along the strike {_km(along.plateau_km()[0])}, "
                f"across it {_km(across.plateau_km()[0])})",
                _SHIPPED,
                agreement(low_km - 5 <= end_km <= high_km + 5),
                "The mean of four directions falls to 80% within 5 km of the paper's range. The "
                "paper gives neither its direction nor its rupture pattern.",
            )
        )
    result.claims += [
        Claim(
            "Fig. 7: the plateau ends at half the fault's length",
            "nearly 1 times, for both faults",
            " and ".join(f"{share:.2f}" for share in shares) + " times",
            _SHIPPED,
            agreement(all(abs(share - 1) <= 0.25 for share in shares)),
            "Both within 25%.",
        ),
        Claim(
            "Fig. 7: the plateau is clearer in total power than in the peak",
            "clearer, for both faults",
            "; ".join(
                f"F{n}: the root of power falls by {power:.0%}, the peak by {peak:.0%}"
                for n, (peak, power) in enumerate(drops, 1)
            ),
            _SHIPPED,
            agreement(all(power < peak for peak, power in drops)),
            "Out to 60 km (F1) and 30 km (F2), the root of the power falls less than the peak.",
        ),
    ]
    result.figures.append(figures.attenuation(drawn))


def _km(distance_km: float) -> str:
    return "beyond the last site" if math.isnan(distance_km) else f"{distance_km:.0f} km"

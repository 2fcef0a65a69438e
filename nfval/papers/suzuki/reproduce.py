"""Suzuki's Figs. 1-5: the stochastic dislocation, and what it does for three records."""

import numpy as np

from nfval.models.simulated.normal_mode import dislocation
from nfval.models.simulated.normal_mode.dislocation import LineSource, Undulation
from nfval.motion.motion import FloatArray
from nfval.papers.page import Claim, Reproduction, agreement
from nfval.papers.suzuki import figures
from nfval.papers.suzuki.record_claims import add_records
from nfval.parallel import Workers
from nfval.progress import Progress
from nfval.store.database import Store

# The rise time is the paper's for Loma Prieta. The rest are nfval's, as its text gives none.
RISE_TIME_S, PULSES, VARIATIONS = 2.5, 20, (0.0, 0.25, 0.5, 1.0)
LINE = LineSource(length_km=10, rupture_velocity_km_s=2.5, shear_velocity_km_s=3.5, azimuth_deg=30)
HEIGHT_KM, WAVELENGTHS_KM = 0.015, (np.inf, 4.0, 2.0, 1.0)
_HZ = np.geomspace(0.05, 10, 400)
_HIGH_HZ = 1.0
_DRAWS = 2000


def reproduce(store: Store | None, workers: Workers, progress: Progress) -> Reproduction:
    result = Reproduction(
        "Suzuki: the stochastic dislocation process",
        "S. Suzuki, Consideration of the stochastic dislocation process in the geophysical ground "
        "motion model.",
        notes=[
            "The copy of the paper that nfval follows has its text but not its figures, so no "
            "curve or peak of theirs is quoted. The parameters of Figs. 1-4 are nfval's, and each "
            "scenario file marks those that the text does not give.",
            "The text gives neither σ/a nor λT₀ (the options variation and pulses). For Fig. 5 one "
            "rule sets them from the moment and the fault: the source is to have the acceleration "
            "level of Irikura and Kurahashi's Eq 2. No record enters it, but that level is "
            "empirical, so the size of a motion tests the rule as much as Suzuki's model.",
        ],
    )
    rng = np.random.default_rng(0)
    trains = [dislocation.draw_pulse_train(RISE_TIME_S, v, PULSES, rng) for v in (0, 0.5, 1)]
    surface = [Undulation(km, HEIGHT_KM) for km in WAVELENGTHS_KM[1:]]
    result.figures += [figures.slip_velocities(trains, PULSES), figures.faults(surface, LINE)]
    _add_time(result, rng)
    _add_space(result, rng)
    add_records(result, store, workers, progress)
    return result


def rising_claim(claim: str, order: str, spectra: list[FloatArray], data: str) -> Claim:
    levels, accelerations = (
        np.sqrt(np.mean(np.square(spectra * _HZ**power)[:, _HZ >= _HIGH_HZ], axis=1))
        for power in (0, 2)
    )
    gains, weighted = (
        ", ".join(f"{gain:.2f}" for gain in each[1:] / each[0]) for each in (levels, accelerations)
    )
    return Claim(
        claim,
        "it rises; no number in the text",
        f"{gains} times the smooth level, for {order}. As acceleration, which weights the top of "
        f"the band and is not judged: {weighted}",
        data,
        agreement(bool((np.diff(levels) > 0).all())),
        f"The rms amplitude from {_HIGH_HZ:g} to {_HZ[-1]:g} Hz rises at every step.",
    )


def _add_time(result: Reproduction, rng: np.random.Generator) -> None:
    closed = [dislocation.time_filter(_HZ, RISE_TIME_S, v, PULSES) for v in VARIATIONS]
    drawn = [
        dislocation.ensemble_time_filter(_HZ, RISE_TIME_S, v, PULSES, rng, _DRAWS if v else 1)
        for v in VARIATIONS
    ]
    error = np.abs(np.divide(drawn[1:], closed[1:]) - 1).max()
    data = f"{_DRAWS:,} pulse trains for each σ/a"
    result.claims += [
        Claim(
            "Eq 1 is the spectrum of a slip velocity that is random in time.",
            "Eq 1",
            f"within {error:.1%} of it",
            data,
            agreement(bool(error <= 0.1)),
            f"The rms spectrum is within 10% from {_HZ[0]:g} to {_HZ[-1]:g} Hz.",
        ),
        rising_claim(
            "More variation in slip velocity gives more high frequency (Fig. 3).",
            f"σ/a of {', '.join(f'{v:g}' for v in VARIATIONS[1:])}",
            drawn,
            data,
        ),
    ]
    result.figures.append(figures.time_spectra(_HZ, VARIATIONS, closed, drawn, RISE_TIME_S, PULSES))


def _add_space(result: Reproduction, rng: np.random.Generator) -> None:
    surfaces = [[Undulation(km, HEIGHT_KM)] for km in WAVELENGTHS_KM]
    flat = float(dislocation.space_filter(0.0, LINE, surfaces[0]))
    closed = [dislocation.space_filter(_HZ, LINE, each) / flat for each in surfaces]
    summed = [dislocation.ensemble_space_filter(_HZ, LINE, s, rng, 1) / flat for s in surfaces]
    error = np.abs(np.subtract(summed, closed)).max()
    data = "double couples summed along each wavy fault"
    result.claims += [
        Claim(
            "Eqs 3-5 are the spectrum of a wavy fault, once three misprints are mended.",
            "Eqs 3-5",
            f"within {error:.2%} of the level at 0 Hz",
            data,
            agreement(bool(error <= 0.005)),
            "The difference is under 0.5% of a flat fault's level at 0 Hz.",
        ),
        rising_claim(
            "A shorter wavelength of the fault's distortion gives more high frequency (Fig. 4).",
            f"wavelengths of {', '.join(f'{km:g}' for km in WAVELENGTHS_KM[1:])} km",
            summed,
            data,
        ),
    ]
    result.figures.append(figures.space_spectra(_HZ, surfaces, closed, summed, LINE))

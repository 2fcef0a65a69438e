"""Suzuki's Fig. 5: smooth and stochastic dislocation beside the records."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np
from sqlalchemy import Connection, text

from nfval.jobs.ingest.records.motions import load_motion
from nfval.models.base import Run
from nfval.models.simulated.normal_mode.simulator import NormalMode
from nfval.models.simulator import Site
from nfval.motion.motion import FloatArray, Motion
from nfval.motion.spectra import response_spectrum
from nfval.papers.claims import FROM_PEER, is_within
from nfval.papers.page import Claim, Lacking, Reproduction, agreement
from nfval.papers.suzuki import figures
from nfval.parallel import Workers
from nfval.progress import Progress
from nfval.resources import shipped_folder
from nfval.source.earthquake import Earthquake
from nfval.source.scenario import read_scenario
from nfval.store.database import Store
from nfval.store.records import of_best_dataset, usable_records

# Near the fault ln PGA scatters by about 0.4, so a mean of fewer could not judge such a factor.
REALIZATIONS, FACTOR = 10, 2.0
_LONGEST_S = 5.0
_PUBLISHED = text(
    "SELECT period_s, value FROM measures WHERE record_id = :id AND component = 'geomean' "
    "AND measure IN ('pga', 'psa') AND value > 0 ORDER BY period_s"
)


class PaperRecord(NamedTuple):
    title: str
    event: str
    scenario: str
    # A pattern for the station's name or code.
    station: str
    where_to_get: str


CASES = (
    PaperRecord(
        "Corralitos, Loma Prieta 1989", "loma-prieta-1989", "suzuki-loma-prieta.toml",
        "corralitos", f"It is RSN 753. {FROM_PEER}",
    ),
    PaperRecord(
        "El Centro, Borrego Mountain 1968", "borrego-mountain-1968", "suzuki-borrego-mountain.toml",
        r"el centro (?:array )?#? ?9\b", f"It is El Centro Array 9, RSN 36. {FROM_PEER}",
    ),
    PaperRecord(
        "UNAM, Michoacan 1985", "michoacan-1985", "suzuki-michoacan.toml", r"\bCU(?:IP|01|MV)\b",
        "UNAM's Instituto de Ingeniería holds the waveforms (station CUIP, CU01 or CUMV). Their "
        "peaks are in Stations_UNAM.csv of GEM's earthquake-scenarios repository: ingest it with "
        "--event michoacan-1985.",
    ),
)  # fmt: skip


@dataclass(frozen=True)
class Recorded:
    motion: Motion | None
    # PGA and PSA in g by period, of the whole band.
    published_g: dict[float, float]


@dataclass(frozen=True)
class Simulated:
    band_hz: float
    motions: dict[str, list[Motion]]
    # What the stochastic runs assumed of σ/a and λT0.
    roughness: str = ""


def find_record(connection: Connection, case: PaperRecord) -> Recorded | None:
    rows, _ = of_best_dataset(usable_records(connection, [case.event]))
    names = rows.station_key.astype(str) + " " + rows.station_name.astype(str)
    published = None
    for record_id in rows.record_id[names.str.contains(case.station, case=False)]:
        motion = load_motion(connection, record_id)
        if motion and motion.h1 is not None and motion.h2 is not None:
            return Recorded(motion, {})
        values = connection.execute(_PUBLISHED, {"id": record_id})
        peaks = {row.period_s: row.value for row in values}
        if 0 in peaks:
            published = published or Recorded(None, peaks)
    return published


def simulate(case: PaperRecord, workers: Workers, progress: Progress) -> Simulated:
    """The smooth dislocation has nothing random, so it is run once."""
    scenario = read_scenario(shipped_folder("ingest") / "scenarios" / case.scenario)
    earthquake, sites = scenario.earthquake.to_earthquake(), scenario.site_table()
    model = NormalMode().with_options(scenario.options).with_modes_cached(earthquake, sites)
    site = sites.iloc[0].to_dict()
    runs = [("smooth", 0), *(("stochastic", index) for index in range(REALIZATIONS))]
    progress.stage(f"Simulating {case.title}", len(runs))
    motions: dict[str, list[Motion]] = {}
    made = workers.map(partial(_realization, model, earthquake, site), runs)
    for (kind, _), motion in zip(runs, made, strict=True):
        motions.setdefault(kind, []).append(motion)
        progress.advance()
    roughness = model.roughness(earthquake).in_words(model.options)
    return Simulated(model.band_hz(earthquake, site)[1], motions, roughness)


def _realization(
    model: NormalMode, earthquake: Earthquake, site: Site, run: tuple[str, int]
) -> Motion:
    kind, index = run
    return model.with_options({"dislocation": kind}).realization(earthquake, site, Run(), index)


def in_band(motion: Motion, band_hz: float) -> Motion:
    """The horizontals at 100 samples a second or more, tapered from 0.8 of `band_hz` to none."""
    finer = int(np.ceil(round(motion.dt_s / 0.01, 6)))

    def filtered(values: FloatArray | None) -> FloatArray:
        assert values is not None
        size = 2 * len(values)
        way = np.clip((np.fft.rfftfreq(size, motion.dt_s) / band_hz - 0.8) / 0.2, 0, 1)
        spectrum = np.fft.rfft(values, size) * np.cos(np.pi / 2 * way) ** 2
        return finer * np.fft.irfft(spectrum, finer * size)[: finer * len(values)]

    h1, h2 = filtered(motion.h1), filtered(motion.h2)
    return replace(motion, dt_s=motion.dt_s / finer, h1=h1, h2=h2, vertical=None)


def _spectrum_g(motion: Motion, periods_s: FloatArray) -> FloatArray:
    """The geometric mean of the horizontals, as the published peaks have it."""
    h1, h2 = (
        response_spectrum(np.asarray(h), motion.dt_s, periods_s) for h in (motion.h1, motion.h2)
    )
    return np.sqrt(h1 * h2)


def add_records(
    result: Reproduction, store: Store | None, workers: Workers, progress: Progress
) -> None:
    for letter, case in zip("abc", CASES, strict=True):
        record = None
        if store:
            with store.reading() as connection:
                record = find_record(connection, case)
        if record is None or record.motion is None:
            what = "The waveform" if record else "The record"
            result.lacking.append(
                Lacking(f"{what} at {case.title}, for Fig. 5({letter})", case.where_to_get)
            )
        if record is None:
            result.claims += _claims(case, "no record, so nothing was simulated")
        else:
            compare(result, f"Fig. 5({letter})", case, record, simulate(case, workers, progress))


def compare(
    result: Reproduction, number: str, case: PaperRecord, record: Recorded, simulated: Simulated
) -> None:
    band_hz = simulated.band_hz
    motions = {k: [in_band(m, band_hz) for m in made] for k, made in simulated.motions.items()}
    shown = {kind: made[0] for kind, made in motions.items()}
    # A shorter oscillator would resonate in the taper, or beyond it.
    shortest_s = 1 / (0.8 * band_hz)
    periods_s = np.append(0, np.geomspace(shortest_s, max(_LONGEST_S, 4 * shortest_s), 20))
    if record.motion:
        shown = {"recorded": in_band(record.motion, band_hz), **shown}
        recorded_g = _spectrum_g(shown["recorded"], periods_s)
        data = f"the record, 1 smooth run and {REALIZATIONS} stochastic, all below {band_hz:g} Hz"
    else:
        held_s = [period for period in record.published_g if period >= shortest_s]
        periods_s = np.union1d(periods_s, held_s)
        recorded_g = np.array([record.published_g.get(period, np.nan) for period in periods_s])
        data = (
            f"published peaks of the whole band; the smooth run and {REALIZATIONS} stochastic "
            f"ones have nothing above {band_hz:g} Hz, which lowers their PGA"
        )
    spectra = {
        k: np.array([_spectrum_g(m, periods_s) for m in made]) for k, made in motions.items()
    }
    ln_ratios = {kind: np.log(each / recorded_g).mean(axis=0) for kind, each in spectra.items()}
    peaks = ", ".join(
        f"{kind} {recorded_g[0] * np.exp(ln[0]):.3g} g" for kind, ln in ln_ratios.items()
    )
    lowest_g, highest_g = (end(spectra["stochastic"][:, 0]) for end in (np.min, np.max))
    level = f"recorded {recorded_g[0]:.3g} g, {peaks} (from {lowest_g:.2g} to {highest_g:.2g})"
    is_near = is_within(np.exp(ln_ratios["stochastic"][0]), FACTOR)
    if record.motion:
        misfit = {kind: float(np.sqrt(np.mean(ln[1:] ** 2))) for kind, ln in ln_ratios.items()}
        gain = (
            f"misfit {misfit['smooth']:.2f} smooth, {misfit['stochastic']:.2f} stochastic, "
            f"from {periods_s[1]:.2g} to {periods_s[-1]:.2g} s"
        )
        is_better = misfit["stochastic"] <= 0.8 * misfit["smooth"]
    else:
        is_better, gain = None, "no waveform to filter to the band"
        if not held_s:
            gain += ", and no published PSA lies inside it"
        for at in np.flatnonzero(np.isfinite(recorded_g))[1:]:
            ratios = ", ".join(f"{np.exp(ln[at]):.2f} {kind}" for kind, ln in ln_ratios.items())
            gain += f"; PSA at {periods_s[at]:g} s over the published value is {ratios}"
    result.claims += _claims(case, data, (level, is_near), (gain, is_better))
    caption = (
        f"From {data}. Traces are the larger horizontal of the first realization, each on its own "
        "clock. Spectra are geometric means of the horizontals and of the realizations, with the "
        "stochastic ones' range dotted."
    )
    if simulated.roughness:
        caption += f" These have {simulated.roughness}."
    result.figures.append(
        figures.comparison(
            f"{number}: {case.title}", caption, shown, periods_s, recorded_g, spectra
        )
    )


def _claims(
    case: PaperRecord,
    data: str,
    level: tuple[str, bool | None] = ("", None),
    gain: tuple[str, bool | None] = ("", None),
) -> list[Claim]:
    return [
        Claim(
            f"The stochastic model simulates the record at {case.title}.",
            "traces side by side", level[0], data, agreement(level[1]),
            f"PGA, as the horizontals' geometric mean, is within a factor of {FACTOR:g}.",
        ),
        Claim(
            f"It is a considerable improvement on a smooth dislocation at {case.title}.",
            "stated; no number in the text", gain[0], data, agreement(gain[1]),
            "The rms of ln(simulated / recorded) PSA in the band falls by a fifth or more.",
        ),
    ]  # fmt: skip

"""Watabe, Tohdo and Theofanopoulos: the vertical peaks of eleven earthquakes (Figs. 8-14)."""

import math
import re

import numpy as np
import pandas as pd

from nfval.jobs.ingest.records.motions import load_motion
from nfval.models.empirical import joyner_boore_1981
from nfval.models.empirical.watabe import AVS_OVER_AH, LARGER_OVER_AH
from nfval.motion.motion import Motion
from nfval.motion.vertical import vertical_ratio
from nfval.papers.claims import DISTANCES, FROM_PEER, described, geometric_mean, is_within
from nfval.papers.page import Claim, Lacking, Reproduction, agreement
from nfval.papers.watabe import figures
from nfval.progress import Progress
from nfval.store.database import Store
from nfval.store.records import of_best_dataset, usable_records

# Table 1.
EARTHQUAKES = {
    "imperial-valley-1940": "Imperial Valley 1940", "kern-county-1952": "Kern County 1952",
    "san-francisco-1957": "San Francisco 1957", "parkfield-1966": "Parkfield 1966",
    "borrego-mountain-1968": "Borrego Mountain 1968", "lytle-creek-1970": "Lytle Creek 1970",
    "san-fernando-1971": "San Fernando 1971", "hollister-1974": "Hollister 1974",
    "coyote-lake-1979": "Coyote Lake 1979", "imperial-valley-1979": "Imperial Valley 1979",
    "morgan-hill-1984": "Morgan Hill 1984",
}  # fmt: skip
PAPER_RECORDS = 61
FEWEST_RECORDS, FEWEST_EARTHQUAKES, FEWEST_IN_GROUP = 20, 3, 3
CLOSE_KM = 15.0
WINDOWS = {
    "0–100": (0.0, 1.0), "5–95": (0.05, 0.95), "10–90": (0.1, 0.9), "15–85": (0.15, 0.85),
    "25–75": (0.25, 0.75),
}  # fmt: skip
_ARRAY_6 = r"(?i)el centro.*array\D*0?6\b"
_NUMBERS = ["magnitude", "rjb_km", "ah_g", "av_g", "avs_g", "larger_g", *WINDOWS]


def add_vertical(result: Reproduction, store: Store | None, progress: Progress) -> pd.DataFrame:
    """Returns the table of the records' peaks."""
    rows, array_6, dataset = _measured(store, progress) if store else ([], None, None)
    peaks = peak_table(rows)
    result.claims += [*vertical_claims(peaks), _spike_claim(array_6)]
    if dataset is not None:
        result.notes.append(
            f"The records are those of the dataset '{dataset}': one for each station on free "
            "ground, with the database's magnitudes and distances. The paper does not list its "
            f"{PAPER_RECORDS}, so these are not the same selection."
        )
    if len(peaks):
        result.figures += figures.data_base(peaks)
    if array_6 and (ratio := vertical_ratio(array_6)):
        result.figures.append(figures.array_6(array_6, ratio))
    else:
        result.lacking.append(
            Lacking("El Centro Array 6, Imperial Valley 1979 (RSN 181), for Fig. 10", FROM_PEER)
        )
    if len(peaks):
        result.figures += figures.vertical_ratios(peaks)
    # Every window is judged on the same records.
    if len(complete := peaks.dropna(subset=list(WINDOWS))):
        means = {name: geometric_mean(complete[name] / complete.ah_g) for name in WINDOWS}
        result.figures.append(figures.window_sensitivity(complete, means))
        result.notes.append(
            "The paper gives no rule for the strong part. nfval takes 15–85% of the horizontals' "
            "running energy, and chose that knowing the paper's 0.53, so agreement on Avs is no "
            f"independent confirmation. On {described(complete)}, Avs / Ah is "
            f"{', '.join(f'{mean:.3f} for {name}%' for name, mean in means.items())}."
        )
    if absent := [name for key, name in EARTHQUAKES.items() if key not in set(peaks.event)]:
        names = ", ".join(absent)
        result.lacking.append(Lacking(f"Three components of {names}, for Figs. 8-14", FROM_PEER))
    elif len(peaks) < PAPER_RECORDS:
        result.lacking.append(Lacking("More records of Table 1's earthquakes", FROM_PEER))
    if len(unplaced := peaks[peaks.rjb_km.isna()]):
        result.lacking.append(Lacking(f"Rjb for {described(unplaced)}, for Fig. 13", DISTANCES))
    if not peaks.is_at_gilroy.any():
        result.lacking.append(Lacking("The Gilroy Array, Morgan Hill 1984, for Fig. 9", FROM_PEER))
    return peaks


def _measured(store: Store, progress: Progress) -> tuple[list[dict], Motion | None, str | None]:
    rows: dict[tuple[str, str], dict] = {}
    array_6 = None
    with store.reading() as connection:
        records, dataset = of_best_dataset(usable_records(connection, EARTHQUAKES))
        records = records[records.has_waveform]
        progress.stage("Watabe: vertical peaks", len(records))
        for record in records.to_dict("records"):
            progress.advance()
            place = (record["event"], record["station_key"])
            motion = None if place in rows else load_motion(connection, record["record_id"])
            if motion is None or (ratio := vertical_ratio(motion)) is None:
                continue
            name = f"{record['station']}; {record['station_name']}"
            rows[place] = record | vars(ratio) | {"name": name}
            horizontals = [h for h in (motion.h1, motion.h2) if h is not None]
            rows[place]["larger_g"] = max(np.abs(h).max() for h in horizontals)
            for label, window in WINDOWS.items():
                other = vertical_ratio(motion, window)
                rows[place][label] = other.avs_g if other else math.nan
            if place[0] == "imperial-valley-1979" and re.search(_ARRAY_6, name):
                array_6 = motion
    return list(rows.values()), array_6, dataset


def peak_table(rows: list[dict]) -> pd.DataFrame:
    peaks = pd.DataFrame(rows, columns=["record_id", "event", "name", *_NUMBERS])
    peaks = peaks.astype(dict.fromkeys(_NUMBERS, float) | {"name": str})
    larger_g = list(map(joyner_boore_1981.pga_g, peaks.magnitude, peaks.rjb_km))
    peaks["estimate_g"] = np.array(larger_g, dtype=float) * AVS_OVER_AH / LARGER_OVER_AH
    peaks["is_at_gilroy"] = (peaks.event == "morgan-hill-1984") & peaks["name"].str.contains(
        "gilroy array", case=False
    )
    return peaks


def vertical_claims(peaks: pd.DataFrame) -> list[Claim]:
    is_whole = len(peaks) >= PAPER_RECORDS and peaks.event.nunique() == len(EARTHQUAKES)
    placed = peaks.dropna(subset="estimate_g")
    return [
        Claim(
            "The data base (Table 1, Fig. 8)",
            f"{PAPER_RECORDS} records of {len(EARTHQUAKES)} earthquakes",
            described(peaks),
            "waveforms with three components",
            agreement(True if is_whole else None),
            "All the earthquakes, and at least as many records. This only counts the data.",
        ),
        _ratio_claim(
            "The geometric mean of Avs / Ah (Figs. 11 and 12)",
            peaks, peaks.avs_g / peaks.ah_g, AVS_OVER_AH, 1.1,
        ),
        _ratio_claim(
            "The larger horizontal peak over Ah (Figs. 6 and 13)",
            peaks, peaks.larger_g / peaks.ah_g, LARGER_OVER_AH, 1.05,
        ),
        _ratio_claim(
            "Avs over Joyner and Boore's peak times 0.53 / 1.13 (Figs. 13 and 14)",
            placed, placed.avs_g / placed.estimate_g, 1.0, 1.25,
        ),
        _large_av_claim("in Imperial Valley 1979", placed, placed.event == "imperial-valley-1979"),
        _large_av_claim("at the Gilroy Array in Morgan Hill 1984", placed, placed.is_at_gilroy),
    ]  # fmt: skip


def _ratio_claim(
    claim: str, rows: pd.DataFrame, ratios: pd.Series, paper: float, factor: float
) -> Claim:
    mean = geometric_mean(ratios)
    is_enough = len(rows) >= FEWEST_RECORDS and rows.event.nunique() >= FEWEST_EARTHQUAKES
    spread = f"; sd of ln {np.log(ratios).std():.2f}" if len(rows) > 1 else ""
    return Claim(
        claim,
        "about 1" if paper == 1 else f"{paper:g}",
        f"{mean:.3f}{spread}" if len(rows) else "–",
        described(rows),
        agreement(is_within(mean / paper, factor) if is_enough else None),
        f"The geometric mean is within a factor of {factor:g}, on {FEWEST_RECORDS} records of "
        f"{FEWEST_EARTHQUAKES} earthquakes or more.",
    )


def _large_av_claim(where: str, peaks: pd.DataFrame, is_named: pd.Series) -> Claim:
    is_close = peaks.rjb_km <= CLOSE_KM
    named = peaks[is_close & is_named]
    others = peaks[is_close & ~peaks.is_at_gilroy & (peaks.event != "imperial-valley-1979")]
    own, usual = (geometric_mean(rows.av_g / rows.estimate_g) for rows in (named, others))
    is_enough = min(len(named), len(others)) >= FEWEST_IN_GROUP
    return Claim(
        f"Av close to the fault is unusually large {where} (Fig. 9)",
        "considerably above other records",
        f"{own / usual:.2f} times the others" if is_enough else "–",
        f"{described(named)}, against {described(others)}",
        agreement(own / usual > 1.25 if is_enough else None),
        f"Within {CLOSE_KM:g} km, and scaled for magnitude and distance by Joyner and Boore's law, "
        f"Av is over 1.25 times the others', with {FEWEST_IN_GROUP} records or more of each.",
    )


def _spike_claim(motion: Motion | None) -> Claim:
    found, holds = "–", None
    if motion and motion.vertical is not None and (ratio := vertical_ratio(motion)):
        at_s = float(np.abs(motion.vertical).argmax() * motion.dt_s)
        found = (
            f"Av {ratio.av_g:.2f} g at {at_s:.2f} s; Avs {ratio.avs_g:.2f} g, from "
            f"{ratio.window_start_s:.2f} to {ratio.window_end_s:.2f} s"
        )
        holds = at_s < ratio.window_start_s and ratio.av_g > 1.5 * ratio.avs_g
    return Claim(
        "The vertical at El Centro Array 6 has an early spike (Fig. 10)",
        "very high, before the strong horizontal motion",
        found,
        "no records" if holds is None else "El Centro Array 6, Imperial Valley 1979",
        agreement(holds),
        "Av comes before the strong part, and is over 1.5 times Avs.",
    )

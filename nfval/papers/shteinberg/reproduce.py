"""Shteinberg, Chernov and Ivanova: near and far fields, and large earthquakes from small ones."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from nfval.errors import InputError
from nfval.jobs.ingest.records.motions import load_motion
from nfval.models.empirical.shteinberg.model import Shteinberg
from nfval.papers.claims import DISTANCES, FROM_PEER, described, geometric_mean, is_within
from nfval.papers.page import Claim, Lacking, Reproduction, agreement
from nfval.papers.shteinberg import claims as on_records
from nfval.papers.shteinberg import figures
from nfval.papers.shteinberg.records import read_records, record_table
from nfval.papers.shteinberg.results import ScaleUp
from nfval.papers.shteinberg.scale_up import LEAST_MAGNITUDE_STEP, ZONE_RADIUS_KM, scale_up_event
from nfval.parallel import Workers
from nfval.progress import Progress
from nfval.render.words import counted
from nfval.source.geometry import separation_km
from nfval.store.database import Store

GAZLI, SAN_FERNANDO = "gazli-1976", "san-fernando-1971"
ZONES = {GAZLI: "gazli", SAN_FERNANDO: "san-fernando"}
MOST_STAND_INS, FEWEST_FREQUENCIES = 3, 5


def reproduce(store: Store | None, workers: Workers, progress: Progress) -> Reproduction:
    result = Reproduction("Shteinberg, Chernov and Ivanova", Shteinberg.info.source)
    records, psa, dataset, motion = record_table(), pd.DataFrame(), None, None
    if store:
        with store.reading() as connection:
            records, psa, dataset = read_records(connection)
            at_gazli = records[(records.event == GAZLI) & records.has_waveform]
            motion = load_motion(connection, at_gazli.record_id.iloc[0]) if len(at_gazli) else None
    scaled = _scaled_up(store, records, result, progress) if store else {}
    own = {key: [scaled[key]] if key in scaled else [] for key in ZONES}
    others = [found for key, found in scaled.items() if key != GAZLI]
    result.claims += [
        *(on_records.envelope_claim(records, is_near) for is_near in (True, False)),
        *on_records.boundary_claims(records),
        *on_records.slope_claims(records),
        *(on_records.law_claim(law, records) for law in on_records.LAWS),
        *on_records.main_shock_claims("Gazli", records[records.event == GAZLI], False),
        *on_records.main_shock_claims("San Fernando", records[records.event == SAN_FERNANDO], True),
        _spectral_slope_claim("Eq 15: Gazli", "n = −0.65 lg f − 1.6", "n", own[GAZLI]),
        _spectral_slope_claim("Eq 16: San Fernando", "n = −0.68 lg f − 1.7", "n",
                              own[SAN_FERNANDO]),
        _spectral_slope_claim("Eq 17: both zones", "β = −0.46 lg f + 0.64", "beta",
                              own[GAZLI] + own[SAN_FERNANDO]),
        _spectrum_claim("Gazli's spectrum follows from its aftershocks' (Fig. 5)", own[GAZLI]),
        _spectrum_claim("Small earthquakes predict a large one's spectrum in other zones", others),
        Claim(
            "Gazli aftershocks' displacement is a one-sided pulse, within 3 to 5 source lengths "
            "(Fig. 1)",
            "75% of horizontal records", "–", "none", agreement(None),
            "Not judged: it needs the authors' displacement seismograms, since the filtering of "
            "accelerograms makes a one-sided pulse two-sided.",
        ),
    ]  # fmt: skip
    if motion:
        result.figures.append(figures.gazli_record(motion))
    by_law = [(law.name, law.applied(records)) for law in on_records.LAWS]
    result.figures += [
        figures.envelopes(records),
        figures.response_spectra(records, psa),
        figures.displacements(records, GAZLI, SAN_FERNANDO),
        figures.scaled_spectra(list(scaled.values())),
        *figures.law_ratios(by_law),
    ]
    result.notes.insert(0, _about(records, dataset))
    result.lacking += _lacking(records, scaled, result.claims)
    return result


def _scaled_up(
    store: Store, records: pd.DataFrame, result: Reproduction, progress: Progress
) -> dict[str, ScaleUp]:
    """The paper's main shocks, and the large earthquakes with the most records of small ones."""
    waves = records[records.has_waveform].dropna(subset=["epicentre_lat", "epicentre_lon"])
    pairs = waves[waves.magnitude >= 6].merge(waves, on="station_key", suffixes=("", "_small"))
    pairs = pairs[(pairs.magnitude - pairs.magnitude_small).round(6) >= LEAST_MAGNITUDE_STEP]
    places = pairs[["epicentre_lat", "epicentre_lon", "epicentre_lat_small", "epicentre_lon_small"]]
    is_near = np.array([separation_km(*p) <= ZONE_RADIUS_KM for p in places.to_numpy()], bool)
    counts = pairs[is_near].groupby("event").size().sort_values(ascending=False, kind="stable")
    keys = [key for key in ZONES if key in counts.index]
    keys += [key for key in counts.index if key not in ZONES][:MOST_STAND_INS]
    progress.stage("Shteinberg: spectra", len(keys))
    scaled = {}
    for key in keys:
        try:
            scaled[key] = scale_up_event(store, key, fit=key in ZONES, zone=ZONES.get(key, "gazli"))
        except InputError as error:
            result.notes.append(f"Left out of Fig. 5: {error}.")
        progress.advance()
    return scaled


def _spectrum_claim(claim: str, results: Sequence[ScaleUp]) -> Claim:
    factors = {r.key: geometric_mean([sensor.factor for sensor in r.sensors]) for r in results}
    sensors = sum(len(r.sensors) for r in results)
    found = "; ".join(f"{factor:.2f} for {key}" for key, factor in factors.items())
    return Claim(
        claim,
        "good agreement",
        f"observed / predicted {found}" if results else "–",
        f"{counted(sensors, 'record')}, each with smaller ones" if results else "no records",
        agreement(is_within(list(factors.values()), on_records.FACTOR) if results else None),
        f"For each earthquake, as in nfval scale-up, the geometric mean over frequencies and "
        f"sensors is within a factor of {on_records.FACTOR:g}.",
    )


def _spectral_slope_claim(claim: str, paper: str, name: str, results: Sequence[ScaleUp]) -> Claim:
    tables = [r.fit.table[r.fit.table[f"{name}_is_fitted"]] for r in results if r.fit]
    holds = [
        each
        for table in tables
        for each in (table[name] - table[f"{name}_paper"]).abs() <= table[f"{name}_half_interval"]
    ]
    variable = "distance" if name == "n" else "magnitude"
    return Claim(
        f"{claim}, the displacement spectrum's slope with {variable}",
        paper,
        f"in the interval at {sum(holds)} of {len(holds)} frequencies" if holds else "–",
        counted(sum(len(r.fitted_on) for r in results), "small earthquake"),
        agreement(sum(holds) >= 0.8 * len(holds) if len(holds) >= FEWEST_FREQUENCIES else None),
        f"The zone's own small earthquakes fix it at {FEWEST_FREQUENCIES} frequencies or more, and "
        "the paper's value is in the 95% interval at four in five.",
    )


def _about(records: pd.DataFrame, dataset: str | None) -> str:
    about = "nfval has a damaged text of the paper and none of its figures."
    if records.empty:
        return f"{about} With no records, the figures show its laws alone."
    return (
        f"{about} The paper does not list its records, so the laws are tried on the dataset "
        f"'{dataset}': {described(records)}, on free ground and not known to be other than "
        "crustal. Eqs 9-14 were fitted to aftershocks at Gazli and San Fernando: where they "
        "differ on other earthquakes, they do not carry over, which does not make them wrong for "
        f"those zones. M is ML for {described(records[records.has_ml.astype(bool)])}, and else Mw "
        "or one of unstated scale, unconverted; records with none of these, above M 7.6 or "
        "beyond 400 km are left out. "
        "Fig. 5 takes each sensor's best record from any dataset, as nfval scale-up does. "
        "R is the focal distance. Displacements are high-pass filtered, which lowers "
        "their peaks and periods, so one is used only where its record's usable band holds it; "
        "they are the geometric mean, or else RotD50."
    )


def _lacking(
    records: pd.DataFrame, scaled: dict[str, ScaleUp], claims: list[Claim]
) -> list[Lacking]:
    with_waveforms = set(records.event[records.has_waveform])
    lacking = [
        Lacking(name, FROM_PEER)
        for key, name in (
            (GAZLI, "Karakyr, Gazli 1976 (RSN 126), for Figs. 1 and 4"),
            (SAN_FERNANDO, "Waveforms of San Fernando 1971, for Fig. 4"),
        )
        if key not in with_waveforms
    ]
    if len(unplaced := records[records.has_waveform & records.rhyp_km.isna()]):
        names = ", ".join(unplaced.event.unique())
        lacking.append(Lacking(f"Focal distances for {described(unplaced)}: {names}", DISTANCES))
    if GAZLI not in scaled:
        lacking.append(
            Lacking(
                "About 500 records of Gazli aftershocks, and the ML 7.0 main shock, for Figs. 1, 4 "
                "and 5 and Eqs 9-12, 15 and 17",
                "nfval knows of no public copy. The paper cites Aptekman and others (1978), of the "
                "Institute of Physics of the Earth, Moscow.",
            )
        )
    if SAN_FERNANDO not in scaled:
        lacking.append(
            Lacking(
                "About 200 records of San Fernando aftershocks, for Eqs 13, 14, 16 and 17",
                "The paper names no source, and nfval knows of no public copy of the set. Try the "
                "Center for Engineering Strong Motion Data (strongmotioncenter.org).",
            )
        )
    if any(claim.outcome == "lacks data" for claim in claims):
        lacking.append(
            Lacking(
                "Waveforms of more earthquakes of ML 4.5 to 7.6, near and far (the paper has about "
                "100 records, unlisted), and of small ones at the same stations",
                f"{FROM_PEER} The Engineering Strong-Motion database (esm-db.eu) has whole "
                "sequences, such as Central Italy 2016 at the station NRC.",
            )
        )
    return lacking

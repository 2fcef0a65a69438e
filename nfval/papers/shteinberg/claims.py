"""Shteinberg, Chernov and Ivanova's Table I and Eqs 1-14, judged on records."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from nfval.models.empirical.shteinberg import laws
from nfval.motion.motion import FloatArray
from nfval.papers.claims import described, geometric_mean, is_within
from nfval.papers.page import Claim, agreement
from nfval.papers.shteinberg.boundary import find_boundary
from nfval.render.words import counted, fixed

FACTOR = 1.5
FEWEST_RECORDS, FEWEST_EARTHQUAKES, FEWEST_FOR_SLOPE = 10, 3, 5
MOST_ABOVE = 0.1
WIDEST_HALF_INTERVAL = 0.3
_ENOUGH = f"on {FEWEST_RECORDS} records of {FEWEST_EARTHQUAKES} earthquakes or more"
_MENDED = partial(laws.near_displacement_period_s, slope=laws.MENDED_PERIOD_SLOPE)


class Law(NamedTuple):
    name: str
    subject: str
    formula: str
    column: str
    is_near: bool
    function: Callable[..., FloatArray]
    magnitudes: tuple[float, float] = (4.5, 7.6)

    def applied(self, records: pd.DataFrame) -> pd.DataFrame:
        """The records that it covers, with observed over predicted as `ratio`."""
        is_displacement = self.column.startswith("pgd")
        zone = records.pgd_zone if is_displacement else records.pga_zone
        rows = records[(zone <= 1 if self.is_near else zone > 1)]
        rows = rows[rows.magnitude.between(*self.magnitudes) & rows[self.column].notna()]
        distance = [rows.rhyp_km] if is_displacement and not self.is_near else []
        return rows.assign(ratio=rows[self.column] / self.function(rows.magnitude, *distance))


_GAZLI, _SAN_FERNANDO = (2.7, 7.3), (1.5, 4.5)
LAWS = (
    Law("Eq 1", "period at peak acceleration", "lg T = 0.18 M − 1.6", "pga_period",
        True, laws.near_acceleration_period_s),
    Law("Eq 3", "frequency of the Fourier maximum", "lg f = 1.6 − 0.2 M", "fas_peak_frequency",
        True, laws.near_fourier_peak_frequency_hz),
    Law("Eq 5", "response spectrum's maximum", "lg Y = 0.25 M + 1.4", "psa_peak",
        True, laws.near_response_peak_cm_s2),
    Law("Eq 6", "period of the response maximum", "lg T = 0.09 M − 1.1", "psa_peak_period",
        True, laws.near_response_period_s),
    Law("Eq 7", "response spectrum's maximum", "lg Y = 0.25 M + 1.3", "psa_peak",
        False, laws.far_response_peak_cm_s2),
    Law("Eq 8", "period of the response maximum", "lg T = 0.12 M − 1.2", "psa_peak_period",
        False, laws.far_response_period_s),
    Law("Eq 9", "peak displacement", "lg A = 0.53 M − 1.41", "pgd",
        True, laws.near_displacement_mm, _GAZLI),
    Law("Eq 10 as printed", "displacement's period", "lg T = 0.21 M − 1.57", "pgd_period",
        True, laws.near_displacement_period_s, _GAZLI),
    Law("Eq 10 as nfval mends it", "displacement's period", "0.31 M for the printed 0.21 M",
        "pgd_period", True, _MENDED, _GAZLI),
    Law("Eq 11", "peak displacement", "lg A = (0.1 M − 2.09) lg R + 0.96 M − 2.07", "pgd",
        False, laws.far_displacement_mm, _GAZLI),
    Law("Eq 12", "displacement's period", "lg T = 0.28 M + 0.13 lg R − 1.54", "pgd_period",
        False, laws.far_displacement_period_s, _GAZLI),
    Law("Eq 13", "peak displacement", "lg A = 0.48 M − 2.0", "pgd",
        True, laws.san_fernando_displacement_mm, _SAN_FERNANDO),
    Law("Eq 14", "displacement's period", "lg T = 0.42 M − 1.92", "pgd_period",
        True, laws.san_fernando_displacement_period_s, _SAN_FERNANDO),
)  # fmt: skip


def _is_enough(rows: pd.DataFrame) -> bool:
    return len(rows) >= FEWEST_RECORDS and rows.event.nunique() >= FEWEST_EARTHQUAKES


def law_claim(law: Law, records: pd.DataFrame) -> Claim:
    rows = law.applied(records)
    least, most = (rows.magnitude.min(), rows.magnitude.max()) if len(rows) else law.magnitudes
    mean = geometric_mean(rows.groupby("event").ratio.agg(geometric_mean))
    return Claim(
        f"{law.name}: {law.subject}, {'near' if law.is_near else 'far'} field",
        law.formula,
        f"observed / predicted {mean:.2f}" if len(rows) else "–",
        f"{described(rows)}, M {least:.1f} to {most:.1f}",
        agreement(is_within(mean, FACTOR) if _is_enough(rows) else None),
        f"Within a factor of {FACTOR:g}, earthquakes weighted alike, {_ENOUGH}.",
    )


def envelope_claim(records: pd.DataFrame, is_near: bool) -> Claim:
    rows = records[records.magnitude >= laws.TABLE_MAGNITUDES[0]].dropna(subset=["pga", "repi_km"])
    rows = rows[(rows.pga_zone <= 1) == is_near]
    above = rows.pga > laws.acceleration_envelope_cm_s2(rows.table_magnitude, rows.repi_km)
    return Claim(
        f"Table I envelops peak acceleration {'inside' if is_near else 'beyond'} Δ0 (Fig. 2)",
        "400 to 600 cm/s², but for some extremes" if is_near else "falling as Δ to the power −β",
        f"{above.sum()} above it, or {above.mean():.0%}" if len(rows) else "–",
        f"{described(rows)}; the larger horizontal",
        agreement(bool(above.mean() <= MOST_ABOVE) if _is_enough(rows) else None),
        f"At most {MOST_ABOVE:.0%} lie above it, {_ENOUGH}.",
    )


def boundary_claims(records: pd.DataFrame) -> list[Claim]:
    bends, tried = [], 0
    for _, rows in records[records.magnitude >= laws.TABLE_MAGNITUDES[0]].groupby("event"):
        rows = rows.dropna(subset="repi_km")
        column = "pga" if rows.pga.count() >= rows.pga_rotd50.count() else "pga_rotd50"
        if (rows := rows.dropna(subset=column)).empty:
            continue
        found, first = find_boundary(rows.repi_km, rows[column]), rows.iloc[0]
        tried += found.outcome != "too few"
        if found.outcome == "bend":
            bends.append(
                (first.table_magnitude, first.length_km, found.boundary_km, found.exponent)
            )
    magnitude, length_km, bend_km, exponent = np.array(bends, dtype=float).reshape(-1, 4).T
    claims = []
    for claim, paper, ratios in (
        ("The near field ends at Table I's Δ0", "10 to 50 km",
         bend_km / laws.boundary_km(magnitude)),
        ("Δ0 is about the fault's length", "Δ0 / length about 1", bend_km / length_km),
        ("Beyond Δ0, peaks fall with Table I's β", "2.2 to 1.7",
         exponent / laws.decay_exponent(magnitude)),
    ):  # fmt: skip
        ratios = ratios[np.isfinite(ratios)]
        mean = geometric_mean(ratios)
        found_text = "–"
        if ratios.size:
            found_text = (
                f"fitted / stated {mean:.2f}; from {ratios.min():.2f} to {ratios.max():.2f}"
            )
        claims.append(
            Claim(
                claim, paper, found_text,
                f"{counted(ratios.size, 'earthquake')}; {len(bends)} of {tried} fitted show a bend",
                agreement(is_within(mean, FACTOR) if ratios.size >= FEWEST_EARTHQUAKES else None),
                f"Where peaks show a bend, as in nfval near-field, the geometric mean is within a "
                f"factor of {FACTOR:g}, on {FEWEST_EARTHQUAKES} earthquakes or more.",
            )
        )  # fmt: skip
    return claims


def fitted_slope(rows: pd.DataFrame, column: str, terms: list[str]) -> tuple[float, float]:
    """d lg `column` / d `terms[0]`, and half its 95% interval by a jackknife over earthquakes."""
    events = rows.event.unique()
    if events.size < FEWEST_FOR_SLOPE or len(rows) < FEWEST_RECORDS:
        return math.nan, math.nan
    design, values = (
        np.column_stack([rows[terms], np.ones(len(rows))]),
        np.log10(rows[column].to_numpy()),
    )
    slopes = []
    for kept in (np.ones(len(rows), bool), *((rows.event != e).to_numpy() for e in events)):
        solution, _, rank, _ = np.linalg.lstsq(design[kept], values[kept], rcond=1e-9)
        if rank < design.shape[1]:
            return math.nan, math.nan
        slopes.append(solution[0])
    error = math.sqrt((events.size - 1) * np.var(slopes[1:]))
    return float(slopes[0]), float(special.stdtrit(events.size - 1, 0.975) * error)


def slope_claim(claim: str, paper: float | None, rows: pd.DataFrame, column: str, on: str) -> Claim:
    """With magnitude and distance fitted together. A `paper` of None says only that it rises."""
    terms = [on, *({"magnitude", "lg_r"} - {on})]
    rows = rows.dropna(subset=[column, *terms])
    slope, half = fitted_slope(rows, column, terms)
    if paper is None:
        holds = slope > 0 if abs(slope) > half else None
        rule = "The slope's 95% interval lies above 0; one that holds 0 lacks data."
    else:
        holds = False if abs(slope - paper) > half else half <= WIDEST_HALF_INTERVAL or None
        rule = (
            "The slope's 95% interval holds the paper's; if it does but is wider than "
            f"±{WIDEST_HALF_INTERVAL:g}, data are lacking."
        )
    per = "per unit of M" if on == "magnitude" else "per unit of lg R"
    return Claim(
        claim,
        f"{'above 0' if paper is None else f'{paper:g}' if paper else 'about 0'} in lg {per}",
        "–" if math.isnan(slope) else f"{fixed(slope)} ± {half:.2f}",
        described(rows), agreement(holds), f"{rule} It needs {FEWEST_FOR_SLOPE} earthquakes.",
    )  # fmt: skip


def slope_claims(records: pd.DataFrame) -> list[Claim]:
    strong = records[records.magnitude >= 4.5]
    near, far = strong[strong.pga_zone <= 1], strong[strong.pga_zone > 1]
    large, inside = near[near.magnitude >= 6], records[records.pgd_zone <= 1]
    cases = (
        ("Near-field peak acceleration hardly depends on magnitude from M 6", 0.0, large, "pga",
         "magnitude"),
        ("Near-field peak acceleration hardly depends on distance from M 6", 0.0, large, "pga",
         "lg_r"),
        ("The period at that peak does not depend on distance", 0.0, near, "pga_period", "lg_r"),
        ("Eq 2: the Fourier maximum grows, near field",
         laws.NEAR_FOURIER_PEAK_SLOPE, near, "fas_peak", "magnitude"),
        ("Eq 4: the Fourier maximum grows, far field",
         laws.FAR_FOURIER_PEAK_SLOPE, far, "fas_peak", "magnitude"),
        ("Near-field displacement hardly depends on distance", 0.0, inside, "pgd", "lg_r"),
        ("Its period hardly depends on distance", 0.0, inside, "pgd_period", "lg_r"),
        ("Displacement grows faster with magnitude than acceleration: PGD / PGA",
         None, near.assign(ratio=near.pgd / near.pga), "ratio", "magnitude"),
    )  # fmt: skip
    return [slope_claim(*case) for case in cases]


def main_shock_claims(name: str, rows: pd.DataFrame, is_san_fernando: bool) -> list[Claim]:
    peaks = rows.dropna(subset=["pgd", "rhyp_km"])
    near = peaks[peaks.pgd_zone <= 1]
    cases = [("Eqs 9 and 11", peaks, laws.displacement_mm(peaks.magnitude, peaks.rhyp_km))]
    if is_san_fernando:
        cases.append(("Eq 13", near, laws.san_fernando_displacement_mm(near.magnitude)))
    claims = []
    for equations, used, predicted_mm in cases:
        mean = geometric_mean(used.pgd / predicted_mm)
        claims.append(
            Claim(
                f"{name}'s peak displacement follows from aftershocks, by {equations} (Fig. 4)",
                "good agreement", f"observed / predicted {mean:.2f}" if len(used) else "–",
                described(used), agreement(is_within(mean, FACTOR) if len(used) else None),
                f"The geometric mean is within a factor of {FACTOR:g}.",
            )
        )  # fmt: skip
    timed = rows.dropna(subset="pgd_period")
    median_s = float(timed.pgd_period.median()) if len(timed) else None
    claims.append(
        Claim(
            f"{name}'s displacement has long periods", "3 to 6 s",
            f"{median_s:.2f} s" if median_s else "–", described(timed),
            agreement(3 <= median_s <= 6 if median_s else None),
            "The median period at the peak displacement lies in that range.",
        )
    )  # fmt: skip
    return claims

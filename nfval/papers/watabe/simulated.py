"""Watabe, Tohdo and Theofanopoulos's question asked of simulators: is their Avs / Ah 0.53 too?"""

from collections.abc import Sequence

import pandas as pd

from nfval.models.empirical.watabe import AVS_OVER_AH
from nfval.papers.claims import described, is_within
from nfval.papers.page import Claim, Figure, Lacking, Reproduction, agreement
from nfval.papers.watabe.simulated_ratios import DEFAULT_SIMULATOR, SimulatedRatios
from nfval.papers.watabe.vertical import FEWEST_EARTHQUAKES, FEWEST_RECORDS
from nfval.render.simulated_ratio import matched_to, ratio_panels
from nfval.render.words import counted, grouped_notes
from nfval.stats.vertical_ratio import NEAR_KM, PairedRatios

# As for the records' own ratio.
FACTOR = 1.1
_MOST_REASONS = 3
_RULE = (
    f"The geometric means are within a factor of {FACTOR:g}, on {FEWEST_RECORDS} records of "
    f"{FEWEST_EARTHQUAKES} earthquakes or more."
)


def add_simulated(
    result: Reproduction, simulations: Sequence[SimulatedRatios], peaks: pd.DataFrame
) -> None:
    """`peaks` is the table of the records that the simulators were asked about."""
    places = peaks.set_index("record_id")[["event", "rjb_km"]]
    n_compared = 0
    for each in simulations:
        served = each.rows.join(places, "record_id")
        rows = served[served.out_of_range.isna()]
        result.notes.append(_account(each, served, len(peaks)))
        if len(rows):
            n_compared += 1
            caveat = _caveat(rows)
            result.claims += simulated_claims(each.model, rows, caveat)
            result.figures.append(_figure(each, rows, caveat))
    if not n_compared:
        claim = "Avs / Ah of a simulator is the paper's (Fig. 12)"
        data = "no simulator gave a ratio for these records" if len(peaks) else "no records"
        result.claims.append(Claim(claim, f"{AVS_OVER_AH}", "–", data, agreement(None), _RULE))
    if not n_compared and len(peaks):
        result.lacking.append(
            Lacking(
                "Simulations of these records with three components that hold 2 to 10 Hz",
                f"Run nfval reproduce watabe --model {DEFAULT_SIMULATOR}, or add your own "
                "simulations with nfval add-model.",
            )
        )


def simulated_claims(model: str, rows: pd.DataFrame, caveat: str) -> list[Claim]:
    def claim(text: str, own: pd.DataFrame, paper: float | None) -> Claim:
        found, holds = "–", None
        if len(own):
            pair = PairedRatios.of(own)
            simulated, recorded = pair.simulated.value, pair.recorded.value
            assert simulated and recorded
            found = f"{simulated:.3f} simulated; {recorded:.3f} recorded"
            if len(own) >= FEWEST_RECORDS and own.event.nunique() >= FEWEST_EARTHQUAKES:
                holds = is_within(simulated / (paper or recorded), FACTOR)
        return Claim(
            f"Avs / Ah of {model} is {text}{'; no independent test' if caveat else ''}",
            f"{paper:g}" if paper else "not in the paper",
            found,
            described(own),
            agreement(holds),
            f"{_RULE} {caveat}".strip(),
        )

    return [
        claim("the paper's (Fig. 12)", rows, AVS_OVER_AH),
        claim("that of the same records", rows, None),
        claim(f"the records' within an Rjb of {NEAR_KM:g} km", rows[rows.rjb_km <= NEAR_KM], None),
    ]


def _caveat(rows: pd.DataFrame) -> str:
    reasons = []
    if assumption := matched_to(rows.assumptions):
        reasons.append(f"its vertical takes its level from a law fitted to records ({assumption})")
    if n_fitted := int(rows.is_fitted_on.sum()):
        reasons.append(f"it was fitted to the earthquakes of {n_fitted} of these records")
    return f"This is no independent test, as {' and '.join(reasons)}." if reasons else ""


def _account(each: SimulatedRatios, served: pd.DataFrame, n_records: int) -> str:
    """Which of the records a simulator's claims rest on, and why not the others."""
    outside = served.dropna(subset="out_of_range")
    notes = [*each.refusals.items(), *zip(outside.record_id, outside.out_of_range, strict=True)]
    reasons = sorted(grouped_notes(notes).items(), key=lambda reason: -len(reason[1]))
    listed = [f"{reason} ({len(ids)})" for reason, ids in reasons[:_MOST_REASONS]]
    listed += ["other reasons"] if reasons[_MOST_REASONS:] else []
    n_stored = len(served) - each.n_new
    text = f"{each.model} gives Avs / Ah for {len(served)} of the {counted(n_records, 'record')}"
    if len(served):
        text += f": {n_stored} from the database and {each.n_new} simulated for this page"
    if len(outside):
        text += f". The claims and figures leave out {len(outside)} that are out of its range"
    return f"{text}. Left out: {'; '.join(listed)}." if listed else f"{text}."


def _figure(each: SimulatedRatios, rows: pd.DataFrame, caveat: str) -> Figure:
    start, end = (f"{100 * share:g}" for share in each.window)
    caption = (
        f"Not in the paper. The same {described(rows)}, recorded and simulated, each with its own "
        f"window of {start}–{end}%. The dashed lines are the geometric means."
    )
    if (spread := PairedRatios.of(rows).realization_sd) is not None:
        caption += (
            " A simulated value is the geometric mean of its realizations' ratios, which scatter "
            f"about it by {spread:.2f} in ln, so the simulated distribution is narrower than that "
            "of single motions."
        )
    panels = ratio_panels(each.model, rows, "rjb_km", size_in=(3.3, 2.7))
    return Figure(f"Avs / Ah simulated by {each.model}", f"{caption} {caveat}".strip(), panels)

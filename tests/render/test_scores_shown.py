from dataclasses import asdict

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from nfval.render.index import index_page
from nfval.render.page import event_page
from nfval.render.sections import residuals
from nfval.render.sections.rankings import Rankings
from nfval.render.sections.tails import tails
from nfval.render.summary import summary_in, summary_of
from nfval.stats.ranking import rank_models
from nfval.stats.scores import exceedance_rate
from nfval.stats.tails import quantiles
from nfval.stats.verdicts import Factor
from nfval.store.schema import fits
from tests.render.made_up import Page, made_up_part, made_up_report
from tests.stats.made_up_records import SIGMA, draw, table

KIND = {"measure": "pga", "period_s": 0.0, "component": "larger"}


@pytest.mark.parametrize(
    ("n_below", "n_above", "outcome"),
    [(18, 0, "holds"), (17, 0, "inconclusive"), (10, 10, "exceeded"), (0, 2, "no verdict")],
)
def test_an_envelope_is_judged_by_its_rate(n_below, n_above, outcome):
    assert Factor.of_envelope([-0.01] * n_below + [0.01] * n_above).outcome == outcome


def test_an_envelope_far_above_the_records_holds_and_is_not_scored():
    part = made_up_part(np.linspace(0.2, 0.4, 20))
    part.residuals["is_envelope"] = True
    html = event_page(made_up_report(part))
    text = Page(html).text
    assert "holds 0 of 20 0% 0% to 14%" in text
    assert "No scores" in text
    assert "tag over-predicts" not in Page(html).values("class")
    assert "No verdict." not in text
    assert "0% ✓ 20" in Page(index_page({"a.html": summary_in(html)}, {})).text


def test_an_earthquakes_page_scores_and_warns():
    factors = [0.5, 1.0, 2.0, 4.0]
    part = made_up_part([*factors, 50.0], [True] * 4 + [False])
    part.residuals["is_fitted_on"] = True
    text = Page(event_page(made_up_report(part))).text
    llh = -stats.norm.logpdf(np.log(factors), scale=0.5).mean() / np.log(2)
    assert "4 common records" in text
    assert f"1 law † larger horizontal {llh:.2f}" in text
    assert "This is one earthquake" in text
    assert "Not an independent test of law" in text


def test_an_earthquakes_trend_is_per_ln_distance_and_keeps_a_site_above_the_fault():
    (row,) = residuals.context(made_up_part(np.array([1.0, 5, 10, 15]) ** -0.4))["trends"]
    distance, vs30 = row["slopes"]
    assert (distance.n_records, distance.slope, vs30.slope) == (4, pytest.approx(-0.4), None)


def test_tails_are_counted_and_survive_thinning():
    z = np.append(stats.norm.ppf(np.linspace(0.1, 0.9, 996)), [-2.5, 2.1, 2.2, 4.0])
    rows = pd.DataFrame({"measure": "pga", "event": 0, "residual": z / 2, "sigma": 0.5})
    found = tails({"law": rows, "bare": rows.assign(sigma=np.nan)})
    assert [row["counts"] for row in found["rows"]] == [[0, 1, 3, 1]]
    assert found["rows"][0]["largest"] == 4
    assert tails({"law": rows.assign(residual=-z / 2)})["rows"][0]["largest"] == -4
    assert [panel.models for panel in found["panels"]] == [["law"], ["law", "bare"]]
    normal, observed = quantiles(z)
    assert len(normal) <= 80
    assert observed[-3:].tolist() == [2.1, 2.2, 4.0]


def test_the_index_names_the_best_its_ties_and_its_faults():
    records = draw(np.random.default_rng(1), 40)
    offsets = {"true": 0.0, "<kbd>twin": 0.01, "far": 1.0}
    tables = {name: table(*records, offset) for name, offset in offsets.items()}
    ranks = rank_models(tables)
    best, second = sorted(ranks, key=lambda name: ranks[name].place or 9)[:2]
    fit = dict.fromkeys(fits.c.keys()) | KIND | {"n_records": 19, "n_events": 5, "n_fitted_on": 7}
    fit |= {"bias": 0.3, "bias_low": 0.1, "bias_high": 0.5, "note": "no station was seen twice"}
    slope = {"predictor": "ln_vs30", "slope": -0.2, "slope_low": -0.3, "slope_high": -0.1}
    rankings = Rankings(
        pd.DataFrame([fit | {"model": name} for name in [*offsets, "bound"]]),
        pd.DataFrame([asdict(rank) | KIND | {"model": name} for name, rank in ranks.items()]),
        pd.DataFrame([slope | KIND | {"model": best, "note": None, "p_value": 0.001}]),
        exceedances={("bound", *KIND.values()): exceedance_rate(np.arange(-10, 30))},
        envelopes=frozenset({("bound", "pga")}),
    )
    summary = summary_of(made_up_report(made_up_part([1.0])))
    page = Page(index_page({"a.html": summary}, {"default": rankings}))
    assert "kbd" not in page.tags
    assert f"{ranks[best].share_best:.0%} 2 " in page.text
    for words in (
        f"{best} † scores best, but cannot be told from {second} † .",
        "It under-predicts: bias 0.30 (0.10 to 0.50). Its residuals drift with ln Vs30.",
        "fitted to 7 of these",
        "no station was seen twice",
        "bound PGA, larger horizontal exceeded 29 of 40",
    ):
        assert words in page.text
    assert page.text.count("bound") == 1


def answer_of(tables, **stated):
    ranks = rank_models(tables)
    fit = dict.fromkeys(fits.c.keys()) | KIND | {"n_records": 99, "n_events": 9}
    rankings = Rankings(
        pd.DataFrame([fit | {"model": name} for name in tables]),
        pd.DataFrame([asdict(rank) | KIND | {"model": name} for name, rank in ranks.items()]),
        pd.DataFrame(columns=["model", *KIND, "predictor"]),
        **stated,
    )
    summary = summary_of(made_up_report(made_up_part([1.0])))
    text = Page(index_page({"a.html": summary}, {"default": rankings})).text
    assert text.index("Which model may") < text.index("Earthquake by earthq") < text.index("Place")
    return ranks, text[text.index("Which model may") : text.index("Over all the dataset")]


def test_the_answer_offers_no_model_of_class_d():
    event, residual = draw(np.random.default_rng(1), 8)
    residual = SIGMA * stats.zscore(residual)
    # Wrong on one earthquake only, which is just what resampling cannot be sure of.
    poor = table(event, residual + 4 * (event == np.bincount(event).argmax()))
    ranks, answer = answer_of({"good": table(event, residual), "poor": poor}, unverified={"good"})
    assert (ranks["good"].tied_with, ranks["poor"].lh_class) == ("poor", "D")
    assert "good (unverified) scores best" in answer and "poor" not in answer
    assert "None of the ranked models is acceptable" in answer_of({"poor": poor})[1]


def test_three_records_name_no_model():
    records = np.arange(3), np.array([0.1, -0.2, 0.3])
    _, answer = answer_of({"good": table(*records), "poor": table(*records, 2.0)})
    assert "Too few records to prefer any model" in answer and "good" not in answer

"""What a reviewer must find in a report, on records whose truth is known."""

import numpy as np
import pandas as pd
import pytest

from nfval.errors import UsageError
from tests.known_truth import Bare, Crustal, High, Near, Truth, Vertical, named, write_truth
from tests.made_up import scalar, write_collection
from tests.render.made_up import Page

EVENT = "quake-2010"


def words(path, start="", end=None):
    text = Page(path.read_text(encoding="utf-8")).text
    return text[text.index(start) : text.index(end) if end else None]


def headline(page):
    return words(page, "Factors are observed", "Each model on all its own")


@pytest.fixture
def loaded(database, tmp_path):
    database.ingest(write_truth(tmp_path / "truth.csv", n_slab=6))
    return database


def test_the_headline_compares_on_the_same_records_and_says_where_it_cannot(loaded, tmp_path):
    models = named(Truth, High, Near, Bare, Vertical)
    _, page = loaded.report(EVENT, out=tmp_path, models=models)
    residuals = loaded.sql(
        "SELECT * FROM residuals WHERE event = ? AND measure = 'pga' AND model = 'truth'", [EVENT]
    )
    near, whole = (
        np.exp(r["residual"].mean()) for r in (residuals.query("rrup_km < 35"), residuals)
    )
    same, _, other = headline(page).partition("Not on the same records")
    assert "PGA the same 12 records" in same and f"truth ×{whole:.2f}" in same
    assert "near" not in same and "upward" not in same
    assert "on 3," in other and f"near (unverified) ×{near:.2f}" in other
    assert f"leading models give ×{near / 1.7:.2f} to ×{near / 0.7:.2f}" in other
    assert "Vertical PGA 12 records" in other


def test_the_view_verdicts_is_what_the_page_says(loaded, tmp_path):
    models = [*named(Truth, High, Near, Bare, Crustal), "shteinberg"]
    loaded.validate(models=models[:-1])
    pages = loaded.report([EVENT, "quake-2001"], out=tmp_path, models=models)[1:]
    keys = ["event", "model", "measure", "period_s", "component"]
    shown = pd.concat(pd.read_csv(page.with_suffix(".verdicts.csv")) for page in pages)
    shown = shown.set_index(keys).sort_index()
    view = loaded.sql("SELECT * FROM verdicts WHERE event IN ('quake-2001', 'quake-2010')")
    view = view.set_index(keys).sort_index().astype({"tau_estimated": bool})
    both = shown.columns.intersection(view.columns)
    assert len(both) >= 12 and view["event_term_tau"].count() > 20
    pd.testing.assert_frame_equal(view[both].fillna(0), shown[both].fillna(0), check_dtype=False)
    assert set(view[view["tau_estimated"]].index.get_level_values("model")) == {"bare"}
    assert view.loc[("quake-2001", "crust", "pga", 0, "rotd50"), "n_out_of_range"] == 12
    assert scalar(loaded, "SELECT MIN(n_records) FROM event_stats") > 0


def test_an_ordinary_earthquake_does_not_condemn_the_true_model(loaded, tmp_path):
    loaded.validate(models=named(Truth))
    event, verdict, term = loaded.sql(
        "SELECT event, verdict, event_term_tau FROM verdicts WHERE measure = 'pga' "
        "AND verdict LIKE '%predicts' ORDER BY ABS(event_term_tau)"
    ).iloc[0]
    total = scalar(
        loaded, f"SELECT SUM(residual) FROM residuals WHERE event = '{event}' AND measure = 'pga'"
    )
    assert term == pytest.approx(0.35 * total / (12 * 0.35**2 + 0.5**2))
    _, page = loaded.report(event, out=tmp_path, models=named(Truth))
    assert f"{verdict}, within 2τ truth" in headline(page)
    assert f"({term:+.1f}τ)".replace("-", "−") in headline(page)


def test_the_index_of_named_models_owes_nothing_to_the_others(loaded, tmp_path):
    def tables(folder):
        index, _ = loaded.report(EVENT, out=tmp_path / folder, models=named(High, Near))
        return words(index, "Which model may")

    loaded.validate(models=named(High, Near))
    alone = tables("alone")
    loaded.validate(models=named(Truth, Bare))
    assert tables("beside") == alone
    assert "Crustal earthquakes PGA 24 common records of 8 earthquakes" in alone
    assert "Slab earthquakes PGA 18 common records of 6 earthquakes" in alone


def test_with_no_model_a_page_has_the_laws_of_its_setting(loaded, tmp_path):
    _, slab, crustal = loaded.report(["quake-2006", EVENT], out=tmp_path)
    assert {"zhao-2006", "parker-2020"} <= set(headline(slab).split())
    assert "bssa14" not in words(slab, "", "Made for other settings")
    assert "bssa14" in words(slab, "Made for other settings") and "bssa14" in headline(crustal)
    assert "parker-2020" not in words(crustal, "", "Made for other settings")
    assert "stewart-2016" in headline(crustal).partition("Vertical PGA")[2]


def test_overrules_and_corrections_are_named(loaded, tmp_path):
    ids = loaded.sql("SELECT record_id FROM flatfile WHERE event = ? ORDER BY rrup_km", [EVENT])
    first, second = ids["record_id"][:2]
    reason = "<kbd>Dam crest</kbd>; 2 m from the edge"
    loaded.validate(models=named(Truth))
    loaded.overrule(first, "fail", reason=reason)
    loaded.overrule(second, "pass")
    loaded.correct(EVENT, magnitude=6.44)
    loaded.correct(station="S110", vs30=333)
    loaded.correct(station="S0", vs30=444)
    index, page = loaded.report(EVENT, out=tmp_path, models=named(Truth))
    for path in (index, page):
        text = words(path)
        assert "overruled the checks on 2 records : 1 left out, and 1 kept" in text
        assert f"S108: overruled to fail. The reason given: {reason}" in text
        assert "S109: overruled to pass. No reason was given" in text
        assert "Mw 6.44" in text and "vs30 333" in text and "failed its checks" not in text
        assert "kbd" not in Page(path.read_text(encoding="utf-8")).tags
    assert "vs30 444" in words(index) and "vs30 444" not in words(page)
    assert (
        scalar(loaded, "SELECT MAX(refusal) FROM coverage") == "a user overruled the record to fail"
    )
    assert f"fail: {reason}" in loaded.corrections()["detail"].tolist()
    with pytest.raises(UsageError, match="printable"):
        loaded.overrule(first, "fail", reason="a\0b")
    loaded.overrule(first, "auto", reason="it was sound after all")
    assert scalar(loaded, "SELECT COUNT(overrule_reason) FROM flatfile") == 0


def test_a_subsets_pages_say_what_it_could_not_judge(database, tmp_path):
    table = pd.read_csv(write_truth(path := tmp_path / "truth.csv", 2))
    table.assign(vs30=table["vs30"].where(table["rrup_km"] < 75)).to_csv(path, index=False)
    database.ingest(path)
    chosen = {"models": named(Truth), "subset": "soft", "where": "vs30 < 500"}
    index, page, _ = database.report(out=tmp_path, **chosen)
    assert "selects 14 of 24 records. It could not judge 10" in words(index)
    assert "selects 7 of 12 records. It could not judge 5" in words(page)


def test_the_spread_of_realizations_is_stored(database, tmp_path):
    database.ingest(write_collection(tmp_path))
    query = "SELECT * FROM residuals WHERE model = 'watabe-synthesis' ORDER BY 1, 7, 8, 9"
    found = []
    for count in (1, 2):
        database.validate(models=["watabe-synthesis", "bssa14"], realizations=count)
        found.append(database.sql(query))
    assert found[0]["realization_sd"].isna().all()
    # The first of two realizations lies sd / √2 from their mean.
    gap = np.abs(np.log(found[0]["predicted"] / found[1]["predicted"]))
    assert found[1]["realization_sd"].tolist() == pytest.approx((gap * np.sqrt(2)).tolist())
    assert scalar(database, "SELECT COUNT(realization_sd) FROM residuals") == len(gap) > 0


def test_a_subduction_law_waits_for_an_earthquake_of_its_setting(loaded):
    crustal, slab = (
        {m.model for m in loaded.validate(key, realizations=1)} for key in (EVENT, "quake-2001")
    )
    assert slab - crustal == {"parker-2020"}

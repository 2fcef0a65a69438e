from dataclasses import asdict

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from nfval.stats.common_records import common_records
from nfval.stats.ranking import rank_models, rank_over_periods
from nfval.store.schema import fit_ranks
from tests.stats.made_up_records import SIGMA, draw, table

RECORDS = draw(np.random.default_rng(1), 150)


def test_the_true_model_comes_first_and_only_its_near_twin_is_tied_with_it():
    models = {"high": (0.5, 1), "narrow": (0, 0.6), "wide": (0, 1.7), "true": (0, 1)}
    tables = {name: table(*RECORDS, *errors) for name, errors in models.items()}
    first = rank_models(tables)["true"]
    assert (first.place, first.tied_with, first.note) == (1, None, None)
    assert first.share_best > 0.99
    ranks = rank_models(tables | {"twin": table(*RECORDS, 0.01)})
    assert (ranks["true"].tied_with, ranks["twin"].tied_with) == ("twin", "true")
    assert sum(rank.share_best for rank in ranks.values()) == pytest.approx(1)
    assert {"fit_id", *asdict(first)} == set(fit_ranks.c.keys())


@pytest.mark.parametrize("n_events", [6, 40])
def test_equally_good_models_are_tied_and_llh_is_covered_at_the_stated_rate(n_events):
    random, hits = np.random.default_rng(n_events), []
    llh = np.log2(SIGMA * np.sqrt(2 * np.pi)) + (1 + (0.2 / SIGMA) ** 2) / np.log(4)
    for _ in range(150):
        records = draw(random, n_events)
        rank = rank_models({"a": table(*records, 0.2), "b": table(*records, -0.2)})["a"]
        hits.append([rank.tied_with == "b", rank.llh_low <= llh <= rank.llh_high])
    # Three standard errors of 150 trials below 95%.
    assert np.mean(hits, axis=0).min() > 0.896


@settings(max_examples=10, derandomize=True)
@given(st.integers(0, 10_000))
def test_ids_and_order_do_not_matter(seed):
    random = np.random.default_rng(seed)
    event, residual = draw(random, 12)
    tables = {"a": table(event, residual, 0.1), "b": table(event, residual, -0.1).iloc[3:]}
    ids, numbers = random.permutation(event.size), random.permutation(99)
    renumbered = {
        name: rows.assign(event=numbers[rows.event])
        .set_axis(ids[rows.index])
        .sample(frac=1, random_state=random)
        for name, rows in reversed(tables.items())
    }
    assert rank_models(renumbered) == rank_models(tables)


def test_named_models_are_all_scored_on_the_records_that_they_share():
    full = table(*RECORDS)
    ranks = rank_models({"full": full, "part": full.iloc[:600]}, keeps_all=True)
    assert ranks["full"].n_records == ranks["part"].n_records == 600
    assert ranks["full"].rms == pytest.approx(np.sqrt(np.mean(RECORDS[1][:600] ** 2)))
    apart = rank_models({"a": full[:700], "b": full[:690], "c": full[800:900]}, keeps_all=True)
    assert [(rank.place, rank.n_records) for rank in apart.values()] == [(1, 690)] * 2 + [(None, 0)]


@pytest.mark.parametrize("share", [0.01, 0.2, 0.6, 0.85])
def test_narrow_models_take_nothing_from_the_wide_ones(share):
    wide = {"a": table(*RECORDS, 0.1), "b": table(*RECORDS, -0.2).iloc[20:]}
    narrow = table(*RECORDS).iloc[20 : int(share * len(wide["a"])) + 20]
    ranks = rank_models(wide | {"c": narrow, "d": narrow, "none": narrow[:0]})
    assert {name: ranks[name] for name in wide} == rank_models(wide)
    assert ranks["c"].place is ranks["c"].weight is ranks["none"].place is None
    z = narrow.residual / SIGMA
    own = -stats.norm.logpdf(z).mean() / np.log(2) + np.log2(SIGMA)
    said = f"{len(narrow)} of the {len(wide['b'])} common records; on those its LLH is {own:.2f}"
    assert said in ranks["c"].note
    assert rank_models({}) == {}


def test_a_lone_wide_model_meets_a_runner_up_that_covers_half_of_its_records():
    full = table(*RECORDS, 0.5)
    for count, places in ((900, [2, 1]), (700, [1, None])):
        wide, other = rank_models({"wide": full, "other": table(*RECORDS)[:count]}).values()
        assert [wide.place, other.place] == places
        assert wide.n_records == (count if other.place else len(full))
    assert "shown to be the better" in other.note and wide.weight_low is None


def test_many_narrow_laws_for_other_records_do_not_unseat_two_wide_ones():
    full = table(*RECORDS)
    wide = {"a": full[:1000], "b": table(*RECORDS, 0.2)[:1000]}
    ranks = rank_models(wide | dict.fromkeys("vwxyz", full[520:1200]))
    assert {name: ranks[name] for name in wide} == rank_models(wide)


def test_a_few_blank_sigmas_do_not_discard_the_published_ones():
    sure = table(*RECORDS, scale=0.3)
    holed = sure.copy()
    holed.loc[:1, ["sigma", "tau", "phi"]] = np.nan
    sure, holed = rank_models({"sure": sure, "holed": holed}).values()
    assert holed.llh == pytest.approx(sure.llh, rel=0.01) and "where it has no sigma" in holed.note


def test_a_law_that_alone_lacks_some_earthquakes_takes_none_from_the_rest():
    full = table(*RECORDS)
    wide = {"a": full, "b": table(*RECORDS, 0.2)[:-20]}
    ranks = rank_models(wide | {"large only": full[int(0.07 * len(full)) :]})
    assert {name: ranks[name] for name in wide} == rank_models(wide)


def test_a_narrow_law_takes_no_records_from_a_wide_one_with_no_sigma():
    full = table(*RECORDS)
    ranks = rank_models({"law": full[:40], "bare": full.assign(sigma=np.nan, tau=np.nan)})
    assert (ranks["bare"].place, ranks["bare"].n_records) == (1, len(full))


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.lists(st.sets(st.integers(0, 40)), max_size=6), st.sets(st.integers(0, 5)), st.booleans())
def test_every_model_compared_covers_the_common_records(sets, followers, keeps_all):
    covered = {str(i): pd.Index(sorted(each), dtype=int) for i, each in enumerate(sets)}
    models, records = common_records(covered, list(map(str, followers)), keeps_all)
    assert bool(models) == bool(len(records)) == any(sets)
    assert models == [name for name in covered if models and set(records) <= set(covered[name])]


def test_a_wider_law_for_other_earthquakes_does_not_unseat_the_rest():
    full = table(*RECORDS)
    crustal = {"a": full[:700], "b": table(*RECORDS, 0.2)[:680]}
    ranks = rank_models(crustal | {"subduction": full[500:1240]})
    assert {name: ranks[name] for name in crustal} == rank_models(crustal)


def test_a_model_with_no_sigma_is_placed_by_that_of_the_other_earthquakes():
    bare = {"sigma": np.nan, "tau": np.nan, "phi": np.nan}
    tables = {"true": table(*RECORDS), "bare": table(*RECORDS).assign(**bare)}
    tables |= {"biased": table(*RECORDS, 1.0).assign(**bare)}
    tables |= {"split": table(*RECORDS).assign(sigma=np.nan)}
    true, bare, biased, split = rank_models(tables).values()
    assert [each.sigma_estimated for each in (true, bare, biased, split)] == [0, 1, 1, 0]
    assert bare.sigma == pytest.approx(SIGMA, rel=0.05) and "estimated" in bare.note
    assert (biased.sigma, biased.place) == (pytest.approx(bare.sigma), 4)
    assert (bare.llh, split.llh) == (pytest.approx(true.llh, abs=0.01), pytest.approx(true.llh))
    two = tables["bare"].query("event < 2")
    assert "no published sigma" in rank_models({"bare": two})["bare"].note


def test_the_true_model_has_the_greatest_weight_and_the_interval_holds_it():
    errors = {
        "true": (0, 1),
        "high": (0.4, 1),
        "low": (-0.4, 1),
        "narrow": (0, 0.6),
        "wide": (0, 2),
    }
    bits = {
        n: np.log2(k) + (1 + (b / SIGMA) ** 2) / k**2 / np.log(4) for n, (b, k) in errors.items()
    }
    expected = 2 ** -bits["true"] / sum(2**-each for each in bits.values())
    random, hits = np.random.default_rng(3), []
    for _ in range(60):
        records = draw(random, 60)
        ranks = rank_models({name: table(*records, *error) for name, error in errors.items()})
        true = ranks["true"]
        assert sum(rank.weight for rank in ranks.values()) == pytest.approx(1)
        assert true.weight / ranks["wide"].weight == pytest.approx(
            2 ** (ranks["wide"].llh - true.llh)
        )
        is_greatest = true.weight == max(rank.weight for rank in ranks.values())
        hits.append([is_greatest, true.weight_low <= expected <= true.weight_high])
    # Three standard errors of 60 trials below 95%.
    assert np.mean(hits, axis=0).min() > 0.865


def test_pooling_one_spectrum_many_times_adds_no_certainty():
    tables = {"a": table(*RECORDS, 0.1), "b": table(*RECORDS, -0.2)}
    once, pooled = (
        rank_models(tables)["a"],
        rank_over_periods(dict.fromkeys((1, 2, 3), tables))["a"],
    )
    for name in ("n_records", "llh", "llh_low", "edr", "weight", "weight_high"):
        assert getattr(pooled, name) == pytest.approx(getattr(once, name), rel=1e-3), name
    assert (pooled.multivariate_score, pooled.note) == (None, "pooled over 3 periods, 1 to 3 s")


def test_a_law_that_stops_a_little_sooner_is_pooled_and_one_with_few_periods_is_not():
    longest = {"long": 10, "shorter": 8, "few": 3}
    periods = {p: {n: table(*RECORDS) for n in longest if p <= longest[n]} for p in range(1, 11)}
    ranks = rank_over_periods(periods)
    assert [rank.place for rank in ranks.values()] == [1, 1, None]
    assert "8 periods" in ranks["long"].note and "3 of the 8 periods" in ranks["few"].note
    paired = {p: own | {"twin": own["long"]} for p, own in periods.items()}
    assert "10 periods" in rank_over_periods(paired)["long"].note


def test_too_few_earthquakes_give_an_order_that_tells_nothing_apart():
    records = draw(np.random.default_rng(2), 4)
    rank = rank_models({"true": table(*records), "far": table(*records, 3.0)})["true"]
    assert (rank.place, rank.tied_with, rank.llh_low, rank.share_best) == (1, "far", None, None)
    assert "needs 5 earthquakes" in rank.note


def test_identical_models_share_a_place():
    ranks = rank_models({"a": table(*RECORDS), "b": table(*RECORDS)})
    assert [(rank.place, rank.share_best) for rank in ranks.values()] == [(1, 0.5)] * 2

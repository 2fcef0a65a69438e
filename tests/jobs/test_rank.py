import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import nfval
from nfval.errors import InputError, UsageError
from tests.known_truth import Bare, Crustal, High, Near, Truth, Vertical, named, write_truth
from tests.made_up import run_nfval

NGA = ["ask14", "bssa14", "cb14", "cy14"]


@pytest.fixture
def loaded(database, tmp_path):
    database.ingest(write_truth(tmp_path / "truth.csv", n_slab=6))
    return database


def test_named_models_are_validated_and_ranked_whatever_else_has_been(loaded):
    alone = loaded.rank(named(Truth, High), measure="pga")
    assert alone["model"].tolist() == ["truth", "high"]
    residuals = loaded.sql("SELECT * FROM residuals WHERE measure = 'pga'")
    density = stats.norm.logpdf(residuals["residual"], scale=np.hypot(0.35, 0.5))
    likelihood = np.exp(pd.Series(density).groupby(residuals["model"]).mean())
    assert alone["weight"].tolist() == pytest.approx(
        (likelihood / likelihood.sum())[["truth", "high"]].tolist()
    )
    loaded.validate(models=named(Near, Bare, Crustal))
    pd.testing.assert_frame_equal(loaded.rank(["high", "truth"], measure="pga"), alone)
    assert set(loaded.rank(["high", "near"], measure="pga")["n_records"]) == {14 * 3}


def test_with_no_model_it_is_the_stored_ranking_with_the_vertical_apart(loaded):
    loaded.validate(models=named(Truth, High, Near, Bare, Vertical))
    found = loaded.rank(measure="pga").set_index("model")
    stored = loaded.sql("SELECT * FROM rankings WHERE measure = 'pga'").set_index("model")
    stored = stored.loc[found.index].astype({"sigma_estimated": bool})
    pd.testing.assert_frame_equal(found, stored, check_dtype=False)
    assert found["place"].fillna(0).to_dict() == {
        "truth": 1, "bare": 2, "high": 3, "near": 0, "upward": 1,
    }  # fmt: skip
    assert found["sigma_estimated"][lambda marks: marks].index.tolist() == ["bare"]
    assert found.loc["truth", "n_records"] == 14 * 12
    assert loaded.rank(component="vertical")["model"].tolist() == ["upward"]


def test_periods_are_pooled_unless_one_is_given(loaded):
    loaded.validate(models=named(Truth, High))
    pooled = loaded.rank().iloc[0]
    each = [loaded.rank(period=period_s).iloc[0] for period_s in (0.2, 1)]
    assert (pooled["measure"], pooled["n_records"]) == ("psa", 168)
    assert np.isnan(pooled["period_s"]) and each[1]["period_s"] == 1
    assert pooled["llh"] == pytest.approx(np.mean([one["llh"] for one in each]))
    assert loaded.rank(period=[1, 0.2]).iloc[0]["llh"] == pooled["llh"]


def test_neither_an_envelope_nor_an_unvalidated_dataset_passes_unseen(loaded, tmp_path, caplog):
    assert set(loaded.rank([*named(Truth, High), "shteinberg"])["measure"]) == {"psa"}
    loaded.ingest(write_truth(tmp_path / "later.csv", 2), dataset="later")
    assert set(loaded.rank(period="1.0")["dataset"]) == {"default"}
    assert "later: not ranked" in caplog.text


def test_what_qualifies_a_ranking_is_said(loaded, caplog):
    loaded.validate(models=named(Truth, Near, Crustal))
    loaded.validate("quake-2001", models=named(High))
    loaded.rank(["truth", "near", "high"])
    for words in (
        "high has not been run on 156 of the 168",
        "unverified",
        "--subset crustal or --subset slab",
    ):
        assert words in caplog.text
    slab = loaded.rank(["truth", "crust"], subset="slab").set_index("model")
    assert "selects 72 of 168" in caplog.text
    assert slab["n_records"].to_dict() == {"truth": 72, "crust": 0}
    assert slab.loc["crust", "note"] == "not ranked: no record is in its range"


@pytest.mark.parametrize(
    ("asked", "error", "words"),
    [
        ({"measure": "sa"}, UsageError, "no measure 'sa'"),
        ({"measure": "pga", "period": 1}, UsageError, "pga has no period"),
        ({"period": 0.33}, UsageError, "not stored at 0.33 s"),
        ({"period": float("nan")}, UsageError, "not stored at nan s"),
        ({"period": "long"}, UsageError, "a period is a number"),
        ({"component": "up"}, UsageError, "horizontal or vertical"),
        ({"models": "bsa14"}, UsageError, "no model 'bsa14'"),
        ({"subset": "nearby"}, UsageError, "no subset"),
        ({"dataset": "other"}, UsageError, "no dataset"),
        ({"measure": "pgv"}, InputError, "no model can be ranked on pgv"),
    ],
)
def test_a_bad_question_gets_its_cause(asked, error, words, tmp_path):
    with nfval.connect(tmp_path / "a.db") as database:
        database.ingest(write_truth(tmp_path / "truth.csv", 2))
        database.validate(models=named(Truth))
        with pytest.raises(error, match=words):
            database.rank(**asked)


def test_the_four_nga_laws_keep_their_places_beside_older_laws(corpus, tmp_path):
    path = tmp_path / "nga.db"
    asked = ["rank", "--db", path, "--measure", "pga", "--format", "json"]
    asked += [part for name in NGA for part in ("--model", name)]
    stored = "SELECT model, place, n_records FROM rankings WHERE place > 0 AND measure = 'pga'"
    with nfval.connect(path) as database:
        flatfile = corpus / "flatfiles/NGAWest2-1000.csv"
        database.ingest(flatfile, settings={"measures": {"periods_s": [1]}})
        alone, before = json.loads(run_nfval(*asked).stdout), database.sql(stored)
        database.validate(models=["watabe-synthesis", "parker-2020"], realizations=1)
        assert json.loads(run_nfval(*asked).stdout) == alone
        assert set(database.sql(stored).itertuples(False)) == set(before.itertuples(False))
    assert [row["place"] for row in alone] == [1, 2, 3, 4]
    assert alone[0]["n_records"] > 900 and len(alone[0]["tied_with"].split(", ")) > 1


def test_each_setting_of_new_zealand_is_ranked_by_its_own_laws(corpus, tmp_path):
    laws = ["bssa14", "zhao-2006", "parker-2020", "stewart-2016", "bozorgnia-campbell-2016"]
    folder = corpus / "wild/flatfiles/nzsmd"
    with nfval.connect(tmp_path / "nz.db") as database:
        files = [folder / f"NZdatabase_flatfile_PSA_05pc{end}.csv" for end in ("", "_vertical")]
        database.ingest(files, settings={"measures": {"periods_s": [1]}})
        for setting, placed in (
            ("crustal", {*laws} - {"parker-2020"}),
            ("interface", {"zhao-2006", "parker-2020"}),
            ("slab", {"zhao-2006", "parker-2020"}),
        ):
            found = database.rank(laws, measure="pga", subset=setting).dropna(subset="place")
            assert set(found["model"]) == placed and found["n_events"].min() > 20
        in_range = "SELECT model FROM residuals WHERE in_range AND tectonic_type = 'intraslab'"
        assert set(database.sql(in_range)["model"]) == {"zhao-2006", "parker-2020"}

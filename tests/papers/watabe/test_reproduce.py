import numpy as np
import pandas as pd
import pytest

import nfval
from nfval.models.empirical.joyner_boore_1981 import pga_g
from nfval.papers.page import Reproduction, reproduction_page
from nfval.papers.watabe import reproduce as watabe
from nfval.papers.watabe import vertical as watabe_vertical
from nfval.parallel import Workers
from nfval.progress import Progress
from nfval.store.database import Store


def outcomes(claims, words):
    return [claim.outcome for claim in claims if words in claim.claim]


def test_with_no_database_the_synthesis_is_judged_and_the_records_are_named(monkeypatch):
    monkeypatch.setattr(watabe, "MAGNITUDES", (6.5,))
    result = watabe.reproduce(None, Workers(1), Progress())
    assert outcomes(result.claims, "Eq 12 expresses") == ["agrees"] * 2
    assert set(outcomes(result.claims, "Av")) == {"lacks data"}
    page = reproduction_page(result, [], "")
    assert all(name in page for name in watabe_vertical.EARTHQUAKES.values())


def test_a_synthesis_that_is_too_strong_and_does_not_saturate_differs():
    cells = pd.MultiIndex.from_product([watabe.MAGNITUDES, watabe.DISTANCES_KM])
    study = cells.to_frame(index=False, name=["magnitude", "dc_km"]).assign(direction="abeam")
    law = 100 / (study.dc_km + 0.1)
    study = study.assign(pga_law=law, pgv_law=law, pga=1.3 * law, pgv=1.3 * law)
    assert {claim.outcome for claim in watabe.synthesis_claims(study)[1:]} == {"differs"}


@pytest.mark.parametrize(
    ("count", "ratio", "outcome"),
    [(30, 0.53, "agrees"), (30, 0.7, "differs"), (5, 0.53, "lacks data")],
)
def test_the_vertical_ratio_on_made_up_peaks(count, ratio, outcome):
    rows = []
    for i in range(count):
        ah_g = pga_g(6.5, np.float64(i)) / 1.13
        rows.append(
            {"event": f"e{i % 3}", "name": "", "magnitude": 6.5, "rjb_km": i}
            | {"ah_g": ah_g, "larger_g": 1.13 * ah_g, "avs_g": ratio * ah_g, "av_g": ah_g}
        )
    claims = watabe_vertical.vertical_claims(watabe_vertical.peak_table(rows))
    assert outcomes(claims, "Avs") == [outcome] * 2


def test_array_6_alone_shows_its_spike_and_settles_no_mean(corpus, tmp_path):
    with nfval.connect(tmp_path / "x.db") as database:
        database.ingest(corpus.glob("events/imperial-valley-1979/RSN181_*"), jobs=1)
    result = Reproduction("", "")
    watabe_vertical.add_vertical(result, Store(tmp_path / "x.db"), Progress())
    reference = pd.read_csv(corpus / "reference/vertical_ratios.csv").set_index("rsn").loc[181]
    assert outcomes(result.claims, "spike") == ["agrees"]
    [mean] = [claim for claim in result.claims if "Avs / Ah" in claim.claim]
    assert mean.outcome == "lacks data"
    assert float(mean.nfval) == pytest.approx(reference.avs_g / reference.ah_g, rel=0.01)
    assert not any("Array 6" in lack.records for lack in result.lacking)

import numpy as np
import pandas as pd
import pytest

import nfval
from nfval.errors import UsageError
from nfval.papers.page import reproduction_page
from nfval.papers.reproduce import reproduce
from nfval.papers.watabe import reproduce as watabe
from nfval.papers.watabe.simulated import simulated_claims
from nfval.parallel import Workers
from nfval.progress import Progress
from tests.spiky import Spiky, install


@pytest.mark.parametrize(
    ("count", "simulated", "recorded", "outcomes"),
    [
        (30, 0.53, 0.7, ["agrees", "differs", "lacks data"]),
        (60, 0.7, 0.68, ["differs", "agrees", "agrees"]),
        (9, 0.53, 0.53, ["lacks data"] * 3),
    ],
)
def test_the_claims_on_made_up_ratios(count, simulated, recorded, outcomes):
    rows = pd.DataFrame({"event": np.arange(count) % 3, "rjb_km": np.arange(count) % 2 * 20.0})
    rows = rows.assign(observed=recorded, predicted=simulated, realization_sd=np.nan)
    assert [claim.outcome for claim in simulated_claims("x", rows, "")] == outcomes


def test_ratios_are_read_where_stored_and_simulated_where_not(corpus, tmp_path, monkeypatch):
    # Only the simulated part is under test.
    monkeypatch.setattr(watabe, "MAGNITUDES", (6.5,))
    monkeypatch.setattr(watabe, "REALIZATIONS", 1)
    monkeypatch.setattr(watabe, "DIRECTIONS", ("abeam",))
    default = Spiky(0.6, scatter=0.3, name="broadband", assumption="vertical matched to a law")
    other, slow = Spiky(0.4), Spiky(name="slow", band=(0.1, 5.0))
    install(monkeypatch, default, other, slow)
    events = ["imperial-valley-1940", "kern-county-1952"]
    with nfval.connect(tmp_path / "x.db") as database:
        files = [*corpus.glob(f"events/{events[0]}/*"), *corpus.glob(f"events/{events[1]}/RSN15_*")]
        database.ingest(files, builtin="demo-stations", jobs=1)

        def found(**choices):
            result = watabe.reproduce(database._store, Workers(1), Progress(), **choices)
            claims = {c.claim: c for c in result.claims if "is the paper's" in c.claim}
            return claims, reproduction_page(result, [], "")

        claims, page = found(simulates=False)
        assert [claim.outcome for claim in claims.values()] == ["lacks data"]
        assert "no simulator gave a ratio for these records" in page
        assert not default.calls

        database.validate(events[0], models=["broadband", "spiky", "slow"], jobs=1)
        default.calls.clear()
        other.calls.clear()
        claims, page = found()
        assert ({name.split("/")[0] for name, *_ in default.calls}, other.calls) == (
            {events[1]},
            [],
        )
        assert "2 records: 1 from the database and 1 simulated for this page" in page
        assert "slow gives Avs / Ah for 0 of the 2 records" in page
        assert "takes its level from a law" in page
        matched, stored = claims.values()
        assert matched.claim.endswith("no independent test")
        assert "independent" not in stored.claim
        reference = pd.read_csv(corpus / "reference/vertical_ratios.csv").set_index("rsn").loc[6]
        simulated, _, recorded, _ = stored.nfval.split()
        assert simulated == "0.400"
        assert float(recorded) == pytest.approx(reference.avs_g / reference.ah_g, rel=0.01)

        database.validate(models="broadband", jobs=1)
        both = database.sql("SELECT * FROM residuals WHERE measure = 'avs_ah'")
        both = np.sqrt(both[both.model == "broadband"][["predicted", "observed"]].prod())
        assert matched.nfval == "{:.3f} simulated; {:.3f} recorded".format(*both)

        with pytest.raises(UsageError, match="emp1 is no simulator with a vertical"):
            found(models=["emp1"])
        with pytest.raises(UsageError, match="for the paper watabe"):
            next(reproduce(database._store, ["suzuki"], tmp_path, models=["spiky"]))

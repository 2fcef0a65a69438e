import numpy as np
import pandas as pd
import pytest

import nfval
from nfval.models.empirical.shteinberg import laws
from nfval.papers.shteinberg import claims as judged
from nfval.papers.shteinberg import reproduce as shteinberg
from nfval.papers.shteinberg.records import read_records, record_table
from nfval.parallel import Workers
from nfval.progress import Progress
from nfval.store.database import Store


def made_up(factor=1.0):
    """Twelve earthquakes that follow the paper's laws times `factor`, with a little scatter."""
    rng = np.random.default_rng(0)
    magnitude, km = np.repeat(np.linspace(5.5, 7.2, 12), 30), np.tile(np.geomspace(2, 200, 30), 12)
    scatter = factor * 10 ** rng.normal(0, 0.02, km.size)
    columns = {"event": magnitude.astype(str), "magnitude": magnitude, "repi_km": km, "rhyp_km": km}
    columns["pga"] = 0.8 * laws.acceleration_envelope_cm_s2(magnitude, km) * scatter
    columns["pgd"] = laws.displacement_mm(magnitude, km) * scatter
    columns["fas_peak"] = 10 ** (0.56 * magnitude) / km * scatter
    return record_table(pd.DataFrame(columns))


@pytest.mark.parametrize(("factor", "outcome"), [(1, "agrees"), (2, "differs")])
def test_levels_on_made_up_records(factor, outcome):
    records = made_up(factor)
    claims = [
        judged.law_claim(law, records) for law in judged.LAWS if law.name in ("Eq 9", "Eq 11")
    ]
    claims += [judged.envelope_claim(records, is_near) for is_near in (True, False)]
    assert [claim.outcome for claim in claims] == [outcome] * 4


def test_the_boundary_is_found_and_an_unknown_length_is_not_judged():
    claims = judged.boundary_claims(made_up())
    assert [claim.outcome for claim in claims] == ["agrees", "lacks data", "agrees"]


def test_slopes_are_recovered_and_a_wrong_one_differs():
    records = made_up()
    slope, half = judged.fitted_slope(records, "fas_peak", ["magnitude", "lg_r"])
    assert abs(slope - 0.56) < half < 0.02
    assert judged.slope_claim("", 0.63, records, "fas_peak", "magnitude").outcome == "differs"
    few = records[records.magnitude < 6]
    assert judged.slope_claim("", 0.56, few, "fas_peak", "magnitude").outcome == "lacks data"


def test_with_no_database_nothing_is_judged():
    result = shteinberg.reproduce(None, Workers(1), Progress())
    assert {claim.outcome for claim in result.claims} == {"lacks data"}
    assert any("Karakyr" in lack.records for lack in result.lacking)


def test_karakyr_is_read_in_the_papers_units_and_scale(corpus, url, tmp_path):
    # An AT2 file states no band, without which its PGD is not used.
    (band := tmp_path / "band.csv").write_text(
        "event,station,lowest_usable_hz\ngazli-1976,Karakyr,0.1\n"
    )
    with nfval.connect(url) as database:
        database.ingest([corpus / "events/gazli-1976", band], jobs=1)
    with Store(url).reading() as connection:
        records, _, _ = read_records(connection)
    [record] = records.itertuples()
    # ML, not Mw 6.8; 0.864 g in cm/s², and 23.8 cm in mm.
    assert (record.magnitude, record.pga, record.pgd) == pytest.approx((7.3, 847, 238), rel=0.01)
    # An AT2 file gives no distance.
    for known, outcome in ((records, "lacks data"), (records.assign(rhyp_km=22.3), "agrees")):
        assert [c.outcome for c in judged.main_shock_claims("", known, False)] == [
            outcome,
            "agrees",
        ]

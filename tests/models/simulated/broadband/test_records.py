import numpy as np

import nfval


def test_northridges_three_components_meet_the_fields_mark(corpus, tmp_path):
    paths = ("events/northridge-1994", "ruptures/northridge-1994", "flatfiles/NGAWest2-1000.csv")
    with nfval.connect(tmp_path / "a.db") as database:
        database.ingest(*(corpus / path for path in paths))
        database.validate(["northridge-1994"], models=["broadband"], realizations=2, jobs=1)
        rows = database.sql("SELECT * FROM residuals WHERE in_range AND rrup_km <= 100")
    bias = rows.groupby(["measure", "component", "period_s"]).residual.agg(["mean", "size"])
    assert bias.loc[("psa", "rotd50", 1.0), "size"] > 80
    assert np.abs(bias.loc[("psa", "rotd50"), "mean"].loc[:5.0]).max() < 0.35
    assert np.abs(bias.loc[("psa", "vertical"), "mean"].loc[:1.0]).max() < 0.35
    assert abs(bias.loc[("avs_ah", "vertical", 0.0), "mean"]) < 0.15

import pandas as pd

import nfval
from nfval.jobs.report.run import write_reports
from nfval.progress import Progress
from nfval.store.database import Store
from tests.render.made_up import Page


def test_one_models_envelope_and_median_are_each_judged_their_own_way(tmp_path):
    # Table I has 0.51 g at ML 6, and Eq 9 has 5.89 cm.
    peaks_g = [0.1, 0.2, 0.3, 0.4, 0.5, 0.52]
    table = {"event": "Testville", "station": list("abcdef"), "magnitude": 6.0}
    table |= {"magnitude_type": "ML", "repi_km": 5, "rhyp_km": 10, "pga_larger_g": peaks_g}
    table["lowest_usable_hz"] = 0.1
    pd.DataFrame(table | {"pgd_geomean_cm": [5, 5.5, 5.8, 6, 6.3, 6.9]}).to_csv(
        tmp_path / "peaks.csv", index=False
    )
    with nfval.Database(tmp_path / "nfval.db") as database:
        database.ingest(tmp_path / "peaks.csv", jobs=1)
        database.validate(models=["shteinberg"], jobs=1)
        stats = database.sql("SELECT * FROM residual_stats").set_index("measure")
        ranked = set(database.sql("SELECT * FROM rankings")["measure"])
    assert stats["exceedance_rate"].dropna().to_dict() == {"pga": 1 / 6}
    assert ranked == {"pgd"}

    store = Store(tmp_path / "nfval.db")
    index, page = write_reports(store, [], tmp_path / "out", jobs=1, progress=Progress())
    store.close()
    rows = pd.read_csv(page.with_suffix(".verdicts.csv"), dtype=str).set_index("measure")
    assert rows["verdict"].to_dict() == {"pga": "inconclusive", "pgd": "fits"}
    assert rows["n_exceeded"].dropna().to_dict() == {"pga": "1"}
    assert pd.read_csv(index.with_suffix(".csv"))["n_exceeded"].tolist() == [1]
    text = Page(page.read_text(encoding="utf-8")).text
    assert "PGA, larger horizontal inconclusive 1 of 6" in text
    assert "shteinberg fits 5.89 5.89 1.00" in text
    assert "inconclusive 1 of 6" in Page(index.read_text(encoding="utf-8")).text

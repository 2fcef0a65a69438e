import json

import numpy as np
import pandas as pd
import pytest

import nfval
from nfval.jobs.export_flatfile import export_flatfile
from nfval.models.base import Run
from nfval.motion.keys import AH, AV, AVS, AVS_AH
from nfval.motion.settings import MeasureSettings
from nfval.motion.usable_band import within_band
from nfval.store import schema as db
from nfval.store.lookup import stored_kinds
from tests.made_up import flatfile_row, view_rows, write_flatfile, write_record
from tests.models.cases import quake
from tests.render.made_up import Page
from tests.report_pages import report_page
from tests.spiky import AH_G, AV_G, Spiky, install

RATIOS = "SELECT * FROM residuals WHERE measure = 'avs_ah' ORDER BY record_id"
only_sqlite = pytest.mark.parametrize("backend", ["sqlite"], scope="session")


@pytest.fixture
def recorded(database, tmp_path):
    """Each record's Avs / Ah. They lie 7, 10, 13 and 16 km from the fault."""
    files = [path for rsn in (1, 2, 3, 4) for path in write_record(tmp_path, rsn)]
    table = write_flatfile(tmp_path / "rows.csv", map(flatfile_row, (1, 2, 3, 4)))
    database.ingest(files, table, jobs=1)
    return database.sql("SELECT * FROM vertical_ratios ORDER BY record_id")["avs_ah"].to_numpy()


def predicted(model, window=(0.15, 0.85)):
    choices = Run(MeasureSettings(avs_window=window), realizations=3)
    found = model.predict(quake(), pd.DataFrame({"name": ["a"], "rrup_km": 5.0}), choices)
    return [found.median[0, found.keys.index(key)] for key in (AV, AVS, AVS_AH)]


def test_a_vertical_pga_brings_avs_and_the_ratio_in_the_datasets_window():
    assert predicted(Spiky(0.5)) == pytest.approx([AV_G, 0.5 * AH_G, 0.5])
    assert predicted(Spiky(0.5), (0, 1)) == pytest.approx([AV_G, AV_G, AV_G / AH_G])
    assert AVS not in Spiky(outputs=(("pga", "rotd50"), ("psa", "vertical"))).keys([0.2])


def test_a_withheld_peak_takes_the_ratio_with_it():
    class NoHorizontal(Spiky):
        def holds(self, site, key):
            return key != AH

    assert np.isnan(predicted(Spiky(band=(0.1, 5.0)))).all()
    assert np.isnan(predicted(NoHorizontal())).tolist() == [False, False, True]


def test_a_records_ratio_needs_the_bands_of_both_directions():
    records = pd.DataFrame(
        {"highest_usable_hz": [25, 5, 25], "vertical_highest_usable_hz": [np.nan, 25, 5]}
    ).assign(magnitude=6.5, lowest_usable_hz=0.2)
    assert within_band(records, [AVS, AVS_AH]).T.tolist() == [[1, 1, 0], [1, 0, 0]]


def test_an_older_database_gains_the_ratio_with_no_reloading(database, recorded, monkeypatch):
    model = install(monkeypatch, Spiky(scatter=0.4))
    database.validate(models=["spiky", "watabe"], realizations=3, jobs=1)
    rows, measures = database.sql(RATIOS), view_rows(database, "measures")
    drawn = pd.DataFrame(model.calls).groupby(0, sort=False)[2].agg(lambda r: r.prod() ** (1 / 3))
    assert rows["predicted"].tolist() == pytest.approx(drawn.tolist())
    assert rows["observed"].tolist() == pytest.approx(recorded.tolist())

    # As a release without the measure left it.
    with database._store.writing() as connection:
        kind_id = stored_kinds(connection)[AVS_AH]
        connection.execute(db.residual_values.delete().filter_by(kind_id=kind_id))
        connection.execute(db.measure_kinds.delete().filter_by(id=kind_id))
        info = json.dumps(vars(model.info))
        connection.execute(db.models.update().filter_by(name="spiky").values(info=info))
    assert database.sql(RATIOS).empty
    coverage = database.validate(models=["spiky", "watabe"], realizations=3, jobs=1)
    assert [each.computed for each in coverage] == [4, 0]
    assert view_rows(database, "measures").equals(measures)
    assert database.sql(RATIOS)["residual"].equals(rows["residual"])
    assert len(database.sql("SELECT * FROM residual_stats WHERE measure = 'avs_ah'")) == 1
    means = database.sql("simulated-ratio").loc[0, ["recorded", "simulated"]].tolist()
    assert means == pytest.approx([recorded.prod() ** 0.25, drawn.prod() ** 0.25])


@only_sqlite
def test_a_table_of_avs_and_ah_has_the_ratio(database, recorded, tmp_path):
    export_flatfile(database._store, tmp_path / "out.csv")
    with nfval.connect(tmp_path / "other.db") as other:
        other.ingest(tmp_path / "out.csv", jobs=1)
        found = other.sql("SELECT * FROM measures WHERE measure = 'avs_ah' ORDER BY station")
    assert found["published"].tolist() == pytest.approx(recorded.tolist())


@only_sqlite
def test_the_page_sets_each_simulator_beside_its_own_records(database, recorded, monkeypatch):
    matched = Spiky(0.25, assumption="vertical matched to a law", ranges={"rrup_km": (0, 14)})
    install(monkeypatch, matched, Spiky(name="slow", band=(0.1, 5.0)))
    database.validate(models=["spiky", "slow", "stewart-2016"], realizations=1, jobs=1)
    (event,) = database.sql("SELECT DISTINCT event FROM flatfile")["event"]
    text = Page(report_page(database._store, event)).text
    near, whole = (np.exp(np.log(recorded[:count]).mean()) for count in (2, 3))
    assert f"On the same 3 records, Avs / Ah is 0.25 simulated and {whole:.2f} recorded" in text
    assert "The simulated ratio is too low" in text
    assert f"Rrup to 10 km 2 {near:.2f} 0.25 {near / 0.25:.2f}" in text
    assert "Not an independent test of 0.53" in text
    assert "No simulated Avs / Ah from slow." in text
    assert "Other measures" not in text
    for words in ("Bias of RotD50 PSA, 3 rec", "Bias of vertical PSA, 3 rec", "PGA 3 records"):
        assert words in text
    assert "Vertical PGA the same 3 records" in text

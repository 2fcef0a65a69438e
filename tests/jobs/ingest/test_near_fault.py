import numpy as np
import pandas as pd
import pytest

import nfval
from tests.made_up import flatfile_row, scalar, shaking, write_at2, write_flatfile
from tests.motion.test_pulses import recorded, wavelet
from tests.render.made_up import Page


def test_a_pulse_goes_from_files_to_the_page(database, tmp_path):
    motion = recorded(wavelet(2.0, 10)[:2500], azimuth_deg=80)
    for seed, (label, pulse) in enumerate((("000", motion.h1), ("090", motion.h2), ("UP", 0))):
        samples = pulse + shaking(seed, 0.05, 2500)
        write_at2(tmp_path / f"in/RSN1_T_S{label}.AT2", samples, label, station="Site 1")
    normal = "SELECT SUM(value) FROM measures WHERE measure = 'pgv' AND component = 'fault_normal'"
    database.ingest(tmp_path / "in")
    assert pd.isna(scalar(database, normal))

    # The table brings the strike, which is north.
    database.ingest(write_flatfile(tmp_path / "table.csv", [flatfile_row(1), flatfile_row(2)]))
    assert scalar(database, normal) == pytest.approx(80 * np.sin(np.radians(80)), rel=0.01)
    found, table_only = database.sql("SELECT * FROM near_fault ORDER BY external_id").itertuples()
    assert found.is_pulse and pd.isna(table_only.is_pulse)
    assert (found.pulse_period_s, found.pulse_azimuth_deg) == pytest.approx((2, 80), rel=0.02)
    assert pd.isna(found.directivity)

    database.validate(models=["bssa14"])
    database.report(out=tmp_path / "out")
    (path,) = (tmp_path / "out").glob("testville*.html")
    text = Page(path.read_text(encoding="utf-8")).text
    assert "pulse was found in 1 of the 1 record searched" in text
    assert "Directivity is unknown" in text
    assert "Vertical over RotD50 PSA (1)" in text


def test_table_rows_lie_where_nga_has_them(corpus, tmp_path):
    table = pd.read_csv(corpus / "flatfiles/nga_w2_selected.csv", dtype=str)
    table = table[table["Earthquake Name"].isin(["Imperial Valley-06", "Loma Prieta"])]
    table.to_csv(tmp_path / "rows.csv", index=False)
    with nfval.connect(str(tmp_path / "x.db")) as database:
        database.ingest(tmp_path / "rows.csv")
        rows = database.sql("SELECT * FROM near_fault WHERE directivity IS NOT NULL")
    rows = rows.merge(table, left_on="external_id", right_on="Record Sequence Number")
    assert len(rows) > 110
    for name, column, tolerance in (
        ("x", "X", 0.01),
        ("y", "Y", 0.01),
        ("phi_deg", "Phi.D (deg)", 1),
    ):
        assert (rows[f"directivity_{name}"] - rows[column].astype(float)).abs().max() < tolerance
    assert set(zip(rows["wall"].fillna("none"), rows["FW/HW Indicator"], strict=True)) == {
        ("none", "na"), ("hanging", "hw"), ("footwall", "fw"), ("neutral", "nu"),
        # NGA's footwall reaches a little beyond the rupture's ends.
        ("neutral", "fw"),
    }  # fmt: skip

"""Measures that no motion can have, in tables of records and in imported models."""

from pathlib import Path

import pytest

import nfval
from nfval.jobs.add_model import add_model
from tests.jobs.test_add_model import write_bbp, written
from tests.made_up import run_nfval, shaking, write_collection

CASE = Path(__file__).parents[1] / "cases/prediction-196g"
FINDINGS = "SELECT * FROM findings WHERE check_name = 'inconsistent_measures' ORDER BY station"


@pytest.fixture
def base(tmp_path):
    with nfval.connect(tmp_path / "x.db") as database:
        yield database


def test_a_table_row_fails_until_it_is_mended(base, tmp_path):
    head = "event,date,Mw,station,rrup_km,pga_rotd50_g,pgv_rotd50_cm_s\n"
    rows = "Lakeside,2010-04-14,6.2,A,15,0.15,12\nLakeside,2010-04-14,6.2,B,15,0.16,{}\n"
    base.ingest(written(tmp_path / "pk.csv", head + rows.format(0.11)))
    assert base.sql(FINDINGS)[["station", "severity"]].values.tolist() == [["B", "fail"]]
    base.ingest(written(tmp_path / "pk.csv", head + rows.format(11)))
    assert set(base.sql("SELECT quality FROM flatfile").quality) == {"pass"}


def test_a_tables_slip_only_warns_where_the_waveform_is_used(base, tmp_path):
    base.ingest(write_collection(tmp_path / "in")[0], jobs=1)
    row = base.sql("SELECT * FROM flatfile WHERE pga_g > 0 AND quality <> 'fail'").iloc[0]
    table = "event,station,id_scheme,external_id,pga_rotd50_g,pgv_rotd50_cm_s\n"
    table += f"{row.event},{row.station},peer,{row.external_id},{row.pga_g},0.001\n"
    base.ingest(written(tmp_path / "pk.csv", table), jobs=1)
    (finding,) = base.sql(FINDINGS).itertuples()
    assert (finding.record_id, finding.severity) == (row.record_id, "warn")
    assert finding.message.startswith("in its table")


def test_a_waveform_with_a_wrong_step(base, tmp_path):
    base.ingest(CASE / "pk.csv")
    channels = [shaking(seed, count=15000) for seed in (1, 2, 3)]
    lines = (f"{a} {b} {c}\n" for a, b, c in zip(*channels, strict=True))
    path = written(tmp_path / "D.txt", "".join(lines))
    options = {"units": "g", "columns": "N,E,UP", "processed": True, "jobs": 1}
    base.ingest(path, event="lakeside-2010", station="D", dt=0.001, **options)
    assert base.sql(FINDINGS).station.tolist() == ["D"]


@pytest.mark.parametrize(
    ("name", "flagged"), [("karonga_Stations_HolmgrenEtAl2023", 0), ("lorca_Stations_USGS", 1)]
)
def test_published_tables_with_wrong_units(base, corpus, name, flagged):
    base.ingest(CASE / "pk.csv")
    summary = base.ingest(corpus / f"wild/flatfiles/gem/{name}.csv", event="lakeside-2010")
    assert not summary.rejected
    # The reader leaves out the measure in another unit, so only a row's own slip is left.
    assert "seems to be in another unit" in str(summary.notes)
    slips = "SELECT * FROM findings WHERE message LIKE '%for that PGA%'"
    assert len(base.sql(slips)) == flagged


def test_the_case_of_196_g(base, tmp_path):
    base.ingest(CASE / "pk.csv")
    result = run_nfval("--db", tmp_path / "x.db", "add-model", "mine", CASE / "pr.csv")
    (warning,) = [line for line in result.stderr.splitlines() if line.startswith("Warning")]
    assert "pr.csv, line 3 (lakeside-2010, B): a peak of 196 g" in warning
    assert result.returncode == 0


@pytest.mark.parametrize(
    ("table", "place", "said"),
    [
        ("station,pga_rotd50_g\nB,0.2\nC,0.0002", "line 3", "what is typical"),
        ("station,pga_fault_normal_g\nB,0.2\nC,196", "line 3", "196 g"),
        ("station,psa_1.0s_rotd50_g\nB,0.2\nC,196", "line 3", "PSA(1 s) 196 g"),
        (
            "station,measure,component,median,unit\nB,pga,rotd50,0.2,g\n"
            "C,pga,rotd50,0.2,g\nC,pgv,rotd50,0.12,cm/s",
            "line 3 and 1 more",
            "PGV is too small",
        ),
    ],
)
def test_predictions_of_other_kinds(base, tmp_path, table, place, said):
    base.ingest(CASE / "pk.csv")
    path = written(tmp_path / "pr.csv", table + "\n")
    (warning,) = add_model(base._store, "mine", path, jobs=1).warnings
    assert warning.what.endswith(f"pr.csv, {place} (lakeside-2010, C)")
    assert said in warning.reason


def test_a_row_for_no_record_is_reported(base, tmp_path):
    base.ingest(CASE / "pk.csv")
    path = written(tmp_path / "pr.csv", "station,pga_rotd50_g\nB,0.2\n102,0.2\n")
    remarks = add_model(base._store, "mine", path, jobs=1).remarks()
    assert any(line.startswith("Not matched") and "pr.csv, 102" in line for line in remarks)


def test_one_realization_in_the_wrong_unit(base, tmp_path):
    base.ingest(CASE / "pk.csv")
    for run, scale in enumerate((1, 20, 1)):
        write_bbp(tmp_path / f"runs/{run}/1.B.acc.bbp", run, scale)
    (warning,) = add_model(base._store, "mine", tmp_path / "runs", jobs=1).warnings
    assert "runs/1/1.B.acc.bbp" in warning.what


def test_a_motion_of_low_frequencies_may_have_a_small_peak(base, tmp_path):
    base.ingest(CASE / "pk.csv")
    write_bbp(path := tmp_path / "1.B.acc.bbp", 1, 0.01)
    assert add_model(base._store, "mine", path, jobs=1).warnings
    assert not add_model(base._store, "mine", path, band_hz=(0.1, 1), jobs=1).warnings

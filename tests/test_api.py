"""`Database` does what the commands of the same names do."""

from pathlib import Path

import pytest

import nfval
from tests.made_up import run_nfval, scalar, write_collection

CASE = Path(__file__).parent / "cases/prediction-196g"


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    folder = tmp_path_factory.mktemp("loaded")
    with nfval.connect(folder / "x.db") as database:
        database.ingest(write_collection(folder / "in"), jobs=1)
    return folder / "x.db"


@pytest.mark.parametrize("form", ["csv", "AT2"])
def test_export_writes_what_the_command_writes(path, tmp_path, form):
    ours, theirs = tmp_path / "new/ours", tmp_path / "theirs"
    run_nfval("--db", path, "export", "Testville-01", "--format", form, "--out", theirs)
    with nfval.connect(path) as database:
        files = database.export("Testville-01", out=ours, format=form)
    assert {file.relative_to(ours): file.read_bytes() for file in files} == {
        file.relative_to(theirs): file.read_bytes() for file in theirs.rglob("*.*")
    }


def test_export_to_a_named_file_and_its_errors(path, tmp_path):
    with nfval.connect(path) as database:
        assert database.export(out=str(tmp_path / "a.xlsx")) == [tmp_path / "a.xlsx"]
        with pytest.raises(nfval.UsageError, match="none of csv, xlsx, mseed"):
            database.export(out=tmp_path, format="parquet")
        with pytest.raises(nfval.NfvalError, match="cannot write"):
            database.export(out=tmp_path / "a.xlsx/below")


def test_add_model_scores_and_logs_its_warnings(database, caplog):
    database.ingest(CASE / "pk.csv")
    summary = database.add_model("mine", [CASE / "pr.csv"], jobs=1)
    assert summary.coverage.served == len(summary.matched) >= 2
    assert scalar(database, "SELECT COUNT(*) FROM residuals") == summary.coverage.served
    assert "line 3 (lakeside-2010, B): a peak of 196 g" in caplog.text

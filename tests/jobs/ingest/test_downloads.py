"""Agencies' downloads, from folder to report."""

import shutil

import numpy as np
import pytest

import nfval
from tests.made_up import assert_same_views, scalar


@pytest.fixture
def database(tmp_path):
    with nfval.connect(tmp_path / "nfval.db") as opened:
        yield opened


@pytest.mark.parametrize(
    ("folder", "records", "served"),
    [("kumamoto-2016-0416-0125", 4, 2), ("ridgecrest-2019", 14, 11), ("emilia-2012-0529", 33, 28)],
)
def test_from_folder_to_report(corpus, database, tmp_path, folder, records, served):
    assert database.ingest(corpus / "events" / folder).rejected == []
    table = database.sql("SELECT * FROM flatfile")
    assert (len(table), table.event.nunique()) == (records, 1)
    # Emilia's rupture file is a point.
    assert set(table.distance_source) == {"estimated" if "emilia" in folder else "rupture"}
    index, page = database.report(out=tmp_path / "pages", models="joyner-boore-1981")
    assert page.name in index.read_text(encoding="utf-8")
    residuals = database.sql("SELECT * FROM residuals WHERE measure = 'pga'").residual
    assert len(residuals) >= served
    # A wrong unit would be a factor of ten or more.
    assert abs(residuals.mean()) < np.log(3)


def test_a_sequence_keeps_its_earthquakes_apart(corpus, database):
    folders = sorted(corpus.glob("events/kumamoto-*"))
    database.ingest(folders, corpus / "events/central-italy-2016-nrc")
    files = database.sql("SELECT DISTINCT file, event FROM channels")
    kumamoto = files[files.file.str.contains("kumamoto")]
    pairs = set(zip(kumamoto.file.str.extract(r"(kumamoto[^/]*)")[0], kumamoto.event, strict=True))
    assert len(pairs) == kumamoto.event.nunique() == len(folders)
    assert files.event.nunique() == len(folders) + 5


def test_counts_wait_for_their_response_and_earthquake(corpus, database, tmp_path):
    folder = shutil.copytree(corpus / "formats/fdsn/nc73300395", tmp_path / "download")
    together = nfval.connect(tmp_path / "together.db")
    together.ingest(folder)
    waiting = database.ingest(folder.glob("*.mseed"))
    assert ["StationXML" in reason for _, reason in waiting.rejected] == [True] * 3
    assert database.sql("SELECT * FROM flatfile").empty
    database.ingest(folder.glob("*.xml"))
    assert scalar(database, "SELECT event FROM flatfile").startswith("unidentified-20191103")
    database.ingest(folder / "event.json")
    assert_same_views(database, together)
    assert scalar(database, "SELECT label FROM channels WHERE is_vertical").endswith("HN1")


def test_new_processing_settings_run_again_from_the_stored_bytes(corpus, database, tmp_path):
    folder = shutil.copytree(corpus / "formats/knet/us2000cnnl", tmp_path / "download")
    database.ingest(folder)
    shutil.rmtree(folder)
    before = scalar(database, "SELECT SUM(pgv_cm_s) FROM flatfile")
    (tmp_path / "settings.toml").write_text("[processing]\nhighpass_hz = 2.0\n")
    database.ingest(settings=tmp_path / "settings.toml")
    assert database.sql("SELECT highpass_hz FROM processing").highpass_hz.tolist() == [2, 2]
    assert scalar(database, "SELECT SUM(pgv_cm_s) FROM flatfile") < before


def test_rupture_files_find_their_earthquakes(corpus, database):
    database.ingest(corpus / "ruptures", corpus.glob("events/northridge-1994/RSN1001_*"))
    sources = database.sql("SELECT subject, source FROM facts WHERE fact = 'planes'")
    subjects = {folder.name for folder in (corpus / "ruptures").iterdir()}
    assert subjects <= set(sources.subject)
    assert not sources.subject.str.startswith("unidentified").any()
    assert scalar(database, "SELECT event FROM flatfile") == "northridge-1994"

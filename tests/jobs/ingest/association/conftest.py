import shutil
from pathlib import Path

import pytest

import nfval

CASES = Path(__file__).resolve().parents[3] / "cases"


@pytest.fixture
def here(tmp_path, monkeypatch):
    """A new database, with an empty folder of files as the working one."""
    (tmp_path / "files").mkdir()
    monkeypatch.chdir(tmp_path / "files")
    with nfval.connect(tmp_path / "nfval.db") as database:
        yield database


@pytest.fixture
def case(here):
    def enter(name):
        shutil.copytree(CASES / name, ".", dirs_exist_ok=True)
        return here

    return enter

import os

import pytest


@pytest.fixture
def pip_folder(tmp_path, monkeypatch):
    """All that pip can find, with an empty cache for nfval."""
    for name in [name for name in os.environ if name.startswith("PIP_")]:
        monkeypatch.delenv(name)
    (folder := tmp_path / "wheels").mkdir()
    monkeypatch.setenv("PIP_CONFIG_FILE", os.devnull)
    monkeypatch.setenv("PIP_NO_INDEX", "1")
    monkeypatch.setenv("PIP_FIND_LINKS", folder.as_uri())
    monkeypatch.setenv("NFVAL_CACHE", str(tmp_path / "cache"))
    return folder

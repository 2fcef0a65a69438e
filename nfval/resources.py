"""Finds nfval's own folders: those that ship with it, and the user's cache."""

import os
import sys
from pathlib import Path
from typing import Literal

_PACKAGE = Path(__file__).resolve().parent


def shipped_folder(name: Literal["migrations", "ingest", "reports"]) -> Path:
    """Inside the installed package, or beside it in a checkout."""
    installed = _PACKAGE / name
    return installed if installed.is_dir() else _PACKAGE.parent / name


def cache_folder(name: Literal["modes", "demo"]) -> Path:
    if named := os.environ.get("NFVAL_CACHE"):
        return Path(named).expanduser() / name
    usual = Path.home() / ("Library/Caches" if sys.platform == "darwin" else ".cache")
    base = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or usual
    return Path(base) / "nfval" / name

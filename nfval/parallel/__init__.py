"""Runs a function over many items, on this machine's cores or on a cluster."""

from nfval.parallel.local import started_early
from nfval.parallel.workers import Workers

__all__ = ["Workers", "started_early"]

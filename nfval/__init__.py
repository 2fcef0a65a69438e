"""Validate near-field ground-motion predictions against real accelerograms."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from nfval.errors import InputError, NfvalError, UsageError
from nfval.version import __version__ as __version__

if TYPE_CHECKING:
    from nfval.api import Database, connect
    from nfval.formats.reading import read
    from nfval.motion.spectra import rotd
    from nfval.stats.mixed import mixed_effects

__all__ = [
    "Database",
    "InputError",
    "NfvalError",
    "UsageError",
    "connect",
    "mixed_effects",
    "read",
    "rotd",
]

# Imported on first use, so that `import nfval` and `nfval --help` stay quick.
_HOMES = {
    "Database": "nfval.api",
    "connect": "nfval.api",
    "mixed_effects": "nfval.stats.mixed",
    "read": "nfval.formats.reading",
    "rotd": "nfval.motion.spectra",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'nfval' has no attribute '{name}'")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})

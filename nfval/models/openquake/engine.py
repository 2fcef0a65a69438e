"""The calls into OpenQuake. Importing this imports it, which takes seconds."""

import difflib
import warnings
from collections.abc import Mapping, Sequence
from functools import cache
from importlib.metadata import version
from typing import Any

import numpy as np
from openquake.hazardlib.contexts import simple_cmaker
from openquake.hazardlib.gsim import get_available_gsims
from openquake.hazardlib.gsim.base import CoeffsTable

from nfval.errors import UsageError
from nfval.motion.motion import FloatArray

VERSION = version("openquake.engine")


@cache
def build(name: str, arguments: tuple[tuple[str, Any], ...]) -> Any:
    """OpenQuake's object for a law."""
    known = get_available_gsims()
    if name not in known:
        near = ", ".join(difflib.get_close_matches(name, known, 5)) or "none"
        raise UsageError(f"OpenQuake {VERSION} has no law {name!r}. Similar names: {near}.")
    try:
        with warnings.catch_warnings(action="ignore"):
            return known[name](**dict(arguments))
    except Exception as error:  # Each law checks its arguments in its own way.
        raise UsageError(
            f"OpenQuake cannot set up {name}: {type(error).__name__}: {error}. "
            f"Arguments are written oq:{name}(key=value)."
        ) from error


def table_periods_s(gsim: Any) -> list[float]:
    """The periods of the law's coefficient tables; none if it wraps other laws."""
    members = [getattr(gsim, name, None) for name in dir(gsim) if "COEFF" in name.upper()]
    tables = [member for member in members if isinstance(member, CoeffsTable)]
    return sorted({float(imt.period) for table in tables for imt in table.sa_coeffs} - {0.0})


def evaluate(gsim: Any, imts: Sequence[str], given: Mapping[str, Any], n_sites: int) -> FloatArray:
    """ln median, sigma, tau and phi, by measure and site."""
    with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
        maker = simple_cmaker([gsim], list(imts), mags=[f"{given['mag']:.2f}"])
        context = maker.new_ctx(n_sites)
        context["sids"] = np.arange(n_sites)
        for name in set(given) & set(context.dtype.names):
            context[name] = given[name]
        values = maker.get_mean_stds([context], split_by_mag=False)[:, 0]
    # OpenQuake may put the measures in an order of its own.
    order = [imt.string for imt in maker.imts]
    return values[:, [order.index(imt) for imt in imts]]

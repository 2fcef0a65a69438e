"""What an OpenQuake law declares, in nfval's terms."""

from typing import Any

from nfval.errors import UsageError

RATIO = "VERTICAL_TO_HORIZONTAL_RATIO"
# nfval's component, and what is assumed where it is not the same thing.
_COMPONENTS = {
    "RotD50": ("rotd50", None),
    "RotD100": ("rotd100", None),
    "GEOMETRIC_MEAN": ("geomean", None),
    "GREATER_OF_TWO_HORIZONTAL": ("larger", None),
    "VERTICAL": ("vertical", None),
    RATIO: ("vertical", "the ratio's horizontal taken as RotD50"),
    "GMRotI50": ("rotd50", "GMRotI50 taken as RotD50"),
    "MEDIAN_HORIZONTAL": ("geomean", "median horizontal taken as the geometric mean"),
    "HORIZONTAL": ("geomean", "unspecified horizontal taken as the geometric mean"),
    "RANDOM_HORIZONTAL": ("geomean", "random horizontal taken as the geometric mean"),
    # The peak of the horizontal vector's length is the largest peak over all directions.
    "PEAK_SRSS_HORIZONTAL": ("rotd100", None),
}
# By class or by module: those that declare another component than they predict.
_MISDECLARED = {
    "GarciaEtAl2005SSlabVert": "VERTICAL",
    "parker_2020": "RotD50",
    "morikawa_fujiwara_2013": "RotD100",
}
# Their PGV is divided by g, as if it were an acceleration.
_WRONG_UNITS = {"SabettaPugliese1996": {"PGV"}, "morikawa_fujiwara_2013": {"PGV"}}

_NGA_WEST2_HORIZONTAL = {
    "abrahamson_2014", "boore_2014", "campbell_bozorgnia_2014", "chiou_youngs_2014",
}  # fmt: skip
_NGA_WEST2 = _NGA_WEST2_HORIZONTAL | {
    "idriss_2014", "bozorgnia_campbell_2016", "bozorgnia_campbell_2016_vh", "gulerce_2017",
    "stewart_2016", "stewart_2016_vh",
}  # fmt: skip


def component_code(gsim: Any) -> str:
    # A ratio built on a horizontal law takes that law's declaration, but its class keeps its own.
    of_class = getattr(type(gsim).DEFINED_FOR_INTENSITY_MEASURE_COMPONENT, "name", None)
    if of_class in (RATIO, "VERTICAL"):
        return str(of_class)
    declared = gsim.DEFINED_FOR_INTENSITY_MEASURE_COMPONENT
    if isinstance(declared, set | frozenset) and len(declared) == 1:
        (declared,) = declared
    return _listed(_MISDECLARED, gsim) or getattr(declared, "name", "none")


def component(gsim: Any, name: str) -> tuple[str, str | None]:
    if (code := component_code(gsim)) not in _COMPONENTS:
        raise UsageError(f"{name} declares a component that nfval does not measure: {code}.")
    return _COMPONENTS[code]


def measure_types(gsim: Any) -> set[str]:
    kinds = {kind.__name__ for kind in gsim.DEFINED_FOR_INTENSITY_MEASURE_TYPES}
    return kinds - (_listed(_WRONG_UNITS, gsim) or set())


def required_parameters(gsim: Any) -> list[str]:
    groups = (
        gsim.REQUIRES_DISTANCES, gsim.REQUIRES_RUPTURE_PARAMETERS, gsim.REQUIRES_SITES_PARAMETERS,
    )  # fmt: skip
    return sorted({"mag"}.union(*groups))


def deviations(gsim: Any) -> list[bool]:
    """Whether it has a sigma, a tau and a phi."""
    declared = gsim.DEFINED_FOR_STANDARD_DEVIATION_TYPES
    return [kind in declared for kind in ("Total", "Inter event", "Intra event")]


def fitted_on(gsim: Any) -> tuple[str, ...]:
    return ("nga-west2",) if _family(gsim) in _NGA_WEST2 else ()


def has_own_basin_depths(gsim: Any) -> bool:
    return _family(gsim) in _NGA_WEST2_HORIZONTAL


def _listed(table: dict[str, Any], gsim: Any) -> Any:
    return table.get(type(gsim).__name__) or table.get(_family(gsim))


def _family(gsim: Any) -> str:
    return type(gsim).__module__.rpartition(".")[2]

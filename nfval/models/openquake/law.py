"""An OpenQuake law as a model."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from types import ModuleType
from typing import Any

import numpy as np

from nfval.errors import UsageError
from nfval.models.base import ModelInfo, Run
from nfval.models.checked import CheckedModel, Estimate
from nfval.models.empirical.nga_west2.predictors import Predictors
from nfval.models.inputs import Inputs
from nfval.models.openquake import declared
from nfval.models.openquake.names import parse_name
from nfval.models.openquake.parameters import OWN_BASIN_DEPTHS, PARAMETERS, Parameter
from nfval.models.openquake.regions import region_of
from nfval.motion.keys import NGA_PERIODS_S, MeasureKey
from nfval.motion.motion import FloatArray

_MEASURES = {"PGA": "pga", "PGV": "pgv", "SA": "psa"}
_RATIOS = {"PGA": "vh", "SA": "vh"}
# Site parameters that nfval does not hold, and that a name may state for every site.
_STATED = ("backarc", "xvf", "rvolc", "rcdpp", "z1pt4", "kappa0", "f0", "slope", "in_cshm")


class OpenQuakeLaw(CheckedModel):
    """It holds no object of OpenQuake's, so it is cheap to send to a worker."""

    def __init__(self, name: str) -> None:
        self._name = parse_name(name)
        self._stated = {key: value for key, value in self._name.arguments if key in _STATED}
        gsim, name = self._gsim, str(self._name)
        component, component_note = declared.component(gsim, name)
        self._region = region_of(gsim, is_wrapper="gmpe_name" in dict(self._name.arguments))
        kinds = self._region.kinds
        self._assumptions = [component_note] if component_note else []
        self._assumptions += [f"{key} = {value} as named" for key, value in self._stated.items()]
        self._check_parameters()

        measures = _RATIOS if declared.component_code(gsim) == declared.RATIO else _MEASURES
        imts, period_range_s = self._served(measures)
        self._has_peak_ratio = measures is _RATIOS and "PGA" in imts
        self._has_spectrum = "SA" in imts
        parameters = self._parameters()
        inputs = [column for each in parameters.values() for column in each.inputs]
        if kinds != ("crustal",) and {"hypo_depth", "ztor"} & set(parameters):
            # The estimates of depth from magnitude are for shallow crustal earthquakes.
            inputs.append("depth_km")
        optional = [column for each in parameters.values() for column in each.optional_inputs]
        optional += ["depth_km"] if self._region.depths_km else []
        spreads = np.compress(declared.deviations(gsim), ["sigma", "tau", "phi"])
        self.info = ModelInfo(
            name=name,
            title=f"{self._name.law}, by OpenQuake",
            source=f"OpenQuake {_engine().VERSION}, {type(gsim).__module__}",
            outputs=tuple(dict.fromkeys((measures[imt], component) for imt in imts)),
            inputs=tuple(dict.fromkeys(inputs)),
            optional_inputs=tuple(sorted({*optional, "tectonic_type"} - set(inputs))),
            period_range_s=period_range_s,
            sigma=f"{', '.join(spreads)} in ln" if len(spreads) else None,
            version=f"2+oq{_engine().VERSION}",
            fitted_on=declared.fitted_on(gsim),
            is_verified=not (gsim.non_verified or gsim.experimental),
            runs_by_default=False,
            notes="OpenQuake states no range of validity, so no magnitude or distance is flagged.",
            tectonic_types=kinds,
        )

    def keys(self, periods_s: Sequence[float]) -> list[MeasureKey]:
        keys = [key for key in super().keys(periods_s) if self._has_spectrum or not key.period_s]
        return [MeasureKey("vh", 0.0, "vertical"), *keys] if self._has_peak_ratio else keys

    def check(self, inputs: Inputs) -> None:
        for assumption in self._assumptions:
            inputs.assume(assumption)
        self._region.check(inputs)

    def _estimates(
        self, inputs: Inputs, keys: list[MeasureKey], run: Run
    ) -> Mapping[MeasureKey, Estimate]:
        known = Predictors(inputs)
        with np.errstate(all="ignore"):
            given = {name: each.value(known) for name, each in self._parameters().items()}
        imts = [_imt(key) for key in keys]
        values = np.full((4, len(keys), len(inputs)), np.nan)
        # Some laws raise for one site, such as a Vs30 outside their classes: halve to find it.
        pending = [np.flatnonzero(~inputs.refusals.mask())]
        while pending:
            rows = pending.pop()
            part = {name: cell[rows] if np.ndim(cell) else cell for name, cell in given.items()}
            try:
                values[:, :, rows] = self._evaluate(imts, part, len(rows))
            except Exception as error:  # A law can raise anything.
                if len(rows) > 1:
                    pending += np.array_split(rows, 2)
                else:
                    reason = f"OpenQuake rejects these inputs ({type(error).__name__})"
                    inputs.refuse(reason, np.arange(len(inputs)) == rows[0])
        values[0] = np.exp(values[0])
        has_spread = np.array(declared.deviations(self._gsim))[:, None, None] & (values[1:] > 0)
        values[1:][~has_spread] = np.nan
        return {key: Estimate(*values[:, column]) for column, key in enumerate(keys)}

    def _evaluate(self, imts: list[str], given: Mapping[str, Any], n_sites: int) -> FloatArray:
        try:
            return _engine().evaluate(self._gsim, imts, {**given, **self._stated}, n_sites)
        except KeyError:
            # A law that does not interpolate has no value between its periods.
            if len(imts) == 1:
                return np.full((4, 1, n_sites), np.nan)
            return np.hstack([self._evaluate([imt], given, n_sites) for imt in imts])

    @property
    def _gsim(self) -> Any:
        arguments = tuple(pair for pair in self._name.arguments if pair[0] not in _STATED)
        return _engine().build(self._name.law, arguments)

    def _parameters(self) -> dict[str, Parameter]:
        gsim = self._gsim
        known = PARAMETERS | OWN_BASIN_DEPTHS if declared.has_own_basin_depths(gsim) else PARAMETERS
        return {name: known[name] for name in declared.required_parameters(gsim) if name in known}

    def _check_parameters(self) -> None:
        required = set(declared.required_parameters(self._gsim))
        for key, value in self._stated.items():
            if key not in required or isinstance(value, str):
                raise UsageError(f"{self._name}: {key} is not a number that this law reads.")
        if unknown := sorted(required - {*PARAMETERS, *self._stated}):
            message = f"{self._name} needs {', '.join(unknown)}, which nfval does not know."
            if set(unknown) <= set(_STATED):
                example = ",".join(f"{key}=VALUE" for key in unknown)
                message += f" State it for all sites: oq:{self._name.law}({example})."
            raise UsageError(message)

    def _served(self, measures: Mapping[str, str]) -> tuple[list[str], tuple[float, float]]:
        """The measures and the span of periods for which the law does give a value."""
        example = {name: each.example for name, each in self._parameters().items()}
        cause = "it declares none of them"

        def works(imt: str) -> bool:
            nonlocal cause
            try:
                values = _engine().evaluate(self._gsim, [imt], example | self._stated, 1)
            except Exception as error:  # A law can raise anything.
                cause = f"{type(error).__name__}: {error}"
                return False
            cause = "its values are not finite"
            return bool(np.isfinite(values[0]).all())

        def first(periods_s: Iterable[float]) -> float:
            return next((period for period in periods_s if works(f"SA({period})")), 0.0)

        kinds = declared.measure_types(self._gsim)
        imts = [imt for imt in measures if imt in kinds and imt != "SA" and works(imt)]
        periods_s = _engine().table_periods_s(self._gsim) or NGA_PERIODS_S
        if "SA" in kinds and (shortest_s := first(periods_s)):
            return [*imts, "SA"], (shortest_s, first(reversed(periods_s)))
        if not imts:
            raise UsageError(f"{self._name} gives no PGA, PGV or spectrum: {cause}.")
        return imts, ModelInfo.period_range_s


def _imt(key: MeasureKey) -> str:
    if key.period_s:
        return f"SA({float(key.period_s)})"
    return "PGV" if key.measure == "pgv" else "PGA"


def _engine() -> ModuleType:
    try:
        from nfval.models.openquake import engine
    except ImportError as error:
        raise UsageError(
            f'oq: models need OpenQuake: pip install "nfval[openquake]" ({error}).'
        ) from error
    return engine

"""NAME+site: a rock model carried to each site's Vs30. This is nfval's addition to the model."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Self

import numpy as np

from nfval.errors import UsageError
from nfval.models.base import Model, Run
from nfval.models.checked import CheckedModel, Estimate
from nfval.models.empirical import tables
from nfval.models.empirical.nga_west2 import bssa14
from nfval.models.inputs import Inputs
from nfval.models.simulator import Simulator, Site
from nfval.motion.keys import MeasureKey
from nfval.motion.motion import FloatArray, Motion
from nfval.source.earthquake import Earthquake, MagnitudeType

SUFFIX = "+site"
_VERSION = 1
_VS30_RANGE = (150.0, 1500.0)
_PERIOD_RANGE_S = (0.01, 10.0)
# The rows of the coefficient table.
_PGA, _PSA = 1, slice(2, None)


def with_site_term(rock: Model) -> Model:
    if rock.info.reference_vs30 is None or not isinstance(rock, CheckedModel):
        raise UsageError(f"{rock.info.name} states no reference rock, so it takes no site term.")
    return SimulatorOnSite(rock) if isinstance(rock, Simulator) else LawOnSite(rock)


def ln_amplification(vs30: Any, reference_vs30: float, rock_pga_g: Any) -> FloatArray:
    """Seyhan and Stewart (2014), with no basin term, at each row of their table."""
    return _ln_amplification(tables.table(bssa14.TABLE), vs30, reference_vs30, rock_pga_g)


def nonlinear_gain(vs30: float, rock_pga_g: float, frequencies_hz: FloatArray) -> FloatArray:
    """The nonlinear part of Seyhan and Stewart's (2014) term for PSA, taken as a Fourier gain."""
    c = tables.table(bssa14.TABLE)
    strong, weak = (bssa14.site_term(c, vs30, pga_g) for pga_g in (rock_pga_g, 0.0))
    is_psa = c.period > 0
    ln_periods = -np.log(np.maximum(frequencies_hz, 1e-9))
    return np.exp(np.interp(ln_periods, np.log(c.period[is_psa]), (strong - weak)[is_psa]))


def _ln_amplification(
    c: tables.Coefficients, vs30: Any, reference_vs30: float, rock_pga_g: Any
) -> FloatArray:
    # The term is driven by the PGA on the table's own rock.
    pga_g = rock_pga_g * (bssa14.ROCK_VS30 / reference_vs30) ** tables.table(bssa14.TABLE).c[_PGA]
    return bssa14.site_term(c, vs30, pga_g) - bssa14.site_term(c, reference_vs30, pga_g)


def _at_periods(terms: FloatArray, periods_s: Any) -> FloatArray:
    tabulated_s = tables.table(bssa14.TABLE).period[_PSA]
    return np.interp(np.log(periods_s), np.log(tabulated_s), terms[_PSA])


class _OnSite(CheckedModel):
    def __init__(self, rock: CheckedModel) -> None:
        info = rock.info
        assert info.reference_vs30 is not None
        self.rock, self._reference_vs30 = rock, info.reference_vs30
        self._words = (
            f"nfval's site term: Seyhan and Stewart (2014), from {info.reference_vs30:g} m/s"
        )
        self.info = replace(
            info,
            name=info.name + SUFFIX,
            title=f"{info.title}, with nfval's site term",
            source=f"{info.source}; {self._words}",
            outputs=tuple(
                (measure, component)
                for measure, component in info.outputs
                if measure in ("pga", "pgv", "psa") and component != "vertical"
            ),
            inputs=tuple(dict.fromkeys((*info.inputs, "vs30"))),
            optional_inputs=tuple(name for name in info.optional_inputs if name != "vs30"),
            ranges={**info.ranges, "vs30": _VS30_RANGE},
            period_range_s=(
                max(info.period_range_s[0], _PERIOD_RANGE_S[0]),
                min(info.period_range_s[1], _PERIOD_RANGE_S[1]),
            ),
            version=f"{info.version}{SUFFIX}{_VERSION}",
            runs_by_default=False,
            reference_vs30=None,
            notes=f"Not the model as published: it is {info.name} times {self._words}.",
        )

    def magnitude_type(self, earthquake: Earthquake) -> MagnitudeType | None:
        return self.rock.magnitude_type(earthquake)

    def _set_magnitude(self, inputs: Inputs) -> None:
        self.rock._set_magnitude(inputs)

    def check(self, inputs: Inputs) -> None:
        self.rock.check(inputs)
        inputs.assume(self._words)


class LawOnSite(_OnSite):
    def __init__(self, rock: CheckedModel) -> None:
        super().__init__(rock)
        peaks = [key for key in self.keys(()) if key.measure == "pga"]
        if not peaks:
            raise UsageError(f"{rock.info.name} gives no horizontal PGA to drive a site term.")
        self._pga_key = peaks[0]

    def _estimates(
        self, inputs: Inputs, keys: list[MeasureKey], run: Run
    ) -> Mapping[MeasureKey, Estimate]:
        on_rock = self.rock._estimates(inputs, keys, run)
        pga_g = np.broadcast_to(np.asarray(on_rock[self._pga_key].median), len(inputs))
        selection = tables.select(bssa14.TABLE, tuple(keys))
        # Refused sites go through the arithmetic too, and may hold anything.
        with np.errstate(all="ignore"):
            terms = _ln_amplification(
                selection.coefficients,
                inputs["vs30"][:, None],
                self._reference_vs30,
                pga_g[:, None],
            )
            factors = np.where(inputs.refusals.mask(), np.nan, np.exp(selection.at_keys(terms)).T)
        return {
            key: replace(on_rock[key], median=factor * np.asarray(on_rock[key].median))
            for key, factor in zip(keys, factors, strict=True)
            if key in on_rock
        }


class SimulatorOnSite(_OnSite, Simulator):
    """The rock simulator's own draw, with the term as a zero-phase filter on the horizontals."""

    rock: Simulator

    def __init__(self, rock: Simulator) -> None:
        super().__init__(rock)
        self.options, self.sites_at_once = rock.options, rock.sites_at_once

    def with_options(self, options: Mapping[str, Any]) -> Self:
        return type(self)(self.rock.with_options(options))

    def band_hz(self, earthquake: Earthquake, site: Site) -> tuple[float, float] | None:
        return self.rock.band_hz(earthquake, site)

    def _rng(self, site: Site, run: Run, index: int) -> np.random.Generator:
        return self.rock._rng(site, run, index)

    def simulate(self, earthquake: Earthquake, site: Site, rng: np.random.Generator) -> Motion:
        motion = self.rock.simulate(earthquake, site, rng)
        peaks_g = [np.abs(trace).max() for trace in (motion.h1, motion.h2) if trace is not None]
        pga_g = float(np.prod(peaks_g) ** (1 / max(len(peaks_g), 1)))
        terms = ln_amplification(site["vs30"], self._reference_vs30, pga_g)
        h1, h2 = (
            None if trace is None else _filtered(trace, motion.dt_s, terms)
            for trace in (motion.h1, motion.h2)
        )
        return replace(motion, h1=h1, h2=h2)


def _filtered(trace: FloatArray, dt_s: float, terms: FloatArray) -> FloatArray:
    # The padding keeps the filter's tails from wrapping round.
    size = 2 ** int(np.ceil(np.log2(len(trace) + 2 * _PERIOD_RANGE_S[1] / dt_s)))
    frequencies_hz = np.maximum(np.fft.rfftfreq(size, dt_s), 1 / _PERIOD_RANGE_S[1])
    gains = np.exp(_at_periods(terms, 1 / frequencies_hz))
    return np.fft.irfft(np.fft.rfft(trace, size) * gains, size)[: len(trace)]

"""The hybrid as a model: what it assumes of an earthquake and its sites, and what it shares."""

from __future__ import annotations

import copy
from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from threading import Lock
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd
from pydantic import ValidationError

from nfval.errors import InputError, UsageError
from nfval.models.base import ModelInfo, Run
from nfval.models.empirical.ground import DEFAULT_VS30, vs30_or_default
from nfval.models.kinematic import KinematicSimulator
from nfval.models.simulated.broadband.fault import Fault
from nfval.models.simulated.broadband.options import MATCHED_PERIODS_S, BroadbandOptions
from nfval.models.simulated.broadband.placing import check_sites, site_point_km
from nfval.models.simulated.broadband.source_notes import note_source
from nfval.models.simulated.layout import LAYOUT_INPUTS, has_own_planes
from nfval.models.simulator import HORIZONTAL_OUTPUTS, VERTICAL_OUTPUTS, Site
from nfval.motion.settings import MeasureSettings
from nfval.source.distances import joyner_boore_km, rupture_distance_km
from nfval.source.earthquake import Earthquake
from nfval.source.geometry import ON_THE_FAULT_KM, frame_of, hypocentre_offset_km
from nfval.source.magnitude import moment_magnitude
from nfval.source.recipe.options import Hypocentre
from nfval.source.scaling import with_rupture
from nfval.source.scenario import describe_problems
from nfval.source.sites import SITE_NAME
from nfval.source.tectonics import with_tectonic_type

if TYPE_CHECKING:
    from nfval.models.archive import Archive, RecordReader
    from nfval.models.inputs import Inputs
    from nfval.models.simulated.broadband.realization import Realization
    from nfval.motion.motion import FloatArray, Motion
    from nfval.source.kinematic.rupture import KinematicRupture
    from nfval.source.scenario import Scenario

_VS30_RANGE = (150.0, 1500.0)
_SAME_EPICENTRE_KM = 1.0
# Steps of this size spread any number of realizations evenly over a range.
_GOLDEN_STEP = (5**0.5 - 1) / 2


class Broadband(KinematicSimulator):
    info = ModelInfo(
        name="broadband",
        title="Hybrid broadband, after Graves and Pitarka",
        source=(
            "Graves and Pitarka (2010, 2015), as in the SCEC Broadband Platform 22.4; "
            "the vertical and the rule for a fault's area are nfval's"
        ),
        outputs=HORIZONTAL_OUTPUTS + VERTICAL_OUTPUTS,
        inputs=(),
        optional_inputs=(
            *LAYOUT_INPUTS, "moment_nm", "rupture_velocity_km_s", "key", "vs30", SITE_NAME
        ),
        magnitude_types=("Mw", "Mj", "Ms", "ML"),
        ranges={"magnitude": (5.0, 8.0), "rrup_km": (0.0, 200.0)},
        tectonic_types=("crustal",),
        # docs/broadband-method.md says what was fitted or chosen on each.
        fitted_on=(
            "san-fernando-1971", "coyote-lake-1979", "imperial-valley-1979", "morgan-hill-1984",
            "n-palm-springs-1986", "whittier-narrows-1987", "loma-prieta-1989", "landers-1992",
            "northridge-1994", "hector-mine-1999", "parkfield-02-ca-2004",
            "cook-strait-new-zealand-2013",
        ),
        is_simulator=True,
        runs_by_default=False,
        notes="Three components. Its first run in a crust takes some seconds more.",
    )  # fmt: skip
    options: BroadbandOptions = BroadbandOptions()
    sites_at_once = 64
    _srf: bytes | None = None
    # In place of a hypocentre that is off the fault.
    _start: Hypocentre | None = None

    def with_options(self, options: Mapping[str, Any]) -> Self:
        changed = super().with_options(options)
        if changed.options.stated_source == "srf":
            inputs = tuple(dict.fromkeys((*self.info.optional_inputs, "event_files")))
            changed.info = replace(self.info, optional_inputs=inputs)
        return changed

    def for_case(self, archive: Archive, earthquake: Earthquake, sites: pd.DataFrame) -> Self:
        if self.options.srf:
            raise UsageError(
                "broadband: the option srf is for a scenario. Load the file with "
                '`nfval ingest FILE --event KEY`, and give source = "srf"'
            )
        ready = copy.copy(self)
        if self.options.source == "srf":
            ready._srf = archive.newest_file(earthquake, "srf")
        elif has_own_planes(earthquake) and hypocentre_offset_km(earthquake) > ON_THE_FAULT_KM:
            own = archive.source_of_planes(earthquake)
            if own and not self.options.planes and hypocentre_offset_km(own) <= ON_THE_FAULT_KM:
                ready._start = Hypocentre(**own.model_dump(include=set(Hypocentre.model_fields)))
        return ready

    def for_scenario(self, scenario: Scenario, read: RecordReader) -> Self:
        if self.options.stated_source != "srf":
            # A scenario's speed is the user's choice; a catalogue's is one inversion's.
            speed_km_s = scenario.earthquake.rupture_velocity_km_s
            if speed_km_s and not self.options.stated_speed_ratio:
                return self.with_options({"rupture_velocity_km_s": speed_km_s})
            return self
        if not self.options.srf:
            raise InputError('options: source = "srf" needs srf, the name of the file')
        if scenario.earthquake.has_fault:
            raise InputError("options.srf gives the fault, so leave the fault out of [earthquake]")
        ready, path = copy.copy(self), scenario.path_of(self.options.srf)
        stated = scenario.earthquake.to_earthquake()
        try:
            ready._srf = path.read_bytes()
            epicentre = frame_of(ready._fault(stated).earthquake)
        except OSError as error:
            raise InputError(f"{path}: cannot be read: {error.strerror}") from error
        except ValidationError as error:
            raise InputError(f"{path}: {describe_problems(error, 'plane')}") from error
        except InputError as error:
            raise InputError(f"{path}: {error}") from error
        apart_km = np.hypot(*epicentre.to_km(stated.latitude or 0.0, stated.longitude or 0.0))
        if apart_km > _SAME_EPICENTRE_KM and any(site.rrup_km is None for site in scenario.sites):
            raise InputError(
                f"{path} starts at latitude = {epicentre.latitude:.4f}, longitude = "
                f"{epicentre.longitude:.4f}: give those in [earthquake], to place the sites by"
            )
        return ready

    def check(self, inputs: Inputs) -> None:
        fault = self._fault(inputs.earthquake)
        note_source(inputs, fault)
        check_sites(inputs, fault)
        if self.options.site_term:
            inputs.flag_outside("vs30", vs30_or_default(inputs), _VS30_RANGE)
        else:
            inputs.assume("no site term: on the crust's top layer")
        if self.options.vertical == "matched":
            inputs.assume("vertical matched to Gülerce and Abrahamson's V/H")
        if self.options.bands != "both":
            inputs.flag(f"the {self.options.bands} band alone")

    def simulate(self, earthquake: Earthquake, site: Site, rng: np.random.Generator) -> Motion:
        fault = self._fault(earthquake)
        site_km = site_point_km(earthquake, fault, site, rng)
        vs30 = DEFAULT_VS30 if pd.isna(site.get("vs30")) else site["vs30"]
        ratios = _vh_ratios(fault, site_km, vs30) if self.options.vertical == "matched" else None
        return self._shared(earthquake, fault, rng).motion(site_km, vs30, self.options, ratios, rng)

    def simulated_fault(self, earthquake: Earthquake) -> Earthquake | None:
        fault = self._fault(earthquake)
        return fault.earthquake if fault.has_other_planes else None

    def rupture(self, earthquake: Earthquake, run: Run, index: int) -> KinematicRupture:
        return self._shared(earthquake, self._fault(earthquake), self._rng({}, run, index)).rupture

    def _fault(self, earthquake: Earthquake) -> Fault:
        earthquake = earthquake.model_copy(update=dict(self._start or {}))
        # The tectonic type is filled in on some paths and not others, and may size the fault.
        texts = with_tectonic_type(earthquake).model_dump_json(), self.options.model_dump_json()
        return _fault(*texts, self._srf)

    def _shared(
        self, earthquake: Earthquake, fault: Fault, rng: np.random.Generator
    ) -> Realization:
        # Not at the top, so that listing the models does not load Numba.
        from nfval.models.simulated.broadband.realization import Realization

        if (numbers := self.realization_of(rng)) is None:
            return Realization(fault, rng.uniform(), rng)
        with _lock:
            if (shared := _realizations.pop((fault, *numbers), None)) is None:
                seed, index = numbers
                first = self.source_rng(earthquake, self._rng({}, Run(seed=seed), 0)).uniform()
                own = self.source_rng(earthquake, rng).spawn(1)[0]
                shared = Realization(fault, (first + index * _GOLDEN_STEP) % 1, own)
            _realizations[fault, *numbers] = shared
            while sum(each.nbytes for each in [*_realizations.values()][:-1]) > _MOST_HELD_BYTES:
                del _realizations[next(iter(_realizations))]
        return shared

    def _set_magnitude(self, inputs: Inputs) -> None:
        """That of the rupture's moment."""
        try:
            fault = self._fault(inputs.earthquake)
        except InputError as error:
            inputs.refuse(str(error))
            return
        inputs.magnitude = round(moment_magnitude(fault.moment_nm), 2)


# The latest realizations, by fault, seed and number, so that stations share their making.
_realizations: dict[tuple[Fault, int, int], Realization] = {}
# Beside the latest, which stays whatever its size.
_MOST_HELD_BYTES = 200e6
_lock = Lock()


@lru_cache(maxsize=4)
def _fault(earthquake: str, options: str, srf: bytes | None) -> Fault:
    return Fault.of(
        Earthquake.model_validate_json(earthquake),
        BroadbandOptions.model_validate_json(options),
        srf,
    )


def _vh_ratios(fault: Fault, site_km: FloatArray, vs30: float) -> FloatArray:
    from nfval.models.empirical.gulerce_abrahamson_2011 import GulerceAbrahamson2011

    size = {"magnitudes": {"Mw": moment_magnitude(fault.moment_nm)}}
    earthquake = with_rupture(fault.earthquake.model_copy(update=size))
    site = {
        "rrup_km": float(rupture_distance_km(fault.rectangles, site_km)),
        "rjb_km": float(joyner_boore_km(fault.rectangles, site_km)),
        "vs30": vs30,
    }
    run = Run(MeasureSettings(periods_s=MATCHED_PERIODS_S))
    prediction = GulerceAbrahamson2011().predict(earthquake, pd.DataFrame([site]), run)
    if reason := prediction.refusals[0]:
        raise InputError(f"the V/H law cannot serve it: {reason}")
    return prediction.median[0, 1:]

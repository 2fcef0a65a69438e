"""EMP-I as a model: one evolutionary spectrum from magnitude and epicentral distance."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from nfval.models.inputs import Inputs
from nfval.models.simulated.emp.common import PAPER, SHARED_INFO, EmpSimulator
from nfval.models.simulated.emp.fault import epicentral_km
from nfval.models.simulated.emp.spectrum import EvolutionarySpectrum, superpose
from nfval.models.simulated.layout import check_layout
from nfval.models.simulator import Site
from nfval.source.earthquake import Earthquake
from nfval.source.geometry import epicentral_frame


class Emp1(EmpSimulator):
    declared = replace(
        SHARED_INFO,
        name="emp1",
        title=f"{PAPER}, evolutionary spectrum of a point source (EMP-I)",
        source=f"{PAPER}, Eqs 1-5; the coefficients are not theirs",
    )

    def check(self, inputs: Inputs) -> None:
        super().check(inputs)
        is_located = ~np.isnan(inputs["latitude"] + inputs["longitude"])
        has_epicentre = epicentral_frame(inputs.earthquake) is not None
        lacks_repi = np.isnan(inputs["repi_km"]) & ~(is_located & has_epicentre)
        inputs.refuse("latitude is not between -90 and 90", abs(inputs["latitude"]) > 90)
        placing = Inputs(inputs.info, inputs.earthquake, inputs.sites)
        check_layout(placing, None)
        inputs.refuse("no usable distance or position", lacks_repi & placing.refusals.mask())
        inputs.assume("no Repi: taken from a site placed beside the fault", lacks_repi)

    def reference_spectrum(
        self, earthquake: Earthquake, site: Site, rng: np.random.Generator
    ) -> EvolutionarySpectrum:
        distance_km = self._repi_km(earthquake, site, rng)
        return superpose(*self.table.parameters(self.magnitude(earthquake), distance_km))

    def _repi_km(self, earthquake: Earthquake, site: Site, rng: np.random.Generator) -> float:
        if not pd.isna(site.get("repi_km")):
            return float(site["repi_km"])
        frame = epicentral_frame(earthquake)
        if frame and not pd.isna([site.get("latitude"), site.get("longitude")]).any():
            return math.hypot(*frame.to_km(site["latitude"], site["longitude"]))
        layout = self._layout(earthquake, site, rng)
        return float(epicentral_km(layout.rupture_start_km, layout.site_km))

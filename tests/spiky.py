"""A made-up simulator of three components, whose Ah, Av and Avs are known by construction."""

import dataclasses
import math

import numpy as np

from nfval.models import registry
from nfval.models.base import ModelInfo
from nfval.models.simulator import Simulator
from nfval.motion.motion import Motion

AH_G, AV_G = 0.2, 0.9
OUTPUTS = tuple((name, way) for name in ("pga", "psa") for way in ("rotd50", "vertical"))


class Spiky(Simulator):
    """Steady horizontals for 10 s, so that 15-85% is 1.5 to 8.5 s, and a vertical spike at 0.5 s.

    It declares a vertical PGA and no Avs, as a plug-in written for an earlier nfval does.
    """

    info = ModelInfo(
        "spiky", "Spiky", "a test", OUTPUTS, (), ("rrup_km",), period_range_s=(0.2, 0.3),
        is_simulator=True,
    )  # fmt: skip

    def __init__(self, ratio=0.5, scatter=0.0, assumption=None, band=None, **declared):
        self.ratio, self.scatter, self.assumption, self.band = ratio, scatter, assumption, band
        self.info = dataclasses.replace(self.info, **declared)
        # The site's name, the realization's index, and its Avs / Ah.
        self.calls = []

    def check(self, inputs):
        if self.assumption:
            inputs.assume(self.assumption)

    def band_hz(self, earthquake, site):
        return self.band

    def simulate(self, earthquake, site, rng):
        ratio = self.ratio * math.exp(self.scatter * rng.uniform(-1, 1))
        self.calls.append((site["name"], self.realization_of(rng)[1], ratio))
        wave = np.sin(2 * np.pi * 5 * 0.01 * np.arange(1000))
        vertical = ratio * AH_G * wave
        vertical[50] = AV_G
        return Motion(0.01, 2 * AH_G * wave, AH_G / 2 * np.roll(wave, 5), vertical, 0.0, 90.0)


def install(monkeypatch, *models):
    """As plug-ins, ahead of nfval's own models."""
    by_name, usual = {model.info.name: model for model in models}, registry._as_published
    monkeypatch.setattr(
        registry, "_as_published", lambda name, allows: by_name.get(name) or usual(name, allows)
    )
    return models[0]

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from nfval.errors import InputError, UsageError
from nfval.models.base import ModelInfo
from nfval.models.simulator import Options, Simulator
from nfval.motion.measures import measure
from nfval.motion.motion import Motion
from tests.models.cases import quake, run

SITES = pd.DataFrame({"name": ["a", "b", "c"], "rrup_km": 10.0})


class NoiseOptions(Options):
    level_g: float = 0.1


class Noise(Simulator):
    info = ModelInfo("noise", "Noise", "A test", (("pga", "geomean"),), ("rrup_km",), ("name",))
    options = NoiseOptions()

    def simulate(self, earthquake, site, rng):
        if site["rrup_km"] > 100:
            raise InputError("too far")
        return Motion(0.01, *rng.normal(0, self.options.level_g, (2, 200)))


def test_the_prediction_is_the_geometric_mean_of_the_realizations():
    choices = run(realizations=3, seed=7)
    result = Noise().predict(quake(), SITES, choices)
    motions = [Noise().realization(quake(), SITES.iloc[1], choices, index) for index in range(3)]
    peaks = [measure(motion, choices.settings)[result.keys[0]] for motion in motions]
    assert len(set(peaks)) == 3
    assert result.median[1, 0] == pytest.approx(np.prod(peaks) ** (1 / 3))
    assert np.isnan([result.sigma, result.tau, result.phi]).all()


def test_results_follow_the_seed_and_the_name_but_not_the_order():
    whole = Noise().predict(quake(), SITES, run()).median
    assert len(np.unique(whole)) == 3
    assert (Noise().predict(quake(), SITES.iloc[[2, 0]], run()).median == whole[[2, 0]]).all()
    assert (Noise().predict(quake(), SITES, run(seed=-1)).median != whole).all()


def test_a_site_that_cannot_be_simulated_is_refused_alone():
    result = Noise().predict(quake(), SITES.assign(rrup_km=[10, 200, None]), run())
    assert result.refusals == [None, "too far", "no Rrup"]
    with pytest.raises(InputError, match="no Rrup"):
        Noise().realization(quake(), {"name": "a"}, run(), 0)
    with pytest.raises(UsageError, match="1 realization or more"):
        Noise().predict(quake(), SITES, run(realizations=0))


def test_options_make_a_checked_copy():
    model = Noise()
    doubled = model.with_options({"level_g": 0.2}).predict(quake(), SITES, run())
    assert doubled.median == pytest.approx(2 * model.predict(quake(), SITES, run()).median)
    with pytest.raises(InputError, match=r"options\.levle: there is no such field.*level_g"):
        model.with_options({"levle": 1})


def test_a_stated_band_decides_which_measures_are_given():
    class Wide(Noise):
        info = replace(Noise.info, outputs=(("pga", "geomean"), ("pgv", "geomean")))

    class Narrow(Wide):
        def band_hz(self, earthquake, site):
            return 0.5, 20.0

    def given(model, magnitude):
        return np.isfinite(model.predict(quake(magnitude), SITES, run()).median[0]).tolist()

    assert given(Wide(), 7) == given(Narrow(), 5.5) == [True, True]
    assert given(Narrow(), 7) == [True, False]


def test_every_site_has_a_realization_before_any_has_the_next():
    calls = []

    class Watched(Noise):
        def simulate(self, earthquake, site, rng):
            calls.append((*self.realization_of(rng), site["name"]))
            if calls[-1] == (7, 1, "b"):
                raise InputError("a bad draw")
            return super().simulate(earthquake, site, rng)

    result = Watched().predict(quake(), SITES, run(realizations=3, seed=7))
    assert calls == [(7, i, name) for i in range(3) for name in "abc" if (i, name) != (2, "b")]
    assert result.refusals == [None, "a bad draw", None]
    assert Noise().realization_of(np.random.default_rng(0)) is None

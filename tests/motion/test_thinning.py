import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nfval.errors import InputError
from nfval.motion.motion import Motion
from nfval.motion.thinning import ThinnedMotion


@given(st.integers(1, 200_000), st.integers(0, 9), st.sampled_from([0.0, 1e-9, 3.0]))
def test_a_stored_trace_keeps_peaks_and_length_in_bounded_bytes(count, seed, scale):
    h1, h2, vertical = scale * np.random.default_rng(seed).normal(size=(3, count))
    motion = Motion(0.005, h1, h2[: count // 2], vertical, 12.5, None)
    stored = ThinnedMotion.of(motion).to_bytes()
    assert len(stored) < 15_000
    thinned = ThinnedMotion.from_bytes(stored)
    assert (thinned.dt_s, thinned.h1_azimuth_deg, thinned.h2_azimuth_deg) == (0.005, 12.5, None)
    assert ("h2" in thinned.channels) == (count > 1)
    for name, (indices, values_g) in thinned.channels.items():
        samples = getattr(motion, name)
        peak_g = np.abs(samples).max()
        assert np.abs(values_g).max() == peak_g
        assert np.abs(values_g - samples[indices]).max() <= peak_g / 65_000
        assert {0, samples.argmin(), samples.argmax(), samples.size - 1} <= set(indices)


def test_damaged_bytes_are_refused():
    stored = ThinnedMotion.of(Motion(0.01, np.arange(9.0))).to_bytes()
    for damaged in (b"", stored[:-5], stored[:20] + b"x" + stored[21:]):
        with pytest.raises(InputError, match="damaged"):
            ThinnedMotion.from_bytes(damaged)

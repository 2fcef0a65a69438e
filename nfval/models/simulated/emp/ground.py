"""The correction of α for a site: from a layered profile, or from its softness S_n."""

from collections.abc import Sequence
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from nfval.models.simulated.emp.table import FREQUENCIES_HZ, FREQUENCY_STEP_HZ
from nfval.motion.motion import FloatArray
from nfval.site.amplification import profile_amplification, sh_transfer, vs30_amplification
from nfval.site.profiles import Profile
from nfval.source.earthquake import Frozen

# S_n counts nothing below a log's end, so a short log in soft soil would pass for firm ground.
_DEEP_ENOUGH_M, _FIRM_BLOW_COUNT = 20.0, 50.0
_WITHIN_BANDS_HZ = FREQUENCIES_HZ[:, None] + FREQUENCY_STEP_HZ * np.linspace(-0.4, 0.4, 5)


class LogLayer(Frozen):
    """A layer of a standard penetration test's log, with its N value."""

    thickness_m: float = Field(gt=0, le=1000)
    blow_count: float = Field(ge=0, le=1000)


class Ground(Frozen):
    """One description of a site's ground."""

    profile: Profile | None = None
    sn: float | None = Field(None, ge=-0.885, le=1.001)
    log: tuple[LogLayer, ...] | None = Field(None, min_length=1, max_length=1000)

    @model_validator(mode="after")
    def _is_one_description(self) -> Self:
        if sum(each is not None for each in (self.profile, self.sn, self.log)) != 1:
            raise ValueError("needs one of profile, sn and log")
        if self.log and self.log[-1].blow_count < _FIRM_BLOW_COUNT:
            depth_m = sum(layer.thickness_m for layer in self.log)
            if depth_m < _DEEP_ENOUGH_M - 1e-6:
                raise ValueError(
                    f"a log must reach {_DEEP_ENOUGH_M:g} m or a blow count of {_FIRM_BLOW_COUNT:g}"
                )
        return self

    def gain(self, reference_vs30: float | None) -> FloatArray:
        """The factor on α at each frequency.

        A table already holds the response of its reference ground, which a profile replaces.
        With no reference, the table is taken to be for an outcrop of the profile's half-space.
        """
        if self.profile is None:
            sn = softness(self.log or ()) if self.sn is None else self.sn
            return np.full(len(FREQUENCIES_HZ), 2.09 ** min(sn, 0.6))
        hz = _WITHIN_BANDS_HZ.ravel()
        if reference_vs30 is None:
            ratio = sh_transfer(self.profile, hz)
        else:
            ratio = profile_amplification(self.profile, hz) / vs30_amplification(reference_vs30, hz)
        # The mean power over a band, as a sharp resonance can fall between two lines.
        return np.sqrt(np.mean(abs(ratio.reshape(_WITHIN_BANDS_HZ.shape)) ** 2, axis=1))


def softness(log: Sequence[LogLayer]) -> float:
    """S_n = 0.264 ∫ exp(-0.04 N) exp(-0.14 z) dz - 0.885, with z in metres."""
    edges_m = np.cumsum([0.0, *(layer.thickness_m for layer in log)])
    counts = np.array([layer.blow_count for layer in log])
    return float(0.264 * np.exp(-0.04 * counts) @ -np.diff(np.exp(-0.14 * edges_m)) / 0.14 - 0.885)

"""A motion cut down to the samples that a drawing of it shows, in a bounded number of bytes."""

import struct
import zlib
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from nfval.errors import InputError
from nfval.motion.inputs import channels_of, time_step_s
from nfval.motion.motion import FloatArray, Motion

COLUMNS = 400
_CHANNELS = ("h1", "h2", "vertical")
# The step and two azimuths; then, for each channel, its count of samples and its peak.
_HEAD, _CHANNEL_HEAD = struct.Struct("<3d"), struct.Struct("<Id")
_FULL_SCALE = 2**15 - 1


def extreme_indices(samples: FloatArray) -> np.ndarray:
    """Of the least and greatest sample in each of a drawing's columns, so that no peak is lost."""
    width = -(-samples.size // COLUMNS)
    blocks = np.pad(samples, (0, -samples.size % width), mode="edge").reshape(-1, width)
    starts = np.arange(len(blocks)) * width
    return np.union1d(starts + blocks.argmin(1), starts + blocks.argmax(1))


class ThinnedChannel(NamedTuple):
    # Among the motion's samples. Its first and last are always kept.
    indices: np.ndarray
    values_g: FloatArray


@dataclass(frozen=True)
class ThinnedMotion:
    """For drawing alone. It has the motion's peaks and length, but not its spectrum."""

    dt_s: float
    channels: dict[str, ThinnedChannel]
    h1_azimuth_deg: float | None = None
    h2_azimuth_deg: float | None = None

    @classmethod
    def of(cls, motion: Motion) -> Self:
        channels = {}
        for name, samples in channels_of(motion).items():
            kept = np.union1d(extreme_indices(samples), [0, samples.size - 1])
            channels[name] = ThinnedChannel(kept, samples[kept])
        return cls(time_step_s(motion.dt_s), channels, motion.h1_azimuth_deg, motion.h2_azimuth_deg)

    def to_bytes(self) -> bytes:
        """The peak is exact, and other samples are good to 1 part in 65,000 of it.

        Databases hold this layout, so it never changes.
        """
        azimuths = np.array([self.h1_azimuth_deg, self.h2_azimuth_deg], dtype=float)
        parts = [_HEAD.pack(self.dt_s, *azimuths)]
        for name in _CHANNELS:
            indices, values_g = self.channels.get(name, (np.empty(0), np.empty(0)))
            peak_g = float(np.abs(values_g).max(initial=0))
            parts += [
                _CHANNEL_HEAD.pack(indices.size, peak_g),
                np.diff(indices, prepend=0).astype("<u4").tobytes(),
                np.round(values_g / (peak_g or 1) * _FULL_SCALE).astype("<i2").tobytes(),
            ]
        return zlib.compress(b"".join(parts))

    @classmethod
    def from_bytes(cls, deflated: bytes) -> Self:
        channels = {}
        try:
            data, at = zlib.decompress(deflated), _HEAD.size
            dt_s, *azimuths = _HEAD.unpack_from(data)
            for name in _CHANNELS:
                count, peak_g = _CHANNEL_HEAD.unpack_from(data, at)
                steps = np.frombuffer(data, "<u4", count, at := at + _CHANNEL_HEAD.size)
                levels = np.frombuffer(data, "<i2", count, at := at + steps.nbytes)
                at += levels.nbytes
                if count:
                    indices = np.cumsum(steps, dtype=np.int64)
                    channels[name] = ThinnedChannel(indices, levels / _FULL_SCALE * peak_g)
        except (zlib.error, struct.error, ValueError, TypeError) as error:
            raise InputError(f"a stored trace is damaged ({error})") from error
        return cls(dt_s, channels, *(None if np.isnan(deg) else deg for deg in azimuths))

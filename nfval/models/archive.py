"""What a model may ask of stored records and of files. It touches neither itself."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol

from nfval.motion.align import Shaking
from nfval.motion.timed import TimedMotion
from nfval.source.earthquake import Earthquake, SourceParameters

# Takes one sensor's files, their unit, what is known of their earthquake, and its distance in km.
# Gives the record, and whether the files state its band.
RecordReader = Callable[[Sequence[str], str | None, Shaking, float], tuple[TimedMotion, bool]]


class SensorRecord(NamedTuple):
    id: int
    earthquake: Earthquake
    is_usable: bool
    lowest_usable_hz: float | None
    highest_usable_hz: float | None


class Archive(Protocol):
    def event_keys(self, name: str) -> list[str]:
        """Of the earthquakes that go by this name."""

    def other_records(self, record_id: int) -> list[SensorRecord]:
        """The same sensor's waveforms of other earthquakes, best first."""

    def timed_motion(self, record_id: int) -> TimedMotion | None:
        """None where the record has no usable waveform."""

    def newest_file(self, earthquake: Earthquake, format_name: str) -> bytes | None:
        """Of the earthquake's files in this format. To read it, declare the input event_files."""

    def source_of_planes(self, earthquake: Earthquake) -> SourceParameters | None:
        """What the file that gave the earthquake its planes says of it."""

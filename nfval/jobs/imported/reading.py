"""Reads a simulated motion from its files, in a worker or not."""

from __future__ import annotations

import re
import zlib
from dataclasses import dataclass, replace
from pathlib import PurePath
from typing import TYPE_CHECKING

from nfval.errors import InputError
from nfval.formats.channels import ChannelIdentity, accelerograms, find_channel
from nfval.formats.facts import Contents, Hints, NotForIngest
from nfval.formats.parsing.exported_names import facts_in_name
from nfval.formats.reading import parse
from nfval.formats.waveforms.bbp_text import is_bbp_text, parse_bbp_text
from nfval.formats.waveforms.miniseed import is_miniseed
from nfval.formats.waveforms.simulated_csv import is_simulated_csv, parse_simulated_csv
from nfval.motion.align import Shaking, align
from nfval.motion.motion import Motion

if TYPE_CHECKING:
    from obspy import Trace

    from nfval.motion.processing.settings import ProcessingSettings

_OTHER_QUANTITY = re.compile(r"[._-](vel|velocity|disp?|displacement)(?=[._-]|$)", re.I)
_MAY_NOT_STATE_QUANTITY = ("miniseed", "sac", "columns")


def read_simulated(data: bytes, path: str, hints: Hints) -> Contents:
    """Traces of acceleration in g. NotForIngest for a sound file that holds none."""
    name = PurePath(path).name
    if is_bbp_text(data, name):
        return parse_bbp_text(data, name, hints.units, takes_velocity=True)
    if is_simulated_csv(data):
        return parse_simulated_csv(data, name, hints.columns)
    # Ingest leaves the unit of nfval's own miniSEED to the StationXML beside it.
    is_seed = is_miniseed(data)
    contents = parse(data, "" if is_seed else name, hints)
    if not contents.traces:
        raise NotForIngest(f"a {contents.format} file, with no waveform")
    if contents.format in _MAY_NOT_STATE_QUANTITY and _OTHER_QUANTITY.search(name):
        raise NotForIngest("its name says velocity or displacement")
    for trace in contents.traces:
        if trace.stats.nfval.needs_response:
            raise InputError(
                "its samples are whole numbers, which are taken for a digitiser's counts"
                if hints.units
                else "it does not state its unit; give that with --units"
            )
        if is_seed:
            trace.stats.nfval = trace.stats.nfval.model_copy(update=facts_in_name(name))
    return contents


@dataclass(frozen=True)
class ChannelFile:
    path: str
    hints: Hints
    deflated: bytes
    position: int
    identity: ChannelIdentity | None

    def among(self, traces: list[Trace]) -> Trace:
        if self.identity is None:
            return traces[self.position]
        return find_channel(traces, self.identity, self.position)


@dataclass(frozen=True)
class StoredMotion:
    """One realization. A file whose header says uncorrected is processed as a record would be."""

    channels: dict[str, ChannelFile]
    processing: ProcessingSettings
    shaking: Shaking

    def __call__(self) -> Motion:
        files = {file.path: file for file in self.channels.values()}
        traces = {
            path: read_simulated(zlib.decompress(file.deflated), path, file.hints).traces
            for path, file in files.items()
        }
        chosen = {name: file.among(traces[file.path]) for name, file in self.channels.items()}
        channels = accelerograms(chosen)
        if all(series.is_processed for series in channels.values()):
            return align(channels)
        from nfval.motion.processing.pipeline import process

        has_clocks = all(trace.stats.nfval.has_start_time for trace in chosen.values())
        shaking = self.shaking if has_clocks else replace(self.shaking, origin_s=None)
        return process(channels, shaking, self.processing).motion

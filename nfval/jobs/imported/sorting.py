"""Decides which of the given files are a model's motions, from a first look at them all.

A run of the Broadband Platform holds each motion several times over, and records too.
"""

from __future__ import annotations

import hashlib
import re
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import PurePath
from typing import NamedTuple

from nfval.formats.parsing.bbp_names import PlatformName, read_platform_name
from nfval.formats.tables.bbp_spectra import is_of_a_record
from nfval.formats.waveforms.bbp_text import stated_part, stated_quantity
from nfval.formats.waveforms.simulated_csv import is_simulated_csv
from nfval.jobs.imported.run_files import folder_of, twin_folder
from nfval.jobs.ingest.files.walk import OpenedFile

NO_MOTION = "it is in a run of the Broadband Platform, but is neither a motion nor a spectrum"
_A_RECORD = "a record, not a simulation"
_OF_RECORDS = re.compile(r"obs|obs[_-].*|.*observ(ed|ations?).*", re.I)
# Pictures, ruptures, statistics and working copies.
_BY_PRODUCT = re.compile(
    r".*(\.(srf|png|svg|pdf|kml|html|xml|log|bias|[mp]90|sigma0?|ri50|fk1d|peer_[enz]\.acc)"
    r"|resid.*\.txt)",
    re.I,
)
_COMPONENT_OF_A_RECORD = re.compile(r".*_[ENZ]\.acc")
_BESIDE_MOTIONS = re.compile(r"rupture_\d+\.(srf|svg)|(sites|measures)\.csv")
_PARTS = {"lf": "low", "hf": "high"}
_BEST_FIRST = ("acc", "vel", "", "dis")


class PlatformMotion(NamedTuple):
    """One realization at one station, however many files hold it."""

    folder: PurePath
    simulation: str
    station: str


class _PlatformFile(NamedTuple):
    location: str
    motion: PlatformMotion
    name: PlatformName
    sha256: bytes

    @property
    def is_waveform(self) -> bool:
        return self.name.suffix == "bbp"


@dataclass
class Sorter:
    # Only with a stated band can the low or the high frequencies stand alone.
    has_band: bool
    # By location: why a file is left out, and the motion that each of the Platform's others holds.
    left_out: dict[str, str] = field(default_factory=dict)
    motions: dict[str, PlatformMotion] = field(default_factory=dict)
    platform_folders: set[PurePath] = field(default_factory=set)
    uses_spectra: bool = False
    _simulate_folders: set[PurePath] = field(default_factory=set)
    _files: dict[str, _PlatformFile] = field(default_factory=dict)

    def add(self, source: OpenedFile) -> None:
        folder, file_name = folder_of(source), PurePath(source.location).name
        name = read_platform_name(file_name)
        if any(part.startswith("obs_seis") for part in folder.parts[-2:]) or (
            name and _is_a_record(source, folder, name)
        ):
            self.left_out[source.location] = _A_RECORD
        elif name:
            if name.suffix == "bbp":
                name = name._replace(
                    part=name.part or stated_part(source.data),
                    quantity=name.quantity or stated_quantity(source.data),
                )
            motion = PlatformMotion(folder, name.simulation, name.station)
            sha256 = hashlib.sha256(source.data).digest()
            self._files[source.location] = _PlatformFile(source.location, motion, name, sha256)
        elif is_simulated_csv(source.data):
            self._simulate_folders.add(folder)
        if name:
            self.platform_folders.add(folder)

    def decide(self) -> None:
        """Call it once every file is added."""
        self._drop_working_copies()
        self._drop_parts()
        self._drop_other_quantities()
        self._drop_repeats()
        self._choose_waveforms_or_spectra()
        self.motions = {location: file.motion for location, file in self._files.items()}

    def is_passed_over(self, source: OpenedFile) -> bool:
        """Whether it is one of the files that `nfval simulate` wrote beside the given motions."""
        is_own = _BESIDE_MOTIONS.fullmatch(PurePath(source.location).name)
        return bool(is_own) and folder_of(source) in self._simulate_folders

    def is_in_a_run(self, source: OpenedFile) -> bool:
        folder = folder_of(source)
        places = (folder, folder.parent, twin_folder(folder, "outdata"))
        return not self.platform_folders.isdisjoint(places)

    def reason_to_skip(self, source: OpenedFile) -> str | None:
        name = PurePath(source.location).name
        if self.is_in_a_run(source):
            if _BY_PRODUCT.fullmatch(name):
                return NO_MOTION
            if _COMPONENT_OF_A_RECORD.fullmatch(name):
                return _A_RECORD
        return self.left_out.get(source.location)

    def _drop(self, file: _PlatformFile, reason: str) -> None:
        self.left_out[file.location] = reason
        del self._files[file.location]

    def _drop_working_copies(self) -> None:
        for file in list(self._files.values()):
            folder = file.motion.folder
            is_working = folder.parent.name in ("indata", "tmpdata")
            if is_working and twin_folder(folder, "outdata") in self.platform_folders:
                self._drop(file, "a working file of a run whose outdata is given")

    def _drop_parts(self) -> None:
        if self.has_band and len({file.name.part for file in self._files.values()}) == 1:
            return
        for file in [file for file in self._files.values() if file.name.part]:
            self._drop(file, f"the {_PARTS[file.name.part]} frequencies alone, not a whole motion")

    def _drop_other_quantities(self) -> None:
        by_motion = defaultdict(list)
        for file in list(self._files.values()):
            if file.name.quantity == "dis":
                self._drop(file, "displacement; give the .acc.bbp file")
            elif file.is_waveform:
                by_motion[file.motion].append(file)
        for files in by_motion.values():
            _, *others = sorted(files, key=lambda file: _BEST_FIRST.index(file.name.quantity))
            for file in others:
                self._drop(file, "another file holds the same motion, and acceleration comes first")

    def _drop_repeats(self) -> None:
        first: dict[tuple[bytes, str], PlatformMotion] = {}
        for file in list(self._files.values()):
            if first.setdefault((file.sha256, file.name.station), file.motion) != file.motion:
                self._drop(file, "a copy of another file, and so no further realization")

    def _choose_waveforms_or_spectra(self) -> None:
        """A model is one or the other, so it takes those of which there are more."""
        files = list(self._files.values())
        waveforms = {file.motion for file in files if file.is_waveform}
        spectra = {file.motion for file in files if not file.is_waveform}
        self.uses_spectra = len(spectra) > len(waveforms)
        for file in files:
            if file.is_waveform and self.uses_spectra:
                reason = (
                    f"spectra are used, as there are {len(spectra)} of them and waveforms of only "
                    f"{len(waveforms)}; to use these, give the .bbp files alone"
                )
            elif not (file.is_waveform or self.uses_spectra):
                reason = (
                    "the spectrum of a waveform, which is measured instead"
                    if file.motion in waveforms
                    else "a spectrum with no waveform, in a model of waveforms"
                )
            else:
                continue
            self._drop(file, reason)


def _is_a_record(source: OpenedFile, folder: PurePath, name: PlatformName) -> bool:
    if name.suffix != "bbp" and is_of_a_record(source.data):
        return True
    # A run's number marks a simulation, wherever it was put.
    is_placed_so = _OF_RECORDS.fullmatch(folder.name) and not name.simulation
    return bool(is_placed_so) or "observed" in re.split(r"[._-]", name.station.lower())

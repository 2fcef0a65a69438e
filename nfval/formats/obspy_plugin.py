"""nfval's text readers as ObsPy plugins. pyproject.toml names them as entry points."""

from __future__ import annotations

import os
from dataclasses import dataclass
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

from nfval.errors import InputError
from nfval.formats.registry import FORMATS, Format

if TYPE_CHECKING:
    from obspy import Stream

Source = str | os.PathLike[str] | IO[Any]

_HEAD_BYTES = 65536


def _bytes_of(source: Source, size: int = -1) -> bytes:
    """Leaves a buffer where it was, since ObsPy hands it to one detector after another."""
    if isinstance(source, str | os.PathLike):
        with Path(source).open("rb") as file:
            return file.read(size)
    position = source.tell()
    try:
        data = source.read(size)
    finally:
        source.seek(position)
    return data.encode() if isinstance(data, str) else data


@dataclass(frozen=True)
class Plugin:
    name: str

    @property
    def _format(self) -> Format:
        return next(each for each in FORMATS if each.name == self.name)

    def is_format(self, source: Source) -> bool:
        try:
            data = _bytes_of(source, _HEAD_BYTES)
            # Related formats overlap, and ObsPy's order is not the registry's.
            return self._format.matches(data) and self._format == next(
                each for each in FORMATS if each.matches(data)
            )
        except Exception:
            # ObsPy asks about every file that it cannot place; a fault here must not stop that.
            return False

    def read_format(self, source: Source, headonly: bool = False, **_: Any) -> Stream:
        """Data in g with up positive, and the header in `stats.nfval`."""
        from obspy import Stream, Trace

        from nfval.formats.facts import NotForIngest
        from nfval.formats.reading import parse

        data = _bytes_of(source)
        if not self._format.matches(data):
            raise InputError(f"this is not a {self.name} file")
        path = source if isinstance(source, str | os.PathLike) else getattr(source, "name", "")
        try:
            traces = parse(data, Path(str(path)).name).traces
        except NotForIngest as error:
            raise InputError(str(error)) from error
        return Stream([Trace(header=each.stats) for each in traces] if headonly else traces)


PEER_AT2 = Plugin("peer-at2")
JMA_CSV = Plugin("jma-csv")
COSMOS = Plugin("cosmos")
CSMIP = Plugin("csmip")
RENADIC = Plugin("renadic")
BHRC = Plugin("bhrc")
SMC = Plugin("smc")
USC = Plugin("usc")
ESM = Plugin("esm")
ITACA = Plugin("itaca")
GEONET = Plugin("geonet")
UNAM = Plugin("unam")
CWB = Plugin("cwb")
NSMN = Plugin("nsmn")
CSMNC = Plugin("csmnc")

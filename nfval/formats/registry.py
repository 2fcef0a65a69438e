"""The formats that nfval reads. To add one, write its module and give it a line here."""

from __future__ import annotations

from collections.abc import Callable
from importlib import import_module
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    from nfval.formats.facts import Contents, Hints


class Format(NamedTuple):
    """A module of nfval.formats. The module `knet` has `is_knet` and `parse_knet`."""

    name: str
    module: str
    # Raise it whenever the reader, or a helper of it, gives something else for the same bytes.
    # Databases then read their stored files again, and try their rejected ones.
    version: int
    takes_hints: bool = False
    detects_with_hints: bool = False

    def matches(self, data: bytes, hints: Hints | None = None) -> bool:
        return bool(self._load("is")(data, *([hints] if self.detects_with_hints else [])))

    def parse(self, data: bytes, name: str, hints: Hints) -> Contents:
        return self._load("parse")(data, name, *([hints] if self.takes_hints else []))

    def _load(self, verb: str) -> Callable[..., Any]:
        module = import_module(f"nfval.formats.{self.module}")
        return getattr(module, f"{verb}_{self.module.rpartition('.')[2]}")


# The first detector that says yes wins, so formats with a firm signature come before tables.
FORMATS = (
    Format("peer-at2", "waveforms.peer_at2", version=3),
    Format("nfval-shipped", "tables.shipped", version=1),
    Format("knet", "waveforms.knet", version=2),
    Format("jma-csv", "waveforms.jma_csv", version=1),
    Format("csmnc", "waveforms.csmnc", version=1),
    Format("cosmos", "waveforms.cosmos", version=3),
    # GeoNet's files open with the same words as CSMIP's, and have the stricter detector.
    Format("geonet", "waveforms.geonet", version=2),
    Format("csmip", "waveforms.csmip", version=2),
    Format("renadic", "waveforms.renadic", version=2),
    Format("bhrc", "waveforms.bhrc", version=2),
    Format("smc", "waveforms.smc", version=3),
    Format("usc", "waveforms.usc", version=2),
    Format("esm", "waveforms.esm", version=4),
    Format("itaca", "waveforms.itaca", version=2),
    Format("unam", "waveforms.unam", version=3),
    Format("cwb", "waveforms.cwb", version=1),
    Format("nsmn", "waveforms.nsmn", version=1),
    Format("miniseed", "waveforms.miniseed", version=3, takes_hints=True),
    Format("sac", "waveforms.sac", version=3, takes_hints=True),
    Format("kinemetrics-evt", "waveforms.kinemetrics_evt", version=2),
    Format("asdf", "waveforms.asdf", version=3),
    Format("stationxml", "metadata.stationxml", version=3),
    Format("cesmd-json", "metadata.cesmd_json", version=1),
    Format("quakeml", "metadata.quakeml", version=3),
    Format("openquake-rupture", "metadata.openquake_rupture", version=1),
    Format("shakemap-event", "metadata.shakemap_event", version=1),
    Format("ndk", "metadata.ndk", version=1),
    Format("shakemap-stations", "metadata.shakemap_stations", version=1),
    Format("shakemap-json", "metadata.shakemap_json", version=3),
    Format("srcmod-fsp", "metadata.srcmod_fsp", version=3),
    Format("bbp-src", "metadata.bbp_src", version=1),
    Format("srf", "metadata.srf", version=1),
    Format("geonet-cmt", "metadata.geonet_cmt", version=1),
    Format("peer-search", "tables.peer_search", version=3),
    Format("nga-flatfile", "tables.nga_flatfile", version=3),
    Format("nga-sites", "tables.nga_sites", version=3),
    # GEM's flatfile has ESM's titles, and the stricter detector.
    Format("gem-flatfile", "tables.gem_flatfile", version=1),
    Format("esm-flatfile", "tables.esm_flatfile", version=1),
    Format("nz-flatfile", "tables.nz_flatfile", version=1),
    Format("gmprocess-table", "tables.gmprocess_table", version=1, takes_hints=True),
    Format("egsim-flatfile", "tables.egsim_flatfile", version=1, takes_hints=True),
    Format("geonet-sites", "tables.geonet_sites", version=1),
    Format("bbp-stations", "tables.bbp_stations", version=1),
    Format("report-table", "tables.report_table", version=1),
    Format("gem-stations", "tables.gem_stations", version=4),
    Format("user-table", "tables.user_table", version=3, takes_hints=True, detects_with_hints=True),
    # NIED's list has no header. With one, its rows are a user's table.
    Format("nied-sites", "tables.nied_sites", version=1),
    Format("shakemap-fault", "metadata.shakemap_fault", version=3),
    Format("columns", "waveforms.columns", version=3, takes_hints=True),
    Format("xlsx", "tables.other_workbook", version=1),
)
READER_VERSIONS = {each.name: each.version for each in FORMATS}


def readers_version() -> int:
    """One number that rises whenever any reader changes or is added."""
    return sum(READER_VERSIONS.values())

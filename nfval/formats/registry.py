"""The formats that nfval reads. To add one, write its module and give it a line here."""

from __future__ import annotations

from collections.abc import Callable
from importlib import import_module
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    from nfval.formats.facts import Contents, Hints


class Format(NamedTuple):
    """A module of nfval.formats, with the names of its detector and its parser."""

    name: str
    module: str
    detector: str
    parser: str
    takes_hints: bool = False

    def matches(self, data: bytes) -> bool:
        return bool(self._load(self.detector)(data))

    def parse(self, data: bytes, name: str, hints: Hints) -> Contents:
        return self._load(self.parser)(data, name, *([hints] if self.takes_hints else []))

    def _load(self, function: str) -> Callable[..., Any]:
        return getattr(import_module(f"nfval.formats.{self.module}"), function)


# The first detector that says yes wins, so formats with a firm signature come before tables.
FORMATS = (
    Format("peer-at2", "waveforms.peer_at2", "is_peer_at2", "parse_peer_at2"),
    Format("nfval-shipped", "tables.shipped", "is_shipped", "parse_shipped"),
    Format("knet", "waveforms.knet", "is_knet", "parse_knet"),
    Format("jma-csv", "waveforms.jma_csv", "is_jma_csv", "parse_jma_csv"),
    Format("cosmos", "waveforms.cosmos", "is_cosmos", "parse_cosmos"),
    # GeoNet's files open with the same words as CSMIP's, and have the stricter detector.
    Format("geonet", "waveforms.geonet", "is_geonet", "parse_geonet"),
    Format("csmip", "waveforms.csmip", "is_csmip", "parse_csmip"),
    Format("renadic", "waveforms.renadic", "is_renadic", "parse_renadic"),
    Format("bhrc", "waveforms.bhrc", "is_bhrc", "parse_bhrc"),
    Format("smc", "waveforms.smc", "is_smc", "parse_smc"),
    Format("usc", "waveforms.usc", "is_usc", "parse_usc"),
    Format("esm", "waveforms.esm", "is_esm", "parse_esm"),
    Format("itaca", "waveforms.itaca", "is_itaca", "parse_itaca"),
    Format("unam", "waveforms.unam", "is_unam", "parse_unam"),
    Format("cwb", "waveforms.cwb", "is_cwb", "parse_cwb"),
    Format("nsmn", "waveforms.nsmn", "is_nsmn", "parse_nsmn"),
    Format("miniseed", "waveforms.miniseed", "is_miniseed", "parse_miniseed", takes_hints=True),
    Format("sac", "waveforms.sac", "is_sac", "parse_sac", takes_hints=True),
    Format(
        "kinemetrics-evt",
        "waveforms.kinemetrics_evt",
        "is_kinemetrics_evt",
        "parse_kinemetrics_evt",
    ),
    Format("asdf", "waveforms.asdf", "is_asdf", "parse_asdf"),
    Format("stationxml", "metadata.stationxml", "is_stationxml", "parse_stationxml"),
    Format("quakeml", "metadata.quakeml", "is_quakeml", "parse_quakeml"),
    Format("shakemap-json", "metadata.shakemap_json", "is_shakemap_json", "parse_shakemap_json"),
    Format("srcmod-fsp", "metadata.srcmod_fsp", "is_srcmod_fsp", "parse_srcmod_fsp"),
    Format("bbp-src", "metadata.bbp_src", "is_bbp_src", "parse_bbp_src"),
    Format("peer-search", "tables.peer_search", "is_peer_search", "parse_peer_search"),
    Format("nga-flatfile", "tables.nga_flatfile", "is_nga_flatfile", "parse_nga_flatfile"),
    Format("nga-sites", "tables.nga_stations", "is_nga_sites", "parse_nga_sites"),
    Format("report-table", "tables.report_table", "is_report_table", "parse_report_table"),
    Format("gem-stations", "tables.gem_stations", "is_gem_stations", "parse_gem_stations"),
    Format("user-table", "tables.user_table", "is_user_table", "parse_user_table"),
    Format(
        "shakemap-fault", "metadata.shakemap_fault", "is_shakemap_fault", "parse_shakemap_fault"
    ),
    Format("columns", "waveforms.columns", "is_columns", "parse_columns", takes_hints=True),
    Format("xlsx", "tables.other_workbook", "is_other_workbook", "parse_other_workbook"),
)

"""The public views: their columns' types, and the order in which they are paged."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import datetime
from functools import cache
from typing import TYPE_CHECKING, Any

import sqlalchemy as sa

from nfval.source.sites import DISTANCE_COLUMNS

if TYPE_CHECKING:
    import pandas as pd

_TEXTS = """dataset event station external_id quality magnitude_type mechanism distance_source
    station_key network station_name sensor placement file format label component file_name sha256
    measure unit corner_source settings check_name severity message model refusal out_of_range
    assumptions model_version note lh_class subset definition predictor tied_with wall reason name
    source subject_type subject fact used_value used_source other_value other_source
    vs30_source site_class tectonic_type address overrule_reason verdict"""
_FLAGS = """distances_estimated vs30_measured has_waveform is_overruled is_vertical is_served
    in_range is_pulse rupture_estimated is_used tectonic_type_estimated is_interpolated
    sigma_estimated tau_estimated has_slip has_outline"""
_INTEGERS = """record_id npts realizations seed n_records n_events n_out_of_range n_stations
    n_fitted_on place plane"""
_FLOATS = """magnitude latitude longitude depth_km repi_km rhyp_km rjb_km rrup_km vs30 pga_g
    pgv_cm_s rx_km lowest_usable_hz highest_usable_hz azimuth dt raw_peak_g period_s value computed
    published ah_g av_g avs_g avs_ah window_start_s window_end_s ln_avs_ah highpass_hz lowpass_hz
    snr longest_usable_s observed predicted sigma residual between_event within_event station_term
    tau phi pulse_period_s pulse_indicator pulse_azimuth_deg pulse_pgv_cm_s
    published_pulse_period_s fault_strike_deg directivity_x directivity_theta_deg directivity_y
    directivity_phi_deg directivity score c1 c2 c3 c4 c5 c6 c7 c8 c9 c10 lowest_hz highest_hz mean
    sd bias phi_s2s phi_ss llh edr bias_low bias_high tau_low tau_high phi_low phi_high phi_s2s_low
    phi_s2s_high phi_ss_low phi_ss_high lh_median multivariate_score exceedance_rate event_term
    event_term_se station_term_se slope slope_low slope_high llh_low llh_high rms share_best
    z1_m z2p5_m vertical_lowest_usable_hz vertical_highest_usable_hz dip_deg top_depth_km strike_deg
    rake_deg length_km width_km realization_sd p_value weight weight_low weight_high factor
    factor_low factor_high sd_ln event_term_tau exceedance_low exceedance_high"""
_DISTANCES = " ".join(f"{name} computed_{name} published_{name}" for name in DISTANCE_COLUMNS)
_FLAGS_MAY_BE_NULL = ("vs30_measured", "is_pulse")
_TYPES: dict[str, type] = {
    **dict.fromkeys(_TEXTS.split(), str),
    **dict.fromkeys(_FLAGS.split(), bool),
    **dict.fromkeys(f"{_FLOATS} {_DISTANCES}".split(), float),
    **dict.fromkeys(_INTEGERS.split(), int),
    **dict.fromkeys(("start_time", "origin_time", "fetched_at"), datetime),
}


@dataclass(frozen=True)
class View:
    columns: dict[str, type]
    # Rows that tie on these are alike in every column, so that pages neither skip nor repeat.
    order: tuple[str, ...]


def _view(columns: str, order: str, **types: type) -> View:
    return View({name: _TYPES[name] for name in columns.split()} | types, tuple(order.split()))


_RECORD = "record_id dataset event station external_id"
_KIND = "measure period_s component"
_STATS = """n_records n_events mean sd bias tau phi phi_s2s phi_ss llh edr n_out_of_range note
    n_stations bias_low bias_high tau_low tau_high phi_low phi_high phi_s2s_low phi_s2s_high
    phi_ss_low phi_ss_high lh_median lh_class multivariate_score exceedance_rate n_fitted_on"""
_EVENT_TERMS = "n_records mean sd event_term event_term_se"
_TRENDS = "predictor n_records slope slope_low slope_high note p_value"
_RANKS = """place n_records n_events llh llh_low llh_high edr multivariate_score rms share_best
    tied_with note sigma sigma_estimated lh_class weight weight_low weight_high"""

VIEWS = {
    "earthquakes": _view(
        """event name origin_time magnitude magnitude_type latitude longitude depth_km mechanism
        rupture_estimated n_records tectonic_type tectonic_type_estimated""",
        "origin_time event",
    ),
    "ruptures": _view(
        """event plane latitude longitude top_depth_km strike_deg dip_deg rake_deg length_km
        width_km rupture_estimated has_slip has_outline""",
        "event plane",
    ),
    "flatfile": _view(
        f"""{_RECORD} magnitude repi_km rhyp_km rjb_km rrup_km vs30 pga_g pgv_cm_s quality
        magnitude_type mechanism rx_km distance_source distances_estimated station_key network
        station_name latitude longitude vs30_measured sensor placement lowest_usable_hz
        highest_usable_hz has_waveform is_overruled vs30_source site_class z1_m z2p5_m
        tectonic_type tectonic_type_estimated vertical_lowest_usable_hz
        vertical_highest_usable_hz depth_km dip_deg top_depth_km overrule_reason""",
        "record_id",
    ),
    "distances": _view(f"{_RECORD} distance_source {_DISTANCES}", "record_id"),
    "channels": _view(
        f"""{_RECORD} file format azimuth is_vertical start_time npts dt raw_peak_g label component
        file_name sha256""",
        "record_id component label file file_name sha256 start_time azimuth npts dt raw_peak_g",
    ),
    "record_files": _view(
        f"{_RECORD} file format file_name sha256", "record_id file file_name sha256 format"
    ),
    "measures": _view(
        f"{_RECORD} {_KIND} value unit computed published is_interpolated", f"record_id {_KIND}"
    ),
    "vertical_ratios": _view(
        f"{_RECORD} ah_g av_g avs_g avs_ah window_start_s window_end_s ln_avs_ah quality",
        "record_id",
    ),
    "processing": _view(
        f"""{_RECORD} highpass_hz lowpass_hz corner_source snr lowest_usable_hz highest_usable_hz
        longest_usable_s settings""",
        "record_id",
    ),
    "findings": _view(
        f"{_RECORD} check_name severity message", "record_id check_name severity message"
    ),
    "coverage": _view(
        f"""{_RECORD} model is_served refusal out_of_range assumptions model_version realizations
        seed""",
        "record_id model",
    ),
    "residuals": _view(
        f"""{_RECORD} model {_KIND} observed predicted sigma residual between_event within_event
        in_range magnitude rrup_km vs30 rjb_km station_term tau phi station_key latitude longitude
        mechanism tectonic_type rx_km realization_sd""",
        f"record_id model {_KIND}",
    ),
    "near_fault": _view(
        f"""{_RECORD} is_pulse pulse_period_s pulse_indicator pulse_azimuth_deg pulse_pgv_cm_s
        published_pulse_period_s fault_strike_deg directivity_x directivity_theta_deg
        directivity_y directivity_phi_deg directivity wall""",
        "record_id",
    ),
    "waveform_fit": _view(
        f"{_RECORD} model component score c1 c2 c3 c4 c5 c6 c7 c8 c9 c10 lowest_hz highest_hz",
        "record_id model component",
    ),
    "residual_stats": _view(f"dataset model {_KIND} {_STATS}", f"dataset model {_KIND}"),
    "subset_stats": _view(
        f"dataset subset model {_KIND} {_STATS} definition", f"dataset subset model {_KIND}"
    ),
    "event_stats": _view(
        f"dataset event model {_KIND} {_EVENT_TERMS}", f"dataset model {_KIND} event"
    ),
    "subset_event_stats": _view(
        f"dataset subset event model {_KIND} {_EVENT_TERMS}", f"dataset subset model {_KIND} event"
    ),
    "verdicts": _view(
        f"""dataset event model {_KIND} verdict n_records factor factor_low factor_high sd_ln
        n_out_of_range event_term_tau tau phi tau_estimated exceedance_rate exceedance_low
        exceedance_high""",
        f"dataset event model {_KIND}",
    ),
    "station_stats": _view(
        f"dataset station model {_KIND} n_records station_term station_term_se station_key",
        f"dataset model {_KIND} station_key",
    ),
    "trends": _view(f"dataset model {_KIND} {_TRENDS}", f"dataset model {_KIND} predictor"),
    "subset_trends": _view(
        f"dataset subset model {_KIND} {_TRENDS}", f"dataset subset model {_KIND} predictor"
    ),
    "rankings": _view(
        f"dataset model {_KIND} {_RANKS}", "dataset measure period_s place model component"
    ),
    "subset_rankings": _view(
        f"dataset subset model {_KIND} {_RANKS}",
        "dataset subset measure period_s place model component",
    ),
    "downloads": _view(
        "dataset file format address fetched_at sha256", "fetched_at dataset file sha256 address"
    ),
    "rejections": _view("file reason dataset", "dataset file reason"),
    "magnitudes": _view(
        "event magnitude_type magnitude source", "event magnitude_type magnitude source"
    ),
    "facts": _view(
        "subject_type subject fact value source is_used",
        "subject_type subject fact is_used value source",
        value=str,
    ),
    "conflicts": _view(
        "subject_type subject fact used_value used_source other_value other_source",
        "subject_type subject fact other_value other_source used_value used_source",
    ),
}


@cache
def view_table(view: str) -> sa.TableClause:
    types: Any = {str: sa.Text, bool: sa.Boolean, int: sa.Integer, float: sa.Double}
    columns = VIEWS[view].columns.items()
    return sa.table(view, *(sa.column(n, types.get(kind, sa.DateTime)) for n, kind in columns))


def typed(frame: pd.DataFrame) -> pd.DataFrame:
    """Rows of any views. Columns that are all NULL, and SQLite's flags, come with no type."""
    kinds = {name: _TYPES.get(str(name)) for name in frame if name not in _FLAGS_MAY_BE_NULL}
    numbers = frame.astype({name: float for name, kind in kinds.items() if kind in (float, bool)})
    return numbers.assign(**{str(n): numbers[n] > 0 for n, kind in kinds.items() if kind is bool})

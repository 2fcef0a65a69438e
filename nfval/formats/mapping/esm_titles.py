"""The columns that ESM's flatfiles share with GEM's, which took their titles from them."""

import re

from nfval.formats.mapping.layouts import ZERO_IS_UNKNOWN, TableLayout
from nfval.formats.parsing.tables import column_key

# U and V are the horizontals, and W the vertical.
_COMPONENTS = {"u": "h1", "v": "h2", "w": "vertical", "rotd50": "rotd50", "rotd100": "rotd100"}
_SCALARS = {
    "pga": "pga_cm/s2", "pgv": "pgv_cm/s", "pgd": "pgd_cm",
    "t90": "d5_95_s", "cav": "cav_cm/s", "ia": "arias_cm/s",
}  # fmt: skip
MEASURE_KEY = re.compile(rf"({'|'.join(_COMPONENTS)})(?:t(\d\d?)(\d{{3}})|({'|'.join(_SCALARS)}))")


def _measure_title(title: str) -> str:
    if not (found := MEASURE_KEY.fullmatch(column_key(title))):
        return ""
    component, seconds, fraction, scalar = found.groups()
    measure = f"psa_{seconds}.{fraction}s_cm/s2" if seconds else _SCALARS[scalar]
    return f"{measure} {_COMPONENTS[component]}"


ESM_TITLES = TableLayout(
    columns={
        "event_id": "event_id|esm_event_id",
        "origin_time_utc": "event_time",
        "event_latitude": "ev_latitude",
        "event_longitude": "ev_longitude",
        "depth_km": "ev_depth_km",
        "mechanism": "fm_type_code",
        **{f"magnitude_{scale}": scale for scale in ("mw", "ml", "ms", "mb", "md", "m")},
        "strike": "es_strike",
        "dip": "es_dip",
        "rake": "es_rake",
        "top_depth_km": "es_z_top|z_top",
        "length_km": "es_length",
        "width_km": "es_width",
        "network": "network_code",
        "station_code": "station_code_orig|station_code",
        "latitude": "st_latitude",
        "longitude": "st_longitude",
        "elevation_m": "st_elevation",
        "sensor_depth_m": "sensor_depth_m",
        "vs30": "vs30_m_sec|vs30_m_s",
        "vs30_from_slope": "vs30_m_sec_WA|vs30_m_s_wa",
        "ec8_class": "ec8_code",
        "repi_km": "epi_dist",
        "rhyp_km": "hyp_dist",
        "rjb_km": "JB_dist",
        "rrup_km": "rup_dist",
        "rx_km": "Rx_dist",
        "late_trigger": "late_triggered_flag_01|late_triggered_event_01",
        "h1_azimuth_deg": "U_azimuth_deg",
        "h2_azimuth_deg": "V_azimuth_deg",
        **{f"{_COMPONENTS[axis]}_highpass_hz": f"{axis}_hp" for axis in "uvw"},
        **{f"{_COMPONENTS[axis]}_lowpass_hz": f"{axis}_lp" for axis in "uvw"},
    },
    extras={"station_vs30_method": "vs30_meas_type", "dated_id": "event_id|esm_event_id"},
    other_title=_measure_title,
    codes=ZERO_IS_UNKNOWN
    | {"mechanism": {"O": "", "NS": "normal-oblique", "TS": "reverse-oblique"}},
    has_signed_peaks=True,
)

"""The names and units of intensity measures."""

from typing import NamedTuple

GRAVITY_CM_S2 = 980.665

NGA_PERIODS_S = (
    0.01, 0.02, 0.03, 0.05, 0.075, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4,
    0.5, 0.75, 1.0, 1.5, 2.0, 3.0, 4.0, 5.0, 7.5, 10.0,
)  # fmt: skip

UNITS = {
    "pga": "g",
    "pgv": "cm/s",
    "pgd": "cm",
    "psa": "g",
    "avs": "g",
    # Avs over the geometric mean of the two horizontal peaks.
    "avs_ah": "ratio",
    "arias": "m/s",
    "cav": "cm/s",
    "d5_75": "s",
    "d5_95": "s",
    # The vertical over RotD50: of PSA, and of PGA at period 0.
    "vh": "ratio",
    # Smoothed Fourier amplitude of acceleration, at the frequency 1 / period.
    "fas": "cm/s",
    # The periods of the largest swings, and the maxima of smoothed spectra: see `dominant`.
    "pga_period": "s",
    "pgd_period": "s",
    "fas_peak": "cm/s",
    "fas_peak_frequency": "Hz",
    "psa_peak": "g",
    "psa_peak_period": "s",
}
SPECTRAL_MEASURES = ("psa", "vh", "fas")
# Of the vertical to the horizontal. Their component is "vertical".
RATIO_MEASURES = ("vh", "avs_ah")

COMPONENTS = (
    "h1", "h2", "vertical", "geomean", "larger", "rotd50", "rotd100",
    "fault_normal", "fault_parallel",
)  # fmt: skip


class MeasureKey(NamedTuple):
    """One intensity measure on one component; `period_s` is 0 where there is no period."""

    measure: str
    period_s: float
    component: str


# Watabe, Tohdo and Theofanopoulos's peaks, and their ratio.
AH = MeasureKey("pga", 0.0, "geomean")
AV = MeasureKey("pga", 0.0, "vertical")
AVS = MeasureKey("avs", 0.0, "vertical")
AVS_AH = MeasureKey("avs_ah", 0.0, "vertical")

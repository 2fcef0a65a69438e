"""Reports of made-up records, whose factors are known by construction."""

from datetime import date
from html.parser import HTMLParser

import numpy as np
import pandas as pd

from nfval.motion.settings import MeasureSettings
from nfval.render.data import EventReport, Part, ShownModel
from nfval.source.earthquake import Earthquake


def empty(columns):
    return pd.DataFrame({name: pd.Series(dtype=float) for name in columns.split()})


def made_up_part(factors, in_range=True, station="Station", dataset="default"):
    """Peaks only, with Rjb and nothing else, against one law."""
    ids = np.arange(len(factors)) + 10
    records = pd.DataFrame(
        {
            "record_id": ids, "station": station, "external_id": None, "number": ids - 9,
            "rjb_km": 5.0 * (ids - 10), "rrup_km": np.nan, "rhyp_km": np.nan, "repi_km": np.nan,
            "vs30": np.nan, "latitude": np.nan, "longitude": np.nan, "quality": "pass",
            "placement": "surface", "distances_estimated": False, "has_waveform": False,
            "vs30_source": "measured", "is_overruled": False,
            "is_usable": True, "magnitude": 6.5, "lowest_usable_hz": np.nan,
            "highest_usable_hz": np.nan,
        }
    ).set_index("record_id")  # fmt: skip
    peaks = pd.DataFrame({"record_id": ids, "measure": "pga", "period_s": 0.0})
    peaks = peaks.assign(component="larger", value=0.1 * np.array(factors))
    residuals = peaks.assign(
        model="law", predicted=0.1, sigma=0.5, residual=np.log(factors), in_range=in_range
    )
    residuals = residuals.assign(
        observed=peaks["value"], tau=np.nan, phi=np.nan, is_envelope=False, is_fitted_on=False
    )
    coverage = residuals[["record_id", "model"]].assign(
        refusal=None,
        out_of_range=residuals["in_range"].map({False: "Rjb above 9 km"}),
        assumptions=None,
        realizations=None,
        seed=None,
    )
    return Part(
        dataset=dataset,
        earthquake=Earthquake(magnitudes={"Mw": 6.5}),
        settings=MeasureSettings(),
        models={"law": ShownModel("law", "A law", "A paper", "1", distance="rjb_km")},
        records=records,
        peaks=peaks,
        vertical_ratios=empty("record_id ah_g av_g avs_g avs_ah window_start_s window_end_s"),
        residuals=residuals,
        coverage=coverage,
        findings=empty("record_id station check_name severity message"),
        files=empty("file_name format sha256"),
        rejections=empty("file_name reason"),
    )


def made_up_report(*parts, name="Somewhere"):
    return EventReport(
        "somewhere", name, None, None, list(parts), empty("source magnitude_type"),
        empty("source fact"), "test.db", date(2020, 1, 1),
    )  # fmt: skip


class Page(HTMLParser):
    """A page's tags, attributes and text, as a browser would split them."""

    def __init__(self, html):
        super().__init__()
        self.tags, self.attributes, self._texts = [], [], []
        self.feed(html)
        self.text = " ".join(" ".join(self._texts).split())

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)
        self.attributes += attrs

    def handle_data(self, data):
        self._texts.append(data)

    def values(self, *names):
        return [value for name, value in self.attributes if name in names]

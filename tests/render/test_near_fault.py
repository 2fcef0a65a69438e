import numpy as np
import pandas as pd
import pytest
from scipy.stats import linregress, t

from nfval.render.page import event_page
from nfval.render.sections.near_fault import context
from nfval.source.directivity import GEOMETRY_COLUMNS
from nfval.stats.verdicts import slope_factor
from tests.render.made_up import Page, empty, made_up_part, made_up_report

PULSE_COLUMNS = (
    "is_pulse", "pulse_period_s", "pulse_indicator", "pulse_azimuth_deg", "pulse_pgv_cm_s",
    "published_pulse_period_s",
)  # fmt: skip


def part_with(factors, **columns):
    part = made_up_part(factors, station="<b>Dam</b>")
    part.records = part.records.assign(lowest_usable_hz=np.nan, highest_usable_hz=np.nan)
    unknown = dict.fromkeys((*GEOMETRY_COLUMNS, *PULSE_COLUMNS, "wall"))
    part.near_fault = pd.DataFrame({"record_id": part.records.index, **unknown, **columns})
    part.near_fault_measures = empty("record_id measure period_s component value")
    return part


def test_planted_effects_are_recovered_from_near_records_only():
    directivity = np.linspace(0, 1, 11)
    # The twelfth record is 55 km away.
    part = part_with([*3**directivity, 50], directivity=[*directivity, 0])
    name, factor = context(part)["contrasts"]["law"][0]
    assert (name, factor.n, factor.value) == ("PGA", 11, pytest.approx(3))
    part = part_with([2, 1, 9] * 3, wall=["hanging", "footwall", "neutral"] * 3)
    assert context(part)["contrasts"]["law"][2][1].value == pytest.approx(2)


def test_the_interval_is_scipys():
    x, y = np.random.default_rng(0).normal(size=(2, 9))
    fit = linregress(x, y)
    assert np.log(slope_factor(x, y).high) == pytest.approx(fit.slope + t.ppf(0.95, 7) * fit.stderr)
    assert slope_factor(x / 100, y) is None


def test_a_page_says_when_there_is_nothing_and_keeps_names_as_text():
    assert "Nothing to show" in Page(event_page(made_up_report(part_with([1, 2])))).text
    html = event_page(made_up_report(part_with([1, 2], published_pulse_period_s=[4.2, None])))
    assert "Velocity pulses" in html and "<b>Dam" not in html

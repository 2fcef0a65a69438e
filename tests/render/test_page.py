import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nfval.render.index import index_page
from nfval.render.page import event_page
from nfval.render.sections import peaks
from nfval.render.summary import summary_in, summary_of
from nfval.render.traces import envelope
from nfval.source.earthquake import Earthquake
from tests.render.made_up import Page, made_up_part, made_up_report

AWKWARD = '<kbd>O\'Neil "Dam"</kbd> & $\\frac{ 5$ 熊本 {{ 7 }}'


@pytest.fixture(scope="module")
def report():
    parts = (
        made_up_part([1.9, 2.0, 2.1, 9.0], [True, True, True, False], station=AWKWARD),
        made_up_part([0.25], dataset=AWKWARD),
    )
    return made_up_report(*parts, name=AWKWARD)


@pytest.fixture(scope="module")
def html(report):
    return event_page(report)


def test_each_dataset_has_its_own_verdict(html):
    first, second = Page(html).text.split("Dataset: ")[1:]
    assert "PGA 3 records No model is shown to fit these. under-predicts law ×2.00 (no τ)." in first
    assert "1 (9.00)" in first
    assert "out of range Rjb above 9 km law 1 4" in first
    assert "Too few records in range to judge a model. Observed / predicted is 0.25" in second


def test_names_stay_text(html, report):
    index = index_page({"a.html": summary_of(report)}, {})
    for page in map(Page, (html, index)):
        assert "kbd" not in page.tags
        assert AWKWARD in page.text


def test_the_page_stands_alone_and_its_references_resolve(html):
    page = Page(html)
    ids = page.values("id")
    assert len(ids) == len(set(ids))
    assert "svg" in page.tags
    assert "script" not in page.tags
    assert "://" not in html
    for link in page.values("href", "src", "xlink:href"):
        assert link.startswith("data:") or link.removeprefix("#") in ids


def test_the_summary_survives_in_the_page(html, report):
    assert summary_in(html) == summary_of(report)
    assert summary_in('<meta name="nfval-summary" content="{}">') is None


def test_no_magnitude_and_no_model_served():
    part = made_up_part([1.0, 2.0])
    part.earthquake, part.residuals = Earthquake(), part.residuals.iloc[:0]
    part.coverage["refusal"] = "needs a magnitude"
    part.records["distances_estimated"] = [True, False]
    page = Page(event_page(made_up_report(part)))
    assert "magnitude unknown" in page.text
    assert "No model could be compared" in page.text
    assert "not served needs a magnitude law 2 1–2" in page.text
    assert "estimated for 1 record of 2" in page.text
    assert page.tags.count("svg") == 1


def test_a_law_is_drawn_on_its_own_component_and_distance():
    part = made_up_part([1.0, 2.0])
    part.records["rrup_km"] = 7.0
    part.peaks.loc[9] = part.peaks.iloc[0].replace("larger", "rotd50")
    (panel,) = peaks.context(part)["panels"]
    assert (panel.title, panel.models) == ("PGA, larger horizontal", ["law"])
    assert "Rjb (km)" in panel.svg


@given(st.integers(1, 30_000))
def test_a_thinned_trace_keeps_its_peaks_in_their_place(size):
    samples = np.random.default_rng(size).normal(size=size)
    times_s, values = envelope(samples, 0.01)
    assert values.size <= 800
    assert (values.min(), values.max()) == (samples.min(), samples.max())
    assert times_s[values.argmax()] == pytest.approx(samples.argmax() * 0.01)


def test_an_index_of_nothing_says_what_to_do():
    assert "nfval ingest" in Page(index_page({}, {})).text

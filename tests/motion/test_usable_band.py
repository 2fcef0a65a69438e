import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import nfval
from nfval.motion.integration import displacement_cm, velocity_cm_s
from nfval.motion.keys import UNITS, MeasureKey
from nfval.motion.processing.filtering import bandpass, usable_margin
from nfval.motion.usable_band import (
    band_holds,
    record_holds,
    trusted_period_s,
    unknown_band_limit_s,
    values_within_band,
    within_band,
)

NAN = float("nan")
KEYS = [MeasureKey(name, period_s, "") for name in UNITS for period_s in (0.0, 0.02, 0.5, 4.0)]


@pytest.mark.parametrize(
    ("measure", "period_s", "band_hz", "magnitude", "expected"),
    [
        ("psa", 4.0, (0.25, 20), 7, True),
        ("psa", 5.0, (0.25, 20), 3, False),
        ("psa", 0.01, (0.25, 10), 7, True),
        ("psa", 0.01, (0.25, 9), 7, False),
        ("psa", 0.2, (0.25, 5), 7, True),
        ("fas", 0.05, (0.25, 10), 7, False),
        ("pga", 0, (2, 10), 8, True),
        ("pga", 0, (2.5, 30), 3, False),
        ("pga", 0, (0.1, 9), 6, False),
        ("pgv", 0, (0.2, 3), 8, True),
        ("pgv", 0, (0.25, 30), 8, False),
        ("pgv", 0, (0.25, 30), NAN, False),
        ("pgv", 0, (0.6, 30), 5.7, True),
        ("pgv", 0, (0.7, 30), 5.7, False),
        ("pgd", 0, (0.1, 1), 7, True),
        ("pgd", 0, (0.2, 30), 7, False),
        ("pgd", 0, (0.9, 30), 4.7, True),
        ("pgd", 0, (NAN, NAN), NAN, True),
    ],
)
def test_the_documented_limits(measure, period_s, band_hz, magnitude, expected):
    assert band_holds(*band_hz, magnitude, [MeasureKey(measure, period_s, "")]).item() is expected


@given(st.floats(0.01, 3), st.floats(1, 50), st.floats(2, 9), st.floats(1, 4))
def test_a_wider_band_or_a_smaller_earthquake_never_holds_less(low, high, magnitude, more):
    held = band_holds(low, high, magnitude, KEYS)
    assert (band_holds(low / more, high * more, magnitude, KEYS) >= held).all()
    assert (band_holds(low, high, magnitude - more, KEYS) >= held).all()


def test_values_are_held_to_their_own_records_band():
    records = pd.DataFrame(
        {"lowest_usable_hz": [0.1, 0.5], "highest_usable_hz": 20.0, "magnitude": 7.0}, [7, 3]
    )
    values = pd.DataFrame({"record_id": [3, 7, 3], "measure": "psa", "period_s": [5.0, 5.0, 1.0]})
    values["component"] = "rotd50"
    assert values_within_band(records, values).tolist() == [False, True, True]
    assert values_within_band(records, values[:0]).size == 0


@pytest.mark.parametrize(
    ("folder", "magnitude"),
    [("coyote-lake-1979", 5.74), ("morgan-hill-1984", 6.19), ("imperial-valley-1979", 6.53),
     ("loma-prieta-1989", 6.93)],
)  # fmt: skip
def test_real_peaks_outlast_a_filter_at_the_limit_but_not_one_far_above(corpus, folder, magnitude):
    traces = [nfval.read(path)[0] for path in sorted((corpus / "events" / folder).glob("*.AT2"))]
    rows = [(t.data, t.stats.delta) for t in traces if not t.stats.nfval.is_vertical]
    edges_hz = np.geomspace(0.05, 5, 201)
    for name, derive in (("pga", lambda g, _: g), ("pgv", velocity_cm_s), ("pgd", displacement_cm)):
        limit_hz = edges_hz[band_holds(edges_hz, NAN, magnitude, [MeasureKey(name, 0, "")])[:, 0]][
            -1
        ]
        at_limit, above = (
            np.median(
                [
                    abs(derive(bandpass(g, dt, hz / usable_margin(5), 0.45 / dt, 5), dt)).max()
                    / abs(derive(g, dt)).max()
                    for g, dt in rows
                ]
            )
            for hz in (limit_hz, 4 * limit_hz)
        )
        assert at_limit > 0.8 > above, name


def test_the_vertical_has_its_own_band_and_a_ratio_needs_both():
    records = pd.DataFrame(
        {"lowest_usable_hz": [0.1, 0.8, 0.8], "vertical_lowest_usable_hz": [0.8, 0.1, None]}
    ).assign(highest_usable_hz=20.0, magnitude=7.0)
    keys = [MeasureKey("psa", 2.0, "h1"), *(MeasureKey(m, 2.0, "vertical") for m in ("psa", "vh"))]
    assert within_band(records, keys).astype(int).tolist() == [[1, 0, 0], [0, 1, 0], [0, 0, 0]]


@pytest.mark.parametrize(
    ("magnitude", "limit_s"), [(NAN, 1), (3, 1), (5, 2), (5.99, 2), (6, 3), (7, 5), (9, 5)]
)
def test_a_record_with_no_band_stops_at_its_magnitudes_limit(magnitude, limit_s):
    records = pd.DataFrame({"lowest_usable_hz": [None, 0.05], "highest_usable_hz": None})
    records["magnitude"] = magnitude
    np.testing.assert_array_equal(unknown_band_limit_s(records), [limit_s, NAN])
    for measure, component in (("psa", "rotd50"), ("psa", "vertical"), ("vh", ""), ("fas", "h1")):
        keys = [MeasureKey(measure, t, component) for t in (0.01, 1, limit_s, 1.01 * limit_s)]
        assert within_band(records, keys).astype(int).tolist() == [[1, 1, 1, 0], [1, 1, 1, 1]]
        assert band_holds(NAN, NAN, magnitude, keys).all()
    peaks = [MeasureKey(measure, 0, "rotd50") for measure in ("pga", "pgv", "arias", "pgd")]
    assert record_holds(NAN, NAN, magnitude, peaks).tolist() == [[True] * 3 + [magnitude <= 5.3]]


def test_a_vertical_that_states_its_band_needs_no_default():
    records = pd.DataFrame({"vertical_lowest_usable_hz": [0.1]}).assign(
        lowest_usable_hz=NAN, highest_usable_hz=NAN, magnitude=6.5
    )
    keys = [MeasureKey("psa", 5.0, "h1"), *(MeasureKey(m, 5.0, "vertical") for m in ("psa", "vh"))]
    assert within_band(records, keys).tolist() == [[False, True, False]]


def test_three_in_four_published_bands_reach_the_default(corpus):
    for name, magnitude, lowest in (
        ("flatfiles/nga_w2_selected.csv", "Earthquake Magnitude",
         "Lowest Usable Freq - Ave. Component (Hz)"),
        ("wild/flatfiles/nzsmd/NZdatabase_flatfile_PSA_05pc.csv", "Mw", "fmin"),
    ):  # fmt: skip
        table = pd.read_csv(corpus / name, usecols=[magnitude, lowest], encoding="latin-1")
        table = table[table[lowest] > 0]
        limit_s = trusted_period_s(table[magnitude])
        assert (table[lowest] * limit_s <= 1.0001).groupby(limit_s).mean().min() > 0.75

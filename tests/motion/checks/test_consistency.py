import math

import numpy as np
import pandas as pd
import pytest

from nfval.motion.checks.consistency import check_measures
from nfval.motion.keys import MeasureKey
from nfval.motion.measures import measure
from nfval.motion.motion import Motion
from nfval.motion.settings import MeasureSettings
from tests.made_up import shaking


def values(component="rotd50", psa=None, **scalars):
    spectrum = {MeasureKey("psa", t, component): v for t, v in (psa or {}).items()}
    return {MeasureKey(name, 0.0, component): v for name, v in scalars.items()} | spectrum


def severity(row, magnitude=6.5):
    return next((finding.severity for finding in check_measures(row, magnitude)), None)


SOUND = values(pga=0.3, pgv=25, pgd=6, psa={0.01: 0.3, 0.3: 0.7, 1.0: 0.28, 3.0: 0.05})


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        ({}, None),
        (SOUND, None),
        (values(pga=0.3), None),
        (values(pga=0.3, pgv=0.0, pgd=math.nan, psa={1.0: -999, 2.0: math.inf}), None),
        (values(pga=0.3, pgv=0.2), "fail"),
        (values(pga=0.3, pgv=1.0), "warn"),
        (values(pga=0.003, pgv=25), "warn"),
        (values("larger", pga=0.3) | values(pgv=0.2), "fail"),
        (values(pga=0.3, pgv=25, pgd=0.06), "fail"),
        (values(pga=0.03, psa={0.3: 7}), "fail"),
        (values(pga=0.3, psa={0.3: 3}), "warn"),
        (values(pga=0.3, psa={0.3: 0.006}), "warn"),
        (values(pga=0.3, psa={0.01: 0.003}), "fail"),
        (values(pgv=0.25, psa={1.0: 0.28}), "fail"),
        (values(pga=0.3, pgv=250, psa={10.0: 0.003}), "warn"),
        (values(psa={0.2: 0.07, 0.3: 7.0}), "fail"),
        (values(psa={1.0: 196}), "fail"),
        (values(pga=0.36) | values("rotd100", pga=0.3), "warn"),
        (values(pga=0.1) | values("rotd100", pga=0.3), "fail"),
        (values(pga=0.03) | values("vertical", pga=2.0), "warn"),
        (values(d5_75=30, d5_95=10), "fail"),
        (values("h1", pga=0.3, cav=900, arias=120), "fail"),
    ],
)
def test_each_bound(row, expected):
    assert severity(row) == expected


def test_a_small_earthquake_may_shake_at_high_frequencies_alone():
    row = values(pga=0.05, pgv=0.25, psa={0.3: 0.0015})
    assert [severity(row, magnitude) for magnitude in (3.0, None, 6.5)] == [None, None, "warn"]


def test_the_message_names_the_values():
    (finding,) = check_measures(SOUND | values(psa={1.0: 28.0}))
    assert finding.check_name == "inconsistent_measures"
    assert finding.message.startswith("PSA(1 s) 28 g (rotd50) beside ")


TIME_S = np.arange(6000) * 0.005
TAPER = np.sin(np.pi * TIME_S / TIME_S[-1]) ** 2


@pytest.mark.parametrize(
    "first",
    [
        np.resize(shaking(1), 6000) * TAPER,
        *(0.2 * TAPER * np.sign(np.cos(2 * np.pi * hz * TIME_S + 0.01)) for hz in (1, 10, 50)),
        0.2 * np.eye(1, 6000, 3000)[0],
    ],
    ids=["noise", "resonance at 1 Hz", "at 10 Hz", "at 50 Hz", "one sample"],
)
def test_no_motion_is_impossible(first):
    motion = Motion(dt_s=0.005, h1=first, h2=np.roll(first, 7), vertical=0.5 * first)
    assert severity(measure(motion, MeasureSettings())) != "fail"


def test_new_zealands_records_pass_until_a_unit_is_wrong(corpus):
    path = corpus / "wild/flatfiles/nzsmd/NZdatabase_flatfile_PSA_05pc.csv"
    table = pd.read_csv(path, encoding="latin1").query("PGA_RotD50 > 0 and PGV_RotD50 > 0")
    periods_s = {title: 1 / float(title[1:-9]) for title in table if title.endswith("SA_RotD50")}
    assert len(table) > 3700
    for row in table.to_dict("records"):
        pga, pgv_m_s = row["PGA_RotD50"], row["PGV_RotD50"]
        psa = {period_s: row[title] for title, period_s in periods_s.items()}
        in_percent = {period_s: 100 * value for period_s, value in psa.items()}
        assert severity(values(pga=pga, pgv=100 * pgv_m_s, psa=psa), row["Mw"]) is None
        assert severity(values(pga=pga, pgv=pgv_m_s, psa=psa), row["Mw"]) == "fail"
        assert severity(values(pga=pga, psa=in_percent), row["Mw"]) == "fail"

"""ENE is both a SEED code and a compass point, in every format that may hold either."""

import pytest

import nfval
from nfval.formats.facts import Hints, NotForIngest
from nfval.formats.reading import parse
from tests.formats.waveforms.made_up_volumes import cosmos, csmip, smc
from tests.formats.waveforms.test_fdsn import COUNTS, miniseed, sac


def headers(data, **hints):
    return [trace.stats.nfval for trace in parse(data, "x", Hints(**hints)).traces]


def azimuths(data, **hints):
    return [facts.azimuth_deg for facts in headers(data, **hints)]


def test_a_real_sensor_of_band_e_is_one_record(corpus, tmp_path):
    with nfval.connect(tmp_path / "nfval.db") as database:
        database.ingest(corpus / "wild/formats/fdsn/uw61251926", jobs=1)
        channels = database.sql("SELECT * FROM channels ORDER BY label")
    assert channels.record_id.nunique() == 1
    assert channels.component.tolist() == ["h2", "h1", "vertical"]


@pytest.mark.parametrize("band", "BCEHS")
def test_a_channel_field_holds_a_seed_code(band):
    for write in (lambda c: miniseed((0, COUNTS), channel=c), lambda c: sac(COUNTS, kcmpnm=c)):
        found = [headers(write(f"{band}N{axis}"))[0] for axis in "NEZ"]
        assert {facts.sensor for facts in found} == {f".{band}N"}
        assert [facts.azimuth_deg for facts in found] == [0, 90, None]


@pytest.mark.parametrize("code", ["ESE", "SSE", "SSW"])
def test_a_strainmeter_is_no_compass_point(code):
    for data in (miniseed((0, COUNTS), channel=code), sac(COUNTS, kcmpnm=code)):
        with pytest.raises(NotForIngest, match="accelerometer"):
            headers(data)


@pytest.mark.parametrize(("point", "azimuth"), [("ENE", 67.5), ("SSE", 157.5)])
def test_sac_may_name_the_compass_point_that_it_states(point, azimuth):
    (one,) = headers(sac(COUNTS, kcmpnm=point, cmpaz=azimuth))
    (other,) = headers(sac(COUNTS, kcmpnm="NNW"))
    assert (one.azimuth_deg, other.azimuth_deg, one.sensor) == (azimuth, 337.5, other.sensor)


@pytest.mark.parametrize(
    ("labels", "expected"),
    [(("ENE", "ENN", "ENZ"), [None] * 3), (("ENE", "SSE", "UP"), [67.5, 157.5, None])],
)
def test_the_other_labels_of_a_file_decide(labels, expected):
    assert azimuths(b"".join(map(csmip, labels))) == expected
    assert azimuths(b"0.1 0.2 0.3\n" * 9, units="g", dt_s=0.01, columns=labels) == expected


@pytest.mark.parametrize(
    ("label", "azimuth"), [("ENE", None), ("SNE", None), ("ESE", 112.5), ("CNZ", None)]
)
def test_a_lone_label_that_may_be_a_seed_code_has_no_azimuth(label, azimuth):
    at2 = (
        f"PEER NGA STRONG MOTION DATABASE RECORD\nDry Lake, 3/5/2001, Depot, {label}\n"
        "ACCELERATION TIME SERIES IN UNITS OF G\nNPTS= 2, DT= .01 SEC\n.1 .2\n"
    )
    usgs = smc(integers={13: -32768}).replace(b"component= 90", f"component= {label}".encode())
    for data in (at2.encode(), usgs):
        (facts,) = headers(data)
        assert (facts.azimuth_deg, facts.is_vertical) == (azimuth, label == "CNZ")


@pytest.mark.parametrize(
    ("words", "code", "azimuth"),
    [("Other", "ENE", None), ("ENE", "ENE", None), ("ENE", "HN2", 67.5)],
)
def test_cosmos_tells_its_seed_code_from_its_words(words, code, azimuth):
    assert azimuths(cosmos(integers={54: -999}, words=words, scnl=f"1.{code}.CE.--")) == [azimuth]

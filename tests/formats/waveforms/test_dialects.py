"""Units, site classes and endings that only some publishers write."""

import numpy as np
import obspy
import pytest

import nfval
from nfval.errors import InputError
from nfval.formats.parsing.ground_words import site_class_in, vs30_in
from nfval.formats.reading import parse
from tests.formats.waveforms.made_up_volumes import SAMPLES, cosmos, rows, smc, text
from tests.formats.waveforms.test_fdsn import COUNTS, G_M_S2, in_g, stationxml


@pytest.mark.parametrize(
    ("units", "in_m_s2"),
    [
        (("mg", "MG", "milli-g"), 1e-3 * G_M_S2),
        (("ug", "µg", "UG"), 1e-6 * G_M_S2),
        (("mGal", "MGAL", "milligal"), 1e-5),
        (("µGal", "UGAL"), 1e-8),
        (("MM/S**2", "mm s-2"), 1e-3),
        (("NM/S**2", "nm.s^-2"), 1e-9),
    ],
)
def test_stationxml_units_with_a_prefix(units, in_m_s2):
    for unit in units:
        found_g = in_g(unit=unit, gain=1e5 * in_m_s2)
        np.testing.assert_allclose(found_g, COUNTS / 1e5 / G_M_S2, err_msg=unit)


def paired_smc(more):
    """Its header counts 41 pairs, so its last line has room for three more."""
    header = smc("1 UNCORRECTED ACCELEROGRAM", {17: 82}, {2: 1.7e38}).partition(b"| made up\n")
    values = np.resize(SAMPLES[1:], 41 + more) * 980.665
    pairs = np.column_stack([np.arange(values.size) * 0.01, values]).ravel()
    return header[0] + header[1] + text(*rows(pairs, "10.4f", 8))


@pytest.mark.parametrize("more", [1, 3, 4])
def test_a_few_more_pairs_end_an_uncorrected_smc_file(more):
    contents = parse(paired_smc(more), "x")
    assert contents.traces[0].data == pytest.approx(SAMPLES[1:42], abs=1e-6)
    assert f"counts 41 time-value pairs and the file ends with {more} more" in contents.notes[0]


@pytest.mark.parametrize("more", [-1, 5])
def test_fewer_pairs_or_more_than_a_line_are_damage(more):
    with pytest.raises(InputError, match="promises 41 time-value pairs"):
        parse(paired_smc(more), "x")


@pytest.mark.parametrize(
    ("words", "site_class", "vs30"),
    [
        ("Alluvium, NEHRP site class D, Vs30 = 285 m/s", "NEHRP D", 285),
        ("nehrp: C/D", "NEHRP CD", None),
        ("Class B (EC8)", "EC8 B", None),
        ("NZS1170.5 class E", "NZS 1170.5 E", None),
        ("Class B", None, None),
        ("NEHRP C or D; Vs30 300-400 m/s", None, None),
        ("NEHRP class unknown; Vs30 = 900 ft/s", None, None),
        ("EC8 deep basin", None, None),
    ],
)
def test_the_ground_in_words(words, site_class, vs30):
    assert (site_class_in(words), vs30_in(words)) == (site_class, vs30)


def test_headers_that_describe_the_ground():
    words = b"NEHRP C, Vs30=450 m/s"
    header = cosmos().replace(b"Coords:", b"Coords:   Site geology: " + words)
    inventory = stationxml().replace(b"</Site>", b"</Site><Geology>" + words + b"</Geology>")
    for station in (
        parse(header, "x").traces[0].stats.nfval.station,
        *parse(inventory, "x").stations,
    ):
        assert (station.site_class, station.vs30) == ("NEHRP C", 450)


def test_esm_s_class_with_a_remark(corpus):
    path = min(corpus.glob("formats/esm/laquila-2009-raw/*.ASC"))
    assert nfval.read(path)[0].stats.nfval.station.site_class == "EC8 B"


def test_ene_enn_and_enz_are_one_record_as_obspy_scales_it(corpus, tmp_path):
    folder = corpus / "wild/formats/fdsn/uw61251926"
    with nfval.connect(tmp_path / "nfval.db") as database:
        assert not database.ingest(folder, jobs=1).rejected
        channels = database.sql("SELECT * FROM channels").set_index("label")
    assert channels.record_id.nunique() == 1
    assert channels.azimuth[["ENN", "ENE"]].tolist() == [0, 90]
    stream = obspy.read(folder / "*.mseed").detrend("demean")
    for trace in stream.remove_sensitivity(obspy.read_inventory(folder / "UW.SP2.xml")):
        peak_g = abs(trace.max()) / G_M_S2
        assert channels.raw_peak_g[trace.stats.channel] == pytest.approx(peak_g, rel=1e-3)


def test_nga_east_s_labels_are_seed_codes_and_not_azimuths(corpus):
    paths = sorted(corpus.glob("wild/formats/nga-east/RSN10591*"))
    traces = [nfval.read(path)[0] for path in paths]
    assert [trace.stats.channel for trace in traces] == ["BN1", "BN2", "BNZ"]
    for path, trace in zip(paths, traces, strict=True):
        assert trace.stats.nfval.azimuth_deg is None
        assert trace.data.tolist() == list(map(float, path.read_text().split("\n", 4)[4].split()))

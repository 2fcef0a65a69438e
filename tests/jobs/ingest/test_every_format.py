"""Every shared file of every format, loaded in one command."""

import pandas as pd
import pytest

import nfval

UNITS_PER_G = {"g": 1, "G": 1, "g/10": 10, "m/s2": 9.80665, "mm/s2": 9806.65}
UNITS_PER_G |= dict.fromkeys(("gal", "cm/s2", "cm/s^2", "cm/sec2"), 980.665)


@pytest.fixture(scope="module")
def loaded(corpus, tmp_path_factory):
    database = nfval.connect(tmp_path_factory.mktemp("formats") / "nfval.db")
    return database, database.ingest(corpus / "formats")


def test_channels_match_the_reference(corpus, loaded):
    database, summary = loaded
    reference = pd.read_csv(corpus / "reference/channels.csv")
    channels = database.sql("SELECT * FROM channels")
    not_loaded = {path for path, _ in summary.rejected + summary.skipped}
    checked = 0
    for row in reference[reference.file.str.startswith("formats/")].itertuples():
        path = str(corpus / row.file)
        found = channels[channels.file.str.startswith(path)]
        if path in not_loaded or row.unit not in UNITS_PER_G or pd.isna(row.peak):
            continue
        if "knet_test" in row.source:
            # That peer's figure includes the recorder's offset; the header's row is checked.
            continue
        peak_g = abs(row.peak) / UNITS_PER_G[row.unit]
        # Some headers give the peak to a thousandth of a g.
        assert (found.raw_peak_g - peak_g).abs().min() <= max(0.01 * peak_g, 6e-4), row
        checked += 1
    assert checked > 80


def test_what_is_refused_has_a_true_reason(loaded):
    _, summary = loaded
    for path, reason in summary.rejected:
        # ObsPy's samples have no unit, and the others say nm/s² while they hold g.
        assert ("StationXML" if "/sac/obspy/" in path else "--units") in reason, path
        assert "/sac/" in path
    assert sum(path.endswith(("VT2", "DT2")) for path, _ in summary.skipped) == 12


def test_no_record_is_left_without_measures(loaded):
    database, _ = loaded
    bare = "SELECT * FROM flatfile WHERE record_id NOT IN (SELECT record_id FROM measures)"
    # LRAL has one sample a second, which leaves no band to measure in.
    assert database.sql(bare)[["station", "quality"]].to_numpy().tolist() == [["LRAL", "fail"]]

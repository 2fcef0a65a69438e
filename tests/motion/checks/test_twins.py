import json
from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import butter, resample_poly, sosfilt

from nfval.motion.align import align
from nfval.motion.checks.twins import find_twins, fingerprint
from nfval.motion.motion import Motion
from tests.motion.checks.faults import (
    kiknet_channels,
    measured,
    peer_channels,
    read_channels,
    ridgecrest_channels,
)
from tests.motion.records import peer_files


def are_twins(a, b):
    return bool(find_twins([a, b]))


def print_of(channels):
    return json.loads(json.dumps(fingerprint(measured(channels)[0]), allow_nan=False))


def test_no_two_peer_records_are_twins(corpus):
    prints = [print_of(peer_channels(corpus, rsn)) for rsn in peer_files(corpus)]
    assert find_twins([*prints, prints[5]]) == [(5, len(prints))]


@pytest.mark.parametrize("rsn", [6, 77, 181, 753, 1087])
def test_a_record_published_otherwise_is_a_twin(corpus, rsn):
    motion = align(peer_channels(corpus, rsn))
    highpass = butter(4, 0.2, "highpass", fs=1 / motion.dt_s, output="sos")

    def republished(samples):
        kept = sosfilt(highpass, samples)[: round(0.8 * len(samples))]
        return np.pad(resample_poly(kept, 5, 4), (777, 0))

    other = Motion(
        0.8 * motion.dt_s, *(republished(x) for x in (motion.h2, -motion.h1, -motion.vertical))
    )
    assert are_twins(fingerprint(motion), fingerprint(other))
    assert are_twins(fingerprint(motion), fingerprint(replace(other, vertical=None)))
    assert not are_twins(fingerprint(motion), fingerprint(replace(other, h1=2 * other.h1)))


def test_borehole_surface_and_other_earthquakes_at_one_station_are_not_twins(corpus):
    events = ("kumamoto-2016-0414-2126", "kumamoto-2016-0415-0003", "kumamoto-2016-0416-0125")
    prints = [print_of(kiknet_channels(corpus, e, "KMMH16", s)) for e in events for s in "12"]
    assert all(prints) and find_twins(prints) == []


def test_a_motion_that_does_not_move_is_nobodys_twin():
    still = fingerprint(Motion(0.01, np.zeros(500), np.zeros(500), np.zeros(500)))
    assert not are_twins(still, still)
    assert find_twins([]) == []


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("dmg/nc71734741/CE89146.V1", "dmg/nc71734741/CE89146.V2"),
        ("dmg/ce23837/CE23837.V1", "cosmos/ce23837/CE23837.V1C"),
    ],
)
def test_an_agencys_two_files_are_twins(corpus, one, other):
    assert are_twins(*(print_of(read_channels([corpus / "formats" / p])) for p in (one, other)))


def test_ridgecrest_as_miniseed_and_as_csmip_are_twins(corpus):
    files = [corpus / "events" / "ridgecrest-2019" / name for name in ("CICCC.RAW", "CICLC.v1")]
    records = [ridgecrest_channels(corpus, code) for code in ("CCC", "CLC")]
    records += [read_channels([file]) for file in files]
    assert find_twins([print_of(channels) for channels in records]) == [(0, 2), (1, 3)]

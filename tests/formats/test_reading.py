import io
import subprocess
import sys

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nfval.errors import InputError
from nfval.formats.facts import NotForIngest
from nfval.formats.reading import parse, read
from nfval.formats.registry import FORMATS
from nfval.formats.waveforms import peer_at2
from tests.formats.waveforms.test_peer_at2 import at2


@pytest.mark.parametrize("data", [b"", b" \r\n", b"\xef\xbb\xbf", b"\0" * 99])
def test_an_empty_file_is_an_error(data):
    with pytest.raises(InputError, match="empty"):
        parse(data, "a.AT2")


def test_content_decides_and_not_the_name():
    assert parse(at2(), "table.csv").format == "peer-at2"
    with pytest.raises(NotForIngest):
        parse(b"Notes on these records\n", "notes.AT2")


def test_any_failure_of_a_parser_is_an_input_error(monkeypatch):
    monkeypatch.setattr(peer_at2, "parse_peer_at2", lambda data, name: [][0])
    with pytest.raises(InputError, match="damaged peer-at2 file"):
        parse(at2(), "x")


@given(st.sampled_from([b"", b"PK\x03\x04xl/workbook", b"\xff\xfe", b'a,"', b"sep="]), st.binary())
def test_detectors_never_raise_or_claim_noise(start, noise):
    # Hypothesis also draws the constants of the code, and HDF5's signature is one.
    assert {form.name for form in FORMATS if form.matches(start + noise)} <= {"xlsx", "asdf"}


def test_a_cut_workbook_is_damaged_and_a_foreign_one_is_skipped():
    saved = io.BytesIO()
    openpyxl.Workbook().save(saved)
    with pytest.raises(NotForIngest, match="no sheet"):
        parse(saved.getvalue(), "x")
    with pytest.raises(InputError, match="damaged"):
        parse(saved.getvalue()[:-200], "x")


@pytest.mark.parametrize("data", [None, b"notes", at2()[:-40], b"RSN,EqName,Station\n1,A,B\n"])
def test_read_names_the_file(tmp_path, data):
    path = tmp_path / "mine.dat"
    if data:
        path.write_bytes(data)
    with pytest.raises(InputError, match=r"mine\.dat"):
        read(path)


def test_a_table_is_read_without_obspy():
    program = (
        "import sys; from nfval.formats.reading import parse;"
        "assert parse(b'RSN,EqName,Station\\n1,A,B\\n', 'x').rows;"
        "assert 'obspy' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", program], check=True)

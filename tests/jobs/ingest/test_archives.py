import gzip
import io
import tarfile
import tracemalloc
import zipfile

import pytest
from hypothesis import given
from hypothesis import strategies as st

import nfval
from nfval.formats.parsing import limits
from nfval.jobs.ingest.files.archives import unpack
from tests.made_up import assert_same_views, write_record


def zipped(members):
    held = io.BytesIO()
    with zipfile.ZipFile(held, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return held.getvalue()


def tarred(members, mode="w:gz"):
    held = io.BytesIO()
    with tarfile.open(fileobj=held, mode=mode) as archive:
        for name, data in members.items():
            member = tarfile.TarInfo(name)
            member.size = len(data)
            archive.addfile(member, io.BytesIO(data))
    return held.getvalue()


def unpacked(data, name="download"):
    return list(unpack(io.BytesIO(data), len(data), name))


def test_nested_archives_load_as_their_folder_does(tmp_path):
    north, east, up = write_record(tmp_path / "loose", 1)
    inner = tarred(
        {north.name: north.read_bytes(), f"{east.name}.gz": gzip.compress(east.read_bytes())}
    )
    members = {
        "a/inner.tgz": inner,
        f"../../{up.name}": up.read_bytes(),
        f"__MACOSX/._{up.name}": b"x",
    }
    (tmp_path / "download").write_bytes(tarred({"outer.zip": zipped(members)}, "w"))
    before = set(tmp_path.rglob("*.AT2"))
    loose, packed = nfval.connect(tmp_path / "a.db"), nfval.connect(tmp_path / "b.db")
    loose.ingest(tmp_path / "loose")
    summary = packed.ingest(tmp_path / "download")
    assert (len(summary.added), summary.rejected, summary.skipped) == (3, [], [])
    assert_same_views(loose, packed, ("flatfile", "measures"))
    assert set(tmp_path.rglob("*.AT2")) == before


@pytest.mark.parametrize(
    "pack", [lambda data: zipped({"a": data}), lambda data: tarred({"a": data}), gzip.compress]
)
def test_an_archive_that_expands_too_far_is_refused_in_little_memory(pack, monkeypatch):
    monkeypatch.setattr(limits, "EXPANSION_ALLOWANCE_BYTES", 2**20)
    data = zipped({"inner": pack(bytes(40 * 2**20))})
    tracemalloc.start()
    ((_, reason),) = unpacked(data)
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert "expands" in reason
    assert peak_bytes < 20 * 2**20


def test_nesting_and_file_size_have_limits(monkeypatch):
    data = b"text"
    for _ in range(limits.DEEPEST_NESTING):
        data = zipped({"a": data})
    assert unpacked(data)[0][1] == b"text"
    assert "nested" in unpacked(zipped({"a": data}))[0][1]
    monkeypatch.setattr(limits, "LARGEST_FILE_BYTES", 10)
    (_, small), (_, large) = unpacked(zipped({"a": b"small", "b": b"much too large"}))
    assert (small, "one file may hold" in large) == (b"small", True)


MEMBERS = {"a": bytes(range(256)) * 9, "b": b"second member"}


@given(st.sampled_from([zipped(MEMBERS), tarred(MEMBERS)]), st.floats(0.02, 0.95))
def test_a_cut_archive_says_so_and_gives_no_partial_member(data, fraction):
    found = [content for _, content in unpacked(data[: int(len(data) * fraction)])]
    assert any(isinstance(content, str) for content in found)
    assert all(content in MEMBERS.values() for content in found if isinstance(content, bytes))


def test_an_unknown_file_is_a_stray_unless_it_is_named_like_a_record(tmp_path):
    for name in ("notes.txt", "RSN1_A.AT2"):
        (tmp_path / name).write_text("<html>Your session has expired</html>")
    database = nfval.connect(tmp_path / ".db")
    summary = database.ingest(tmp_path)
    assert [path for path, _ in summary.rejected] == [str(tmp_path / "RSN1_A.AT2")]
    assert database.ingest(tmp_path / "notes.txt").rejected

"""pip is real here, and its index is a folder or a port of this machine."""

import hashlib
import socket
import sys
import zipfile

import pytest

from nfval.errors import NfvalError
from nfval.jobs import demo_wheel
from nfval.models.simulated.normal_mode.cache import cache_folder as modes_folder
from nfval.progress import Progress


class Listener(Progress):
    def __init__(self):
        self.said = []

    def say(self, text):
        self.said.append(text)


def write_wheel(folder, content):
    path = folder / demo_wheel.WHEEL_NAME
    with zipfile.ZipFile(path, "w") as wheel:
        for member in demo_wheel.MEMBERS:
            wheel.writestr(member, content)
        info = "gmprocess-2.8.0.dist-info"
        metadata = "Name: gmprocess\nVersion: 2.8.0\nRequires-Python: <3\nRequires-Dist: absent\n"
        wheel.writestr(f"{info}/METADATA", f"Metadata-Version: 2.1\n{metadata}")
        wheel.writestr(f"{info}/WHEEL", "Wheel-Version: 1.0\nTag: py3-none-any\n")
    return path


@pytest.fixture
def offered(pip_folder, monkeypatch):
    path = write_wheel(pip_folder, "made up")
    monkeypatch.setattr(demo_wheel, "WHEEL_SHA256", hashlib.sha256(path.read_bytes()).hexdigest())
    return path


@pytest.fixture
def port(pip_folder, monkeypatch):
    """pip's index. It refuses connections until it is told to listen."""
    with socket.socket() as own:
        own.bind(("127.0.0.1", 0))
        monkeypatch.delenv("PIP_NO_INDEX")
        monkeypatch.setenv("PIP_INDEX_URL", f"http://127.0.0.1:{own.getsockname()[1]}/")
        monkeypatch.setenv("no_proxy", "*")
        yield own


def contents(progress=None):
    return {file.data for file in demo_wheel.wheel_files(progress or Progress())}


def test_it_is_downloaded_once_and_never_imported(offered):
    assert contents() == {b"made up"}
    offered.unlink()
    listener = Listener()
    assert contents(listener) == {b"made up"}
    assert not listener.said and "gmprocess" not in sys.modules
    assert list(demo_wheel.cached_wheel().parent.iterdir()) == [demo_wheel.cached_wheel()]
    assert demo_wheel.cached_wheel().parents[1] == modes_folder().parent


def test_a_changed_copy_in_the_cache_is_replaced(offered):
    demo_wheel.cached_wheel().parent.mkdir(parents=True)
    write_wheel(demo_wheel.cached_wheel().parent, "changed")
    assert contents() == {b"made up"}
    assert demo_wheel.cached_wheel().read_bytes() == offered.read_bytes()


def test_another_wheel_of_that_name_is_refused(pip_folder):
    write_wheel(pip_folder, "another")
    with pytest.raises(NfvalError, match="expected hash"):
        contents()
    assert not demo_wheel.cached_wheel().exists()


def test_a_cache_that_cannot_be_written_is_named(offered, monkeypatch):
    monkeypatch.setenv("NFVAL_CACHE", str(offered))
    listener = Listener()
    assert contents(listener) == {b"made up"}
    assert "NFVAL_CACHE" in listener.said[-1]


def test_no_network(port):
    with pytest.raises(NfvalError, match="cannot reach its package index"):
        contents()


def test_an_index_that_never_answers(port, monkeypatch):
    port.listen()
    monkeypatch.setattr(demo_wheel, "LONGEST_DOWNLOAD_S", 1)
    with pytest.raises(NfvalError, match="did not finish in 1 s"):
        contents()


def test_no_pip(pip_folder, monkeypatch):
    monkeypatch.setitem(sys.modules, "pip", None)
    with pytest.raises(NfvalError, match="has no pip"):
        contents()

import os
import re
import socket
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pandas as pd
import pytest
from typer.testing import CliRunner

import nfval
from nfval.cli.app import app
from nfval.errors import NfvalError, UsageError
from nfval.jobs.ingest.run import ingest
from nfval.jobs.validate.run import validate
from nfval.parallel import Workers
from nfval.progress import Progress
from tests.made_up import VIEWS, assert_same_views, scalar, write_collection
from tests.models.simulated.broadband.cases import QUICK
from tests.parallel.loopback import Loopback, kill, wait_until

# A simulator that, where MARK is set, says so and hangs, to be killed in mid-task.
OWN_MODEL = """
import dataclasses, os, pathlib, time
from nfval.models.simulated.watabe.synthesis import WatabeSynthesis

class Mine(WatabeSynthesis):
    info = dataclasses.replace(WatabeSynthesis.info, name="mine")

    def simulate(self, *arguments):
        if mark := os.environ.get("MARK"):
            pathlib.Path(mark).touch()
            time.sleep(600)
        return super().simulate(*arguments)
"""


class Heard(Progress):
    def __init__(self, on_say=None, on_stage=None):
        self.said, self._on_say, self._on_stage = [], on_say, on_stage

    def say(self, text):
        self.said.append(text)
        if self._on_say:
            self._on_say(text)

    def stage(self, label, total):
        if self._on_stage:
            self._on_stage(label)


def test_jobs_give_the_local_results_though_workers_are_killed(new_url, tmp_path, monkeypatch):
    client, elsewhere = tmp_path / "client", tmp_path / "elsewhere"
    write_collection(client / "data")
    elsewhere.mkdir()
    monkeypatch.chdir(client)
    monkeypatch.setenv("NFVAL_CACHE", str(tmp_path / "cache"))
    Path("mine.py").write_text(OWN_MODEL)
    shipped = Path(nfval.__file__).parents[1] / "ingest" / "emp1-coefficients.csv"
    Path("table.csv").write_bytes(shipped.read_bytes())
    asked = {
        "events": ["testville-02-2001"],
        "models": ["bssa14", "emp1", "mine.py:Mine", "broadband"],
        "options": {
            "emp1": {"table": "table.csv"},
            "mine": {"subfault_magnitude": 6.0},
            "broadband": QUICK,
        },
        "realizations": 1,
    }
    url = new_url("postgresql")
    with (
        Loopback(elsewhere) as cluster,
        nfval.connect(new_url("sqlite")) as local,
        nfval.connect(url) as remote,
    ):
        first = cluster.add_worker()
        local.ingest("data", jobs=1)
        local.validate(**asked, jobs=1)

        mark = elsewhere / "mark"
        doomed = []

        class KillsInMeasuring(Heard):
            def advance(self, steps=1):
                if stages[-1:] == ["Measuring"] and "Reading" in stages and not doomed:
                    kill(first)
                    doomed.append(cluster.add_worker(MARK=str(mark)))

        stages = []
        summary = ingest(
            remote._store,
            ["data"],
            scheduler=cluster.address,
            progress=KillsInMeasuring(on_stage=stages.append),
        )
        assert doomed
        assert not summary.rejected

        def take_files_away(label):
            if label == "Predicting":
                Path("mine.py").unlink()
                Path("table.csv").unlink()

        def replace_the_hanging_worker():
            wait_until(mark.exists)
            kill(doomed[0])
            cluster.add_worker()

        with ThreadPoolExecutor(1) as aside:
            replaced = aside.submit(replace_the_hanging_worker)
            validate(
                remote._store,
                **asked,
                allow_import=True,
                scheduler=cluster.address,
                progress=Heard(on_stage=take_files_away),
            )
            replaced.result()
        assert scalar(remote, "SELECT count(*) FROM residuals WHERE model = 'mine'") > 0
        assert_same_views(local, remote, [*VIEWS, "waveform_fit"])

        command = ["report", "testville-02-2001", "--model", "bssa14", "--out", "pages"]
        done = CliRunner().invoke(app, [*command, "--db", url, "--scheduler", cluster.address])
        assert done.exit_code == 0, done.output
        stored = local.sql(
            "SELECT residual FROM residuals WHERE model = 'bssa14' AND event = 'testville-02-2001'"
        )
    written = pd.read_csv("pages/testville-02-2001.residuals.csv")
    assert sorted(written.residual) == pytest.approx(sorted(stored.residual), abs=1e-4)
    assert "<svg" in Path("pages/testville-02-2001.html").read_text(encoding="utf-8")
    assert not (elsewhere / "pages").exists()


def test_a_cluster_that_grows_crashes_and_is_lost(tmp_path):
    def meets_the_others(number):
        (tmp_path / f"began-{number}").touch()
        while len(list(tmp_path.glob("began-*"))) < 5:
            time.sleep(0.02)
        return os.getpid()

    def square(number):
        return os._exit(9) if number == 50 else number**2

    with Loopback(tmp_path) as cluster:
        heard = Heard(on_say=lambda text: "Waiting" in text and cluster.add_worker(threads=5))
        with Workers(scheduler=cluster.address, progress=heard) as workers:
            # Five at once is more than is sent to a cluster with no workers.
            assert len(set(workers.map(meets_the_others, range(5)))) == 5
            assert re.match("Waiting for workers.*joined", " ".join(heard.said))

            results = list(workers.map(square, range(100), on_crash=lambda number: -number))
            assert results == [-50 if number == 50 else number**2 for number in range(100)]

            results = workers.map(time.sleep, [0, 600])
            next(results)
            kill(cluster.scheduler)
            with pytest.raises(NfvalError, match="lost the Dask scheduler"):
                next(results)


def test_a_worker_with_another_nfval_or_none_is_named(tmp_path):
    # The workers' folder comes first on their path.
    (tmp_path / "nfval.py").write_text("raise ImportError")
    with Loopback(tmp_path) as cluster:
        cluster.add_worker(PYTHONDONTWRITEBYTECODE="1")
        with Workers(scheduler=cluster.address) as workers:
            with pytest.raises(NfvalError, match=r"worker at tcp://127\.0\.0\.1:\d+ has no nfval"):
                list(workers.map(abs, [1]))
            (tmp_path / "nfval.py").write_text("__version__ = '0.0.1'")
            with pytest.raises(NfvalError, match=r"has nfval 0\.0\.1; install nfval"):
                list(workers.map(abs, [1]))


@pytest.mark.parametrize(
    ("job", "address"),
    [
        ("ingest", ""),
        ("ingest", "127.0.0.1"),
        ("validate", "http://127.0.0.1:1"),
        ("report", "127.0.0.1:99999"),
    ],
)
def test_a_bad_address(job, address, tmp_path):
    with (
        nfval.connect(tmp_path / "nfval.db") as database,
        pytest.raises(UsageError, match="not a scheduler's address"),
    ):
        getattr(database, job)(scheduler=address)


def test_no_scheduler_no_dask_or_jobs_too(monkeypatch):
    monkeypatch.setattr("nfval.parallel.cluster._CONNECT_S", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{deaf.getsockname()[1]}"
        with pytest.raises(NfvalError, match=f"cannot reach a Dask scheduler at {address}"):
            Workers(scheduler=address)
        with pytest.raises(UsageError, match="not both"):
            Workers(2, address)
        monkeypatch.setitem(sys.modules, "distributed", None)
        with pytest.raises(UsageError, match=r"nfval\[cluster\]"):
            Workers(scheduler=address)

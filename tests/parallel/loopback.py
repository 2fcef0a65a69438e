"""A Dask scheduler and its workers, as processes on loopback."""

import json
import os
import subprocess
import sys
import time
from contextlib import suppress

import psutil

_PRIVATE = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def kill(process):
    """With all that it started, as when its machine fails."""
    if process.poll() is None:
        for member in [process, *psutil.Process(process.pid).children(recursive=True)]:
            with suppress(psutil.NoSuchProcess):
                member.kill()
    process.wait()


class Loopback:
    def __init__(self, folder):
        self._folder, self._processes = folder, []
        self._file = folder / "scheduler.json"

    def __enter__(self):
        # With no allowed failures, Dask gives up on every task that a lost worker held.
        self.scheduler = self._start(
            "scheduler", ["--port", "0"], {"DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES": "0"}
        )
        return self

    def __exit__(self, *_exception):
        for process in self._processes:
            kill(process)

    @property
    def address(self):
        wait_until(lambda: self._file.exists() and self._file.read_text().endswith("}"))
        return json.loads(self._file.read_text())["address"]

    def add_worker(self, threads=1, **environment):
        options = ["--no-nanny", "--nthreads", str(threads), "--local-directory", self._folder]
        return self._start("worker", options, environment)

    def _start(self, kind, options, environment):
        command = [sys.executable, "-m", f"distributed.cli.dask_{kind}", *_PRIVATE, *options]
        with (self._folder / f"{kind}-{len(self._processes)}.log").open("w") as log:
            process = subprocess.Popen(
                [*command, "--scheduler-file", self._file],
                cwd=self._folder,
                env=os.environ | environment,
                stdout=log,
                stderr=log,
            )
        self._processes.append(process)
        return process

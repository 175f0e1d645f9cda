import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from typing import NamedTuple

import pytest
from shared_data import ROOT

from kcf_ros.cli.main import main


class Outcome(NamedTuple):
    status: int
    output: str
    errors: str


@pytest.fixture(autouse=True)
def _in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def command(capsys):
    """Run kcf-ros in this process."""

    def run(*arguments):
        try:
            status = main([str(argument) for argument in arguments])
        except SystemExit as exit:
            status = exit.code
        return Outcome(status, *capsys.readouterr())

    return run


@pytest.fixture
def start():
    """Start kcf-ros in a process group of its own, as a shell does."""
    processes = []

    def run(*arguments):
        search = os.pathsep.join(filter(None, [str(ROOT), os.getenv("PYTHONPATH")]))
        processes.append(
            subprocess.Popen(
                [sys.executable, "-m", "kcf_ros.cli", *map(str, arguments)],
                env={**os.environ, "PYTHONPATH": search},
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
                text=True,
                start_new_session=True,
            )
        )
        return processes[-1]

    yield run
    for process in processes:
        with process, suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)


@pytest.fixture
def wait_until():
    def wait(condition):
        deadline = time.monotonic() + 90
        while not (value := condition()):
            assert time.monotonic() < deadline, "the condition never came true"
            time.sleep(0.02)
        return value

    return wait

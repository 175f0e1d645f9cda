import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import suppress
from importlib.util import find_spec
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


@pytest.fixture(autouse=True)
def _with_pyav():
    pytest.importorskip("av", reason="PyAV, which the commands' videos need, is not installed")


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


@pytest.fixture
def xdotool(monkeypatch):
    """Give the test a virtual screen, and a function that works its mouse and keys."""
    if not (shutil.which("Xvfb") and shutil.which("xdotool") and find_spec("tkinter")):
        pytest.skip("windows need Xvfb, xdotool and Tk")

    def run(words):
        return subprocess.run(["xdotool", *words.split()], capture_output=True, text=True).stdout

    # At any other dpi, Matplotlib resizes its window just after showing it.
    command = "Xvfb -displayfd 1 -screen 0 1600x1200x24 -dpi 96 -nolisten tcp -noreset"
    with subprocess.Popen(command.split(), stdout=subprocess.PIPE, text=True) as server:
        monkeypatch.setenv("DISPLAY", f":{server.stdout.readline().strip()}")
        yield run
        server.terminate()

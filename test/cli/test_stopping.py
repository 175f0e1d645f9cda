import os
import signal
from pathlib import Path

import pytest
from clips import BOXES, FIRST_BOX, FRAMES, camera, save_images, save_otb_sequence
from disks import room_for

from kcf_ros.cli.stopping import Stopped, stop_on_signals, uninterrupted
from kcf_ros.media.sources import open_source

each_signal = pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])


@pytest.fixture(autouse=True)
def _not_under_nohup():
    before = signal.signal(signal.SIGHUP, signal.SIG_DFL)
    yield
    signal.signal(signal.SIGHUP, before)


def stall_at(frame):
    """Make a frame a pipe, so that its reader waits. Returns a probe that is true once one does."""
    frame.unlink()
    os.mkfifo(frame)

    def probe():
        try:
            return os.fdopen(os.open(frame, os.O_WRONLY | os.O_NONBLOCK), "wb")
        except OSError:
            return None

    return probe


@each_signal
def test_track_keeps_what_it_has_written(start, wait_until, number):
    is_stalled = stall_at(save_images(Path("in")) / "0008.png")
    process = start("track", "in", "-b", FIRST_BOX)
    with wait_until(is_stalled):
        process.send_signal(number)
    errors = process.communicate(timeout=60)[1]
    assert process.returncode == 128 + number and "Traceback" not in errors
    assert len(Path("in_track.csv").read_text().splitlines()) == 1 + 7
    with open_source("in_track.mp4") as video:
        assert len(list(video)) == 7


def test_under_nohup_a_hang_up_ends_nothing():
    signal.signal(signal.SIGHUP, signal.SIG_IGN)
    with stop_on_signals():
        assert signal.getsignal(signal.SIGHUP) == signal.SIG_IGN


def test_a_kill_costs_the_video_at_most_its_last_frame(start, wait_until):
    is_stalled = stall_at(save_images(Path("in")) / "0008.png")
    process = start("track", "in", "-b", FIRST_BOX)
    with wait_until(is_stalled):
        process.kill(), process.wait(timeout=60)
    assert len(Path("in_track.csv").read_text().splitlines()) == 1 + 7
    with open_source("in_track.mp4") as video:
        assert len(list(video)) >= 6


def test_a_full_disk_is_named_and_leaves_whole_rows(command):
    folder = save_images(Path("in"))
    with room_for(300):
        outcome = command("track", folder, "-b", FIRST_BOX, "--csv", "a.csv")
    assert outcome.status == 1 and "a.csv: File too large" in outcome.errors
    rows = Path("a.csv").read_text().splitlines()[1:]
    assert f"Wrote {len(rows)} frames" in outcome.errors
    assert rows and all(row.endswith("tracking,1,") for row in rows)


def test_a_stalled_stream_does_not_hold_up_ctrl_c(start):
    with camera([*FRAMES, 600]) as url:
        process = start("track", url, "-b", FIRST_BOX, "--timeout", 600, "--csv", "-")
        assert all(process.stdout.readline() for _ in FRAMES)
        process.send_signal(signal.SIGINT)
        assert process.wait(timeout=60) == 130


@pytest.mark.parametrize(
    ("send", "number"), [(os.killpg, signal.SIGINT), (os.kill, signal.SIGTERM)]
)
def test_evaluate_ends_its_workers(start, wait_until, send, number):
    is_stalled = stall_at(save_otb_sequence(Path("set/a")) / "img" / "0008.png")
    for name in "bcde":
        save_otb_sequence(Path("set", name), FRAMES[:3], BOXES[:3])
    process = start("evaluate", "set", "-t", "kcf", "-j", 2)
    with wait_until(is_stalled):
        send(process.pid, number)
        # The output ends only once the workers, which share it, have ended too.
        errors = process.communicate(timeout=60)[1]
    assert (process.returncode, errors) == (128 + number, "kcf-ros: stopped.\n")


@each_signal
def test_a_signal_waits_for_a_frame_to_be_written(number):
    written = []
    with pytest.raises(Stopped), uninterrupted():
        signal.raise_signal(number)
        written.append("frame")
    assert written


def test_a_closed_pipe_ends_quietly(start):
    process = start("track", save_images(Path("in")), "-b", FIRST_BOX, "--csv", "-")
    process.stdout.close()
    assert (process.wait(timeout=60), process.stderr.read()) == (0, "")

import csv
import signal
import time
from pathlib import Path

import pytest
from clips import BOXES, FIRST_BOX, FRAMES, camera, save_images

from kcf_ros.media.sources import open_source

ZOOM = 4  # The window is 640 pixels wide.


def rows(name):
    return list(csv.DictReader(Path(name).read_text().splitlines())) if Path(name).exists() else []


def box_of(row):
    return [float(row[key]) for key in ("x", "y", "width", "height")]


@pytest.fixture
def window(xdotool, wait_until):
    """Send the window keys or a drag, again until it has an effect: a new window may miss them."""

    def act(words, until=lambda: True):
        def attempt():
            found = xdotool("search --onlyvisible --name drag.a.new").strip()
            if found:
                placed = words.replace("mousemove", f"mousemove --window {found}")
                xdotool(f"windowfocus {found} sleep 0.3 {placed} sleep 1")
            return found

        wait_until(attempt)
        wait_until(lambda: until() or (attempt() and until()))

    return act


def drag(x, y, width, height):
    first, last = f"{ZOOM * x} {ZOOM * y}", f"{ZOOM * (x + width)} {ZOOM * (y + height)}"
    return f"mousemove {first} mousedown 1 mousemove {last} mouseup 1"


def test_a_recording_waits_for_its_first_drag(window, start):
    process = start("track", save_images(Path("in")), "--show")
    window(drag(*BOXES[0]), until=Path("in_track.csv").exists)
    assert process.wait(timeout=60) == 0
    table = rows("in_track.csv")
    assert len(table) == 12 and box_of(table[-1]) == pytest.approx(BOXES[-1], abs=4)


def test_frames_come_no_faster_than_their_stamps(xdotool, start):
    began, folder = time.monotonic(), save_images(Path("in"), FRAMES[:4])
    assert start("track", folder, "-b", FIRST_BOX, "--fps", 0.5, "--show").wait(90) == 0
    assert time.monotonic() - began > 6


def test_a_drag_replaces_the_target_and_a_key_ends_the_run(window, start, wait_until):
    with camera([FRAMES[0], 0.05] * 4000) as url:
        process = start("track", url, "-b", "100,60,40,40", "--show")
        wait_until(lambda: rows("camera_track.csv"))
        window(drag(*BOXES[0]))
        wait_until(lambda: box_of(rows("camera_track.csv")[-1]) == pytest.approx(BOXES[0], abs=2))
        window("key q")
        assert process.wait(timeout=60) == 0
    with open_source("camera_track.mp4") as video:
        table = rows("camera_track.csv")
        seconds = float(table[-1]["stamp"]) - float(table[0]["stamp"])
        assert list(video)[-1].stamp == pytest.approx(seconds, abs=0.3)


def test_among_many_a_drag_adds_a_target(window, start, wait_until):
    with camera([FRAMES[0], 0.05] * 4000) as url:
        process = start("track", url, "-b", "100,60,40,40", "--many", "--show")
        wait_until(lambda: rows("camera_track.csv"))
        window(drag(*BOXES[0]), until=lambda: rows("camera_track.csv")[-1]["id"] != "1")
        window("key q")
        assert process.wait(timeout=60) == 0
    table = rows("camera_track.csv")
    last = [row for row in table if row["frame"] == table[-1]["frame"]]
    assert box_of(last[0]) == pytest.approx((100, 60, 40, 40), abs=3)
    assert box_of(last[1]) == pytest.approx(BOXES[0], abs=3)


@pytest.mark.parametrize(("ending", "status"), [("key Escape", 0), (signal.SIGINT, 130)])
def test_the_window_answers_while_a_stream_is_stalled(window, start, wait_until, ending, status):
    with camera([*FRAMES, 600]) as url:
        process = start("track", url, "-b", FIRST_BOX, "--show", "--timeout", 600)
        wait_until(lambda: [row for row in rows("camera_track.csv") if row["frame"] == "11"])
        process.send_signal(ending) if status else window(ending)
        assert process.wait(timeout=60) == status


def test_ending_before_any_drag_keeps_earlier_results(window, start):
    Path("in_track.csv").write_text("earlier")
    process = start("track", save_images(Path("in")), "--show")
    window("key q", until=lambda: process.poll() is not None)
    assert "No box was chosen" in process.communicate(timeout=60)[1]
    assert Path("in_track.csv").read_text() == "earlier"


def test_without_a_screen_the_message_names_the_option(command, monkeypatch):
    monkeypatch.delenv("DISPLAY", raising=False)
    monkeypatch.delenv("WAYLAND_DISPLAY", raising=False)
    outcome = command("track", "scene", "--show")
    assert outcome.status == 1 and "Leave out --show" in outcome.errors

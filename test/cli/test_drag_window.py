import sys
from pathlib import Path

import pytest
from clips import BOXES, save_images

from kcf_ros.evaluation.datasets.box_rows import read_boxes


def test_a_dragged_box_is_tracked(xdotool, start, wait_until):
    process = start("track", save_images(Path("in")))
    window = wait_until(lambda: xdotool("search --onlyvisible --name drag.a.box")).strip()

    def drag():
        # A window that is still opening has another size, and misses some events.
        geometry = xdotool(f"sleep 2 getwindowgeometry --shell {window}")
        size = dict(line.split("=") for line in geometry.split())
        if size:
            # The picture is centred, and takes the window's height from 6% to 98%.
            width, height = int(size["WIDTH"]), int(size["HEIGHT"])
            zoom = 0.92 * height / 120
            left, top = width / 2 - 80 * zoom, 0.06 * height
            first, last = (
                f"mousemove --window {window} {left + x * zoom:.0f} {top + y * zoom:.0f}"
                for x, y in ((20, 30), (52, 62))
            )
            xdotool(f"{first} mousedown 1 {last} mouseup 1 windowfocus {window} key Return sleep 2")
        return process.poll() is not None

    wait_until(drag)
    assert process.returncode == 0
    assert read_boxes(Path("in_track.csv"))[0] == pytest.approx(BOXES[0], abs=1)


def test_escape_cancels(xdotool, start, wait_until):
    process = start("track", save_images(Path("in")))
    press = "search --onlyvisible --name drag.a.box windowfocus key --window 0 Escape sleep 0.5"
    wait_until(lambda: xdotool(press) or process.poll() is not None)
    assert "No box was chosen" in process.communicate(timeout=60)[1]


def test_without_a_screen_the_message_says_how_to_give_a_box(command, monkeypatch):
    monkeypatch.delenv("DISPLAY", raising=False)
    monkeypatch.delenv("WAYLAND_DISPLAY", raising=False)
    outcome = command("track", save_images(Path("in")))
    assert outcome.status == 1 and "no screen" in outcome.errors and "--box" in outcome.errors


def test_without_matplotlib_the_message_says_so(command, monkeypatch):
    monkeypatch.setenv("DISPLAY", "unused")
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert "install matplotlib" in command("track", save_images(Path("in"))).errors

"""Dragging the first box with the mouse."""

from __future__ import annotations

import os
import sys
from typing import Any

import numpy as np

from kcf_ros import Box
from kcf_ros.cli.stopping import uninterrupted
from kcf_ros.media.drawing import to_display

_TITLE = "kcf-ros: drag a box around the target"
_INSTEAD = "Give --box X,Y,W,H or --ground-truth FILE"
_SMALLEST_DRAG = 3


def select_box(frame: np.ndarray) -> Box:
    """Show the frame and return the box that the user drags, or raise ValueError.

    The window is matplotlib's, because headless builds of OpenCV have none, and the others
    abort the process when the screen cannot be reached.
    """
    pyplot = _pyplot()
    from matplotlib.widgets import RectangleSelector

    figure = pyplot.figure(_TITLE, figsize=(10, 7.5))
    axes = figure.add_axes((0.02, 0.02, 0.96, 0.92))
    height, width = frame.shape[:2]
    axes.imshow(to_display(frame)[..., ::-1], extent=(0, width, height, 0))
    axes.set_axis_off()
    axes.set_title("Drag a box around the target, then press Enter. Esc cancels.")
    selector = RectangleSelector(axes, lambda *_: None, interactive=True, useblit=True)
    chosen: list[Box] = []

    def on_key(event: Any) -> None:
        left, right, top, bottom = map(float, selector.extents)
        if event.key in ("enter", " ") and min(right - left, bottom - top) >= _SMALLEST_DRAG:
            chosen.append(Box(*map(round, (left, top, right - left, bottom - top))))
        if chosen or event.key == "escape":
            pyplot.close(figure)

    figure.canvas.mpl_connect("key_press_event", on_key)
    pyplot.show(block=False)
    # Toolkits swallow what a signal raises, so signals are taken between short turns of the loop.
    while pyplot.fignum_exists(figure.number):
        with uninterrupted():
            figure.canvas.start_event_loop(0.1)
    if not chosen:
        raise ValueError("No box was chosen.")
    return chosen[0]


def _pyplot() -> Any:
    """pyplot, with a toolkit that can open a window."""
    if sys.platform == "linux" and not (os.getenv("DISPLAY") or os.getenv("WAYLAND_DISPLAY")):
        raise ValueError(f"There is no screen on which to drag a box. {_INSTEAD}.")
    try:
        from matplotlib import pyplot
    except ImportError as error:
        raise ValueError(f"{_INSTEAD}, or install matplotlib to drag a box.") from error
    pyplot.rcParams["toolbar"] = "none"
    for backend in ("TkAgg", "QtAgg", "GTK3Agg", "MacOSX"):
        try:
            pyplot.switch_backend(backend)
        except ImportError:
            continue
        return pyplot
    raise ValueError(
        "Cannot open a window: the screen is out of reach, or Python has no toolkit "
        f"(apt install python3-tk, or pip install PySide6). {_INSTEAD} instead."
    )

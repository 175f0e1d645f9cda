"""Dragging the first box with the mouse."""

from __future__ import annotations

from typing import Any

import numpy as np

from kcf_ros import Box
from kcf_ros.cli.screen import SMALLEST_DRAG, windowed_pyplot
from kcf_ros.cli.stopping import uninterrupted
from kcf_ros.media.drawing import to_display

_TITLE = "kcf-ros: drag a box around the target"
_INSTEAD = "Give --box X,Y,W,H or --ground-truth FILE"


def select_box(frame: np.ndarray) -> Box:
    """Show the frame and return the box that the user drags, or raise ValueError."""
    pyplot = windowed_pyplot("drag a box", _INSTEAD)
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
        if event.key in ("enter", " ") and min(right - left, bottom - top) >= SMALLEST_DRAG:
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

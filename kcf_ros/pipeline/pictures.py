"""The annotated picture that viewers show."""

from __future__ import annotations

import cv2
import numpy as np

from kcf_ros.media.drawing import GREY, draw_box, draw_caption, draw_result, to_display
from kcf_ros.pipeline.follower import Report
from kcf_ros.pipeline.history import CameraFrame
from kcf_ros.pipeline.selection import Selection

SELECTION_COLOUR = (255, 220, 0)


def annotate(frame: CameraFrame, report: Report | None, selection: Selection) -> np.ndarray:
    """Return the frame with the track and what the user is drawing."""
    picture = to_display(frame.image)
    if frame is selection.held and selection.band is not None:
        if frame.box is not None:
            draw_box(picture, frame.box, GREY)
        draw_box(picture, selection.band, SELECTION_COLOUR)
    elif report is None:
        draw_caption(picture, "idle: select a box", (0, 0), GREY)
    else:
        draw_result(picture, report.box, report.confidence, report.state, report.class_id[:40])
    if selection.corner is not None:
        size = max(12, min(frame.size) // 24)
        corner = np.clip(selection.corner, 0, frame.size).round().astype(int).tolist()
        cv2.drawMarker(picture, tuple(corner), SELECTION_COLOUR, cv2.MARKER_CROSS, size, size // 10)
    return picture

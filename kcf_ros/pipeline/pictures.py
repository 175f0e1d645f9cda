"""The annotated picture that viewers show."""

from __future__ import annotations

import zlib

import cv2
import numpy as np

from kcf_ros import State
from kcf_ros.media.drawing import (
    GREY,
    Colour,
    draw_box,
    draw_caption,
    draw_followed,
    draw_other,
    draw_result,
    draw_trail,
    id_colour,
    id_label,
    to_display,
)
from kcf_ros.pipeline.follower import Follower
from kcf_ros.pipeline.history import CameraFrame, History
from kcf_ros.pipeline.report import ID_PREFIX, Report
from kcf_ros.pipeline.selection import Selection

SELECTION_COLOUR = (255, 220, 0)
TRAIL = 1.5  # seconds


def annotate(
    frame: CameraFrame, follower: Follower, selection: Selection, distance: float | None = None
) -> np.ndarray:
    """Return the frame with the tracks, the followed one's distance, and what the user draws."""
    report = follower.report
    metres = f"{distance:.1f} m" if distance and follower.state is State.TRACKING else ""
    picture = to_display(frame.image, report.box if report else None)
    if not follower.has_many and (run := follower.candidates.run) and run.frame.size == frame.size:
        for each in follower.candidates.detected(frame):  # a click follows one of them
            if not follower.is_on_followed(run.frame, each.box):
                draw_other(picture, each.box, "", GREY)
    if frame is selection.held and selection.band is not None:
        for box in frame.boxes.values():
            draw_box(picture, box, GREY)
        draw_box(picture, selection.band, SELECTION_COLOUR)
    elif follower.has_many and follower.reports:
        _draw_many(picture, follower, metres)
    elif report is None:
        draw_caption(picture, "idle: select a box", (0, 0), GREY)
    else:
        draw_trail(picture, _trail(follower.history, report), GREY)
        label = report.class_id[:40]
        draw_result(picture, report.box, report.confidence, report.state, label, metres)
    if selection.corner is not None:
        size = max(12, min(frame.size) // 24)
        corner = np.clip(selection.corner, 0, frame.size).round().astype(int).tolist()
        cv2.drawMarker(picture, tuple(corner), SELECTION_COLOUR, cv2.MARKER_CROSS, size, size // 10)
    return picture


def _draw_many(picture: np.ndarray, follower: Follower, metres: str) -> None:
    """The followed target goes on top. Lost tracks that the detector started would be clutter."""
    followed = follower.report
    for each in follower.reports:
        if each is not followed and (each.state is State.TRACKING or follower.is_users(each.id)):
            # Beside a followed target, the classes would only pile up.
            draw_other(picture, each.box, *_label(each, "" if followed else each.class_id))
    if followed:
        text, colour = _label(followed, followed.class_id)
        draw_trail(picture, _trail(follower.history, followed), colour)
        draw_followed(picture, followed.box, f"{text}  {metres}".strip(), colour)


def _label(report: Report, class_id: str) -> tuple[str, Colour]:
    number, note = report.id.removeprefix(ID_PREFIX), " lost" * (report.state is State.LOST)
    if number.isdecimal() and len(number) < 16:
        return id_label(int(number), class_id or None) + note, id_colour(int(number))
    text = f"{report.id[:24]} {class_id[:24]}".strip()
    return text + note, id_colour(zlib.crc32(report.id.encode()))


def _trail(history: History, report: Report) -> list[tuple[float, float]]:
    """Where the foot of its box has been, oldest first, carried along with the camera's motion."""
    points, motion, now = [], np.eye(3), report.frame
    for frame in reversed(list(history)) if report.state is State.TRACKING else ():
        box = frame.boxes.get(report.id)
        if box is None or frame.size != now.size or now.position - frame.position > TRAIL:
            break
        x, y, scale = motion @ (box.center[0], box.y + box.height, 1)
        if scale <= 0:  # behind the camera
            break
        points.append((x / scale, y / scale))
        motion = motion if frame.motion is None else motion @ frame.motion
    return points[::-1]

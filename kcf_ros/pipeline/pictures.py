"""The annotated picture that viewers show."""

from __future__ import annotations

import zlib

import cv2
import numpy as np

from kcf_ros import State
from kcf_ros.media.drawing import (
    GREY,
    draw_box,
    draw_caption,
    draw_result,
    draw_track,
    id_colour,
    to_display,
)
from kcf_ros.pipeline.follower import Follower
from kcf_ros.pipeline.history import CameraFrame
from kcf_ros.pipeline.report import ID_PREFIX, Report
from kcf_ros.pipeline.selection import Selection

SELECTION_COLOUR = (255, 220, 0)


def annotate(frame: CameraFrame, follower: Follower, selection: Selection) -> np.ndarray:
    """Return the frame with the tracks and what the user is drawing."""
    report = follower.report
    picture = to_display(frame.image, report.box if report else None)
    if not follower.has_many and (run := follower.candidates.run) and run.frame.size == frame.size:
        for each in follower.candidates.detected(frame):  # a click follows one of them
            if not follower.is_on_followed(run.frame, each.box):
                draw_box(picture, each.box, GREY)
    if frame is selection.held and selection.band is not None:
        for box in frame.boxes.values():
            draw_box(picture, box, GREY)
        draw_box(picture, selection.band, SELECTION_COLOUR)
    elif follower.has_many and follower.reports:
        _draw_many(picture, follower)
    elif report is None:
        draw_caption(picture, "idle: select a box", (0, 0), GREY)
    else:
        draw_result(picture, report.box, report.confidence, report.state, report.class_id[:40])
    if selection.corner is not None:
        size = max(12, min(frame.size) // 24)
        corner = np.clip(selection.corner, 0, frame.size).round().astype(int).tolist()
        cv2.drawMarker(picture, tuple(corner), SELECTION_COLOUR, cv2.MARKER_CROSS, size, size // 10)
    return picture


def _draw_many(picture: np.ndarray, follower: Follower) -> None:
    """The followed target goes on top. Lost tracks that the detector started would be clutter."""
    for each in sorted(follower.reports, key=lambda each: each is follower.report):
        notes = ["followed"] * (each is follower.report) + ["lost"] * (each.state is State.LOST)
        if each.state is State.TRACKING or each is follower.report or follower.is_users(each.id):
            _draw_target(picture, each, ", ".join(notes))


def _draw_target(picture: np.ndarray, report: Report, note: str) -> None:
    number = report.id.removeprefix(ID_PREFIX)
    if number.isdecimal() and len(number) < 16:
        draw_track(picture, report.box, int(number), report.class_id or None, note)
    else:
        colour, (left, top, _, _) = id_colour(zlib.crc32(report.id.encode())), report.box.rounded()
        words = (report.id[:24], report.class_id[:24], note)
        draw_box(picture, report.box, colour)
        draw_caption(picture, " ".join(filter(None, words)), (left, top), colour)

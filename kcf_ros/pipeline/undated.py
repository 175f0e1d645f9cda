"""What can be used of detections whose frame is unknown."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from dataclasses import replace

from kcf_ros import Box, Pose
from kcf_ros.pipeline.detections import Detection, sound
from kcf_ros.pipeline.history import CameraFrame, CameraHistory
from kcf_ros.tracking.frames import Frame, checked_pixels, choose_levels
from kcf_ros.tracking.likeness import likeness

STILL = 0.8  # the likeness of a box's content on frames in which it has not moved
ON_TRACK = 0.5  # an overlap
LOOKS = 4  # earlier frames that are compared


def true_on(
    frame: CameraFrame, detections: Sequence[Detection], history: CameraHistory, seconds: float
) -> list[Detection]:
    """Return the boxes that hold on `frame`, if they are for any frame of the `seconds` before.

    One that has stood still holds as it is, and one on a track has moved on with that track.
    """
    recent = [
        each
        for each in history
        if 0 <= frame.position - each.position <= seconds and each.size == frame.size
    ]
    pixels = checked_pixels(frame.image)
    levels = choose_levels(pixels, Box(0, 0, *frame.size), None)
    now = Frame(pixels, levels)
    looks = recent[:: len(recent) // LOOKS + 1]
    earlier = [Frame(checked_pixels(each.image), levels) for each in looks]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        readable = set(map(id, sound(detections, frame.size)))
    kept = []
    for each in detections:
        pose = Pose.of(each.box)
        # A bad box goes on, to be told of as any other.
        if id(each) not in readable or all(likeness(f, pose, now, pose) > STILL for f in earlier):
            kept.append(each)
        elif box := _moved_with_track(each.box, recent, frame):
            kept.append(replace(each, box=box))
    return kept


def _moved_with_track(box: Box, recent: Sequence[CameraFrame], frame: CameraFrame) -> Box | None:
    trail = [
        (then, frame.boxes[name])
        for each in recent
        for name, then in each.boxes.items()
        if name in frame.boxes
    ]
    then, now = max(trail, key=lambda pair: box.overlap(pair[0]), default=(None, None))
    if then is None or now is None or box.overlap(then) < ON_TRACK:
        return None
    return box._replace(x=box.x + now.x - then.x, y=box.y + now.y - then.y)

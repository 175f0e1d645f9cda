"""Boxes that a person draws: by a drag, or by two clicks on opposite corners."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from kcf_ros import Box, State
from kcf_ros.pipeline.candidates import Candidate
from kcf_ros.pipeline.detections import Detection
from kcf_ros.pipeline.follower import SAME_TARGET, Follower
from kcf_ros.pipeline.history import CameraFrame

Pixel = tuple[float, float]

DRAG_TIMEOUT = 15.0  # seconds of silence after which the viewer is taken to have gone
MIDDLE = 0.6  # the share of a detected object's sides in which a click is no corner


def bounds(points: Sequence[Pixel]) -> Box:
    """Return the smallest box around the points. A NaN among them shows in the box."""
    low, high = np.min(points, axis=0).tolist(), np.max(points, axis=0).tolist()
    return Box(low[0], low[1], high[0] - low[0], high[1] - low[1])


class _Click(NamedTuple):
    pixel: Pixel
    time: float


class _Drag(NamedTuple):
    frame: CameraFrame
    start: Pixel
    end: Pixel
    time: float


class Selection:
    """Turns mouse events in pixels into what the follower starts, follows and removes."""

    def __init__(self, follower: Follower, warn: Callable[[str], None]) -> None:
        self._follower = follower
        self._warn = warn
        self._click: _Click | None = None
        self._drag: _Drag | None = None

    @property
    def corner(self) -> Pixel | None:
        """A first click that waits for its second."""
        return self._click.pixel if self._click else None

    @property
    def held(self) -> CameraFrame | None:
        """The frame that stays on show during a drag."""
        return self._drag.frame if self._drag else None

    @property
    def band(self) -> Box | None:
        """The rubber band of a drag."""
        return bounds([self._drag.start, self._drag.end]) if self._drag else None

    def click(self, pixel: Pixel, stamp: int, now: float) -> None:
        """Take a corner. The second starts the track, on the frame with its stamp.

        A first click in the middle of a detected object follows that instead.
        """
        self.expire(now)
        frame = self._follower.history.newest
        if not all(map(math.isfinite, pixel)):
            self._warn(f"The click at {pixel} is ignored: it needs finite numbers.")
            return
        if frame is not None:
            pixel = _clamped(pixel, frame)
            shown = self._follower.history.nearest(stamp)
            shown = shown if shown.stamp == stamp else frame
            if not self._click and self._follow_detected(pixel, shown):
                return
        box = bounds([self._click.pixel, pixel]) if self._click else None
        if box is None or _is_stray(box, frame):
            self._click = _Click(pixel, now)
        else:
            self._click = None
            self._follower.start(Detection(box), stamp, now)

    def press(self, pixel: Pixel, now: float) -> None:
        """Begin a drag, and hold the frame on show."""
        frame = self._follower.history.newest
        if frame is not None and all(map(math.isfinite, pixel)):
            corner = _clamped(pixel, frame)
            self._drag = _Drag(frame, corner, corner, now)
            self._follower.history.pinned = [frame.position]

    def move(self, pixel: Pixel, now: float) -> None:
        """Move the drag's free corner."""
        if self._drag and all(map(math.isfinite, pixel)):
            self._drag = self._drag._replace(end=_clamped(pixel, self._drag.frame), time=now)

    def keep_alive(self, now: float) -> None:
        """Note that the viewer is still there, though the mouse rests."""
        if self._drag:
            self._drag = self._drag._replace(time=now)

    def release(self) -> None:
        """End the drag, and start on the held frame. A mere click follows the target under it."""
        frame, box = self.held, self.band
        if frame is not None and box is not None:
            if not _is_stray(box, frame):
                self._follower.start_on(frame, Detection(box))
            elif max(box.width, box.height) < _slip(frame):
                self._follow_at(box.center, frame)
        self._end_drag()

    def remove_at(self, pixel: Pixel) -> None:
        """End the track that was last at this pixel: it moves on while a menu is open."""
        if id := self._target_at(pixel, list(self._follower.history)):
            self._follower.remove(id)
        else:
            self._warn("No track is removed: none has been under the pointer lately.")

    def remove_followed(self) -> None:
        """End the track that is followed, if there is one."""
        if self._follower.report is not None:
            self._follower.remove(self._follower.report.id)

    def cancel(self) -> None:
        """Forget a first click and a drag."""
        self._click = None
        self._end_drag()

    def expire(self, now: float) -> None:
        """Forget a lone click, and a drag that was never finished."""
        if self._click and now - self._click.time > self._follower.options.click_timeout:
            self._click = None
        if self._drag and now - self._drag.time > DRAG_TIMEOUT:
            self._end_drag()

    def _follow_at(self, pixel: Pixel, frame: CameraFrame) -> None:
        """Follow the smallest target or detected object around the pixel."""
        follower, id = self._follower, self._target_at(pixel, [frame])
        candidate, box = self._candidate_at(pixel, frame), frame.boxes.get(id)
        if candidate and (box is None or candidate.report.box.area < box.area):
            follower.follow_candidate(candidate)
        elif id and follower.has_many:
            follower.follow(id)

    def _follow_detected(self, pixel: Pixel, frame: CameraFrame) -> bool:
        """Follow a detected object with the pixel in its middle. Return whether there is one."""
        follower, id = self._follower, self._target_at(pixel, [frame])
        if id in frame.boxes and _is_inside(pixel, frame.boxes[id], MIDDLE):
            if is_new := id != follower.followed_id and not follower.is_users(id):
                follower.follow(id)
            return is_new
        if candidate := self._candidate_at(pixel, frame, MIDDLE):
            follower.follow_candidate(candidate)
        return candidate is not None

    def _candidate_at(self, pixel: Pixel, frame: CameraFrame, share: float = 1) -> Candidate | None:
        """The smallest detected object around the pixel that has no track."""
        ids = {each.id for each in self._follower.reports}
        tracked = [box for id, box in frame.boxes.items() if id in ids]
        around = [
            each
            for each in self._follower.candidates.on(frame)
            if _is_inside(pixel, each.report.box, share)
            and all(each.report.box.overlap(box) < SAME_TARGET for box in tracked)
        ]
        return min(around, key=lambda each: each.report.box.area, default=None)

    def _target_at(self, pixel: Pixel, frames: Sequence[CameraFrame]) -> str:
        """The id of the smallest box around the pixel, on the newest frame that has one."""
        lost = {each.id: each.box for each in self._follower.reports if each.state is State.LOST}
        ids = {each.id for each in self._follower.reports}
        for boxes in (*(frame.boxes for frame in reversed(frames)), lost):
            around = [
                (box.area, id) for id, box in boxes.items() if id in ids and _is_inside(pixel, box)
            ]
            if around:
                return min(around)[1]
        return ""

    def _end_drag(self) -> None:
        self._drag, self._follower.history.pinned = None, []


def _is_inside(pixel: Pixel, box: Box, share: float = 1) -> bool:
    x, y = box.center
    return (
        2 * abs(pixel[0] - x) <= share * box.width and 2 * abs(pixel[1] - y) <= share * box.height
    )


def _clamped(pixel: Pixel, frame: CameraFrame) -> Pixel:
    width, height = frame.size
    return min(max(pixel[0], 0.0), width), min(max(pixel[1], 0.0), height)


def _is_stray(box: Box, frame: CameraFrame | None) -> bool:
    return min(box.width, box.height) < _slip(frame)


def _slip(frame: CameraFrame | None) -> float:
    """The pixels that a hand may slip by, on a picture fitted to a screen."""
    return max(4.0, max(frame.size) / 200) if frame else 4.0

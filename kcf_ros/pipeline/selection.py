"""Boxes that a person draws: by a drag, or by two clicks on opposite corners."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from kcf_ros import Box
from kcf_ros.pipeline.detections import Detection
from kcf_ros.pipeline.follower import Follower
from kcf_ros.pipeline.history import CameraFrame

Pixel = tuple[float, float]

DRAG_TIMEOUT = 15.0  # seconds of silence after which the viewer is taken to have gone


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
    """Turns mouse events in pixels into a start of the follower."""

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
        """Take a corner. The second starts the track, on the frame with its stamp."""
        self.expire(now)
        frame = self._follower.history.newest
        if not all(map(math.isfinite, pixel)):
            self._warn(f"The click at {pixel} is ignored: it needs finite numbers.")
            return
        if frame is not None:
            pixel = _clamped(pixel, frame)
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
            self._follower.history.pinned = frame

    def move(self, pixel: Pixel, now: float) -> None:
        """Move the drag's free corner."""
        if self._drag and all(map(math.isfinite, pixel)):
            self._drag = self._drag._replace(end=_clamped(pixel, self._drag.frame), time=now)

    def keep_alive(self, now: float) -> None:
        """Note that the viewer is still there, though the mouse rests."""
        if self._drag:
            self._drag = self._drag._replace(time=now)

    def release(self) -> None:
        """End the drag, and start on the held frame unless it was only a click."""
        frame, box = self.held, self.band
        if frame is not None and box is not None and not _is_stray(box, frame):
            self._follower.start_on(frame, Detection(box))
        self._end_drag()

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

    def _end_drag(self) -> None:
        self._drag = self._follower.history.pinned = None


def _clamped(pixel: Pixel, frame: CameraFrame) -> Pixel:
    width, height = frame.size
    return min(max(pixel[0], 0.0), width), min(max(pixel[1], 0.0), height)


def _is_stray(box: Box, frame: CameraFrame | None) -> bool:
    """Whether the box is no more than the slip of a hand, on a picture fitted to a screen."""
    slip = max(4.0, max(frame.size) / 200) if frame else 4.0
    return min(box.width, box.height) < slip

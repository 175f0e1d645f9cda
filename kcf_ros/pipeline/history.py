"""The camera's recent frames, by the stamps that messages name them with."""

from __future__ import annotations

from collections import deque
from dataclasses import dataclass, field
from itertools import islice, pairwise
from typing import Any, NamedTuple

import numpy as np

from kcf_ros import Box
from kcf_ros.pipeline.camera_model import CameraModel
from kcf_ros.pipeline.options import Options
from kcf_ros.tracking.clock import Clock
from kcf_ros.tracking.history import SAME_STAMP, History, memory_of

NANOSECONDS = 10**9
MAX_PASSED = 4000  # frames whose stamps are remembered
_SAME = SAME_STAMP * NANOSECONDS
_TRUSTED_GAP = 1.0  # seconds; the tracker judges a shorter one by the pictures
_STRAY = NANOSECONDS // 4  # a stamp this far from the last may be a stray


@dataclass(eq=False)
class CameraFrame:
    """An image with what is known about it."""

    image: np.ndarray
    stamp: int  # nanoseconds
    arrival: float  # seconds on a steady clock
    header: Any = None  # handed on to the results untouched
    boxes: dict[str, Box] = field(default_factory=dict)  # of the targets in sight, by id
    number: int = 0  # its place in the stream
    position: float = 0.0  # seconds into the stream, which never run backwards
    camera: CameraModel | None = None
    motion: np.ndarray | None = None  # the camera's: a homography from the last frame's pixels

    @property
    def size(self) -> tuple[int, int]:
        """Width and height."""
        return self.image.shape[1], self.image.shape[0]

    @property
    def bytes_held(self) -> int:
        """The memory that the image keeps alive, with row padding and unused channels."""
        return memory_of(self.image)


class Passed(NamedTuple):
    """What is remembered of a frame, also once its image is gone."""

    stamp: int
    number: int
    position: float


class CameraHistory(History[CameraFrame]):
    """A frame's time in it is its `position`. Its stamp is remembered for longer than its image."""

    def __init__(self) -> None:
        super().__init__()
        self._passed: deque[Passed] = deque(maxlen=MAX_PASSED)
        self._clock: Clock | None = None

    @property
    def last_passed(self) -> Passed | None:
        """The newest frame, without its image."""
        return self._passed[-1] if self._passed else None

    @property
    def explains_zero_stamp(self) -> bool:
        """Whether a zero stamp names a frame: the camera gives none, or one frame has none."""
        zeros = sum(not each.stamp for each in self)
        return zeros == 1 or (zeros > 1 and not self._passed[-1].stamp)

    def place(self, frame: CameraFrame) -> None:
        """Give a frame its number and position, as the next one."""
        last, stamp = self.newest, frame.stamp / NANOSECONDS
        if last is None or self._clock is None:
            self._clock = Clock(stamp)
            return
        waited = frame.arrival - last.arrival
        self._clock.advance(stamp, lambda gap, _: gap <= max(_TRUSTED_GAP, 2 * waited), waited)
        frame.position, frame.number = self._clock.time, last.number + 1

    def add(self, frame: CameraFrame, options: Options) -> None:
        """Append a frame that has been placed, and let go of those that no longer fit."""
        size = frame.bytes_held
        self._make_room(frame.position, size, options.history_seconds, options.history_megabytes)
        self._hold(frame, frame.position, size)
        self._passed.append(Passed(frame.stamp, frame.number, frame.position))

    def nearest(self, stamp: int) -> CameraFrame:
        """Return the frame nearest to `stamp`; of equals, and for a zero stamp, the newest."""
        if stamp == 0:
            return next(reversed(self))
        return min(reversed(self), key=lambda frame: abs(frame.stamp - stamp))

    def held(self, number: int) -> CameraFrame | None:
        """Return the frame with this number, if it is still held."""
        return next((each for each in reversed(self) if each.number == number), None)

    def nearest_passed(self, stamp: int) -> Passed:
        """Return the frame nearest to `stamp`, held or not; of equals, the newest."""
        exact = next((each for each in reversed(self._passed) if each.stamp == stamp), None)
        return exact or min(reversed(self._passed), key=lambda each: abs(each.stamp - stamp))

    def expects(self, stamp: int, seconds: float = 1.0) -> bool:
        """Whether the frame with `stamp` may still be on its way, at most `seconds` ahead."""
        if not self:
            return True
        last = [each.stamp for each in islice(reversed(self._passed), 2)]
        if abs(last[0] - last[-1]) < _STRAY:
            del last[1:]
        is_ahead = any(0 < stamp - each <= seconds * NANOSECONDS for each in last)
        return is_ahead and abs(self.nearest(stamp).stamp - stamp) > _SAME

    def is_before_first(self, stamp: int, seconds: float) -> bool:
        """Whether `stamp` is at most `seconds` before that of the first frame of all."""
        first = self._passed[0]
        return bool(stamp) and not first.number and _SAME < first.stamp - stamp < seconds * 1e9

    def room_at(self, stamp: int) -> bool | None:
        """Whether a frame with `stamp` may have been skipped, or None if none came around it."""
        pairs = [(a.stamp, b.stamp) for a, b in pairwise(self._passed) if _is_steady(a, b)]
        for before, after in reversed(pairs):
            if before < stamp < after:
                shortest = sorted(b - a for a, b in pairs)[len(pairs) // 10]
                is_halfway = abs((stamp - before) / (after - before) - 0.5) < 0.05
                return is_halfway or after - before > 1.5 * shortest
        return None

    def after(self, frame: CameraFrame) -> list[CameraFrame]:
        """Return the held frames that came after `frame`, oldest first."""
        return [each for each in self if each.number > frame.number]

    def forget_boxes(self) -> None:
        """Clear the boxes of tracks that have ended."""
        for frame in self:
            frame.boxes = {}


def _is_steady(first: Passed, second: Passed) -> bool:
    """Whether the stamps of two frames tell the time between them."""
    return abs((second.stamp - first.stamp) / NANOSECONDS - second.position + first.position) < 1e-3

"""Recent frames, kept for boxes that arrive late."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from kcf_ros import Box
from kcf_ros.pipeline.options import Options

NANOSECONDS = 10**9
MAX_FRAMES = 2000  # bounds the time that catching up can take, however small the frames are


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

    @property
    def size(self) -> tuple[int, int]:
        """Width and height."""
        return self.image.shape[1], self.image.shape[0]

    @property
    def bytes_held(self) -> int:
        """The memory that the image keeps alive, with row padding and unused channels."""
        return self.image.shape[0] * abs(self.image.strides[0])


class History:
    """The newest frames, bounded in seconds, bytes and number. The very newest always stays."""

    def __init__(self) -> None:
        self.pinned: CameraFrame | None = None  # frames after this one do not expire with age
        self.bytes_held = 0
        self._frames: deque[CameraFrame] = deque()

    def __len__(self) -> int:
        return len(self._frames)

    def __iter__(self) -> Iterator[CameraFrame]:
        return iter(self._frames)

    @property
    def newest(self) -> CameraFrame | None:
        """The last frame added."""
        return self._frames[-1] if self._frames else None

    def place(self, frame: CameraFrame) -> None:
        """Give a frame its number and position, as the next one."""
        if (last := self.newest) is not None:
            step = (frame.stamp - last.stamp) / NANOSECONDS
            # Stamps that are zero, repeat or jump back tell nothing about the time between.
            frame.position = last.position + (step if step > 0 else frame.arrival - last.arrival)
            frame.number = last.number + 1

    def add(self, frame: CameraFrame, options: Options) -> None:
        """Append a frame, and let go of those that no longer fit."""
        self.place(frame)
        self._frames.append(frame)
        self.bytes_held += frame.bytes_held
        earliest = frame.position - options.history_seconds - 1e-6
        if self.pinned is not None:
            earliest = min(earliest, self.pinned.position)
        while len(self._frames) > 1 and (
            self._frames[0].position < earliest
            or self.bytes_held > options.history_megabytes * 10**6
            or len(self._frames) > MAX_FRAMES
        ):
            self.bytes_held -= self._frames.popleft().bytes_held

    def nearest(self, stamp: int) -> CameraFrame:
        """Return the frame nearest to `stamp`; of equals, and for a zero stamp, the newest."""
        if stamp == 0:
            return self._frames[-1]
        return min(reversed(self._frames), key=lambda frame: abs(frame.stamp - stamp))

    def expects(self, stamp: int) -> bool:
        """Whether the frame with `stamp` may still be on its way."""
        if not self._frames:
            return True
        ahead = stamp - self._frames[-1].stamp
        return 0 < ahead <= NANOSECONDS and self.nearest(stamp).stamp != stamp

    def after(self, frame: CameraFrame) -> list[CameraFrame]:
        """Return the held frames that came after `frame`, oldest first."""
        return [each for each in self._frames if each.number > frame.number]

    def forget_boxes(self) -> None:
        """Clear the boxes of tracks that have ended."""
        for frame in self._frames:
            frame.boxes = {}

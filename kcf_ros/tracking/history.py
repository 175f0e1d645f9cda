"""Recent frames, kept for boxes that come late."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Generic, TypeVar

import numpy as np

from kcf_ros.tracking.boxes import Box
from kcf_ros.tracking.detections import Detections
from kcf_ros.tracking.frames import Frame
from kcf_ros.tracking.matching import Matching

# Seconds between a detection and a frame that can stand in for its own.
NEAR_ENOUGH = 0.1
# Seconds by which two stamps of the same frame may differ.
SAME_STAMP = 0.002
# Seconds by which detections may come before their frame, and how many runs may wait.
MOST_EARLY, MOST_WAITING = 3.0, 400
# It bounds the time that catching up can take, however small the frames are.
MOST_MOMENTS = 2000

Item = TypeVar("Item")


@dataclass(slots=True)
class Moment:
    """One frame's stamp and time, and how far the scenery has moved since the first frame."""

    stamp: float | None
    time: float
    scenery: tuple[float, float]
    frame: Frame | None
    warp: np.ndarray | None = None  # from the frame before, if the user has given it
    is_copy: bool = False
    address: int = 0  # of the read-only pixels that it came with
    original: np.ndarray | None = None  # those pixels, so that no others get the address
    zoom: tuple[float, float] = (1.0, 1.0)  # from the size that it came in to the present one

    def fitted(self, detections: Detections, bounds: Box, matching: Matching) -> Detections:
        """Its detections that count, in the pixels of the present frames of these bounds."""
        across, down = self.zoom
        found = detections.as_set(matching, (bounds.width / across, bounds.height / down))
        return replace(found, boxes=found.boxes * (across, down, across, down))


class History(Generic[Item]):
    """The newest frames, bounded in seconds, bytes and number. The very newest always stays.

    Pinned ones stay too. Those after them do not expire, and are thinned out as memory runs short.
    """

    def __init__(self) -> None:
        self.pinned: list[float] = []  # their times, oldest first
        self.earliest = 0.0  # the time from which frames are kept
        self.bytes_held = 0
        self._held: deque[tuple[Item, float, int]] = deque()  # with its time and its bytes

    def __len__(self) -> int:
        return len(self._held)

    def __iter__(self) -> Iterator[Item]:
        return (item for item, _, _ in self._held)

    def __reversed__(self) -> Iterator[Item]:
        return (item for item, _, _ in reversed(self._held))

    @property
    def newest(self) -> Item | None:
        """The last frame added."""
        return self._held[-1][0] if self._held else None

    def _make_room(self, time: float, size: int, seconds: float, megabytes: float) -> list[Item]:
        """Let go of the frames that do not fit beside a new one, and return them."""
        self.earliest = min([time - seconds - 1e-6, *self.pinned[:1]])
        held, gone = self._held, []
        while held and (held[0][1] < self.earliest or len(held) >= MOST_MOMENTS):
            gone.append(self._drop(0))
        while self.bytes_held + size > megabytes * 10**6:
            if (index := self._least_needed(time)) is None:
                break
            gone.append(self._drop(index))
        return gone

    def _hold(self, item: Item, time: float, size: int) -> None:
        self._held.append((item, time, size))
        self.bytes_held += size

    def _drop(self, index: int) -> Item:
        item, _, size = self._held[index]
        del self._held[index]
        self.bytes_held -= size
        return item

    def _least_needed(self, now: float) -> int | None:
        """The oldest. After a pinned one, that which leaves the shortest gap."""
        if self._held and (not self.pinned or self._held[0][1] < self.pinned[0]):
            return 0
        times = [-math.inf, *(time for _, time, _ in self._held), now]
        free = (index for index, time in enumerate(times[1:-1]) if time not in self.pinned)
        return min(free, key=lambda index: times[index + 2] - times[index], default=None)


def memory_of(pixels: np.ndarray) -> int:
    """The bytes that an image keeps alive, with row padding and unused channels."""
    return max(pixels.nbytes, len(pixels) * abs(pixels.strides[0]))

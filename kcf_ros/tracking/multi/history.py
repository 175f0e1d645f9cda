"""Recent frames, kept for detections that come late."""

from __future__ import annotations

from collections import deque
from dataclasses import dataclass, replace

import numpy as np

from kcf_ros.tracking.frames import Frame
from kcf_ros.tracking.multi.settings import Matching

# Seconds between a detection and a frame that can stand in for its own.
NEAR_ENOUGH = 0.1
_MOST_MOMENTS = 2000
# Catching up looks at about this many frames a second, and at no more than a few in all.
_CATCH_UP_RATE, _MOST_CATCH_UP_FRAMES = 10.0, 8


@dataclass(slots=True)
class Moment:
    """One frame's stamp and time, and how far the scenery has moved since the first frame."""

    stamp: float | None
    time: float
    scenery: tuple[float, float]
    frame: Frame | None
    is_copy: bool = False


class History:
    """Moments are kept for `history.seconds`, and their frames as far as memory allows."""

    def __init__(self) -> None:
        self._moments: deque[Moment] = deque(maxlen=_MOST_MOMENTS)
        self._bytes = 0

    def add(self, moment: Moment, matching: Matching) -> None:
        """Append a moment. A frame that its owner could overwrite is copied."""
        frame, spare = moment.frame, None
        assert frame is not None
        size = _size(frame.pixels)
        earliest = moment.time - (0 if moment.stamp is None else matching.history_seconds) - 1e-6
        while self._moments and (
            self._moments[0].time < earliest or len(self._moments) == _MOST_MOMENTS
        ):
            spare = self._release(self._moments.popleft())
        for old in self._moments:
            if self._bytes + size <= matching.history_megabytes * 10**6:
                break
            spare = self._release(old)
        kept = replace(moment, frame=None)
        if moment.stamp is not None:
            kept.is_copy = frame.pixels.flags.writeable
            kept.frame = (
                replace(frame, pixels=_copy(frame.pixels, spare)) if kept.is_copy else frame
            )
            self._bytes += _size(kept.frame.pixels)
        self._moments.append(kept)

    def find(self, stamp: float | None) -> Moment | None:
        """The moment nearest to `stamp` if it is near enough, and of equals the newest."""
        if stamp is None:
            return self._moments[-1] if self._moments else None
        best, gap = None, NEAR_ENOUGH + 1e-6
        for moment in reversed(self._moments):
            if moment.stamp is not None and abs(moment.stamp - stamp) < gap:
                best, gap = moment, abs(moment.stamp - stamp)
        return best

    def steps_after(self, moment: Moment, every: bool = False) -> list[Moment]:
        """Enough of the later frames, oldest first, to bring a track from there to the newest."""
        later = [each for each in self._moments if each.time > moment.time and each.frame]
        if every or not later:
            return later
        count = round((later[-1].time - moment.time) * _CATCH_UP_RATE)
        count = min(max(count, 1), len(later), _MOST_CATCH_UP_FRAMES)
        return [later[round((step + 1) * len(later) / count) - 1] for step in range(count)]

    def _release(self, moment: Moment) -> np.ndarray | None:
        frame, moment.frame = moment.frame, None
        self._bytes -= _size(frame.pixels) if frame else 0
        return frame.pixels if frame and moment.is_copy else None


def _size(pixels: np.ndarray) -> int:
    """The memory that an image keeps alive, with row padding and unused channels."""
    return max(pixels.nbytes, len(pixels) * abs(pixels.strides[0]))


def _copy(pixels: np.ndarray, spare: np.ndarray | None) -> np.ndarray:
    # Fresh pages cost more than the copy itself, so an old frame's memory is used again.
    if spare is None or (spare.shape, spare.dtype) != (pixels.shape, pixels.dtype):
        return pixels.copy()
    spare[...] = pixels
    return spare

"""What a robot's camera does to a video: it looks away, and it is jolted."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import cycle, islice

import cv2
import numpy as np

LOOK_AWAY_PLAYS = 300  # frames of a video, at most
_AWAY_FRAMES = 45
# A jolted camera swings back by this share of its offset on each frame.
_SPRING = 0.3
_EXPOSURE = 0.5  # of the time between frames


def away_frames(length: int) -> range:
    """The frames of a video on which the camera looks away."""
    first = max(length // 4, 1)
    return range(first, first + min(_AWAY_FRAMES, length // 3))


def look_away(
    frames: Iterable[np.ndarray], away: range, others: Iterable[np.ndarray]
) -> Iterator[np.ndarray]:
    """Yield the frames, with those in `away` replaced by another video's."""
    replacements = cycle(islice(others, len(away)))
    for index, frame in enumerate(frames):
        yield cv2.resize(next(replacements), frame.shape[1::-1]) if index in away else frame


def jolt_offsets(
    length: int, step: float, size: tuple[int, int], random: np.random.Generator
) -> np.ndarray:
    """Each frame's shift (x, y) in pixels. Steps along an axis are about that share of its side."""
    offsets = np.zeros((length, 2))
    for index, move in enumerate(
        random.normal(size=(length - 1, 2)) * size * step / 2**0.5, start=1
    ):
        offsets[index] = (1 - _SPRING) * offsets[index - 1] + move
    return offsets.round()


def jolt(frames: Iterable[np.ndarray], offsets: np.ndarray) -> Iterator[np.ndarray]:
    """Yield the frames shifted, and blurred along the step that led there."""
    steps = np.diff(offsets, axis=0, prepend=offsets[:1])
    for frame, offset, step in zip(frames, offsets, steps, strict=True):
        shift = np.c_[np.eye(2), offset]
        moved = cv2.warpAffine(
            frame, shift, frame.shape[1::-1], None, cv2.INTER_NEAREST, cv2.BORDER_REPLICATE
        )
        x, y = (round(each) for each in step * _EXPOSURE / 2)
        streak = np.zeros((2 * abs(y) + 1, 2 * abs(x) + 1), np.float32)
        cv2.line(streak, (abs(x) - x, abs(y) - y), (abs(x) + x, abs(y) + y), (1.0,))
        yield cv2.filter2D(moved, -1, streak / streak.sum())

"""Pictures of one object, by which another tracker can find it on another day."""

from __future__ import annotations

import math
from collections import deque

import numpy as np

from kcf_ros.tracking.appearance.descriptors import describe
from kcf_ros.tracking.boxes import Box
from kcf_ros.tracking.frames import Frame

# Pixels on the longer side: the appearance reads no finer.
_LONGEST = 192
# Seconds between two crops, and how many recent ones are kept of a target that the user wants.
_SECONDS, _MOST_KEPT = 2.0, 12
# The most pictures that are given. One that is more alike than this to another adds nothing.
_MOST_VIEWS, _ALIKE = 4, 0.92


class Album:
    """The first crops stay, and later ones give way to newer."""

    def __init__(self, first: list[Frame], time: float) -> None:
        self._first, self._later, self.due = first, deque[Frame](), time + _SECONDS

    def add(self, frame: Frame, box: Box, time: float, is_wanted: bool) -> None:
        """Take in a clear view, once one is `due`."""
        self._later.append(cropped(frame, box))
        self.due = time + _SECONDS
        while len(self._later) > (_MOST_KEPT if is_wanted else 1):
            self._later.popleft()

    def views(self) -> list[np.ndarray]:
        """The first picture, and then those that are least like any before them, as 8-bit BGR."""
        crops = [*self._first, *self._later]
        crops = [each for each in crops if not each.is_blank_around(each.bounds)] or crops
        descriptors = np.vstack([describe(each, np.array([each.bounds], float)) for each in crops])
        likenesses, chosen = descriptors @ descriptors.T, [0]
        while len(chosen) < _MOST_VIEWS and (nearest := likenesses[chosen].max(0)).min() < _ALIKE:
            chosen.append(int(nearest.argmin()))
        return [_as_picture(crops[index]) for index in chosen]


def cropped(frame: Frame, box: Box) -> Frame:
    """A copy of what is in the box, or of the nearest pixel if that is outside the frame."""
    (height, width), box = frame.pixels.shape[:2], box.scaled(*frame.zoom)
    step = math.ceil(max(box.width, box.height) / _LONGEST)
    left, top = min(max(round(box.x), 0), width - 1), min(max(round(box.y), 0), height - 1)
    right, bottom = max(round(box.x + box.width), left + 1), max(round(box.y + box.height), top + 1)
    pixels = frame.pixels[top:bottom:step, left:right:step].copy()
    return Frame(pixels, frame.levels, light=frame.light)


def _as_picture(crop: Frame) -> np.ndarray:
    _, _, width, height = crop.bounds
    placement = np.array([[width / 2, height / 2, 1, 0, 0, 1]], np.float32)
    planes = crop.sample(placement, np.empty((1, 3, *crop.pixels.shape[:2]), np.float32), 1)[0]
    return np.rint(255 * np.moveaxis(planes, 0, -1)).astype(np.uint8, order="C")

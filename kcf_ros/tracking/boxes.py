"""Boxes: x, y, width and height, counted from 0, with whole numbers on pixel edges."""

from __future__ import annotations

import math
import reprlib
from typing import NamedTuple

import numpy as np


class Box(NamedTuple):
    """An upright rectangle in pixels."""

    x: float
    y: float
    width: float
    height: float

    @classmethod
    def around(cls, x: float, y: float, width: float, height: float) -> Box:
        """The box with its centre at (x, y)."""
        return cls(x - width / 2, y - height / 2, width, height)

    @property
    def center(self) -> tuple[float, float]:
        """The middle, as (x, y)."""
        return self.x + self.width / 2, self.y + self.height / 2

    @property
    def area(self) -> float:
        """Width times height."""
        return self.width * self.height

    def intersection(self, other: Box) -> Box:
        """The part in both boxes, which has no area if they are apart."""
        left, top = max(self.x, other.x), max(self.y, other.y)
        right = min(self.x + self.width, other.x + other.width)
        bottom = min(self.y + self.height, other.y + other.height)
        return Box(left, top, max(right - left, 0.0), max(bottom - top, 0.0))

    def shared_area(self, other: Box) -> float:
        """The area of their intersection."""
        (x, y, width, height), (left, top, across, down) = self, other
        if x >= left + across or left >= x + width or y >= top + down or top >= y + height:
            return 0.0
        return self.intersection(other).area

    def overlap(self, other: Box) -> float:
        """Intersection over union, from 0 to 1."""
        shared = self.shared_area(other)
        return shared / (self.area + other.area - shared) if shared > 0 else 0.0

    def scaled(self, across: float, down: float) -> Box:
        """The same box in a resized frame."""
        return Box(self.x * across, self.y * down, self.width * across, self.height * down)

    def rounded(self) -> tuple[int, int, int, int]:
        """Python ints, ready for `cv2.rectangle`."""
        width, height = max(round(self.width), 1), max(round(self.height), 1)
        x, y = self.center
        return round(x - width / 2), round(y - height / 2), width, height


def shared_areas(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The area that each row of one array of boxes shares with each row of another."""
    x, y, width, height = first.T[..., None]
    left, top, across, down = second.T
    wide = np.minimum(x + width, left + across) - np.maximum(x, left)
    high = np.minimum(y + height, top + down) - np.maximum(y, top)
    return np.maximum(wide, 0) * np.maximum(high, 0)


def overlap_matrix(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Intersection over union of each row of one array of boxes with each row of another."""
    shared = shared_areas(first, second)
    return shared / ((first[:, 2] * first[:, 3])[:, None] + second[:, 2] * second[:, 3] - shared)


def checked_box(values: object, frame_width: int, frame_height: int) -> Box:
    """Read a user's box, or raise a ValueError that says what is wrong with it."""

    def refuse(shown: str, cause: str) -> ValueError:
        return ValueError(
            f"The box {shown} {cause}. A box is (x, y, w, h) in pixels, "
            f"and the frame is {frame_width} x {frame_height}."
        )

    try:
        box = Box(*np.asarray(values, dtype=float).reshape(4).tolist())
    except (TypeError, ValueError, OverflowError):
        raise refuse(reprlib.repr(values), "is not four numbers") from None
    shown = "(" + ", ".join(f"{value:g}" for value in box) + ")"
    if not all(map(math.isfinite, box)):
        raise refuse(shown, "holds NaN or infinity")
    if min(box.width, box.height) < 0:
        raise refuse(shown, "has a negative size")
    if min(box.width, box.height) < 1:
        raise refuse(shown, "has no area: its width and height must be at least one pixel")
    if box.intersection(Box(0, 0, frame_width, frame_height)).area <= 0:
        raise refuse(shown, "lies wholly outside the frame")
    if box.width > 4 * frame_width or box.height > 4 * frame_height:
        raise refuse(shown, "is more than four times as wide or high as the frame")
    return box

"""Camera motion that the user knows: homographies from one frame's pixels to a later one's."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from kcf_ros.tracking.boxes import Box
from kcf_ros.tracking.pose import Pose

# A point is of no use further than this outside the picture, in its widths and heights. Towards a
# right angle from the line of sight, places and sizes grow without bound.
_MARGIN = 1.0
# The most that a size may change by from one frame to the next.
_MOST_ZOOM = 20.0


def checked_warp(matrix: Any) -> np.ndarray:
    """Return the homography with a determinant of 1, or raise a ValueError.

    Its third coordinate is then positive for what is still in front of the camera.
    """
    try:
        warp = np.array(matrix, float)
    except (TypeError, ValueError):
        warp = np.empty(0)
    if warp.shape == (2, 3):
        warp = np.vstack([warp, (0, 0, 1)])
    if warp.shape != (3, 3) or not np.isfinite(warp).all():
        raise ValueError("camera_motion is a 3 x 3 homography, or a 2 x 3 affine map, of numbers.")
    warp /= abs(warp).max() or 1.0
    if abs(determinant := np.linalg.det(warp)) < 1e-30:
        raise ValueError("camera_motion is singular: it maps the picture to a line or a point.")
    return warp / np.cbrt(determinant)


def warped(pose: Pose, warp: np.ndarray, bounds: Box) -> Pose | None:
    """Where a pose goes, or None if that is far outside the picture or behind the camera."""
    (a, b, c), (d, e, f), (g, h, i) = warp.tolist()
    x, y, width, height, angle = pose
    depth = g * x + h * y + i
    if depth <= 0:
        return None
    x, y = (a * x + b * y + c) / depth, (d * x + e * y + f) / depth
    if max(abs(x / bounds.width - 0.5), abs(y / bounds.height - 0.5)) > 0.5 + _MARGIN:
        return None
    a, b, d, e = (
        (a - g * x) / depth,
        (b - h * x) / depth,
        (d - g * y) / depth,
        (e - h * y) / depth,
    )
    cos, sin = math.cos(angle), math.sin(angle)
    wider = math.hypot(a * cos + b * sin, d * cos + e * sin)
    taller = math.hypot(b * cos - a * sin, e * cos - d * sin)
    if not 1 / _MOST_ZOOM < min(wider, taller) <= max(wider, taller) < _MOST_ZOOM:
        return None
    # It keeps its shape. A target that walks against a turn would be stretched without end.
    zoom = math.hypot(width * wider, height * taller) / math.hypot(width, height)
    return Pose(x, y, width * zoom, height * zoom, angle + math.atan2(d - b, a + e))


def middle_shift(warp: np.ndarray, bounds: Box) -> tuple[float, float]:
    """How far the middle of the picture moves, or nothing if it has gone too far to say."""
    middle = Pose.of(bounds)
    moved = warped(middle, warp, bounds) or middle
    return moved.x - middle.x, moved.y - middle.y


def shift_as_warp(x: float, y: float) -> np.ndarray:
    """The homography of a plain shift."""
    return np.array([[1, 0, x], [0, 1, y], [0, 0, 1]], float)

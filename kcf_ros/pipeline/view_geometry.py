"""The made-up camera through which rviz shows the picture, and reports points on it."""

from __future__ import annotations

import math

FRAME_ID = "kcf_view"


def projection(size: tuple[int, int]) -> list[float]:
    """Return CameraInfo's `p`. The picture's longer side is one unit long at z = 1."""
    focal, (width, height) = float(max(size)), size
    return [focal, 0.0, width / 2, 0.0, 0.0, focal, height / 2, 0.0, 0.0, 0.0, 1.0, 0.0]


def to_pixel(x: float, y: float, z: float, size: tuple[int, int]) -> tuple[float, float]:
    """Return where a point shows in the picture; NaN if it is not in front of the camera."""
    zoom = max(size) / z if z > 0 else math.nan
    return x * zoom + size[0] / 2, y * zoom + size[1] / 2

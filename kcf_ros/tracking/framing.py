"""A pose against the edges of the frame."""

from __future__ import annotations

from kcf_ros.tracking.boxes import Box
from kcf_ros.tracking.limits import clamped
from kcf_ros.tracking.pose import Pose

# In pixels: a box shrinks no further than this.
_LEAST_SIDE = 6
# Within this share of a side from the frame's edge, a target may reach past it.
_NEAR_EDGE = 0.15


def share_in_view(pose: Pose, bounds: Box) -> float:
    """How much of the pose is within the frame, from 0 to 1."""
    x, y, width, height, _ = pose
    _, _, right, bottom = bounds
    if width < 2.0 * x < 2.0 * right - width and height < 2.0 * y < 2.0 * bottom - height:
        return 1.0
    return Box.around(x, y, width, height).intersection(bounds).area / (width * height)


def edge_contact(pose: Pose, bounds: Box) -> float:
    """From 0 for a pose that is clear of the frame's edges, to 1 for one that touches them."""
    x, y, width, height, _ = pose
    _, _, right, bottom = bounds
    gap = min(x / width, (right - x) / width, y / height, (bottom - y) / height) - 0.5
    return clamped(1 - gap / _NEAR_EDGE)


def bounded(pose: Pose, bounds: Box) -> Pose:
    """The pose, kept in touch with the frame, and at a size that makes sense in it."""
    x, y, width, height, angle = pose
    _, _, right, bottom = bounds
    if (
        _LEAST_SIDE <= width < right
        and _LEAST_SIDE <= height < bottom
        and 0 < x < right
        and 0 < y < bottom
    ):
        return pose
    zoom = max(1, _LEAST_SIDE / min(width, height))
    zoom = min(zoom, 4 * max(right, bottom) / max(width, height))
    x = min(max(x, -width / 2), right + width / 2)
    y = min(max(y, -height / 2), bottom + height / 2)
    return Pose(x, y, width * zoom, height * zoom, angle)

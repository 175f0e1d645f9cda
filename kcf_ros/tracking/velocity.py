"""A box's velocity in the picture, smoothed enough to steer by."""

from __future__ import annotations

SMOOTHING = 0.1  # seconds


def smoothed(
    velocity: tuple[float, float], dx: float, dy: float, seconds: float
) -> tuple[float, float]:
    """The velocity, in pixels a second, after a move of (dx, dy) that took that long."""
    total = seconds + SMOOTHING
    return (velocity[0] * SMOOTHING + dx) / total, (velocity[1] * SMOOTHING + dy) / total

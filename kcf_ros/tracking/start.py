"""The frame and the box that a user starts a target with."""

from __future__ import annotations

from typing import Any

from kcf_ros.tracking.boxes import Box, checked_box
from kcf_ros.tracking.frames import Frame, Levels, checked_pixels, choose_levels


def checked_start(image: Any, box: Any, levels: Levels | None) -> tuple[Frame, Box]:
    """Return both as the trackers take them, or raise a ValueError that names the cause."""
    pixels = checked_pixels(image)
    target = checked_box(box, pixels.shape[1], pixels.shape[0])
    frame = Frame(pixels, choose_levels(pixels, target, levels, hold=levels is not None))
    if frame.is_blank_around(target):
        raise ValueError(
            "The frame is blank in and around the box, so there is nothing to track. "
            "Has the camera set its exposure yet?"
        )
    return frame, target

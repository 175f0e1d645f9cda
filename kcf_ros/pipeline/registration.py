"""Whether a depth image can show the same view as the camera's image."""

from __future__ import annotations

from typing import Any

SAME_SHAPE = 0.03  # drivers round a scaled image's sides, as from 1280 x 720 to 848 x 480
_CURE = "Use the driver's aligned depth, or depth_image_proc's register node."


def frame_name(header: Any) -> str:
    """Return a header's frame_id as tf2 knows it, or nothing."""
    return header.frame_id.strip().lstrip("/") if header else ""


def explain_unregistered(
    name: str, size: tuple[int, int], depth_name: str, depth_size: tuple[int, int]
) -> str:
    """Return why depth is plainly not registered to an image, or nothing.

    Each has a frame's name, which tells nothing if it is empty, and a width and height.
    """
    (width, height), (columns, rows) = size, depth_size
    if name and depth_name and name != depth_name:
        sign = f"its frame_id is {depth_name[:80]!r}, and the image's is {name[:80]!r}"
    elif abs(rows - columns * height / width) > max(SAME_SHAPE * rows, 1):
        sign = f"{columns} x {rows} is another shape than {width} x {height}"
    else:
        return ""
    return f"The depth is not registered to the image, and is not used: {sign}. {_CURE}"

"""Boxes from a detector that answers in its network's input frame, not in the camera's image."""

from __future__ import annotations

from kcf_ros.tracking.boxes import Box
from kcf_ros.tracking.matching import Matching


def to_image(box: Box, image_size: tuple[float, float], options: Matching) -> Box:
    """Return the box in the image's pixels. With no size stated, it is in those already."""
    width = options.detections_width or options.detections_height
    height = options.detections_height or width
    if not width:
        return box
    zoom_x, zoom_y = width / image_size[0], height / image_size[1]
    if options.detections_fit != "stretch":
        zoom_x = zoom_y = (max if options.detections_fit == "crop" else min)(zoom_x, zoom_y)
    left, top = (width - zoom_x * image_size[0]) / 2, (height - zoom_y * image_size[1]) / 2
    if options.detections_fit == "pad_bottom_right":
        left = top = 0
    x, y, box_width, box_height = box
    return Box((x - left) / zoom_x, (y - top) / zoom_y, box_width / zoom_x, box_height / zoom_y)

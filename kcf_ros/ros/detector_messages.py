"""The messages that detectors publish. None of their packages is needed until one is heard."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache
from importlib import import_module
from typing import Any

from kcf_ros import Box
from kcf_ros.pipeline.detections import Detection
from kcf_ros.ros.messages import nanoseconds

STANDARD = "vision_msgs/msg/Detection2DArray"
Reading = tuple[list[Detection], int]  # with their image's stamp, or zero


def read_detection(message: Any) -> Detection:
    """Return a Detection2D's box with its likeliest class. With no class at all, its score is 1."""
    centre = message.bbox.center.position
    box = Box.around(centre.x, centre.y, message.bbox.size_x, message.bbox.size_y)
    if not message.results:
        return Detection(box, id=message.id)
    best = max((each.hypothesis for each in message.results), key=lambda each: each.score)
    return Detection(box, best.score, best.class_id, message.id)


def _read_array(message: Any) -> Reading:
    # Some detectors stamp only the array, and some only its entries.
    stamps = (nanoseconds(each.header.stamp) for each in (message, *message.detections))
    return [read_detection(each) for each in message.detections], next(filter(None, stamps), 0)


def _read_ultralytics(message: Any) -> Reading:
    detections, stamp = _read_array(message.detections)
    return detections, nanoseconds(message.header.stamp) or stamp


def _read_yolo(message: Any) -> Reading:
    detections = [
        Detection(_upright(each.bbox), each.score, each.class_name or str(each.class_id), each.id)
        for each in message.detections
    ]
    return detections, nanoseconds(message.header.stamp)


def _upright(box: Any) -> Box:
    """Return the bounds of a yolo_msgs box, which oriented models turn."""
    centre, size, angle = box.center.position, box.size, box.center.theta
    cos, sin = (abs(math.cos(angle)), abs(math.sin(angle))) if math.isfinite(angle) else (1, 0)
    return Box.around(centre.x, centre.y, size.x * cos + size.y * sin, size.x * sin + size.y * cos)


READERS: dict[str, Callable[[Any], Reading]] = {
    STANDARD: _read_array,
    "yolo_msgs/msg/DetectionArray": _read_yolo,
    "ultralytics_ros/msg/YoloResult": _read_ultralytics,
}


@cache
def installed_type(name: str) -> type | None:
    """Return the class for one of READERS, or None if its package is not installed."""
    if name not in READERS:
        return None
    package, _, message = name.split("/")
    try:
        return getattr(import_module(f"{package}.msg"), message)
    except ImportError:
        return None

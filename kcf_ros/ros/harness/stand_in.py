"""The messages of a stand-in detector."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

from std_msgs.msg import Header

from kcf_ros import Box
from kcf_ros.ros.detector_messages import STANDARD, installed_type

# None where vision_msgs is not installed.
DETECTIONS: Any = installed_type(STANDARD)


def detections_message(rows: Iterable[Sequence[Any]], header: Header) -> Any:
    """Return a Detection2DArray of rows of x, y, w, h, score and class."""
    from vision_msgs.msg import Detection2D, ObjectHypothesisWithPose

    message = DETECTIONS(header=header)
    for *sides, score, class_id in rows:
        box, result = Box(*map(float, sides)), ObjectHypothesisWithPose()
        result.hypothesis.class_id, result.hypothesis.score = class_id, float(score)
        entry = Detection2D(header=header, results=[result])
        entry.bbox.center.position.x, entry.bbox.center.position.y = box.center
        entry.bbox.size_x, entry.bbox.size_y = box.width, box.height
        message.detections.append(entry)
    return message

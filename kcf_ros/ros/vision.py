"""The topics that need vision_msgs. Importing this fails where that is not installed."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from rclpy.node import Node
from vision_msgs.msg import Detection2D, Detection2DArray, ObjectHypothesisWithPose

from kcf_ros import State
from kcf_ros.pipeline.detections import Detection
from kcf_ros.pipeline.history import CameraFrame
from kcf_ros.pipeline.report import Report
from kcf_ros.ros.detector_messages import read_detection
from kcf_ros.ros.messages import nanoseconds
from kcf_ros.ros.outputs import QUEUE


class VisionTopics:
    """`~/init_detection` in, `~/tracks` out."""

    def __init__(self, node: Node, start: Callable[[Detection, int], None]) -> None:
        self._start = start
        self._tracks = node.create_publisher(Detection2DArray, "~/tracks", QUEUE)
        node.create_subscription(Detection2D, "~/init_detection", self._on_detection, 10)

    def publish(self, frame: CameraFrame, reports: Sequence[Report]) -> None:
        """Publish the targets in sight on one frame, if anyone listens."""
        if self._tracks.get_subscription_count():
            tracks = [detection_message(each) for each in reports if each.state is State.TRACKING]
            self._tracks.publish(Detection2DArray(header=frame.header, detections=tracks))

    def _on_detection(self, message: Detection2D) -> None:
        self._start(read_detection(message), nanoseconds(message.header.stamp))


def detection_message(report: Report) -> Detection2D:
    """Return the track's box, class and id, with its confidence as the score."""
    result = ObjectHypothesisWithPose()
    result.hypothesis.class_id = report.class_id
    result.hypothesis.score = float(report.confidence)
    message = Detection2D(header=report.frame.header, id=report.id, results=[result])
    position = message.bbox.center.position
    position.x, position.y = map(float, report.box.center)
    message.bbox.size_x, message.bbox.size_y = float(report.box.width), float(report.box.height)
    return message

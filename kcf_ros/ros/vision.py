"""The topics that need vision_msgs. Importing this fails where that is not installed."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Sequence

from rclpy.node import Node
from vision_msgs.msg import Detection2D, Detection2DArray, ObjectHypothesisWithPose

from kcf_ros import Box, State
from kcf_ros.pipeline.detections import Detection
from kcf_ros.pipeline.follower import Report
from kcf_ros.ros.messages import nanoseconds
from kcf_ros.ros.outputs import QUEUE
from kcf_ros.ros.subscription import MatchingSubscription

DETECTOR_PATIENCE = 5.0  # seconds


class VisionTopics:
    """`~/init_detection` and `detections` in, `~/tracks` out."""

    def __init__(
        self,
        node: Node,
        start: Callable[[Detection, int], None],
        detect: Callable[[Sequence[Detection], int], None],
    ) -> None:
        self._start = start
        self._detect = detect
        self._tracks = node.create_publisher(Detection2DArray, "~/tracks", QUEUE)
        node.create_subscription(Detection2D, "~/init_detection", self._on_detection, 10)
        self.subscription = MatchingSubscription(
            node, Detection2DArray, "detections", self._on_detections
        )
        self._logger = node.get_logger()
        unmapped = f"{node.get_namespace().rstrip('/')}/detections"
        expects_detector = self.subscription.topic != unmapped
        self._deadline = time.monotonic() + DETECTOR_PATIENCE if expects_detector else math.inf

    def report_absent_detector(self, now: float) -> None:
        """Warn once if `detections` was remapped to a topic that no detector has published."""
        if self.subscription.offered:
            self._deadline = math.inf
        elif now > self._deadline:
            self._deadline = math.inf
            self._logger.warning(
                f"Nothing publishes a Detection2DArray on {self.subscription.topic} yet."
            )

    def publish(self, report: Report) -> None:
        """Publish the result for one frame, if anyone listens."""
        if self._tracks.get_subscription_count():
            tracks = [detection_message(report)] if report.state is State.TRACKING else []
            self._tracks.publish(Detection2DArray(header=report.frame.header, detections=tracks))

    def _on_detection(self, message: Detection2D) -> None:
        self._start(read_detection(message), nanoseconds(message.header.stamp))

    def _on_detections(self, message: Detection2DArray) -> None:
        # Some detectors stamp only the array, and some only its entries.
        stamps = (nanoseconds(each.header.stamp) for each in (message, *message.detections))
        stamp = next(filter(None, stamps), 0)
        self._detect([read_detection(each) for each in message.detections], stamp)


def read_detection(message: Detection2D) -> Detection:
    """Return the box with its likeliest class. With no class at all, its score is 1."""
    centre, width, height = message.bbox.center.position, message.bbox.size_x, message.bbox.size_y
    box = Box(centre.x - width / 2, centre.y - height / 2, width, height)
    if not message.results:
        return Detection(box, id=message.id)
    best = max((each.hypothesis for each in message.results), key=lambda each: each.score)
    return Detection(box, best.score, best.class_id, message.id)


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

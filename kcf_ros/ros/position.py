"""`depth` and `camera_info` in, `~/position` out."""

from __future__ import annotations

import math
import time
from collections.abc import Callable

from geometry_msgs.msg import Point, PointStamped
from rclpy.node import Node
from sensor_msgs.msg import CameraInfo, Image

from kcf_ros import State
from kcf_ros.pipeline.camera_model import Calibration, is_rectified
from kcf_ros.pipeline.depth import Locator
from kcf_ros.pipeline.follower import Follower, Report
from kcf_ros.pipeline.health import WINDOW
from kcf_ros.ros.messages import read_calibration, read_frame
from kcf_ros.ros.outputs import QUEUE
from kcf_ros.ros.subscription import MatchingSubscription

PATIENCE = 1.5  # seconds without a position; longer than a box waits for its depth


class PositionTopics:
    """Wires a Locator to its topics."""

    def __init__(self, node: Node, follower: Follower, warn: Callable[[str], None]) -> None:
        self._follower = follower
        self._warn = warn
        self._locator = Locator()
        self._image_topic = node.resolve_topic_name("image")
        self._calibration: Calibration | None = None
        self._bad_calibration = self._bad_depth = ""
        self._last_depth = self._last_asked = -math.inf
        self._unanswered_since = math.inf
        self._position = node.create_publisher(PointStamped, "~/position", QUEUE)
        self._depth = MatchingSubscription(node, Image, "depth", self._on_depth, depth=5)
        self._info = MatchingSubscription(node, CameraInfo, "camera_info", self._on_camera_info)
        self.subscriptions = [self._depth, self._info]

    def publish(self, report: Report) -> None:
        """Publish the position for one frame, now or when its depth comes."""
        if report.state is State.TRACKING and self._position.get_subscription_count():
            now = time.monotonic()
            if now - self._last_asked > WINDOW or self._unanswered_since > now:
                self._unanswered_since = now
            self._last_asked = now
            self._choose_camera_model()
            self._locator.add_box(report.frame, report.box)
            self.flush()

    def flush(self) -> None:
        """Publish the positions that need wait no longer."""
        tolerance = self._follower.options.depth_tolerance
        for header, (x, y, z) in self._locator.positions(time.monotonic(), tolerance):
            self._unanswered_since = math.inf
            self._position.publish(PointStamped(header=header, point=Point(x=x, y=y, z=z)))

    def problem(self, now: float) -> str:
        """Return why someone who listens gets no position for a tracked target, or nothing."""
        if now - self._last_asked > WINDOW or now - self._unanswered_since < PATIENCE:
            return ""
        if self._calibration is None:
            cause = f"No camera_info has come on {self._info.topic}."
        elif self._bad_calibration:
            cause = self._bad_calibration
        elif not self._depth.offered:
            cause = f"Nothing publishes {self._depth.topic}."
        elif self._last_asked - self._last_depth > PATIENCE:
            cause = f"The depth on {self._depth.topic} is silent, although it has a publisher."
        else:
            cause = self._bad_depth or self._locator.fault
        return cause and f"There is no position. {cause}"

    def _choose_camera_model(self) -> None:
        if self._calibration is not None:
            rectified = is_rectified(self._image_topic, self._follower.options.image_rectified)
            try:
                self._locator.camera, self._bad_calibration = self._calibration.model(rectified), ""
            except ValueError as error:
                self._locator.camera, self._bad_calibration = None, str(error)

    def _on_depth(self, message: bytes) -> None:
        self._last_depth, self._bad_depth = time.monotonic(), ""
        try:
            self._locator.add_depth(read_frame(message, self._last_depth))
        except ValueError as error:
            self._bad_depth = f"Skipped an image on {self._depth.topic}. {error}"
            self._warn(self._bad_depth)
        self.flush()

    def _on_camera_info(self, message: CameraInfo) -> None:
        self._calibration = read_calibration(message)
        if self._locator.camera is None:  # boxes may be waiting for it
            self._choose_camera_model()

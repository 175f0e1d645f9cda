"""`depth` and `camera_info` in, `~/position` out."""

from __future__ import annotations

import time
from collections.abc import Callable

from geometry_msgs.msg import Point, PointStamped
from rclpy.node import Node
from sensor_msgs.msg import CameraInfo, Image

from kcf_ros import State
from kcf_ros.pipeline.depth import Locator
from kcf_ros.pipeline.follower import Follower, Report
from kcf_ros.ros.messages import read_frame, read_intrinsics
from kcf_ros.ros.outputs import QUEUE
from kcf_ros.ros.subscription import MatchingSubscription


class PositionTopics:
    """Wires a Locator to its topics."""

    def __init__(self, node: Node, follower: Follower, warn: Callable[[str], None]) -> None:
        self._follower = follower
        self._warn = warn
        self._locator = Locator()
        self._no_camera = "No camera_info has come."
        self._position = node.create_publisher(PointStamped, "~/position", QUEUE)
        self._depth = MatchingSubscription(node, Image, "depth", self._on_depth, depth=5)
        camera_info = MatchingSubscription(node, CameraInfo, "camera_info", self._on_camera_info)
        self.subscriptions = [self._depth, camera_info]

    def publish(self, report: Report) -> None:
        """Publish the position for one frame, now or when its depth comes."""
        if report.state is State.TRACKING and self._position.get_subscription_count():
            self._locator.add_box(report.frame, report.box)
            if self._locator.camera is None:
                self._warn(f"There is no position. {self._no_camera}")
            elif not self._depth.offered:
                self._warn(f"There is no position. Nothing publishes {self._depth.topic}.")
            self.flush()

    def flush(self) -> None:
        """Publish the positions that need wait no longer."""
        tolerance = self._follower.options.depth_tolerance
        for header, (x, y, z) in self._locator.positions(time.monotonic(), tolerance):
            self._position.publish(PointStamped(header=header, point=Point(x=x, y=y, z=z)))

    def _on_depth(self, message: bytes) -> None:
        try:
            self._locator.add_depth(read_frame(message, time.monotonic()))
        except ValueError as error:
            self._warn(f"Skipped an image on {self._depth.topic}. {error}")
        self.flush()

    def _on_camera_info(self, message: CameraInfo) -> None:
        try:
            self._locator.camera = read_intrinsics(message)
        except ValueError as error:
            self._locator.camera, self._no_camera = None, str(error)

"""`~/odometry`, and the TF that it needs."""

from __future__ import annotations

import time
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
from rclpy.node import Node

from kcf_ros.pipeline.geometry import Fix
from kcf_ros.pipeline.odometry import Estimate, Odometer
from kcf_ros.pipeline.report import Report
from kcf_ros.ros.outputs import QUEUE
from kcf_ros.ros.spatial_messages import point_message, vector_message

try:
    from nav_msgs.msg import Odometry
except ImportError:
    Odometry = None

if TYPE_CHECKING:
    from kcf_ros.ros.fixed_frame import FixedFrame

EXACT = 1e-9  # the variance of the axes, which are the fixed frame's by definition


class OdometryTopic:
    """Stays off TF until it is given a frame. `on_news` is called when a transform has come."""

    def __init__(self, node: Node, on_news: Callable[[], None]) -> None:
        self.transforms: FixedFrame | None = None
        self._node, self._on_news = node, on_news
        self._name = ""
        self._odometer = Odometer()
        self._publisher = Odometry and node.create_publisher(Odometry, "~/odometry", QUEUE)

    @property
    def is_heard(self) -> bool:
        """Whether anyone listens."""
        return bool(self._publisher and self._publisher.get_subscription_count())

    @property
    def fault(self) -> str:
        """What keeps it from the fixed frame, or nothing."""
        if self.transforms:
            return self._odometer.fault
        return "tf2_ros is not installed." if self._name else "Set fixed_frame, such as to odom."

    def rename(self, name: str) -> None:
        """Take the fixed frame's name; empty means none."""
        name = name.strip().lstrip("/")
        if name == self._name:
            return
        self._name = name
        self.forget()
        if self.transforms and name:
            self.transforms.name = name
        elif self.transforms:
            self.transforms.close()
            self.transforms = None
        elif name:
            self._listen()

    def forget(self) -> None:
        """Let go of the target."""
        self._odometer = Odometer()

    def see(self, report: Report) -> None:
        """Take the followed target's report of a new frame."""
        if self.transforms and self.is_heard:
            self._odometer.see(report)

    def add(self, fix: Fix) -> None:
        """Take a frame's position."""
        self._odometer.add(fix)

    def flush(self, before: float) -> bool:
        """Publish what need not wait, of the frames `before` a time. Return whether any did."""
        if not self.transforms:
            return False
        estimates = list(self._odometer.estimates(self.transforms, time.monotonic(), before))
        for estimate in estimates:
            self._publisher.publish(odometry_message(estimate, self._name))
        return bool(estimates)

    def _listen(self) -> None:
        try:
            from kcf_ros.ros.fixed_frame import FixedFrame
        except ImportError:
            self._node.get_logger().warning("tf2_ros is not installed: fixed_frame does nothing.")
            return
        if Odometry is None:
            self._node.get_logger().warning("nav_msgs is not installed: no ~/odometry.")
        self.transforms = FixedFrame(self._node, self._name, self._on_news)


def odometry_message(estimate: Estimate, fixed_frame: str) -> Odometry:
    """Return an estimate as the motion of a frame that has the target's id and does not turn."""
    message = Odometry(child_frame_id=estimate.id)
    message.header.stamp, message.header.frame_id = estimate.header.stamp, fixed_frame
    message.pose.pose.position = point_message(tuple(estimate.position))
    message.pose.pose.orientation.w = 1.0
    message.twist.twist.linear = vector_message(tuple(estimate.velocity))
    for part, linear in (
        (message.pose, estimate.position_covariance),
        (message.twist, estimate.velocity_covariance),
    ):
        covariance = EXACT * np.eye(6)
        covariance[:3, :3] = (linear + linear.T) / 2
        part.covariance = covariance.ravel()
    return message

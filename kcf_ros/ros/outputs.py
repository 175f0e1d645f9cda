"""The topics that carry the track."""

from __future__ import annotations

from geometry_msgs.msg import PolygonStamped
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from std_msgs.msg import Float32, String

from kcf_ros import State
from kcf_ros.pipeline.follower import Report
from kcf_ros.ros.messages import polygon_message

QUEUE = 100  # results are small, and a slow reader should still get every one


class Outputs:
    """Publishes `~/box`, `~/confidence`, `~/state` and `~/followed_id`."""

    def __init__(self, node: Node) -> None:
        latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        self._box = node.create_publisher(PolygonStamped, "~/box", QUEUE)
        self._confidence = node.create_publisher(Float32, "~/confidence", QUEUE)
        self._state = node.create_publisher(String, "~/state", latched)
        self._followed = node.create_publisher(String, "~/followed_id", latched)
        self.followed_id: str | None = None  # as last published
        self._logger = node.get_logger()
        self._last_state: State | None = None

    def publish_result(self, report: Report) -> None:
        """Publish the result for one frame."""
        box = report.box if report.state is State.TRACKING else None
        self._box.publish(polygon_message(box, report.frame.header))
        self._confidence.publish(Float32(data=float(report.confidence)))

    def publish_followed(self, id: str) -> None:
        """Publish the followed target's id if it has changed."""
        if id != self.followed_id:
            self.followed_id = id
            self._followed.publish(String(data=id))

    def publish_state(self, state: State) -> None:
        """Publish the state if it has changed."""
        if state is not self._last_state:
            self._last_state = state
            self._state.publish(String(data=state.value))
            self._logger.info(f"State: {state.value}.")

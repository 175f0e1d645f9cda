"""The topics for steering that never wait for depth."""

from __future__ import annotations

from geometry_msgs import msg
from rclpy.node import Node

from kcf_ros import State
from kcf_ros.pipeline import geometry
from kcf_ros.pipeline.camera_model import CameraModel
from kcf_ros.pipeline.geometry import Placement, Sighting
from kcf_ros.pipeline.history import CameraFrame
from kcf_ros.pipeline.report import Report
from kcf_ros.ros.outputs import QUEUE
from kcf_ros.ros.spatial_messages import vector_message
from kcf_ros.tracking.pose import Pose


class SteeringTopics:
    """Publishes `~/bearing`, `~/velocity` and `~/turned_box` to those who listen."""

    def __init__(self, node: Node) -> None:
        self._bearing = node.create_publisher(msg.Vector3Stamped, "~/bearing", QUEUE)
        self._velocity = node.create_publisher(msg.TwistStamped, "~/velocity", QUEUE)
        self._turned_box = node.create_publisher(msg.PolygonStamped, "~/turned_box", QUEUE)

    @property
    def wants_bearing(self) -> bool:
        """Whether anyone listens to the followed target's direction or motion."""
        return any(each.get_subscription_count() for each in (self._bearing, self._velocity))

    @property
    def wants_velocity(self) -> bool:
        """Whether anyone listens to its motion, which has a use for its distance."""
        return self._velocity.get_subscription_count() > 0

    def publish_turned_box(self, report: Report, turned: Pose) -> None:
        """Publish the corners, or no points while lost."""
        if self._turned_box.get_subscription_count():
            message = msg.PolygonStamped(header=report.frame.header)
            if report.state is State.TRACKING:
                message.polygon.points = [
                    msg.Point32(x=float(x), y=float(y)) for x, y in geometry.corners(turned)
                ]
            self._turned_box.publish(message)

    def publish_motion(
        self, frame: CameraFrame, camera: CameraModel, sighting: Sighting, placement: Placement
    ) -> None:
        """Publish the bearing and the velocity, or raise ValueError beyond the calibration."""
        if self._bearing.get_subscription_count():
            vector = vector_message(placement.bearing)
            self._bearing.publish(msg.Vector3Stamped(header=frame.header, vector=vector))
        if self._velocity.get_subscription_count():
            linear, angular = geometry.twist(camera, sighting, placement, frame.size)
            twist = msg.Twist(linear=vector_message(linear), angular=vector_message(angular))
            self._velocity.publish(msg.TwistStamped(header=frame.header, twist=twist))

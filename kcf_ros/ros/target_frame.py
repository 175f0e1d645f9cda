"""The followed target's frame on `/tf`."""

from __future__ import annotations

from collections.abc import Callable

from geometry_msgs.msg import Transform, TransformStamped
from rclpy.node import Node
from rclpy.publisher import Publisher
from std_msgs.msg import Header

from kcf_ros.pipeline.camera_model import Vector
from kcf_ros.ros.outputs import QUEUE
from kcf_ros.ros.spatial_messages import pose_message, vector_message

try:
    from tf2_msgs.msg import TFMessage
except ImportError:
    TFMessage = None


class TargetFrame:
    """Stays off `/tf` until it is given a name."""

    def __init__(self, node: Node, warn: Callable[[str], None]) -> None:
        self._node = node
        self._warn = warn
        self._name = ""
        self._was_named = False
        self._publisher: Publisher | None = None

    @property
    def is_heard(self) -> bool:
        """Whether there is a frame to send, and anyone to send it to."""
        return bool(self._name and self._publisher and self._publisher.get_subscription_count())

    def rename(self, name: str) -> None:
        """Take the frame's name; empty means none."""
        self._name = name.strip().lstrip("/")  # tf2 refuses to look up a leading slash
        if self._name and not self._was_named:
            self._was_named = True
            if TFMessage is None:
                self._node.get_logger().warning("tf2_msgs is not installed: no target_frame.")
            else:
                self._publisher = self._node.create_publisher(TFMessage, "/tf", QUEUE)

    def publish(self, header: Header, point: Vector) -> None:
        """Send the frame as a child of the image's."""
        if self._publisher is None or not self.is_heard:
            return
        if header.frame_id.lstrip("/") in ("", self._name):
            self._warn(
                f"target_frame {self._name!r} is not sent: it needs another frame as its parent, "
                f"and the image's frame_id is {header.frame_id!r}."
            )
            return
        transform = Transform(
            translation=vector_message(point), rotation=pose_message(point).orientation
        )
        stamped = TransformStamped(header=header, child_frame_id=self._name, transform=transform)
        self._publisher.publish(TFMessage(transforms=[stamped]))

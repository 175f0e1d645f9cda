"""The yardstick for the tracker's latency: a node that only echoes each image's header."""

from __future__ import annotations

import sys

from geometry_msgs.msg import PolygonStamped
from rclpy.node import Node
from sensor_msgs.msg import Image

from kcf_ros.ros.messages import read_frame
from kcf_ros.ros.running import run


class EchoNode(Node):
    """With `serialised`, it takes images as bytes, as the tracker does, and so saves two copies."""

    def __init__(self) -> None:
        super().__init__("echo")
        serialised = bool(self.declare_parameter("serialised", False).value)
        self._box = self.create_publisher(PolygonStamped, "~/box", 100)
        self.create_subscription(Image, "image", self._echo, 1, raw=serialised)
        self.create_timer(0.5, lambda: None)  # wakes `run`, to notice a signal

    def _echo(self, image: Image | bytes) -> None:
        header = image.header if isinstance(image, Image) else read_frame(image, 0.0).header
        self._box.publish(PolygonStamped(header=header))


if __name__ == "__main__":
    sys.exit(run(EchoNode, sys.argv))

"""A node that takes the tracker's pictures, as rviz and an image viewer do."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from rclpy.node import Node
from sensor_msgs.msg import Image

from kcf_ros.ros.harness.player import Player
from kcf_ros.ros.harness.probe import Probe, without_profile
from kcf_ros.ros.running import run

WATCHING = "Pictures are arriving."


class ViewerNode(Node):
    """Subscribes reliably to `kcf_tracker/<picture>`, and says when the first one has come."""

    def __init__(self) -> None:
        super().__init__("viewer")
        picture: object = self.declare_parameter("picture", "debug_image").value
        self.create_subscription(Image, f"kcf_tracker/{picture}", self._show, 5, raw=True)
        self.create_timer(0.5, lambda: None)  # wakes `run`, to notice a signal

    def _show(self, _: bytes) -> None:
        self.get_logger().info(WATCHING, once=True)


@contextmanager
def watching(probe: Probe, player: Player, picture: str = "debug_image") -> Iterator[None]:
    """Run a viewer in a process of its own, and play until it gets pictures."""
    with probe.running("harness.viewer", {"picture": picture}, **without_profile()) as viewer:

        def sees_pictures() -> bool:
            player.play(1, rate=30)
            return WATCHING in viewer.output

        probe.wait_for(sees_pictures, "the viewer")
        yield


if __name__ == "__main__":
    sys.exit(run(ViewerNode, sys.argv))

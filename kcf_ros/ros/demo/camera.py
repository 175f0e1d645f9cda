"""A camera node for demos: it plays a video, an image folder, a device or the built-in scene."""

from __future__ import annotations

import sys
from collections.abc import Generator, Sequence
from typing import Any

import cv2
import numpy as np
from geometry_msgs.msg import PolygonStamped
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import CompressedImage, Image
from std_msgs.msg import Header

from kcf_ros import Box
from kcf_ros.media.drawing import to_display
from kcf_ros.media.scene import Scene
from kcf_ros.media.sources import SCENE, open_source
from kcf_ros.ros.messages import image_message, polygon_message
from kcf_ros.ros.parameters import describe
from kcf_ros.ros.running import run
from kcf_ros.tracking.declarations import Setting

IN_SIGHT = 0.5  # the share of the target that must show
SETTLING_FRAMES = 15  # a new subscriber can miss the first few

_SETTINGS = {
    Setting("source", str, "A video, an image folder, a bag, a camera, or 'scene'."): SCENE,
    Setting("rate", float, "Frames a second; 0 means the source's own rate.", 0, 1000): 0.0,
    Setting("loop", bool, "Whether to start again at the end, instead of exiting."): True,
    Setting("wait", bool, "Whether to hold the first frame back until someone subscribes."): False,
    Setting(
        "reliability", str, "Reliability of the image topics.", choices=("reliable", "best_effort")
    ): "reliable",
}


class CameraNode(Node):
    """Publishes `image` and `image/compressed`, each only while someone subscribes.

    For the built-in scene, `~/truth` has the target's box, or no points while it is hidden.
    `~/first_box` has it once, for a tracker to start on.
    """

    def __init__(self, **node_options: Any) -> None:
        super().__init__("kcf_camera", **node_options)
        values = {
            setting.name: self._declare(setting, value) for setting, value in _SETTINGS.items()
        }
        self._waiting = values["wait"]
        with open_source(values["source"]) as source:
            rate = values["rate"] or source.fps
        self._images = self._play(values["source"], values["loop"])
        qos = QoSProfile(depth=5, reliability=ReliabilityPolicy[values["reliability"].upper()])
        self._raw = self.create_publisher(Image, "image", qos)
        compressed_topic = f"{self.resolve_topic_name('image')}/compressed"
        self._compressed = self.create_publisher(CompressedImage, compressed_topic, qos)
        self._truth = self.create_publisher(PolygonStamped, "~/truth", 100)
        self._first_box = self.create_publisher(PolygonStamped, "~/first_box", 1)
        self._heard = 0  # frames with the target in sight, and subscribers to them and the box
        self.create_timer(1 / rate, self._publish, clock=Clock(clock_type=ClockType.STEADY_TIME))
        self.get_logger().info(
            f"Playing {values['source']} at {rate:g} Hz on {self._raw.topic_name}."
        )

    def destroy_node(self) -> None:
        """Close the source too."""
        self._images.close()
        super().destroy_node()

    def _declare(self, setting: Setting, default: object) -> Any:
        descriptor = describe(setting)
        descriptor.read_only = True
        value: Any = self.declare_parameter(setting.name, default, descriptor).value
        return setting.parse(str(value))  # a camera's index arrives as a number

    def _play(self, name: str, loop: bool) -> Generator[tuple[np.ndarray, Box | None], None, None]:
        """Yield each image, with the target's box if that is known and in sight."""
        scene = Scene() if name == SCENE else None
        while True:
            played = False
            with open_source(name) as source:
                for index, frame in source.numbered():
                    played = True
                    seen = scene is not None and scene.visibility(index) >= IN_SIGHT
                    yield to_display(frame.image), scene.box(index) if scene and seen else None
            if not (loop and played):
                return

    def _publish(self) -> None:
        raw, compressed = (each.get_subscription_count() for each in (self._raw, self._compressed))
        self._waiting = self._waiting and not (raw or compressed)
        if self._waiting:
            return
        try:
            image, truth = next(self._images)
        except (StopIteration, ValueError) as error:
            self.get_logger().info(str(error) or "The source has ended.")
            raise SystemExit(1 if isinstance(error, ValueError) else 0) from None
        header = Header(stamp=self.get_clock().now().to_msg(), frame_id="camera")
        self._truth.publish(polygon_message(truth, header))
        if truth and (raw or compressed) and self._first_box.get_subscription_count():
            self._heard += 1
            if self._heard == SETTLING_FRAMES:
                self._first_box.publish(polygon_message(truth, header))
        if raw:
            self._raw.publish(image_message(image, header))
        if compressed:
            message = CompressedImage(header=header, format="bgr8; jpeg compressed bgr8")
            message.data.frombytes(cv2.imencode(".jpg", image)[1].tobytes())
            self._compressed.publish(message)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the camera until its source ends, or until Ctrl-C or SIGTERM."""
    return run(CameraNode, sys.argv if arguments is None else arguments)


if __name__ == "__main__":
    sys.exit(main())

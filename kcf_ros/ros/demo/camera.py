"""A camera node for demos: it plays a video, an image folder, a device or a built-in scene."""

from __future__ import annotations

import os
import sys
from collections import deque
from collections.abc import Generator, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any

import cv2
import numpy as np
from geometry_msgs.msg import PolygonStamped
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import CameraInfo, CompressedImage, Image
from std_msgs.msg import Header

from kcf_ros import Box
from kcf_ros.media.addresses import without_secrets
from kcf_ros.media.capture import open_device
from kcf_ros.media.drawing import to_display
from kcf_ros.media.frame import Source
from kcf_ros.media.scene import Scene, Swarm
from kcf_ros.media.scene.swarm import DETECTOR_LAG
from kcf_ros.media.sources import DRONES, SCENE, open_source
from kcf_ros.media.videos import NoPyAvError
from kcf_ros.pipeline.camera_model import CameraModel
from kcf_ros.ros.harness.stand_in import DETECTIONS, detections_message
from kcf_ros.ros.messages import camera_info_message, image_message, polygon_message
from kcf_ros.ros.parameters import describe
from kcf_ros.ros.running import run
from kcf_ros.tracking.declarations import Setting

IN_SIGHT = 0.5  # the share of the target that must show
SETTLING_FRAMES = 15  # a new subscriber can miss the first few
BUILT_IN_VIEW = 45.0  # degrees
NO_DETECTOR = (
    "vision_msgs is not installed, so there is no stand-in detector and no ~/tracks. "
    "Each drone in sight gets a first box instead."
)

_SETTINGS = {
    Setting(
        "source", str, "A video, an image folder, a bag, a camera, 'scene' or 'drones'."
    ): SCENE,
    Setting("rate", float, "Frames a second; 0 means the source's own rate.", 0, 1000): 0.0,
    Setting("loop", bool, "Whether to start again at the end, instead of exiting."): True,
    Setting("wait", bool, "Whether to hold the first frame back until someone subscribes."): False,
    Setting(
        "reliability", str, "Reliability of the image topics.", choices=("reliable", "best_effort")
    ): "reliable",
    Setting(
        "field_of_view", float, "Degrees across the picture, for camera_info; 0 is unknown.", 0, 179
    ): 0.0,
}


@contextmanager
def _opened(name: str) -> Iterator[Source]:
    """rosdep has no PyAV. This node stamps frames anew, so it can play a video as a camera."""
    with ExitStack() as stack:
        try:
            source = stack.enter_context(open_source(name))
        except NoPyAvError:
            source = stack.enter_context(open_device(os.path.expanduser(name)))
        yield source


class CameraNode(Node):
    """Publishes `image` and `image/compressed`, each only while someone subscribes.

    `camera_info` goes with them if the field of view is known: given, or a built-in scene's.

    For `scene`, `~/truth` has the target's box, or no points while it is hidden, and `~/first_box`
    has it once, for a tracker to start on. For `drones`, `~/truth` has four corners for each, and
    `detections` has a late detector's boxes; without vision_msgs, each drone gets a first box.
    """

    def __init__(self, **node_options: Any) -> None:
        super().__init__("kcf_camera", **node_options)
        values = {
            setting.name: self._declare(setting, value) for setting, value in _SETTINGS.items()
        }
        self._waiting = values["wait"]
        with _opened(values["source"]) as source:
            rate = values["rate"] or source.fps
        self._images = self._play(values["source"], values["loop"])
        qos = QoSProfile(depth=5, reliability=ReliabilityPolicy[values["reliability"].upper()])
        self._raw = self.create_publisher(Image, "image", qos)
        compressed_topic = f"{self.resolve_topic_name('image')}/compressed"
        self._compressed = self.create_publisher(CompressedImage, compressed_topic, qos)
        self._truth = self.create_publisher(PolygonStamped, "~/truth", 100)
        self._first_box = self.create_publisher(PolygonStamped, "~/first_box", 10)
        self._scene = Scene() if values["source"] == SCENE else None
        self._swarm = Swarm() if values["source"] == DRONES else None
        self._degrees = values["field_of_view"] or BUILT_IN_VIEW * bool(self._scene or self._swarm)
        self._info = self.create_publisher(CameraInfo, "camera_info", 5) if self._degrees else None
        self._recent: deque[tuple[int, Header]] = deque(maxlen=DETECTOR_LAG + 1)
        self._detections = None
        if self._swarm and DETECTIONS:
            self._detections = self.create_publisher(DETECTIONS, "detections", 10)
        elif self._swarm:
            self.get_logger().warning(NO_DETECTOR)
        self._heard = 0  # frames with the target in sight, and subscribers to them and the box
        self.create_timer(1 / rate, self._publish, clock=Clock(clock_type=ClockType.STEADY_TIME))
        self.get_logger().info(
            f"Playing {without_secrets(values['source'])} at {rate:g} Hz on {self._raw.topic_name}."
        )

    def destroy_node(self) -> None:
        """Close the source too."""
        self._images.close()
        super().destroy_node()

    def _declare(self, setting: Setting, default: object) -> Any:
        descriptor = describe(setting)
        descriptor.read_only = True
        given = self._parameter_overrides.get(setting.name)
        value: Any = default if given is None else given.value
        # Any node can read a parameter, and /parameter_events sends it out as it is declared.
        shown = without_secrets(value) if isinstance(value, str) else value
        self.declare_parameter(setting.name, shown, descriptor, ignore_override=True)
        return setting.parse(str(value))  # a camera's index arrives as a number

    def _play(self, name: str, loop: bool) -> Generator[tuple[int, np.ndarray], None, None]:
        """Yield each image with its number in the source."""
        while True:
            played = False
            with _opened(name) as source:
                for index, frame in source.numbered():
                    played = True
                    yield index, to_display(frame.image)
            if not (loop and played):
                return

    def _publish(self) -> None:
        raw, compressed = (each.get_subscription_count() for each in (self._raw, self._compressed))
        self._waiting = self._waiting and not (raw or compressed)
        if self._waiting:
            return
        try:
            index, image = next(self._images)
        except (StopIteration, ValueError) as error:
            self.get_logger().info(str(error) or "The source has ended.")
            raise SystemExit(1 if isinstance(error, ValueError) else 0) from None
        header = Header(stamp=self.get_clock().now().to_msg(), frame_id="camera")
        boxes = self._publish_truth(index, header)
        if boxes and (raw or compressed) and self._first_box.get_subscription_count():
            self._heard += 1
            for box in boxes if self._heard == SETTLING_FRAMES else ():
                self._first_box.publish(polygon_message(box, header))
        if self._info:
            camera = CameraModel.spanning(self._degrees, (image.shape[1], image.shape[0]))
            self._info.publish(camera_info_message(camera, header))
        if raw:
            self._raw.publish(image_message(image, header))
        if compressed:
            message = CompressedImage(header=header, format="bgr8; jpeg compressed bgr8")
            message.data.frombytes(cv2.imencode(".jpg", image)[1].tobytes())
            self._compressed.publish(message)
        if self._swarm and self._detections:
            self._recent.append((index, header))
            seen, its_header = self._recent[0]
            if self._swarm.detected_frame(index) == seen:
                self._detections.publish(detections_message(self._swarm.detect(seen), its_header))

    def _publish_truth(self, index: int, header: Header) -> list[Box]:
        """Return the boxes that a tracker is to be started on."""
        truth, in_sight = PolygonStamped(header=header), []
        if self._scene and self._scene.visibility(index) >= IN_SIGHT:
            in_sight = [self._scene.box(index)]
            truth = polygon_message(in_sight[0], header)
        elif self._swarm:
            boxes = self._swarm.boxes(index)
            corners = (polygon_message(box, header).polygon.points for box in boxes)
            truth.polygon.points = [point for each in corners for point in each]
            if not self._detections and self._heard < SETTLING_FRAMES:
                shares = zip(boxes, self._swarm.visibilities(index), strict=True)
                in_sight = [box for box, share in shares if share >= IN_SIGHT][::-1]  # near first
        self._truth.publish(truth)
        return in_sight


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the camera until its source ends, or until Ctrl-C or SIGTERM."""
    return run(CameraNode, sys.argv if arguments is None else arguments)


if __name__ == "__main__":
    sys.exit(main())

"""Plays the built-in scene to a node, and times its answers."""

from __future__ import annotations

import gc
import time
from functools import cache
from typing import Any

from geometry_msgs.msg import PolygonStamped
from sensor_msgs.msg import Image
from std_msgs.msg import Header

from kcf_ros.media.scene import Scene
from kcf_ros.pipeline.history import NANOSECONDS
from kcf_ros.ros.harness.probe import Probe
from kcf_ros.ros.messages import image_message, polygon_message, time_message

CLIP = 60  # frames of the scene, played forwards and backwards


@cache
def _clip(size: tuple[int, int]) -> tuple[list[Image], PolygonStamped]:
    scene = Scene(size)
    images = [image_message(scene.frame(index), Header()) for index in range(CLIP)]
    return images + images[-2:0:-1], polygon_message(scene.box(0), Header())


class Player:
    """Publishes a clip at a steady rate to one node at a time, and times the answers."""

    def __init__(self, probe: Probe, size: tuple[int, int]) -> None:
        self._probe = probe
        self._size = size
        self._clip = self._frames(size)
        self._stamp = time.time_ns()
        self._camera = probe.node.create_publisher(Image, "image", 5)
        self._start = probe.node.create_publisher(PolygonStamped, "kcf_tracker/init_polygon", 1)
        self._played = 0
        self._answered: dict[str, float] = {}
        self._listen()

    def begin(self, tracking: bool) -> None:
        """Wait until the node that has just started answers the clip's first frame."""
        self._probe.wait_for(self._camera.get_subscription_count, "the node")
        if tracking:
            self._send_first_box()

        def answered() -> bool:
            self._played = 0
            return bool(self.play(1, rate=30))

        self._probe.wait_for(answered, "the first answer")
        gc.freeze()  # A long collection would send the frames after it in a burst.

    def play(self, frames: int, rate: float) -> list[float]:
        """Return the latency in milliseconds of each frame that was answered."""
        sent: dict[str, float] = {}
        began = time.perf_counter()
        for index in range(frames):
            image = self._clip[self._played % len(self._clip)]
            self._played += 1
            # The stamps leave out the other nodes' turns, which would empty the tracker's history.
            self._stamp += round(NANOSECONDS / rate)
            image.header = Header(stamp=time_message(self._stamp), frame_id=str(self._stamp))
            sent[image.header.frame_id] = time.perf_counter()
            self._send(image)
            self._probe.spin(max(began + (index + 1) / rate - time.perf_counter(), 1e-4))
        self._probe.spin(0.5, until=lambda: image.header.frame_id in self._answered)
        return [1000 * (self._answered[key] - sent[key]) for key in sent if key in self._answered]

    def _frames(self, size: tuple[int, int]) -> list[Image]:
        return _clip(size)[0]

    def _listen(self) -> None:
        for node in ("kcf_tracker", "echo"):
            self._probe.node.create_subscription(
                PolygonStamped, f"{node}/box", self._on_answer, 100
            )

    def _send_first_box(self) -> None:
        self._probe.wait_for(self._start.get_subscription_count, "the tracker")
        self._start.publish(_clip(self._size)[1])

    def _send(self, image: Image) -> None:
        self._camera.publish(image)

    def _on_answer(self, answer: Any) -> None:
        self._answered[answer.header.frame_id] = time.perf_counter()

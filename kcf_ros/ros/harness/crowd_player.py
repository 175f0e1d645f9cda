"""Plays many drones and their late stand-in detector to a node, and times `~/tracks`."""

from __future__ import annotations

import math
from collections import deque
from functools import cache
from typing import Any

import numpy as np
from sensor_msgs.msg import Image
from std_msgs.msg import Header

from kcf_ros.media.scene import Swarm
from kcf_ros.media.scene.swarm import DETECTOR_LAG, DETECTOR_PERIOD
from kcf_ros.ros.harness.player import CLIP, Player
from kcf_ros.ros.harness.probe import Probe
from kcf_ros.ros.harness.stand_in import DETECTIONS, detections_message
from kcf_ros.ros.messages import image_message


@cache
def _crowd(size: tuple[int, int], targets: int) -> list[tuple[Image, Any]]:
    """The scene, tiled until it has enough drones, with the detector's message for each frame."""
    tiles = math.ceil(targets / len(Swarm((64, 48)).boxes(0)))
    columns = math.ceil(math.sqrt(tiles))
    width, height = size[0] // columns, size[1] // math.ceil(tiles / columns)
    swarm, clip = Swarm((width, height)), []
    for index in range(CLIP):
        picture, found = swarm.frame(index), swarm.detect(index)
        image, rows = np.zeros((size[1], size[0], 3), np.uint8), []
        for tile in range(tiles):
            left, top = tile % columns * width, tile // columns * height
            image[top : top + height, left : left + width] = picture
            rows += [(x + left, y + top, *rest) for x, y, *rest in found]
        clip.append((image_message(image, Header()), detections_message(rows, Header())))
    return clip + clip[-2:0:-1]


class CrowdPlayer(Player):
    """`listed` has the number of targets in each answer."""

    def __init__(self, probe: Probe, size: tuple[int, int], targets: int) -> None:
        if DETECTIONS is None:
            raise ValueError("A run with many targets needs vision_msgs, for its detector.")
        self._crowd = _crowd(size, targets)
        self.listed: list[int] = []
        self._headers: deque[Header] = deque(maxlen=DETECTOR_LAG + 1)
        self._detector = probe.node.create_publisher(DETECTIONS, "detections", 10)
        super().__init__(probe, size)

    def _frames(self, size: tuple[int, int]) -> list[Image]:
        return [image for image, _ in self._crowd]

    def _listen(self) -> None:
        self._probe.node.create_subscription(DETECTIONS, "kcf_tracker/tracks", self._on_tracks, 100)

    def _send_first_box(self) -> None:
        """The detector starts the tracks."""

    def _send(self, image: Image) -> None:
        super()._send(image)
        self._headers.append(image.header)
        seen = self._played - 1 - DETECTOR_LAG
        if seen >= 0 and seen % DETECTOR_PERIOD == 0:
            detections = self._crowd[seen % len(self._crowd)][1]
            detections.header = self._headers[0]
            self._detector.publish(detections)

    def _on_tracks(self, tracks: Any) -> None:
        self._on_answer(tracks)
        self.listed.append(len(tracks.detections))

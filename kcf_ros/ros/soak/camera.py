"""The soak test's camera, which does all that a camera should not."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack

import numpy as np
from geometry_msgs.msg import PolygonStamped
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import Image
from std_msgs.msg import Header

from kcf_ros.media.scene import Scene
from kcf_ros.pipeline.history import NANOSECONDS
from kcf_ros.ros.harness.probe import Probe
from kcf_ros.ros.messages import image_message, polygon_message, time_message

CYCLE = 1000  # frames; each cycle begins with a restart of the camera
PERIOD = NANOSECONDS // 30
PATIENCE = 10.0  # seconds

# What happens when, by a frame's place in the cycle.
NEW_BOX = (20, 380, 740)  # each is for the frame ten before
BLACKOUT = range(60, 90)
CORRUPT = (130, 500, 501, 870)
SMALL = range(420, 700)
WATCHED = range(760, 800)  # by a subscriber to the pictures
TIME_JUMPS = {160: -1000 * NANOSECONDS, 520: 3600 * NANOSECONDS}
ZERO_STAMPS = range(900, 920)


class UnrulyCamera(ExitStack):
    """Plays the built-in scene. `boxes` is the list in which `probe` collects the answers."""

    def __init__(self, probe: Probe, boxes: list[PolygonStamped]) -> None:
        super().__init__()
        self.counts: Counter[str] = Counter()
        self._probe = probe
        self._boxes = boxes
        self._scene = Scene()
        self._large = [self._scene.frame(index) for index in range(len(self._scene))]
        self._start = probe.connect(PolygonStamped, "kcf_tracker/init_polygon")
        self._start.publish(polygon_message(self._scene.box(0), Header()))
        self._stamp = 10**6 * NANOSECONDS
        self._number = 0
        self._reliability = ReliabilityPolicy.BEST_EFFORT

    def play_cycle(self) -> Iterator[int]:
        """Restart with the other reliability, and play one cycle, yielding each frame's place."""
        self._restart()
        for index in range(CYCLE):
            self._cause_mishaps(index)
            message = self._message(index)
            self.counts["frames"] += 1
            if index in CORRUPT:
                self.counts["corrupt frames"] += 1
                self._camera.publish(_corrupted(message, CORRUPT.index(index)))
                self._probe.spin(0.02)
            else:
                self.counts["unanswered frames"] += not self._ask(message, PATIENCE)
            yield index

    def _restart(self) -> None:
        self.counts["camera restarts"] += 1
        self.close()
        was_reliable = self._reliability == ReliabilityPolicy.RELIABLE
        self._reliability = ReliabilityPolicy["BEST_EFFORT" if was_reliable else "RELIABLE"]
        node = self._probe.node
        camera = self.enter_context(Probe(node.get_namespace(), "camera"))
        self._camera = camera.connect(
            Image, "image", QoSProfile(depth=5, reliability=self._reliability)
        )
        # Frames sent while the node changes its subscription are not held against it.
        self._probe.wait_for(
            lambda: (
                [i.qos_profile.reliability for i in node.get_subscriptions_info_by_topic("image")]
                == [self._reliability]
            ),
            "the node to match the camera",
        )
        self._probe.wait_for(lambda: self._ask(self._message(0), 0.5), "the first answer")

    def _cause_mishaps(self, index: int) -> None:
        if index in NEW_BOX:
            self.counts["new boxes"] += 1
            header = Header(stamp=time_message(self._stamp - 9 * PERIOD))
            self._start.publish(polygon_message(self._scene.box(index - 10), header))
        if index in TIME_JUMPS:
            self.counts["time jumps"] += 1
            self._stamp += TIME_JUMPS[index]
        self.counts["blackouts"] += index == BLACKOUT.start
        self.counts["resolution changes"] += index in (SMALL.start, SMALL.stop)
        node = self._probe.node
        if index == WATCHED.start:
            self._viewers = [
                node.create_subscription(Image, f"kcf_tracker/{topic}", lambda _: None, 1, raw=True)
                for topic in ("debug_image", "response", "view/image")
            ]
        if index == WATCHED.stop:
            for viewer in self._viewers:
                node.destroy_subscription(viewer)

    def _message(self, index: int) -> Image:
        image = self._large[index % len(self._large)]
        if index in BLACKOUT:
            image = np.zeros_like(image)
        if index in SMALL:
            image = image[::2, ::2]
        self._number += 1
        self._stamp += PERIOD
        stamp = time_message(0 if index in ZERO_STAMPS else self._stamp)
        return image_message(image, Header(stamp=stamp, frame_id=str(self._number)))

    def _ask(self, message: Image, patience: float) -> bool:
        self._camera.publish(message)
        return self._probe.spin(
            patience, until=lambda: self._boxes and self._boxes[-1].header == message.header
        )


def _corrupted(message: Image, kind: int) -> Image:
    if kind == 0:
        del message.data[1000:]
    elif kind == 1:
        message.encoding = "rubbish"
    elif kind == 2:
        message.step = 7
    else:
        message.width = message.height = 2**31
    return message

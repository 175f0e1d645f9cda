"""The soak test's camera, which does all that a camera should not."""

from __future__ import annotations

from collections import Counter, deque
from collections.abc import Iterator
from contextlib import ExitStack
from typing import Any

import numpy as np
from geometry_msgs.msg import PolygonStamped
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import Image
from std_msgs.msg import Header, String
from visualization_msgs.msg import InteractiveMarkerFeedback

from kcf_ros.media.scene import Swarm
from kcf_ros.media.scene.swarm import DETECTOR_LAG, DETECTOR_PERIOD
from kcf_ros.pipeline.history import NANOSECONDS
from kcf_ros.ros.harness.probe import Probe
from kcf_ros.ros.harness.stand_in import DETECTIONS, detections_message
from kcf_ros.ros.messages import image_message, polygon_message, time_message
from kcf_ros.ros.pad import REMOVE_FOLLOWED_ENTRY

CYCLE = 1000  # frames; each cycle begins with a restart of the camera
PERIOD = NANOSECONDS // 30
PATIENCE = 10.0  # seconds
SIZE = (320, 240)  # small, for the sake of a long run; what can leak does not depend on it
MANY = 6  # targets, so few that the limit is met
NEAREST = -1  # the drone that nothing hides

# What happens when, by a frame's place in the cycle.
NEW_BOX = (20, 200, 290, 380, 600, 740, 970)  # each is for the frame ten before
REMOVAL = (40, 220, 310, 400, 620)  # of the followed target; a new box follows each
ALONE = range(730, 980)  # with max_targets 1
BLACKOUT = range(60, 90)
CORRUPT = (130, 500, 501, 870)
SMALL = range(420, 700)
WATCHED = range(760, 800)  # by a subscriber to the pictures
TIME_JUMPS = {160: -1000 * NANOSECONDS, 520: 3600 * NANOSECONDS}
ZERO_STAMPS = range(900, 920)


class UnrulyCamera(ExitStack):
    """Plays the drones and their detector. `probe` collects the answers in the list `boxes`."""

    def __init__(self, probe: Probe, boxes: list[PolygonStamped]) -> None:
        super().__init__()
        self.counts: Counter[str] = Counter()
        self._probe = probe
        self._boxes = boxes
        self._scene = Swarm(SIZE)
        self._images = [self._scene.frame(index) for index in range(len(self._scene))]
        self._detector = probe.connect(DETECTIONS, "detections") if DETECTIONS else None
        self._detections: dict[int, Any] = {}
        self._headers: deque[Header] = deque(maxlen=DETECTOR_LAG + 1)
        self._menu = probe.connect(InteractiveMarkerFeedback, "kcf_tracker/select/feedback")
        self._followed = ""
        latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        probe.node.create_subscription(String, "kcf_tracker/followed_id", self._on_id, latched)
        self._parameters: Any = probe.node.create_client(
            SetParameters, "kcf_tracker/set_parameters"
        )
        probe.wait_for(self._parameters.service_is_ready, "the node's parameters")
        self._start = probe.connect(PolygonStamped, "kcf_tracker/init_polygon")
        self._start.publish(polygon_message(self._scene.boxes(0)[NEAREST], Header()))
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
            self._detect(index, message.header)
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
            self._send_box(index)
        if index in REMOVAL:
            self.counts["removals"] += 1
            select = InteractiveMarkerFeedback.MENU_SELECT
            self._menu.publish(
                InteractiveMarkerFeedback(event_type=select, menu_entry_id=REMOVE_FOLLOWED_ENTRY)
            )
            self._probe.wait_for(lambda: not self._followed, "the removal")
            self._send_box(index)
            self._probe.wait_for(lambda: self._followed, "the next target")
        if index in (ALONE.start, ALONE.stop):
            self.counts["changes of max_targets"] += 1
            limit = Parameter("max_targets", value=1 if index in ALONE else MANY)
            request = SetParameters.Request(parameters=[limit.to_parameter_msg()])
            self._probe.wait_for(
                lambda: self._probe.spin(2, self._parameters.call_async(request).done)
            )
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

    def _send_box(self, index: int) -> None:
        self.counts["new boxes"] += 1
        header = Header(stamp=time_message(self._stamp - 9 * PERIOD))
        zoom = 0.5 if index - 10 in SMALL else 1
        box = self._scene.boxes(index - 10)[NEAREST].scaled(zoom, zoom)
        self._start.publish(polygon_message(box, header))

    def _on_id(self, message: String) -> None:
        self._followed = message.data

    def _detect(self, index: int, header: Header) -> None:
        self._headers.append(header)
        seen = index - DETECTOR_LAG
        if self._detector is None or seen < 0 or seen % DETECTOR_PERIOD:
            return
        if seen not in self._detections:
            zoom = 0.5 if seen in SMALL else 1
            found = [] if seen in BLACKOUT else self._scene.detect(seen)
            rows = [(*(zoom * side for side in row[:4]), *row[4:]) for row in found]
            self._detections[seen] = detections_message(rows, Header())
        self.counts["detector runs"] += 1
        self._detections[seen].header = self._headers[0]
        self._detector.publish(self._detections[seen])

    def _message(self, index: int) -> Image:
        image = self._images[index % len(self._images)]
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

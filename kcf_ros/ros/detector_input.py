"""The detector's stream: subscribing in the type that it has, and telling what is wrong with it."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from typing import Any

from rclpy.node import Node

from kcf_ros.pipeline.detections import Detection
from kcf_ros.pipeline.detector_health import DetectorHealth
from kcf_ros.pipeline.follower import Follower
from kcf_ros.pipeline.history import NANOSECONDS
from kcf_ros.ros.detector_messages import READERS, STANDARD, installed_type
from kcf_ros.ros.subscription import MatchingSubscription
from kcf_ros.ros.transport import middleware
from kcf_ros.tracking.history import NEAR_ENOUGH

QUEUE = 30  # of those whose frame has come, only the newest is used


class DetectorInput:
    """Hands the boxes on `detections` to `detect`, with their image's stamp."""

    def __init__(
        self, node: Node, follower: Follower, detect: Callable[[Sequence[Detection], int], None]
    ) -> None:
        self._node = node
        self._follower = follower
        self._detect = detect
        self._topic = node.resolve_topic_name("detections")
        self._expected = self._topic != f"{node.get_namespace().rstrip('/')}/detections"
        self._started = time.monotonic()
        self._health = DetectorHealth(self._started, middleware())
        self._offered: list[str] = []  # the types that are published
        self._type = STANDARD
        self._subscription: MatchingSubscription | None = None
        self._frame_number = 0  # of the newest frame when the last message came
        self._subscribe(STANDARD)

    def match(self, now: float) -> None:
        """Look at the publishers, and subscribe anew if they call for another type."""
        publishers = self._node.get_publishers_info_by_topic("detections")
        self._offered = sorted({info.topic_type for info in publishers})
        readable = list(filter(installed_type, self._offered))
        if readable and self._type not in readable:
            self._subscribe(readable[0])
        if self._subscription is not None:
            self._subscription.match()
        frame = self._follower.history.newest
        if frame is None or now - frame.arrival > self._follower.options.image_timeout:
            self._health.excuse(now)

    def problem(self, now: float) -> str:
        """Return why detections do not come, or come late, or nothing."""
        topic, timeout = self._topic, self._follower.options.detections_timeout
        if self._offered and not any(map(installed_type, self._offered)):
            return self._explain_type(self._offered[0])
        if not (self._offered or self._health.heard):
            absent = self._expected and now - self._started > timeout
            return f"Nothing publishes a Detection2DArray on {topic} yet." if absent else ""
        if (silence := self._health.silence(now)) > timeout:
            cause = (
                "The detector has stopped, or is silent while it sees nothing."
                if self._offered
                else "The detector has stopped: its publisher is gone."
            )
            return f"No detections on {topic} for {silence:.0f} s. {cause}"
        causes = self._follower.synchroniser.problem(now), self._health.lateness(now, topic)
        return " ".join(filter(None, causes))

    def _explain_type(self, name: str) -> str:
        if name in READERS:
            return (
                f"{self._topic} carries {name}, but {name.split('/')[0]} is not installed here. "
                "Source the workspace that has it before starting the tracker."
            )
        return f"{self._topic} carries {name}, which is not one of {', '.join(READERS)}."

    def _subscribe(self, name: str) -> None:
        if (message_type := installed_type(name)) is None:
            return
        if self._subscription is not None:  # a process can have only one type on a topic
            self._subscription.close()
        self._type = name
        self._subscription = MatchingSubscription(
            self._node, message_type, "detections", self._receive, QUEUE
        )

    def _receive(self, message: Any) -> None:
        read, history, now = READERS[self._type], self._follower.history, time.monotonic()
        queued = self._subscription.take_queued() if self._subscription else []
        readings = []  # newest first: the early ones, and one more
        for each in reversed([message, *queued]):
            readings.append(read(each))
            if not self._follower.synchroniser.is_early(readings[-1][1], now):
                break
        age, backlog = None, False
        if frame := history.newest:
            # A queue that built up while no frames were taken either is this node's own doing.
            backlog = bool(queued) and frame.number - self._frame_number > 2
            oldest = read(message)[1] if backlog else readings[0][1]
            passed = history.nearest_passed(oldest)
            if oldest and abs(passed.stamp - oldest) <= NEAR_ENOUGH * NANOSECONDS:
                age = frame.position - passed.position
            self._frame_number = frame.number
        self._health.add(now, age, backlog)
        for detections, stamp in reversed(readings):
            self._detect(detections, stamp)

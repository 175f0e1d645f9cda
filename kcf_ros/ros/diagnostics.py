"""`/diagnostics`."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue

from kcf_ros import State, native
from kcf_ros.pipeline.follower import Follower
from kcf_ros.pipeline.throttle import Throttle
from kcf_ros.ros.image_input import ImageInput
from kcf_ros.ros.lifecycle import ManagedNode

REMIND_AFTER = 30.0  # seconds between log lines about a problem that lasts


class Diagnostics:
    """Reports the node's health, and logs what is wrong.

    Each of `checks` takes the time, and returns a problem or nothing.
    """

    def __init__(
        self,
        node: ManagedNode,
        camera: ImageInput,
        follower: Follower,
        checks: Sequence[Callable[[float], str]],
    ) -> None:
        self._checks = checks
        self._node = node
        self._camera = camera
        self._follower = follower
        self._warn = Throttle(node.get_logger().warning, REMIND_AFTER)
        self._inform = Throttle(lambda message: node.get_logger().info(message), REMIND_AFTER)
        self._had_problem = False
        self._publisher = node.create_publisher(DiagnosticArray, "/diagnostics", 10)

    def publish(self) -> None:
        """Publish the status once."""
        if not self._node.is_active:
            state = self._node.lifecycle_state
            self._send("", state, {"state": state})
            return
        now = time.monotonic()
        state, stream = self._follower.state.value, self._camera.subscription
        if problem := self._camera.problem(now):
            self._warn(problem)
        elif self._had_problem:
            self._inform(f"Frames are arriving on {stream.topic}.")
        self._had_problem = bool(problem)
        problems = [problem or self._camera.recent_fault(now)]
        for check in self._checks:
            if found := check(now):
                self._warn(found)
                problems.append(found)
        problem = "; ".join(filter(None, problems)).replace(".; ", ". ")
        if self._follower.state is State.IDLE and self._follower.why_idle:
            summary = f"idle: detections start no track: {self._follower.why_idle}."
        elif self._follower.choice.has_ended:
            summary = f"idle: track {self._follower.follow_id!r} has ended; choose another."
        else:
            summary = state
        values = {
            "state": state,
            "targets": str(len(self._follower.reports)),
            "followed_id": self._follower.followed_id,
            "preset": self._follower.preset,
            **self._camera.health.figures(now),
            "held_frames": str(len(self._follower.history)),
            "image_topic": stream.topic,
            "image_reliability": stream.reliability,
            "native": str(native.AVAILABLE).lower(),
            "instruction_set": native.instruction_set(),
        }
        self._send(problem, summary, values)

    def _send(self, problem: str, summary: str, values: dict[str, str]) -> None:
        status = DiagnosticStatus(
            level=DiagnosticStatus.WARN if problem else DiagnosticStatus.OK,
            name=f"{self._node.get_fully_qualified_name()[1:]}: tracker",
            message=problem or summary,
            hardware_id=self._camera.subscription.topic,
            values=[KeyValue(key=key, value=value) for key, value in values.items()],
        )
        message = DiagnosticArray(status=[status])
        message.header.stamp = self._node.get_clock().now().to_msg()
        self._publisher.publish(message)

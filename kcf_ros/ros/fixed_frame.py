"""`/tf` and `/tf_static` in, through tf2's buffer: where the camera is in `fixed_frame`."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import tf2_ros
from geometry_msgs.msg import TransformStamped
from rclpy.node import Node
from rclpy.time import Time
from scipy.spatial.transform import Rotation
from tf2_msgs.msg import TFMessage

from kcf_ros.pipeline.history import NANOSECONDS
from kcf_ros.pipeline.viewpoint import Viewpoint
from kcf_ros.ros.messages import nanoseconds
from kcf_ros.ros.subscription import MatchingSubscription

QUEUE = 100  # as in tf2's own listener
STEP_BACK = NANOSECONDS  # a link's stamps that go back by more are from a clock that was reset


class FixedFrame:
    """The `Transforms` to the frame `name`.

    tf2's listener takes one message for each image that the node handles, and so falls behind.
    """

    def __init__(self, node: Node, name: str, on_news: Callable[[], None]) -> None:
        self.name, self._on_news = name, on_news
        self._buffer = tf2_ros.Buffer()
        self._static: dict[str, TransformStamped] = {}  # these two by the child's frame
        self._stamps: dict[str, int] = {}
        self._has_stepped_back = False
        self._moving = MatchingSubscription(node, TFMessage, "/tf", self._on_tf, QUEUE)
        fixed = MatchingSubscription(
            node, TFMessage, "/tf_static", self._on_static, QUEUE, latched=True
        )
        self.subscriptions = [self._moving, fixed]

    def close(self) -> None:
        """Stop listening."""
        for subscription in self.subscriptions:
            subscription.close()

    def catch_up(self, frame: str, stamp: int) -> None:
        """Take in what has come, for an image with this frame and stamp."""
        for message in self._moving.take_queued():
            self._keep(message)
        if self._has_stepped_back and not self._reaches_back(frame, stamp):
            # tf2 would refuse all that is older than what it has, as from a bag that loops.
            self._buffer, self._has_stepped_back = tf2_ros.Buffer(), False
            for transform in self._static.values():
                self._buffer.set_transform_static(transform, "tf_static")

    def at(self, frame: str, stamp: int) -> Viewpoint:
        """Return the camera's viewpoint at a time, or raise LookupError."""
        if stamp <= 0:  # to tf2, zero means the latest
            raise LookupError("The image has no stamp to look its transform up at.")
        try:
            return self._look_up(frame, stamp)._replace(stamp=stamp)
        except tf2_ros.TransformException:
            behind = (stamp - self.latest(frame).stamp) / NANOSECONDS
            raise LookupError(
                f"The newest transform from {self.name!r} to {frame[:80]!r} is "
                f"{abs(behind):.1f} s {'older' if behind > 0 else 'newer'} than the image: TF has "
                "stopped, is late, or is on another clock."
            ) from None

    def latest(self, frame: str) -> Viewpoint:
        """Return the newest viewpoint, or raise LookupError."""
        try:
            return self._look_up(frame, 0)
        except tf2_ros.TransformException as error:
            raise LookupError(
                f"TF has no transform from fixed_frame {self.name!r} to the image's frame "
                f"{frame[:80]!r}. {str(error)[:300].strip()}"
            ) from None

    def _look_up(self, frame: str, stamp: int) -> Viewpoint:
        found = self._buffer.lookup_transform_core(self.name, frame, Time(nanoseconds=stamp))
        turn, move = found.transform.rotation, found.transform.translation
        rotation = Rotation.from_quat([turn.x, turn.y, turn.z, turn.w]).as_matrix()
        position = np.array([move.x, move.y, move.z])
        if not np.isfinite(position).all():  # tf2 lets infinity in
            raise LookupError(f"The transform to {frame[:80]!r} is not finite.")
        return Viewpoint(nanoseconds(found.header.stamp), rotation, position)

    def _reaches_back(self, frame: str, stamp: int) -> bool:
        try:
            return self.latest(frame).stamp - stamp < STEP_BACK
        except LookupError:
            return False

    def _keep(self, message: TFMessage) -> None:
        for transform in message.transforms:
            child, stamp = transform.child_frame_id, nanoseconds(transform.header.stamp)
            self._has_stepped_back |= self._stamps.get(child, 0) - stamp > STEP_BACK
            self._stamps[child] = stamp
            self._buffer.set_transform(transform, "tf")

    def _on_tf(self, message: TFMessage) -> None:
        self._keep(message)
        self._on_news()

    def _on_static(self, message: TFMessage) -> None:
        for transform in message.transforms:
            self._static[transform.child_frame_id] = transform
            self._buffer.set_transform_static(transform, "tf_static")

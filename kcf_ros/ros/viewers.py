"""The pictures: `~/debug_image`, `~/response`, and the view that rviz drags on."""

from __future__ import annotations

import time
from collections.abc import Callable

from geometry_msgs.msg import TransformStamped
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from sensor_msgs.msg import CameraInfo, Image
from std_msgs.msg import Header

from kcf_ros.media.drawing import heat_map
from kcf_ros.pipeline.follower import Follower
from kcf_ros.pipeline.health import WINDOW
from kcf_ros.pipeline.history import CameraFrame
from kcf_ros.pipeline.pictures import annotate
from kcf_ros.pipeline.report import Report
from kcf_ros.pipeline.selection import Selection
from kcf_ros.pipeline.view_geometry import FRAME_ID, projection
from kcf_ros.ros.messages import image_message
from kcf_ros.ros.transport import explain_small_segment, segment_bytes
from kcf_ros.tracking.result import NO_RESPONSE

QUEUE = 5
REPEAT_AFTER = 0.5  # seconds; without repeats, an rviz that joins a paused source stays blank
DRAG_PERIOD = 1 / 30  # the mouse reports far more often than pictures are worth sending
USUAL_PICTURE = 640 * 480 * 3  # bytes


class Viewers:
    """Draws and publishes each picture only while someone subscribes to it."""

    def __init__(self, node: Node, follower: Follower, selection: Selection) -> None:
        self._follower = follower
        self._selection = selection
        self._debug = node.create_publisher(Image, "~/debug_image", QUEUE)
        self._response = node.create_publisher(Image, "~/response", QUEUE)
        self._view = node.create_publisher(Image, "~/view/image", QUEUE)
        self._view_info = node.create_publisher(CameraInfo, "~/view/camera_info", QUEUE)
        self.ranger: Callable[[Report], float | None] = lambda report: None
        self._view_sent = 0.0
        self._segment = segment_bytes()
        self._last_picture = (0, -WINDOW)  # its bytes, and when it was drawn
        if risk := self._risk_to_results(USUAL_PICTURE):
            node.get_logger().warning(risk)
        _name_view_frame(node)

    @property
    def is_watched(self) -> bool:
        """Whether anyone looks at the annotated frames."""
        return any(each.get_subscription_count() for each in (self._debug, self._view))

    def problem(self, now: float) -> str:
        """Return how the pictures that are being watched can delay results, or nothing."""
        size, when = self._last_picture
        return self._risk_to_results(size) if now - when < WINDOW else ""

    def publish_response(self, report: Report) -> None:
        """Publish the filter's response on a frame."""
        has_response = report.result.cyclic_response is not NO_RESPONSE
        if has_response and self._response.get_subscription_count():
            picture = heat_map(report.result.response)
            self._response.publish(image_message(picture, report.frame.header))

    def publish_debug_image(self) -> None:
        """Publish the newest frame, annotated."""
        frame = self._follower.history.newest
        if frame is not None and self._debug.get_subscription_count():
            self._debug.publish(self._picture(frame, frame.header))

    def publish_view(self, at_most_every: float = 0.0) -> None:
        """Publish rviz's picture: the newest frame, or the one held for a drag."""
        frame = self._selection.held or self._follower.history.newest
        now = time.monotonic()
        if frame is None or now - self._view_sent < at_most_every:
            return
        if self._view.get_subscription_count():
            self._view_sent = now
            header = Header(stamp=frame.header.stamp, frame_id=FRAME_ID)
            width, height = frame.size
            self._view_info.publish(
                CameraInfo(header=header, width=width, height=height, p=projection(frame.size))
            )
            self._view.publish(self._picture(frame, header))

    def _picture(self, frame: CameraFrame, header: Header) -> Image:
        report = self._follower.report
        distance = self.ranger(report) if report else None
        picture = annotate(frame, self._follower, self._selection, distance)
        self._last_picture = (picture.nbytes, time.monotonic())
        return image_message(picture, header)

    def _risk_to_results(self, picture_bytes: int) -> str:
        """A picture that fills the segment overwrites the result before it, which is sent late."""
        if self._segment is None or self._segment >= 2 * picture_bytes:
            return ""
        return (
            f"Watching a picture of {picture_bytes / 1e6:.1f} MB can delay results by seconds, as "
            f"Fast DDS has {self._segment / 1e6:.1f} MB of shared memory for both. "
            f"{explain_small_segment()}"
        )


def _name_view_frame(node: Node) -> None:
    """rviz warns unless TF knows its fixed frame. A topic of our own keeps the robot's TF clean."""
    try:
        from tf2_msgs.msg import TFMessage
    except ImportError:  # then there is no rviz on this computer either
        return
    transform = TransformStamped(
        header=Header(frame_id=f"{FRAME_ID}_root"), child_frame_id=FRAME_ID
    )
    transform.transform.rotation.w = 1.0
    latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    publisher = node.create_publisher(TFMessage, "~/view/tf_static", latched)
    publisher.publish(TFMessage(transforms=[transform]))

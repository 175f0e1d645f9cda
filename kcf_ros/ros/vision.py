"""The topics that need vision_msgs. Importing this fails where that is not installed."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence

from rclpy.node import Node
from vision_msgs.msg import Detection2D, Detection2DArray, ObjectHypothesisWithPose

from kcf_ros import State
from kcf_ros.pipeline.detections import Detection
from kcf_ros.pipeline.geometry import Placement, sighting_of
from kcf_ros.pipeline.history import CameraFrame
from kcf_ros.pipeline.report import Report
from kcf_ros.ros.detector_messages import read_detection
from kcf_ros.ros.messages import nanoseconds
from kcf_ros.ros.outputs import QUEUE
from kcf_ros.ros.spatial_messages import pose_message
from kcf_ros.tracking.pose import Pose

_NOWHERE = ObjectHypothesisWithPose().pose.pose


class VisionTopics:
    """`~/init_detection` in, `~/tracks` and `~/turned_tracks` out."""

    def __init__(self, node: Node, start: Callable[[Detection, int], None]) -> None:
        self._start = start
        # Making a message takes far longer than filling one, and publishing copies it.
        self._spare: list[Detection2D] = []
        self._tracks = node.create_publisher(Detection2DArray, "~/tracks", QUEUE)
        self._turned = node.create_publisher(Detection2DArray, "~/turned_tracks", QUEUE)
        node.create_subscription(Detection2D, "~/init_detection", self._on_detection, 10)

    @property
    def is_heard(self) -> bool:
        """Whether anyone listens to the targets."""
        return any(each.get_subscription_count() for each in (self._tracks, self._turned))

    def publish(
        self, frame: CameraFrame, reports: Sequence[Report], placements: Mapping[str, Placement]
    ) -> None:
        """Publish the targets in sight on one frame, if anyone listens."""
        for publisher in (self._tracks, self._turned):
            if publisher.get_subscription_count():
                shown = [each for each in reports if each.state is State.TRACKING]
                self._spare += map(detection_message, shown[len(self._spare) :])
                for message, each in zip(self._spare, shown, strict=False):
                    _fill(message, each, placements.get(each.id), publisher is self._turned)
                tracks = self._spare[: len(shown)]
                publisher.publish(Detection2DArray(header=frame.header, detections=tracks))

    def _on_detection(self, message: Detection2D) -> None:
        self._start(read_detection(message), nanoseconds(message.header.stamp))


def detection_message(
    report: Report, placement: Placement | None = None, turned: bool = False
) -> Detection2D:
    """Return the track's box, class, id and position, with its confidence as the score."""
    message = Detection2D(results=[ObjectHypothesisWithPose()])
    _fill(message, report, placement, turned)
    return message


def _fill(message: Detection2D, report: Report, placement: Placement | None, turned: bool) -> None:
    message.header, message.id, result = report.frame.header, report.id, message.results[0]
    result.hypothesis.class_id = report.class_id
    result.hypothesis.score = float(report.confidence)
    result.pose.pose = pose_message(placement.point) if placement and placement.point else _NOWHERE
    box, centre = message.bbox, message.bbox.center
    pose = sighting_of(report).turned_box if turned else Pose.of(report.box)
    centre.position.x, centre.position.y, box.size_x, box.size_y, centre.theta = map(float, pose)

"""The targets as rviz draws them among the robot's other data."""

from __future__ import annotations

from collections.abc import Sequence

from builtin_interfaces.msg import Duration
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from kcf_ros.pipeline.camera_model import CameraModel
from kcf_ros.pipeline.geometry import Placement, scaled
from kcf_ros.pipeline.history import CameraFrame
from kcf_ros.pipeline.report import Report
from kcf_ros.ros.spatial_messages import point_message, pose_message, vector_message

LIFETIME = Duration(sec=1)  # so that they go when the tracker stops
ARROW = 1.0  # metres
LETTERS = 0.2
FOLLOWED, OTHER = ColorRGBA(r=0.2, g=0.9, b=0.3, a=0.8), ColorRGBA(r=0.3, g=0.6, b=1.0, a=0.8)


def marker_array(
    frame: CameraFrame,
    camera: CameraModel,
    placed: Sequence[tuple[Report, Placement]],
    followed: str | None,
) -> MarkerArray:
    """Return a named cylinder of each target's size or, with no distance, an arrow towards it."""
    markers = [Marker(header=frame.header, action=Marker.DELETEALL)]
    for number, (report, placement) in enumerate(placed):
        colour = FOLLOWED if report.id == followed else OTHER
        body, label = (
            Marker(header=frame.header, ns=name, id=number, color=colour, lifetime=LIFETIME)
            for name in ("targets", "names")
        )
        x, y, z = point = placement.point or scaled(placement.bearing, ARROW)
        if placement.distance is None:
            body.type, height = Marker.ARROW, 0.0
            body.points = [point_message((0, 0, 0)), point_message(point)]
            body.scale = vector_message((0.02, 0.05, 0.1))
        else:
            width, height = (
                angle * placement.distance for angle in camera.angles(report.box, frame.size)
            )
            body.type, body.pose = Marker.CYLINDER, pose_message(point)
            body.scale = vector_message((width, width, height))
        label.type, label.scale.z = Marker.TEXT_VIEW_FACING, LETTERS
        label.text = "\n".join(filter(None, (report.id, report.class_id)))  # rviz draws spaces wide
        label.pose.position = point_message((x, y - height / 2 - LETTERS, z))
        markers += [body, label]
    return MarkerArray(markers=markers)

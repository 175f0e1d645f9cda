"""Plain vectors as geometry_msgs."""

from __future__ import annotations

from geometry_msgs.msg import Point, Pose, Quaternion, Vector3

from kcf_ros.pipeline.camera_model import Vector
from kcf_ros.pipeline.geometry import facing_away


def vector_message(vector: Vector) -> Vector3:
    """Return a direction or a rate."""
    return Vector3(x=float(vector[0]), y=float(vector[1]), z=float(vector[2]))


def point_message(point: Vector) -> Point:
    """Return a position."""
    return Point(x=float(point[0]), y=float(point[1]), z=float(point[2]))


def pose_message(point: Vector) -> Pose:
    """Return a position, with the heading that a robot has when it drives up to it."""
    x, y, z, w = facing_away(point)
    return Pose(position=point_message(point), orientation=Quaternion(x=x, y=y, z=z, w=w))

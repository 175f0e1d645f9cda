"""Directions, distances and rates in the camera's optical frame: x right, y down, z ahead."""

from __future__ import annotations

import math
from collections import deque
from typing import Any, NamedTuple

from kcf_ros import Box
from kcf_ros.pipeline.camera_model import CameraModel, Vector
from kcf_ros.pipeline.report import Report
from kcf_ros.tracking.pose import Pose

RANGE_WINDOW = 0.5  # seconds over which the distance's rate is fitted
RANGE_HOLD = 1.1  # seconds for which a distance holds: a frame of a camera at 1 Hz
RANGE_JUMP = 0.3  # a share of the distance that no target covers between two frames


class Sighting(NamedTuple):
    """A target on one frame, in pixels."""

    id: str
    box: Box
    turned_box: Pose
    velocity: tuple[float, float] = (0.0, 0.0)


class Fix(NamedTuple):
    """A target's position on the frame with this header, at this time in the stream."""

    header: Any
    point: Vector
    time: float
    error: float  # the standard deviation of its distance, as a share of that


class Placement(NamedTuple):
    """A target as seen from the camera. `distance` is along `bearing`, if it is known."""

    bearing: Vector
    distance: float | None = None
    receding: float = 0.0  # metres a second

    @property
    def point(self) -> Vector | None:
        """Its position in metres."""
        return None if self.distance is None else scaled(self.bearing, self.distance)


class Range:
    """A target's distance, and the slope of a line through the last half second of it."""

    def __init__(self) -> None:
        self._samples: deque[tuple[float, float]] = deque(maxlen=200)

    def add(self, time: float, distance: float) -> None:
        """Take a measurement."""
        samples = self._samples
        if samples and (self.at(time) is None or abs(1 - samples[-1][1] / distance) > RANGE_JUMP):
            samples.clear()
        samples.append((time, distance))
        while len(samples) > 2 and time - samples[0][0] > RANGE_WINDOW:
            samples.popleft()

    def at(self, time: float) -> tuple[float, float] | None:
        """Return the distance and its rate, unless the last measurement is too old."""
        if not self._samples or time - self._samples[-1][0] > RANGE_HOLD:
            return None
        last, distance = self._samples[-1]
        rate = 0.0
        if last - self._samples[0][0] > RANGE_WINDOW / 6:  # any shorter, and it is all noise
            middle = sum(when for when, _ in self._samples) / len(self._samples)
            rate = sum((when - middle) * (metres - distance) for when, metres in self._samples)
            rate /= sum((when - middle) ** 2 for when, _ in self._samples)
        return max(distance + rate * (time - last), distance / 2), rate


def sighting_of(report: Report) -> Sighting:
    """Return what the geometry needs of a report."""
    result, upright = report.result, Pose.of(report.box)
    return Sighting(report.id, report.box, result.turned_box or upright, result.velocity)


def scaled(vector: Vector, factor: float) -> Vector:
    """Return the vector, that many times as long."""
    return vector[0] * factor, vector[1] * factor, vector[2] * factor


def twist(
    camera: CameraModel, sighting: Sighting, placement: Placement, frame_size: tuple[int, int]
) -> tuple[Vector, Vector]:
    """Return the linear velocity (zero with no distance) and the bearing's angular velocity."""
    (u, v), (du, dv) = sighting.box.center, sighting.velocity
    seconds = 1 / max(math.hypot(du, dv), 1.0)  # for one pixel, over which any lens is straight
    x, y, z = placement.bearing
    ahead = camera.ray((u + du * seconds, v + dv * seconds), frame_size)
    dx, dy, dz = scaled((ahead[0] - x, ahead[1] - y, ahead[2] - z), 1 / seconds)
    far, away = placement.distance or 0.0, placement.receding
    linear = far * dx + away * x, far * dy + away * y, far * dz + away * z
    return linear, (y * dz - z * dy, z * dx - x * dz, x * dy - y * dx)


def point_by_height(
    camera: CameraModel, sighting: Sighting, metres: float, frame_size: tuple[int, int]
) -> Vector:
    """Return the position of a target whose box is `metres` tall, or raise ValueError."""
    box, turned = sighting.box, sighting.turned_box
    cos, sin = math.cos(turned.angle), math.sin(turned.angle)

    def parts(ray: Vector) -> tuple[float, float]:
        """Along the target's own upright, and square to it."""
        x, y, z = ray
        return y * cos - x * sin, math.hypot(x * cos + y * sin, z)

    top, bottom = (parts(camera.ray(turned.moved(0, end)[:2], frame_size)) for end in (-0.5, 0.5))
    rise = bottom[0] * top[1] - top[0] * bottom[1]
    if rise <= 0:
        raise ValueError("The box has no height to take a distance from.")
    bearing = camera.ray(box.center, frame_size)
    return scaled(bearing, metres * top[1] * bottom[1] / rise / parts(bearing)[1])


def facing_away(point: Vector) -> tuple[float, float, float, float]:
    """Return the quaternion x, y, z, w of a body there with its back to the camera, and z up."""
    half = math.atan2(point[0], point[2]) / 2
    cos, sin = math.cos(half), math.sin(half)
    return (cos + sin) / 2, (sin - cos) / 2, (cos - sin) / 2, (cos + sin) / 2


def corners(turned: Pose) -> list[tuple[float, float]]:
    """Return a turned box's corners, clockwise from the target's own top left."""
    ends = ((-0.5, -0.5), (0.5, -0.5), (0.5, 0.5), (-0.5, 0.5))
    return [turned.moved(*end)[:2] for end in ends]

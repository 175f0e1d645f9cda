"""The followed target in the fixed frame, for each frame once its distance and its TF have come."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from kcf_ros import State
from kcf_ros.pipeline.camera_model import Vector
from kcf_ros.pipeline.follower import CLEAR_SIGHT
from kcf_ros.pipeline.geometry import Fix
from kcf_ros.pipeline.history import NANOSECONDS
from kcf_ros.pipeline.registration import frame_name
from kcf_ros.pipeline.report import Report
from kcf_ros.pipeline.viewpoint import Transforms, Viewpoint
from kcf_ros.pipeline.world_motion import WorldMotion

COASTING = 5.0  # seconds for which it goes on after the last distance
WAIT_FOR_TF = 1.0  # seconds
DOUBT = 0.5  # seconds for which a box that has become unsure is taken to be on what hides it
HALF_HIDDEN = 0.4  # seconds before a loss, in which the box drags and shrinks on what still shows
DISBELIEF = 0.2  # seconds of measurements that do not fit, after which the filter starts anew
# Standard deviations across the line of sight: as a share of the box's side, and in radians for
# the camera's mounting and timing.
OF_BOX, OF_AIM = 0.12, 0.01
# Much of an error lasts, and does not average out. For the rest, the filter takes these shares of
# it, across and along the line of sight, to be new on each frame at 30 Hz.
FRESH = np.array([0.5, 0.5, 0.9])
# A camera that departs from its course by more radians or metres than these has jumped: at once,
# and for each second squared.
JUMP, JERK = np.array([0.1, 0.15]), np.array([20.0, 10.0])


class Estimate(NamedTuple):
    """Place and velocity, each with a 3 x 3 covariance, at the time of an image's header."""

    header: Any
    id: str
    position: np.ndarray
    position_covariance: np.ndarray
    velocity: np.ndarray
    velocity_covariance: np.ndarray


@dataclass
class _Sight:
    """What one frame shows of the target."""

    header: Any
    stamp: int
    arrival: float
    time: float
    is_sure: bool
    bearing: Vector | None = None
    angles: tuple[float, float] = (0.0, 0.0)  # the box's width and height
    is_cut_off: bool = False
    fix: Fix | None = None


class Odometer:
    """Takes each frame's report, and the frame's position if one is measured."""

    def __init__(self) -> None:
        self.fault = ""  # why TF last kept a frame from its estimate
        self._id = ""
        self._sights: deque[_Sight] = deque(maxlen=500)
        self._views: deque[Viewpoint] = deque(maxlen=2)
        self._motion: WorldMotion | None = None
        self._bias = np.zeros((3, 3))  # the covariance of the last measurement's lasting error
        self._error = 0.0  # and the part of it that is one of scale
        self._time = self._sure = self._fitted = self._ranged = -math.inf

    def see(self, report: Report) -> None:
        """Take the followed target's report of a new frame."""
        frame, box = report.frame, report.box
        if report.id != self._id:
            self._id, self._motion, self._sure = report.id, None, -math.inf
            self._sights.clear()
        is_sure = report.confidence >= CLEAR_SIGHT
        sight = _Sight(frame.header, frame.stamp, frame.arrival, frame.position, is_sure)
        if frame.camera and report.state is State.TRACKING:
            with suppress(ValueError):
                sight.bearing = frame.camera.ray(box.center, frame.size)
            sight.angles = frame.camera.angles(box, frame.size)
            sight.is_cut_off = min(box.y, frame.size[1] - box.y - box.height) < 0.02 * frame.size[1]
        self._sights.append(sight)

    def add(self, fix: Fix) -> None:
        """Take the position for a frame that has been seen."""
        for sight in self._sights:
            if sight.header is fix.header:
                sight.fix = fix

    def estimates(self, transforms: Transforms, now: float, before: float) -> Iterator[Estimate]:
        """Yield those that need wait no longer. Frames from the time `before` wait for depth."""
        while self._sights and (sight := self._sights[0]).time < before:
            try:
                view = transforms.at(frame_name(sight.header), sight.stamp)
            except LookupError as error:
                if now - sight.arrival < WAIT_FOR_TF and not self._is_overtaken(transforms):
                    return
                self.fault = str(error)
                self._sights.popleft()
                continue
            self._sights.popleft()
            self.fault = ""
            if estimate := self._step(sight, view):
                yield estimate

    def _is_overtaken(self, transforms: Transforms) -> bool:
        """Whether TF has the newest frame, so that it is not merely late for an older one."""
        newest = self._sights[-1]
        try:
            return bool(transforms.at(frame_name(newest.header), newest.stamp))
        except LookupError:
            return False

    def _step(self, sight: _Sight, view: Viewpoint) -> Estimate | None:
        step, self._time = sight.time - self._time, sight.time
        if self._has_jumped(view) or sight.time - self._ranged > COASTING:
            self._motion = None
        self._views.append(view)
        if self._motion:
            self._motion.predict(sight.time)
            if sight.bearing is None:
                self._motion.take_back(HALF_HIDDEN)
        if sight.is_sure and sight.bearing:
            self._sure = sight.time
        is_usable = sight.is_sure or sight.time - self._sure > DOUBT
        if sight.bearing and is_usable and not self._measure(sight, view, step):
            return None  # it is either the measurement or the estimate that is wrong
        if (motion := self._motion) is None:
            return None
        place, velocity, covariance = motion.state[:3], motion.state[3:], motion.covariance
        drift = self._error * (velocity - self._camera_velocity())
        return Estimate(
            *(sight.header, self._id, place, covariance[:3, :3] + self._bias),
            *(velocity, covariance[3:, 3:] + np.outer(drift, drift)),
        )

    def _measure(self, sight: _Sight, view: Viewpoint, step: float) -> bool:
        """Update the filter, and return whether the measurement fits it."""
        motion, fix, ray = self._motion, sight.fix, np.array(sight.bearing)
        if fix is not None:
            distance, error = math.hypot(*fix.point), fix.error
        elif motion is not None:  # the bearing still says something
            distance, error = float(np.linalg.norm(motion.state[:3] - view.position)), 10.0
        else:
            return True
        across = np.hypot(OF_BOX * np.array(sight.angles), OF_AIM)
        if sight.is_cut_off:  # its middle may be well above or below that of its box
            across[1] *= 4
        spread = np.array([*across, error]) * max(distance, 1e-3) * (1 if sight.is_sure else 2)
        axes = view.rotation @ _axes(ray)
        # Frames that come faster share their errors, and tell no more.
        noise = (axes * (FRESH * spread) ** 2) @ axes.T * max(1.0, 1 / (30 * max(step, 1e-3)))
        place = view.position + distance * axes[:, 2]
        if motion is None or not motion.update(place, noise):
            if fix is None or (motion is not None and sight.time - self._fitted < DISBELIEF):
                return False
            # It may have outrun the filter.
            missed = math.dist(place, motion.state[:3]) if motion else 0.0
            self._motion = WorldMotion(sight.time, place, noise, missed / DISBELIEF)
        self._fitted = sight.time
        if fix is not None:
            self._ranged, self._error, self._bias = sight.time, error, (axes * spread**2) @ axes.T
        return True

    def _has_jumped(self, view: Viewpoint) -> bool:
        """Whether the fixed frame has moved, as when a robot is localised anew."""
        views = self._views
        if views and view.stamp <= views[-1].stamp:
            has_jumped = bool((np.array(view.departure(views[-1])) > JUMP).any())
            views.clear()
            return has_jumped
        if len(views) < 2:
            return False
        seconds = (view.stamp - views[1].stamp) / NANOSECONDS
        departure = np.array(view.departure(views[1].carried_on(views[0], view.stamp)))
        if has_jumped := bool((departure > JUMP + JERK * seconds**2).any()):
            views.clear()
        return has_jumped

    def _camera_velocity(self) -> np.ndarray:
        first, last = self._views[0], self._views[-1]
        return (last.position - first.position) * NANOSECONDS / max(last.stamp - first.stamp, 1)


def _axes(ray: np.ndarray) -> np.ndarray:
    """Columns that point right and down of a line of sight, and along it."""
    pan = math.atan2(ray[0], ray[2])
    right = np.array([math.cos(pan), 0.0, -math.sin(pan)])
    return np.column_stack([right, np.cross(ray, right), ray])

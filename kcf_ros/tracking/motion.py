"""The motion model: a Kalman filter for constant velocity, in seconds, against the scenery.

Points and velocities are complex numbers, in pixels. Both axes share one covariance, which is in
sizes of the target, so that the same noise suits a near and a far one.
"""

from __future__ import annotations

import cmath
import math
from bisect import bisect_left

from kcf_ros.tracking.history import Moment
from kcf_ros.tracking.pose import Pose, pose_from

# The least process noise, about a walker's: of the place in sizes^2 / s, and of the velocity in
# sizes^2 / s^3. The root of their ratio, 0.4 s, is the time over which the velocity is averaged.
_JITTER, _ACCELERATION = 0.03, 0.19
# Each sighting's share in the statistics of the errors, which add to that noise.
_ADAPTATION = 0.15
# Variances: of a new object's velocity in (sizes / s)^2, and of a detection's place in sizes^2.
_NEW_VELOCITY, _DETECTION = 4.0, 0.015
# Seconds in which an unseen object is expected to slow down, since few keep a course for longer.
_SLOWING = 4.0
# Seconds over which the reported velocity is smoothed, enough to steer by.
SMOOTHING = 0.1
# The variance of a place that is not worth measuring, in sizes^2. A walker reaches it in 0.12 s.
_FORESEEN = 0.005
_AN_INSTANT = 1e-9


class Motion:
    """`pose` is the estimate at `time`. `box_velocity` is that of the box in the picture."""

    def __init__(self, pose: Pose, moment: Moment) -> None:
        # The time, the pose and two covariances of each earlier frame, for late detections. They
        # are plain numbers, which the garbage collector need not visit.
        self._trail: list[tuple[float, ...]] = []
        self._jitter = self._lag = 0.0
        self.restart(moment, pose, 0j)

    @property
    def spread(self) -> float:
        """The standard deviation of its place, in sizes."""
        return math.sqrt(self._place + _DETECTION)

    @property
    def is_foreseen(self) -> bool:
        """Whether the prediction is still about as good as a match would be."""
        return self._place < _FORESEEN

    @property
    def jitter(self) -> float:
        """How far it has lately been from where it was expected after one frame, in sizes."""
        return math.sqrt(self._jitter * self._step)

    def restart(self, moment: Moment, pose: Pose, velocity: complex) -> None:
        """Go on from a pose that was seen at this moment, which may be an earlier one."""
        del self._trail[self._index(moment.time) :]
        self.time, self.scenery, self.pose = moment.time, complex(*moment.scenery), pose
        self.velocity = self.box_velocity = velocity
        # The pose at the last update, and the time from there to this one.
        self._before, self._step, self._is_updated, self._error = pose, 0.0, True, 0j
        self._place, self._cross, self._speed = 0.0, 0.0, _NEW_VELOCITY

    def predict(self, moment: Moment, carried: Pose | None = None) -> Pose:
        """Go on to a later moment, and return the pose.

        The camera's motion has `carried` the pose there, or else it has shifted with the scenery.
        """
        x, y, width, height, angle = self.pose
        place, cross, speed = self._place, self._cross, self._speed
        if moment.stamp is not None:
            self._trail.append((self.time, x, y, width, height, angle, place, cross))
        step = moment.time - self.time
        if self._is_updated:
            self._before, self._step, self._is_updated = self.pose, step, False
        else:
            self._step += step
        scenery = complex(*moment.scenery)
        if carried:
            self.velocity *= cmath.rect(carried.size / self.pose.size, carried.angle - angle)
            (x, y, width, height, angle), self.scenery = carried, scenery
        move = self.velocity * step + scenery - self.scenery
        self.time, self.scenery = moment.time, scenery
        noise = (_ACCELERATION + (self._lag if self._lag > 0.0 else 0.0)) * step
        self._place = place + step * (2 * cross + step * speed + _JITTER + self._jitter)
        self._cross, self._speed = cross + step * speed, speed + noise
        pose = self.pose = pose_from((x + move.real, y + move.imag, width, height, angle))
        return pose

    def update(self, found: Pose, gain: float) -> None:
        """Go that share of the way to a match. The rest is put down to the match's own error."""
        expected, step = self.pose, self._step
        pose = self.pose = found if gain == 1.0 else expected.towards(found, gain)
        x, y, width, height, _ = pose
        shift, rate = complex(x - expected[0], y - expected[1]), self._cross / self._place
        self.velocity += rate * shift
        if gain != 1.0:
            self.velocity *= math.exp((gain - 1.0) * step / _SLOWING)
        # Errors that keep their direction mean a change of speed, and the rest is jitter.
        error = shift * math.sqrt((_JITTER + self._jitter) / (width * height * self._place))
        share = _ADAPTATION * gain
        self._lag += share * (2 * (error * self._error.conjugate()).real / step**2 - self._lag)
        self._jitter += share * (abs(error) ** 2 / 2 - self._jitter)
        self._error, self._is_updated = error, True
        self._speed -= gain * rate * self._cross
        self._place, self._cross = (1.0 - gain) * self._place, (1.0 - gain) * self._cross
        moved = complex(x - self._before[0], y - self._before[1])
        self.box_velocity = (self.box_velocity * SMOOTHING + moved) / (step + SMOOTHING)

    def at(self, time: float) -> tuple[Pose, float, float]:
        """The pose at an earlier time, its variance, and its covariance with the velocity."""
        index = self._index(time)
        if index < len(self._trail):
            then, *sides, place, cross = self._trail[index]
            pose = pose_from(tuple(sides))
        else:
            then, pose, place, cross = self.time, self.pose, self._place, self._cross
        if then - time > _AN_INSTANT:  # It was not followed then.
            move = self.velocity * (time - then)
            pose, place = pose.shifted(move.real, move.imag), place + _JITTER * (then - time)
        return pose, place + _DETECTION, cross

    def correct(self, time: float, pose: Pose, error: complex) -> None:
        """Move the trail from an earlier time on, so that it had this pose then.

        Only the `error` of its place tells of its velocity. The rest is a change of framing.
        """
        then, variance, cross = self.at(time)
        dx, dy = pose.x - then.x, pose.y - then.y
        wider, taller = pose.width / then.width, pose.height / then.height
        self.velocity += cross / variance * error
        if time == self.time and self._step:  # It is a part of this frame's move.
            self.box_velocity += error / (self._step + SMOOTHING)
        kept = _DETECTION / variance
        self._speed = max(self._speed - cross**2 / variance, _ACCELERATION * SMOOTHING)
        self._place, self._cross = kept * self._place, kept * self._cross
        for index in range(self._index(time), len(self._trail)):
            when, x, y, width, height, angle, place, cross = self._trail[index]
            moved = x + dx, y + dy, width * wider, height * taller, angle
            self._trail[index] = when, *moved, kept * place, kept * cross
        x, y, width, height, angle = self.pose
        self.pose = Pose(x + dx, y + dy, width * wider, height * taller, angle)
        self._before = self._before.shifted(dx, dy)

    def forget_before(self, time: float) -> None:
        """Shorten the trail."""
        while self._trail and self._trail[0][0] < time:
            del self._trail[0]

    def rescale(self, across: float, down: float) -> None:
        """Carry over to frames of another size."""
        self._trail = [
            (time, *Pose(*pose).rescaled(across, down), place, cross)
            for time, *pose, place, cross in self._trail
        ]
        self.pose, self._before = (
            each.rescaled(across, down) for each in (self.pose, self._before)
        )
        self.velocity = rescaled(self.velocity, across, down)

    def _index(self, time: float) -> int:
        return bisect_left(self._trail, (time - _AN_INSTANT,))


def rescaled(move: complex, across: float, down: float) -> complex:
    """The same move in a resized frame."""
    return complex(across * move.real, down * move.imag)

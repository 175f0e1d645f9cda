"""Where an object is and has been, and where its speed takes it."""

from __future__ import annotations

from bisect import bisect_left
from typing import NamedTuple

from kcf_ros.tracking.boxes import Box
from kcf_ros.tracking.limits import at_least
from kcf_ros.tracking.multi.history import Moment
from kcf_ros.tracking.pose import Pose, pose_from
from kcf_ros.tracking.velocity import SMOOTHING, smoothed

# Seconds over which the velocity is averaged, and in which an unseen object slows down.
_AVERAGING, _SLOWING = 0.5, 6.0
# The share of a detection's offset that is put down to a wrong velocity.
_VELOCITY_CORRECTION = 0.5
# Seconds within which a second detection is averaged with the first, for place and for size.
_PLACE_MEMORY, _SIZE_MEMORY = 0.02, 0.05
_AN_INSTANT = 1e-9


class Fix(NamedTuple):
    """One moment of a trail."""

    time: float
    pose: Pose
    # Where the last detection and the velocity of that time put it, whatever the filter has seen.
    reckoned_x: float
    reckoned_y: float
    blind: float  # seconds unseen since the last detection


def _stored(fix: Fix) -> tuple[float, ...]:
    """Plain numbers, which the garbage collector need not visit. A crowd's trails are long."""
    time, pose, reckoned_x, reckoned_y, blind = fix
    return time, *pose, reckoned_x, reckoned_y, blind


def _fix_from(stored: tuple[float, ...]) -> Fix:
    return Fix(stored[0], pose_from(stored[1:6]), *stored[6:])


class Motion:
    """Pixels a second: `velocity` is against the scenery, and `box_velocity` in the picture."""

    newest: Fix  # the trail's end

    def __init__(self, pose: Pose, moment: Moment) -> None:
        self._trail: list[tuple[float, ...]] = []
        self._seen = 0.0
        self.restart(moment, pose, (0.0, 0.0))

    def restart(self, moment: Moment, pose: Pose, velocity: tuple[float, float]) -> None:
        """Drop the trail from this moment on, and go on from the pose."""
        del self._trail[self._index(moment.time) :]
        self._extend(Fix(moment.time, pose, pose.x, pose.y, 0.0))
        self._scenery = moment.scenery
        self.velocity = self.box_velocity = self._reckoned_velocity = velocity

    def predict(self, moment: Moment) -> Pose:
        """The pose that is expected at a later moment."""
        last = self.newest
        x, y, width, height, angle = last.pose
        x += self.velocity[0] * (moment.time - last.time) + moment.scenery[0] - self._scenery[0]
        y += self.velocity[1] * (moment.time - last.time) + moment.scenery[1] - self._scenery[1]
        return pose_from((x, y, width, height, angle))

    def advance(self, moment: Moment, expected: Pose, pose: Pose, sight: float) -> None:
        """Go to the moment and the pose. `sight` is how far that was seen, and not just guessed."""
        time, last, reckoned_x, reckoned_y, blind = self.newest
        step = moment.time - time
        self._seen += sight * step
        rate = 1 / max(min(self._seen + 2 * step, _AVERAGING), step)
        kept = max(1 - (1 - sight) * step / _SLOWING, 0)
        self.velocity = (
            kept * self.velocity[0] + rate * (pose.x - expected.x),
            kept * self.velocity[1] + rate * (pose.y - expected.y),
        )
        self.box_velocity = smoothed(self.box_velocity, pose.x - last.x, pose.y - last.y, step)
        reckoned_x += self._reckoned_velocity[0] * step + moment.scenery[0] - self._scenery[0]
        reckoned_y += self._reckoned_velocity[1] * step + moment.scenery[1] - self._scenery[1]
        self._scenery = moment.scenery
        self._extend(Fix(moment.time, pose, reckoned_x, reckoned_y, blind + (1 - sight) * step))

    def forget_before(self, time: float) -> None:
        """Shorten the trail."""
        while len(self._trail) > 1 and self._trail[1][0] < time - _AN_INSTANT:
            del self._trail[0]

    def at(self, time: float) -> Fix:
        """The trail at a past time. Before its start, it is traced back by the velocity."""
        index = min(self._index(time), len(self._trail) - 1)
        after = _fix_from(self._trail[index])
        early = after.time - time
        if early <= _AN_INSTANT:
            return after
        if index:
            before = _fix_from(self._trail[index - 1])
            pose = after.pose.towards(before.pose, early / (after.time - before.time))
            return Fix(time, pose, pose.x, pose.y, after.blind)
        pose = after.pose.shifted(-self.velocity[0] * early, -self.velocity[1] * early)
        return Fix(time, pose, pose.x, pose.y, early)

    def correct(self, time: float, box: Box, seconds: float, gain: float) -> Pose:
        """Move the trail from `time` on towards a detection that came `seconds` after the last.

        Returns the corrected pose of that time.
        """
        _, then, _, _, was_blind = self.at(time)
        detected = then.fitted_to(box)
        place_gain, size_gain = (
            gain * seconds / (seconds + each) for each in (_PLACE_MEMORY, _SIZE_MEMORY)
        )
        dx, dy = place_gain * (detected.x - then.x), place_gain * (detected.y - then.y)
        wider = (detected.width / then.width) ** size_gain
        taller = (detected.height / then.height) ** size_gain

        rate = _VELOCITY_CORRECTION * min(was_blind / seconds, 1) / max(seconds, _AVERAGING)
        self.velocity = self.velocity[0] + rate * dx, self.velocity[1] + rate * dy
        self._reckoned_velocity = self.velocity
        if seconds < SMOOTHING:  # So quick a detector supplies a part of each frame's move.
            more_x, more_y = smoothed((0.0, 0.0), dx, dy, seconds)
            self.box_velocity = self.box_velocity[0] + more_x, self.box_velocity[1] + more_y
        for index in range(self._index(time), len(self._trail)):
            when, x, y, width, height, angle, _, _, blind = self._trail[index]
            x, y, blind = x + dx, y + dy, at_least(blind - was_blind, 0)
            self._trail[index] = when, x, y, width * wider, height * taller, angle, x, y, blind
        self.newest = _fix_from(self._trail[-1])
        return Pose(then.x + dx, then.y + dy, then.width * wider, then.height * taller, then.angle)

    def rescale(self, across: float, down: float) -> None:
        """Carry over to frames of another size."""
        self._trail = [
            _stored(Fix(time, pose.rescaled(across, down), x * across, y * down, blind))
            for time, pose, x, y, blind in map(_fix_from, self._trail)
        ]
        self.newest = _fix_from(self._trail[-1])
        self.velocity = self._reckoned_velocity = self.velocity[0] * across, self.velocity[1] * down

    def _extend(self, fix: Fix) -> None:
        self.newest = fix
        self._trail.append(_stored(fix))

    def _index(self, time: float) -> int:
        return bisect_left(self._trail, (time - _AN_INSTANT,))

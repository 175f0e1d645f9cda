"""How likely each place is for a target that is missing.

Priors are log-odds, and distances are in sizes of the target.
"""

from __future__ import annotations

import math

from kcf_ros.tracking.pose import Pose
from kcf_ros.tracking.robust.course import NO_COURSE, Course, rescaled_move

# The prior just where the target was lost, what is added to it at first, and for how many frames.
_HOME, _AT_FIRST, _FIRST_FRAMES = 2.2, 1.0, 20.0
# It falls with the logarithm of the distance, whose unit doubles in this many frames.
_SLOPE, _SPREADING_FRAMES = 3.0, 35.0
# A target that was lost because the camera looked away is probably in view once that is back. Its
# credit rises over these frames, so that the best match is the first to get through.
_BACK, _BACK_FRAMES = 3.3, 18.0
# The least that distance leaves of that, and the prior in another scene.
_FAR, _ELSEWHERE = -1.0, -5.0
# A target that has left the picture is probably still out of it, so distance may cost up to this.
_LEFT = 3.0
# The last place says nothing any more after about this many frames.
_FORGETTING_FRAMES = 150.0
# How far the logarithm of its size may be off at once, and more for each frame.
_SIZE_ERROR, _SIZE_DRIFT, _MOST_SIZE_COST = 0.2, 0.012, 4.0


class Whereabouts:
    """Where a missing target may be: where it was in the picture or the scenery, or ahead."""

    def __init__(self, last: Pose, course: Course = NO_COURSE, has_left: bool = False) -> None:
        self.in_picture = self.in_scenery = last
        self._course, self._least_prior = course, -_LEFT if has_left else 0.0
        self._frames = self._frames_in_view = 0.0
        self.looks_away, self.camera_shift = False, (0.0, 0.0)  # on the last frame
        self._frames_back: float | None = None  # since the camera last looked away

    @property
    def moved_on(self) -> Pose:
        """Where it is likeliest to be, if not at its last place in the picture."""
        return self._ahead() if self._course.chance > 0.5 else self.in_scenery

    def wait(self, frames: float, camera_shift: tuple[float, float], looks_away: bool) -> None:
        """Let time pass. While the camera looks away, not finding the target says nothing."""
        self._frames += frames
        self.looks_away, self.camera_shift = looks_away, camera_shift
        if looks_away:
            self._frames_back, self._least_prior = 0.0, 0.0
        else:
            if self._frames_back is not None:
                self._frames_back += 1
            self._frames_in_view += frames
            self.in_scenery = self.in_scenery.shifted(*camera_shift)

    def resize_to(self, pose: Pose) -> None:
        """Expect the target with this pose's sides and angle."""
        self.in_picture = Pose(*self.in_picture[:2], *pose[2:])
        self.in_scenery = Pose(*self.in_scenery[:2], *pose[2:])

    def distance(self, place: Pose) -> float:
        """How far a place is from the nearer of the two."""
        return min(self.in_picture.distance(place), self.in_scenery.distance(place))

    def prior(self, place: Pose) -> float:
        """The log-odds that a place gets before its look is judged."""
        if self.looks_away:
            return _ELSEWHERE
        unit = 1 + self._frames / _SPREADING_FRAMES
        odds = (1 + self.distance(place) / unit) ** -_SLOPE
        if chance := self._course.chance:
            odds += chance * ((1 + self._ahead().distance(place) / unit) ** -_SLOPE - odds)
        near = _HOME + _AT_FIRST * math.exp(-self._frames_in_view / _FIRST_FRAMES) + math.log(odds)
        back = 0.0
        if self._frames_back is not None:
            back = _BACK * min(self._frames_back / _BACK_FRAMES, 1)
        memory = math.exp(-self._frames_in_view / _FORGETTING_FRAMES)
        growth = math.log(place.size / self.in_picture.size)
        surprise = (growth / (_SIZE_ERROR + _SIZE_DRIFT * self._frames)) ** 2 / 2
        place_odds = max(max(near, _FAR + self._least_prior) + back, self._least_prior)
        return place_odds * memory - min(surprise, _MOST_SIZE_COST)

    def rescale(self, across: float, down: float) -> None:
        """Carry over to frames of another size."""
        self.in_picture = self.in_picture.rescaled(across, down)
        self.in_scenery = self.in_scenery.rescaled(across, down)
        speed, chance = self._course
        self._course = Course(rescaled_move(speed, across, down), chance)

    def _ahead(self) -> Pose:
        move = self._course.speed * self._frames
        return self.in_picture.shifted(move.real, move.imag)

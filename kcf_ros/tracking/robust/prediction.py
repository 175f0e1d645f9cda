"""Where the target is likely to be, from its own speed and the camera's motion."""

from __future__ import annotations

from collections import deque

from kcf_ros.tracking.camera_motion import Thumbnail
from kcf_ros.tracking.frames import Frame
from kcf_ros.tracking.limits import at_least, at_most
from kcf_ros.tracking.pose import Pose
from kcf_ros.tracking.robust.course import COURSE_FRAMES, Course, course_of, rescaled_move

_SPEED_RATE, _ERROR_RATE = 0.5, 0.15
# A move of less than this many sizes is well within the window, and needs no prediction.
_NEGLIGIBLE = 0.4
# After a jolt that large, in sizes, the camera's motion is measured ahead of this many searches.
_JOLT, _SHAKY_FRAMES = 0.5, 20
# How alike one scene stays over seconds, and from one frame to the next.
_SAME_SCENE, _NO_CUT, _RISE = 0.8, 0.9, 0.15
_FIRST_SURPRISE, _REACH_PER_SURPRISE = 0.25, 5.0
# The most frames that a speed is carried over a gap.
_LONGEST_GAP = 10.0


class Prediction:
    """Speeds are in pixels a frame. Without `watches_camera`, the camera counts as still."""

    def __init__(self, frame: Frame, watches_camera: bool) -> None:
        self._now = self._before = self._seen = Thumbnail(frame) if watches_camera else None
        self._shift: tuple[float, float] | None = None
        self._speed = 0j
        self._surprise = _FIRST_SURPRISE  # how far it has lately been from where it was expected
        self._expected: Pose | None = None
        # How much better the speed has lately foretold a move than standing still has.
        self._benefit = 0.0
        self._moves: deque[complex] = deque(maxlen=COURSE_FRAMES)
        self._shaky, self._least_likeness, self._same_scene = 0, 1.0, _SAME_SCENE
        self.jolt = 0j  # the scenery's move on this frame, while the camera is shaky

    def next_frame(self, frame: Frame) -> None:
        """Call first on each frame."""
        if self._now is not None:
            self._before, self._now, self._shift = self._now, Thumbnail(frame), None

    @property
    def camera_shift(self) -> tuple[float, float]:
        """The scenery's move since the last frame."""
        if self._shift is None:
            shift = self._now and self._before and self._now.shift_since(self._before)
            self._shift = shift or (0.0, 0.0)
        return self._shift

    @property
    def looks_away(self) -> bool:
        """Whether the camera sees another scene than the one that the target was last in."""
        if not (self._now and self._seen):
            return False
        likeness = self._now.likeness(self._seen)
        if self._seen is self._before:
            self._same_scene = _NO_CUT if likeness < _NO_CUT else _SAME_SCENE
        self._least_likeness = min(self._least_likeness, likeness)
        # The scene may have changed a little meanwhile, so a clear rise counts as being back.
        return likeness < min(self._same_scene, self._least_likeness + _RISE)

    @property
    def sees_elsewhere(self) -> bool:
        """Whether it looks away, and not just at the blank that a flash or a fault leaves."""
        return self.looks_away and not (self._now and self._now.is_blank)

    @property
    def course(self) -> Course:
        """The target's course in the picture, up to its last sighting."""
        return course_of(self._moves)

    def reach(self, frames: float) -> float:
        """How far from the expected place, in sizes, a match is still no surprise."""
        return at_least(_REACH_PER_SURPRISE * self._surprise, 1) * at_least(frames, 1) ** 0.5

    def expect(self, last: Pose, frames: float) -> Pose:
        """Where to look, that many usual frames after the target was at `last`."""
        move = self.jolt = complex(*self.camera_shift) if self._shaky else 0j
        if self._benefit > 0.0:
            move += self._speed * at_most(frames, _LONGEST_GAP)
        if move and abs(move) > _NEGLIGIBLE * last.size:
            last = last.shifted(move.real, move.imag)
        self._expected = last
        return last

    def saw(self, last: Pose | None, pose: Pose, frames: float) -> complex | None:
        """Take in a sighting, and return its move from `last`, the one on the frame before."""
        if self._now is not None:
            self._seen, self._least_likeness = self._now, 1.0
            if self._expected:
                surprise = at_most(self._expected.distance(pose), 3.0)
                self._surprise += _ERROR_RATE * (surprise - self._surprise)
        if last is None:
            self._speed, self._benefit = 0j, 0.0
            self._moves.clear()
            return None
        move = complex(pose.x - last.x, pose.y - last.y)
        self._moves.append(move / frames)
        if self._now is not None:
            self._watch_for_jolts(last, move)
        own = (move - self.jolt) / frames
        error = own - self._speed
        self._benefit += _ERROR_RATE * (abs(own) - abs(error) - self._benefit)
        self._speed += _SPEED_RATE * error
        return move

    def rescale(self, across: float, down: float) -> None:
        """Carry over to frames of another size."""
        self._speed = rescaled_move(self._speed, across, down)
        moves = [rescaled_move(move, across, down) for move in self._moves]
        self._moves = deque(moves, COURSE_FRAMES)
        self._expected = None

    def _watch_for_jolts(self, last: Pose, move: complex) -> None:
        if self._shaky:
            self._shaky -= 1
        if self._shift or abs(move) > _JOLT * last.size:
            camera = complex(*self.camera_shift)
            if abs(camera) > _JOLT * last.size and abs(move - camera) < abs(move):
                if not self._shaky:
                    self._speed, self._benefit, self.jolt = 0j, 0.0, camera
                self._shaky = _SHAKY_FRAMES
            elif abs(move - camera) > abs(move) + _JOLT * last.size:
                self._shaky = 0  # The camera follows the target.

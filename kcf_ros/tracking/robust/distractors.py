"""Look-alikes: things that matched well while the target was in sight somewhere else."""

from __future__ import annotations

from dataclasses import dataclass

from kcf_ros.tracking.pose import Pose
from kcf_ros.tracking.robust.appearance import Match

_MOST = 6
_LEAST_SCORE = 0.0
# A match that outscores a distractor by this much is something else.
_MARGIN = 2.3
_FRAMES_REMEMBERED = 150


@dataclass(slots=True)
class _Distractor:
    pose: Pose
    score: float
    age: int = 0

    def explains(self, match: Match, target: Pose) -> bool:
        reach = min(0.75 + 0.08 * self.age, 2.5, target.distance(match.pose))
        return (
            self.pose.distance(match.pose) < reach
            and _LEAST_SCORE - 1 < match.shape_score < self.score + _MARGIN
        )


class Distractors:
    """Each is followed loosely, by the matches that turn up near it."""

    def __init__(self) -> None:
        self._distractors: list[_Distractor] = []

    def note(self, match: Match, target: Pose) -> None:
        """Remember a match that is known not to be the target, if it could pass for it."""
        if match.shape_score > _LEAST_SCORE and not self.claim(match, target):
            self._distractors = [
                *self._distractors[1 - _MOST :],
                _Distractor(match.pose, match.shape_score),
            ]

    def claim(self, match: Match, target: Pose) -> bool:
        """Whether one, nearer than the target was, accounts for this match. It moves there."""
        for distractor in self._distractors:
            if distractor.explains(match, target):
                distractor.pose, distractor.age = match.pose, 0
                return True
        return False

    def stalest(self) -> Pose | None:
        """Where the distractor that has gone unseen for longest last was."""
        return (
            max(self._distractors, key=lambda distractor: distractor.age).pose
            if self._distractors
            else None
        )

    def rescale(self, across: float, down: float) -> None:
        """Carry over to frames of another size."""
        for distractor in self._distractors:
            distractor.pose = distractor.pose.rescaled(across, down)

    def age(self, target: Pose | None) -> None:
        """Call once a frame. One is dropped when long unseen, or under the tracked target."""
        if not self._distractors:
            return
        for distractor in self._distractors:
            distractor.age += 1
        self._distractors = [
            distractor
            for distractor in self._distractors
            if distractor.age < _FRAMES_REMEMBERED
            and not (target and target.is_near(distractor.pose))
        ]

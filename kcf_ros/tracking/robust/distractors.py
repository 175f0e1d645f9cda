"""Look-alikes: things that matched well while the target was in sight somewhere else."""

from __future__ import annotations

from dataclasses import dataclass

from kcf_ros.tracking.pose import Pose
from kcf_ros.tracking.robust.appearance import Match

_MOST = 6
_LEAST_SCORE = 0.0
# A match that outscores a rival by this much is something else.
_MARGIN = 3.0
_FRAMES_REMEMBERED = 150


@dataclass(slots=True)
class _Rival:
    pose: Pose
    score: float
    age: int = 0

    def explains(self, match: Match, target: Pose) -> bool:
        reach = min(0.75 + 0.08 * self.age, 2.5, target.distance(match.pose))
        return (
            self.pose.distance(match.pose) < reach
            and _LEAST_SCORE - 1 < match.shape_score < self.score + _MARGIN
        )


class Rivals:
    """Each is followed loosely, by the matches that turn up near it."""

    def __init__(self) -> None:
        self._rivals: list[_Rival] = []

    def note(self, match: Match, target: Pose) -> None:
        """Remember a match that is known not to be the target, if it could pass for it."""
        if match.shape_score > _LEAST_SCORE and not self.claim(match, target):
            self._rivals = [*self._rivals[1 - _MOST :], _Rival(match.pose, match.shape_score)]

    def claim(self, match: Match, target: Pose) -> bool:
        """Whether a rival, nearer than the target was, accounts for this match. It moves there."""
        for rival in self._rivals:
            if rival.explains(match, target):
                rival.pose, rival.age = match.pose, 0
                return True
        return False

    def stalest(self) -> Pose | None:
        """Where the rival that has gone unseen for longest last was."""
        return max(self._rivals, key=lambda rival: rival.age).pose if self._rivals else None

    def rescale(self, across: float, down: float) -> None:
        """Carry over to frames of another size."""
        for rival in self._rivals:
            rival.pose = rival.pose.rescaled(across, down)

    def age(self, target: Pose | None) -> None:
        """Call once a frame. A rival is dropped when long unseen, or under the tracked target."""
        for rival in self._rivals:
            rival.age += 1
        self._rivals = [
            rival
            for rival in self._rivals
            if rival.age < _FRAMES_REMEMBERED and not (target and target.is_near(rival.pose))
        ]

"""Checks the track against the first frame, whose box is the only one known to be right.

While a target turns away or is half hidden, the size and the angle can run off, and the model then
learns the wrong pose so well that nothing leads back. Once the first look returns, this does.
"""

from __future__ import annotations

from kcf_ros.tracking.frames import Frame
from kcf_ros.tracking.pose import Pose
from kcf_ros.tracking.robust.appearance import Appearance

_EVERY, _PHASE = 8, 5
_ZOOMS = (1.0, 1.3, 0.77)
_SURE, _MARGIN = 3.0, 2.0
# Farther than this, in sizes, a match could be a neighbour that looks like the target.
_REACH = 0.7
_AGREEING_OVERLAP, _AGREEING_ANGLE = 0.75, 0.25


class DriftCheck:
    """Holds the last pose that agreed with the first look."""

    def __init__(self, pose: Pose) -> None:
        self._agreed = pose
        self._frames = 0

    def correct(self, frame: Frame, pose: Pose, first: Appearance) -> Pose | None:
        """Call on each tracked frame. Returns a clearly better pose, by the first look."""
        self._frames += 1
        if self._frames % _EVERY != _PHASE:
            return None
        trial = self._agreed._replace(x=pose.x, y=pose.y).changed(
            _ZOOMS[self._frames // _EVERY % len(_ZOOMS)]
        )
        match = first.examine(frame, trial)
        if match.shape_score < _SURE or match.pose.distance(pose) > _REACH:
            return None
        is_aligned = abs(match.pose.angle - pose.angle) < _AGREEING_ANGLE
        if is_aligned and match.pose.box().overlap(pose.box()) > _AGREEING_OVERLAP:
            self._agreed = pose
            return None
        if match.shape_score < first.examine(frame, pose).shape_score + _MARGIN:
            return None
        self._agreed = match.pose
        return match.pose

    def rescale(self, across: float, down: float) -> None:
        """Carry over to frames of another size."""
        self._agreed = self._agreed.rescaled(across, down)

"""Earlier looks of the target, which the running model has since forgotten or spoilt."""

from __future__ import annotations

from collections.abc import Sequence
from copy import deepcopy

from kcf_ros.tracking.appearance.model import Appearance
from kcf_ros.tracking.pose import Pose

_MOST_LATER = 3
# A look is kept for good once its likeness to every such one is below this.
_UNLIKE = 0.75
# Sure frames between two copies, since each takes a third of a frame's time.
_EVERY = 15


class Views:
    """The first look, a few later ones that are unlike it and each other, and the last sure one."""

    def __init__(self, first: Appearance, pose: Pose, later: Sequence[Appearance] = ()) -> None:
        self.first = self.sure = deepcopy(first)
        self.sure_pose = pose
        self._later = list(later)
        self._offers = self._turn = 0

    def offer(self, appearance: Appearance, pose: Pose) -> None:
        """Call on each frame on which the target is seen beyond doubt."""
        self._offers += 1
        self.sure_pose = pose
        if self._offers % _EVERY:
            return
        self.sure, template = deepcopy(appearance), appearance.template
        if all(template.likeness(view.template) < _UNLIKE for view in (self.first, *self._later)):
            self._later = [*self._later[1 - _MOST_LATER :], self.sure]

    def take_turn(self) -> Appearance:
        """Each lasting look in turn. It must not be trained."""
        self._turn += 1
        return (self.first, *self._later)[self._turn % (1 + len(self._later))]

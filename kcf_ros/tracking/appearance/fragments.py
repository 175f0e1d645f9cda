"""Knows the target by its small fragments, which may have moved among themselves.

A filter and a template are rigid, so a target that has bent or turned scores no more than scenery
with a strong edge in the right place. Here each fragment of a candidate picks the nearest of the
target's. The target's own pick many different ones, close to their old places; those of anything
else crowd onto a few. This is a form of deformable diversity similarity.
"""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np

from kcf_ros.native import loops
from kcf_ros.native.arguments import FRAGMENT_VALUES, FragmentRule
from kcf_ros.tracking.frames import Frame
from kcf_ros.tracking.limits import clamped
from kcf_ros.tracking.pose import Pose

# A view is this many boxes wide, so that a fragment of the surroundings has its like to pick.
_SPAN = 1.6
# Fragments along the side of a square view, and the fewest along any.
_SIDE, _LEAST_SIDE = 18, 3
_RULE = FragmentRule(grey=0.075, colour=2.0, detail=0.067, centring=0.5, floor=0.03)
_GREY_RULE = _RULE._replace(colour=0.0)
# A fragment that has moved by the inverse of this, in sides of the box, counts half.
_STIFFNESS = 20.0
# Within this squared distance of the fragment in its own place, it has not moved.
_UNCHANGED = 0.005**2
# The likeness counts by its logarithm, with this added, from the level at which it says nothing.
_FLOOR, _PLAIN = 0.1, 0.147


class Fragments:
    """Two views of the target: the first, and the last that was trusted."""

    def __init__(self, frame: Frame, pose: Pose) -> None:
        stretch = math.sqrt(pose.width / pose.height)
        columns = round(clamped(_SIDE * stretch, _LEAST_SIDE, _SIDE**2 / _LEAST_SIDE))
        self._shape = round(_SIDE**2 / columns), columns
        self.anchor(frame, pose)

    def anchor(self, frame: Frame, pose: Pose) -> None:
        """Take a view that is known to be right, in place of both."""
        self.learn(frame, pose)
        self._first = self._last

    def learn(self, frame: Frame, pose: Pose) -> None:
        """Take the last view. Most are never compared, so it is not described yet."""
        self._last = self._view(frame, pose)
        self._known: tuple[FragmentRule, np.ndarray] | None = None

    def evidence(self, frame: Frame, pose: Pose, has_colour: bool) -> float:
        """From about -0.4 for anything else to 2 for the same view. At 0 it could be either."""
        rule = _RULE if has_colour else _GREY_RULE
        if self._known is None or self._known[0] is not rule:
            views = [self._describe(view, rule) for view in (self._first, self._last)]
            self._known = rule, np.array(views)
        seen, known = self._describe(self._view(frame, pose), rule), self._known[1]
        rows, columns = self._shape
        picking = _STIFFNESS * _SPAN / columns, _STIFFNESS * _SPAN / rows, _UNCHANGED
        likeness = loops.fragment_likeness(seen, known, _weights_of(self._shape), picking)
        return math.log((likeness + _FLOOR) / _PLAIN)

    def _view(self, frame: Frame, pose: Pose) -> np.ndarray:
        rows, columns = self._shape
        span = 2 * columns / _SPAN, 2 * rows / _SPAN
        return frame.cut(pose, span, (3, 2 * rows + 1, 2 * columns + 1))[0]

    def _describe(self, view: np.ndarray, rule: FragmentRule) -> np.ndarray:
        weights = _weights_of(self._shape)
        fragments = np.empty((FRAGMENT_VALUES, weights.size), np.float32)
        loops.describe_fragments(view, weights, rule, fragments)
        return fragments


@lru_cache(maxsize=128)
def _weights_of(shape: tuple[int, int]) -> np.ndarray:
    """Equal shares for the fragments within the box."""
    down, across = (abs(np.arange(0.5, side) / side - 0.5) * _SPAN < 0.5 for side in shape)
    return (np.outer(down, across) / (down.sum() * across.sum())).astype(np.float32)

"""Fits each side of the reported box to where the target's colours end.

The tracked pose keeps the first box's shape, which a filter needs. That shape is right while the
target looks as it did, and less so as it bends or turns, so the colours count more and more. They
draw the pose's size after them, slowly, but never its place: a neighbour of the same colours can
widen the box, but not take it.
"""

from __future__ import annotations

import math

import numpy as np

from kcf_ros.native import fused, loops
from kcf_ros.native.arguments import SideRule, Source
from kcf_ros.tracking.appearance.model import Appearance, Match
from kcf_ros.tracking.frames import Frame
from kcf_ros.tracking.limits import at_most
from kcf_ros.tracking.pose import Pose, Reframing

# How far each side lies outside a box, in its widths or heights: right, left, bottom and top.
Sides = tuple[float, float, float, float]

# The patch is twice the box each way, with this many pixels from its middle to its edge.
_STEPS = 16
# These were fitted to labelled boxes; docs/accuracy.md has the method.
_RULE = SideRule(around_weight=10.0, middle_share=0.3, rim_share=0.36, floor=0.07, sharpness=4.3)
_MARGIN, _FIRST_ERROR_SHARE = 0.04, 0.3
_DOUBT, _PER_LIKENESS, _PER_FIRST_LIKENESS = 1.36, 1.05, 0.9
_RATE, _NEGLIGIBLE = 0.8, 0.005
# The share of the way to the fitted box's size that the pose goes after each fit.
_PULL = 0.04
_UNMOVED = (0.0, 0.0, 0.0, 0.0)


def find_sides(
    source: Source, pose: Pose, planes: int, counts: np.ndarray, rule: SideRule
) -> Sides:
    """Each side goes to the mean of its places, weighed by the evidence for all strips within."""
    patch = np.empty((1, planes, 2 * _STEPS, 2 * _STEPS), np.float32)
    placement = np.array([pose.placement(_STEPS, _STEPS)], np.float32)
    loops.sample(*source, placement, max(round(pose.width / _STEPS / 2), 1), patch)
    bins = np.minimum(patch[0] * len(counts), len(counts) - 1).astype(np.intp)
    inside, around = np.moveaxis(counts[bins[0], bins[planes // 2], bins[-1]], -1, 0)
    # A limb fills little of its strip, so the strongest pixels count the most.
    own = (inside / (inside + rule.around_weight * around + 1e-4)) ** 2
    box = slice(_STEPS // 2, -_STEPS // 2)
    across, down = np.sqrt(own[box].mean(axis=0)), np.sqrt(own[:, box].mean(axis=1))
    strips = np.array([line[_STEPS:] for each in (across, down) for line in (each, each[::-1])])

    middle, rims = strips[:, : _STEPS // 4].mean(), strips[:, -_STEPS // 4 :].mean(axis=1)
    neutral = rule.middle_share * middle + rule.rim_share * rims + rule.floor
    odds = np.exp(rule.sharpness * (strips - neutral[:, None]).cumsum(axis=1, dtype=float))
    places = np.arange(1, _STEPS + 1) / _STEPS - 0.5
    right, left, bottom, top = (odds @ places / odds.sum(axis=1)).tolist()
    return right, left, bottom, top


class Outline:
    """`reframing` leads from the tracked pose to the reported one, unless they are the same."""

    def __init__(self, frame: Frame, pose: Pose, appearance: Appearance) -> None:
        # A part that has its surroundings' colours is cut off on the first frame too.
        self._errors = [
            _FIRST_ERROR_SHARE * side - _MARGIN for side in _sides_of(frame, pose, appearance)
        ]
        self.forget()

    def forget(self) -> None:
        """Report the tracked pose until the next fit."""
        self._sides: Sides = _UNMOVED
        self.reframing: Reframing | None = None

    def pulled(self, pose: Pose) -> Pose:
        """The pose, a little nearer to the fitted size, which close-ups lose as a look changes."""
        assert self.reframing
        _, _, wider, taller = self.reframing
        return pose.changed((wider * taller) ** (_PULL / 2))

    def fit(self, frame: Frame, pose: Pose, match: Match) -> None:
        """Take in a frame on which the target is at `pose`."""
        doubt = _DOUBT - _PER_LIKENESS * match.likeness
        doubt -= _PER_FIRST_LIKENESS * match.first_likeness
        is_fitted = doubt > 0.0 and match.peak.colour is not None
        if not (is_fitted or self.reframing):
            return
        right, left, bottom, top = [(1 - _RATE) * side for side in self._sides]
        if is_fitted:
            found, errors = _sides_of(frame, pose, match.appearance), self._errors
            share = _RATE * at_most(doubt, 1)
            right += share * (found[0] - errors[0])
            left += share * (found[1] - errors[1])
            bottom += share * (found[2] - errors[2])
            top += share * (found[3] - errors[3])
        if math.hypot(right, left, bottom, top) < _NEGLIGIBLE:
            self.forget()
        else:
            self._sides = right, left, bottom, top
            self.reframing = pose.reframing(right, left, bottom, top)


def _sides_of(frame: Frame, pose: Pose, appearance: Appearance) -> Sides:
    assert appearance.colours
    upright = Pose.of(pose.box()) if pose.angle else pose
    step = fused.find_sides if fused else find_sides
    return step(frame.source, upright, appearance.planes, appearance.colours.counts, _RULE)

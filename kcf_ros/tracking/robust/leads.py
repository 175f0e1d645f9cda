"""Things that may be a lost target. Each is followed for a while, and judged on all that it shows.

Merits are log-odds.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from kcf_ros.tracking.frames import Frame
from kcf_ros.tracking.robust.appearance import Match
from kcf_ros.tracking.robust.backdrop import Backdrop
from kcf_ros.tracking.robust.liveliness import PLAIN_MOVEMENT

# What a match's return score, its peak's height over its window, and its colours count. The last
# two count from the values at which they say nothing.
_BIAS, _RETURN, _SHARPNESS, _PALETTE = -0.5, 0.7, 5.0, 4.0
_PLAIN_SHARPNESS, _MOST_SHARPNESS, _PLAIN_PALETTE = 0.3, 0.6, 0.7
# What those odds and the fragments count together. Below _HOPELESS, the fragments are not asked.
_JOINT_BIAS, _RIGID, _FRAGMENTS, _HOPELESS = 1.6, 0.55, 15.0, -5.0
# The fragments' last view may show the target fading, so they take no more than this off the odds.
_MOST_DOUBT = 1.5
# The peak is measured from the level that one cell in this many reaches.
_SIDELOBE_CELLS = 15
# What it counts that a lead moves, where the target did.
_MOVEMENT = 4.5
_RATE, _MOVEMENT_RATE, _MOST_ABOVE_LAST = 0.5, 0.3, 0.75
# Another size, or another match in the same place, must be this much better.
_CHANGE_COST = 0.8
# The other sizes that a lead is tried at.
ZOOMS = (1.25, 0.8)
# Below this merit, a lead is followed for three frames and not two.
_PLAIN_TO_SEE = 3.0


def own_palette(match: Match) -> float:
    """How much more of the target's own colours a match has than one that says nothing."""
    peak, colours = match.peak, match.appearance.colours
    if colours is None or peak.colour is None:
        return 0.0
    return colours.resemblance(peak.surface, peak.shift) - _PLAIN_PALETTE


def recognition(frame: Frame, match: Match) -> float:
    """The log-odds that a match is the target, by its look alone."""
    odds = rigid_odds(match)
    if odds < _HOPELESS:
        return odds
    joint = _JOINT_BIAS + _RIGID * odds + _FRAGMENTS * match.fragment_evidence(frame)
    return max(joint, odds - _MOST_DOUBT)


def rigid_odds(match: Match, palette_weight: float = _PALETTE) -> float:
    """The same without the fragments, which take time."""
    values = match.peak.window.response.ravel()
    rank = -max(len(values) // _SIDELOBE_CELLS, 1)
    sharpness = min(float(values.max() - np.partition(values, rank)[rank]), _MOST_SHARPNESS)
    odds = _BIAS + _RETURN * match.return_score + _SHARPNESS * (sharpness - _PLAIN_SHARPNESS)
    return odds + palette_weight * own_palette(match)


class Lead:
    """`liveliness`, from 0 to 1, is how surely the target moves."""

    match: Match
    _backdrop: Backdrop

    def __init__(
        self, match: Match, merit: float, liveliness: float, movement: float = PLAIN_MOVEMENT
    ) -> None:
        self.frames = 1
        self._merit, self._liveliness, self.movement = merit, liveliness, movement
        self._take(match)

    @property
    def merit(self) -> float:
        """How far it is above what a track resumes on."""
        return self._merit + self._liveliness * _MOVEMENT * (self.movement - PLAIN_MOVEMENT)

    def is_convincing(self, frames: int) -> bool:
        """Whether its merit is enough, once it has been seen on so many frames."""
        return self.merit > (_PLAIN_TO_SEE if frames < 3 else 0)

    def follow(
        self, frame: Frame, judge: Callable[[Match], float], zooms: tuple[float, ...], weight: float
    ) -> None:
        """Go on to the next frame, on which movement has this weight, and try these sizes too."""
        appearance, pose = self.match.appearance, self.match.pose
        earlier = self._backdrop.earlier(pose, weight * self._liveliness) if weight else None
        self.match = appearance.examine(frame, pose, earlier)
        merit, movement = judge(self.match), self._backdrop.saw(self.match.peak)
        if movement is not None:
            self.movement += max(1 / self.frames, _MOVEMENT_RATE) * (movement - self.movement)
        # A match is found at any size near its own, and would then keep the wrong one.
        for zoom in zooms:
            other = appearance.examine(frame, self.match.pose.changed(zoom))
            if (other_merit := judge(other)) > merit + _CHANGE_COST:
                merit = other_merit
                self._take(other)
        self._merit = min(self._merit + _RATE * (merit - self._merit), merit + _MOST_ABOVE_LAST)
        self.frames += 1

    def absorb(self, other: Lead) -> None:
        """Take in a new lead in the same place."""
        if other._merit > self._merit + _CHANGE_COST:
            self._merit += _RATE * (other._merit - self._merit)
            self._take(other.match)

    def _take(self, match: Match) -> None:
        self.match, self._backdrop = match, Backdrop(match.appearance.grid)
        self._backdrop.saw(match.peak)

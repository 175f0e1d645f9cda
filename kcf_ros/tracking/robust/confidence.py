"""Weighs the evidence for a match as log-odds, on a scale that is the same for every target."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import NamedTuple

from kcf_ros.tracking.limits import at_least, at_most, clamped
from kcf_ros.tracking.pose import Pose
from kcf_ros.tracking.robust.liveliness import PLAIN_MOVEMENT, Liveliness

# A logistic regression on frames with and without the target; docs/accuracy.md has the method.
_BIAS = -6.0
_STRENGTH, _SETTLED, _LIKENESS, _OWN_COLOUR, _COLOUR_LOSS = 2.0, 3.7, 7.5, 11.5, 2.8
# The same for a model that is a second or so old, against the best places of whole frames.
_RETURN_BIAS = -8.0
_RETURN_STRENGTH, _RETURN_SETTLED, _RETURN_LIKENESS, _RETURN_COLOUR = 6.0, 3.0, 4.5, 4.7
# The confidence is a regression too, on all tracked frames.
_SURE_BIAS, _SURE_SCORE, _SURE_FIDELITY, _STALENESS = -2.5, 0.2, 7.4, 2.2
_STALL_COST = 2.2
_FIRST_FIDELITY, _FIDELITY_RATE = 0.8, 0.1
# What a track that resumes elsewhere costs, and the move, in sizes, that clears it.
_SUSPICION, _CLEARING_MOVE = 2.5, 2.0

# The second frame's response is about this share of the first's, on which the filter was trained.
_FIRST_DROP = 0.3
# A still target's response is far above a moving one's, and must not set the standard.
_HIGHEST_STANDARD = 0.5
_MEMORY_RATE = 0.04


class Evidence(NamedTuple):
    """The two filters' responses, the template's likeness, and the colour score if there is one."""

    strength: float
    settled: float
    likeness: float
    colour: float | None


class Scorer:
    """Compares evidence with what is usual for this target."""

    def __init__(self, strength: float, colour: float | None, clutter: float) -> None:
        self._strength = self._settled = max(strength * _FIRST_DROP, 1e-3)
        self._colour = (colour or 0.0) - 0.05
        self._clutter = clutter
        self._frames = 0

    def log_odds(self, evidence: Evidence) -> tuple[float, float]:
        """The log-odds that a match is the target, and the same with no credit for its colour."""
        strength, settled, likeness, colour = evidence
        shape = (
            _BIAS
            + _STRENGTH * at_most(strength / at_most(self._strength, _HIGHEST_STANDARD), 1.2)
            + _SETTLED * at_most(settled / at_most(self._settled, _HIGHEST_STANDARD), 1.2)
            + _LIKENESS * likeness
        )
        if colour is None:
            return shape, shape
        shape += _COLOUR_LOSS * at_most(colour - self._colour, 0.05)
        # Colour counts for as much as it sets the target apart from its surroundings.
        return shape + _OWN_COLOUR * at_least(
            at_most(colour, self._colour) - self._clutter, 0
        ), shape

    def return_odds(self, evidence: Evidence) -> float:
        """The log-odds that a match is the target, after the model has not seen it for a while."""
        strength, settled, likeness, colour = evidence
        odds = (
            _RETURN_BIAS
            + _RETURN_STRENGTH * at_most(strength / at_most(self._strength, _HIGHEST_STANDARD), 1.2)
            + _RETURN_SETTLED * at_most(settled / at_most(self._settled, _HIGHEST_STANDARD), 1.2)
            + _RETURN_LIKENESS * likeness
        )
        if colour is None:
            return odds
        odds += _COLOUR_LOSS * at_most(colour - self._colour, 0.05)
        return odds + _RETURN_COLOUR * at_least(at_most(colour, self._colour) - self._clutter, 0)

    def learn(self, evidence: Evidence, clutter: float, trust: float) -> None:
        """Move what is usual towards this evidence, and towards the surroundings' colour score."""
        self._frames += 1
        rate = trust * at_least(_MEMORY_RATE, 1 / (self._frames + 2))
        self._strength += rate * (at_least(evidence.strength, 1e-3) - self._strength)
        self._settled += rate * (at_least(evidence.settled, 1e-3) - self._settled)
        if evidence.colour is not None:
            self._colour += rate * (evidence.colour - self._colour)
            self._clutter += rate * (clutter - self._clutter)


class Confidence:
    """`value` is the chance that the reported box overlaps the target by more than half.

    A filter soon matches whatever it is on, scenery too, so the score says little. What tells is
    whether the box still holds something like the first look, and still moves as it used to.
    """

    def __init__(self) -> None:
        self.value, self._fidelity = 1.0, _FIRST_FIDELITY
        self._resumed: Pose | None = None
        self._suspicion, self._glances = 0.0, 0

    def resume(self, pose: Pose, distance: float) -> None:
        """Take note that a lost track goes on at `pose`, that many sizes from where it was lost.

        It may be on scenery that happens to match, until it moves in the picture or against that.
        """
        self._resumed = pose
        self._suspicion = max(self._suspicion, _SUSPICION * min(distance, 1))

    def skip(self) -> None:
        """Take note of a frame that was only glanced at."""
        self._glances += 1

    def weigh(
        self,
        pose: Pose,
        score: float,
        first_likeness: float,
        liveliness: Liveliness,
        unseen_frames: int,
    ) -> None:
        """Take in a frame's match. While the target is unseen, the box left behind grows stale."""
        glances, self._glances = self._glances, 0
        if unseen_frames:
            odds = at_most(self._odds(at_most(score, 0)), 0) - _STALENESS * math.log1p(
                unseen_frames
            )
        else:
            rate = 1 - (1 - _FIDELITY_RATE) ** (1 + glances)
            self._fidelity += rate * (first_likeness - self._fidelity)
            if self._resumed:
                left = at_least(1 - self._resumed.distance(pose) / _CLEARING_MOVE, 0)
                left = at_most(left, clamped((1 - liveliness.recent) / (1 - PLAIN_MOVEMENT)))
                self._suspicion = at_most(self._suspicion, _SUSPICION * left)
            odds = self._odds(score) - self._suspicion - _STALL_COST * liveliness.stall
        self.value = 0.5 + 0.5 * math.tanh(odds / 2)

    def _odds(self, score: float) -> float:
        return _SURE_BIAS + _SURE_SCORE * clamped(score, -10, 15) + _SURE_FIDELITY * self._fidelity


@lru_cache(maxsize=16)
def log_odds_of(probability: float) -> float:
    """A probability, strictly between 0 and 1, as log-odds."""
    return math.log(probability / (1 - probability))
